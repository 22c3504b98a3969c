//! Every number that steers the learner, with its reason. Those of the cost, the verdict and the
//! order of the search come first. The modules below hold those that concern one part alone.

// The cost.

/// The share of a clause's written bits that it is charged. Many clauses say the same thing, or
/// nearly, and a code that names just one of them wastes the rest. C4.5 and RIPPER halve theirs.
pub(super) const REDUNDANCY: f64 = 0.75;
/// What a variable costs once a second literal uses it, and what a constant costs besides the choice
/// of its value. Each is one yes-or-no decision.
pub(super) const VARIABLE_BITS: f64 = 1.0;
/// The bits that a negation adds to a literal, since about one literal in four or five is negated
/// in the rules that people write. Arithmetic and "none" cost as much, and an aggregate twice as much.
pub(super) const NEGATION_BITS: f64 = 2.0;
/// What the head of an invented predicate's clause adds, for saying which predicate it is.
pub(super) const INVENTION_BITS: f64 = 2.0;
/// The bits that name eight examples among a few hundred. A long body may be priced as what those
/// eight have in common, since so many share little by chance.
pub(super) const SEED_BITS: f64 = 64.0;
/// What it adds to a program that it raises an error on some example. That is a clause or two, so
/// such a program is a last resort.
pub(super) const RAISING_BITS: f64 = 32.0;
/// Someone who gives a handful of examples means each of them. Among `n` examples, each one that a
/// program gets wrong costs a further `(HANDFUL / n)²` bits.
pub(super) const HANDFUL: f64 = 32.0;
/// The bits that a typical error takes, as it does when one label in ten is wrong. The search ranks
/// single clauses by it, since the true price depends on the rest of the program.
pub(super) const TYPICAL_ERROR_BITS: f64 = 3.0;
/// The bits that a typical literal takes. It converts the literals of `cover` and `mdl`, where the
/// search orders its work by bits.
pub(super) const TYPICAL_LITERAL_BITS: f64 = 4.0;

// Generality, where negatives are few.

/// With fewer negatives than this, or than the positives divided by it, they cannot show how
/// general a program is.
pub(super) const FEW_NEGATIVES: usize = 6;
/// The labels of a function are too few to pay for its program if they hold fewer bits than this,
/// which is what some twenty literals take.
pub(super) const FEW_LABEL_BITS: f64 = 100.0;
/// The unlabelled atoms that are drawn for each positive. The share that a program proves is then
/// known to within a few in a hundred, from a handful of positives.
pub(super) const DRAWS_FOR_A_POSITIVE: usize = 32;
/// The most that are drawn in all, unless the positives are more.
pub(super) const MOST_DRAWS: usize = 2_048;
/// The most facts that are followed from one thing, to draw another that is related to it.
pub(super) const LONGEST_WALK: u64 = 3;
/// The values that a computed output could have had, where no table lists them: a byte's worth.
pub(super) const OPEN_VALUES: usize = 256;

// The verdict, and the effort that follows from it.

/// A saving of fewer bits than this is one that chance gives once in thirty tries.
pub(super) const SIGNIFICANT_BITS: f64 = 5.0;
/// A clause that only this many examples need is a special case.
pub(super) const SPECIAL_CASE: usize = 2;
/// The share of the examples on which a program must be in question before it is doubted.
pub(super) const MATERIAL_SHARE: f64 = 0.08;
/// Labels are called wrong only if they are at most this share of all. So a draft may prove no more
/// of the negatives.
pub(super) const MOST_SUSPECT_SHARE: f64 = 0.25;
/// A program that saves this many times its own bits is not tried against held-out examples and
/// rivals.
pub(super) const OVERWHELMING: f64 = 4.0;
/// A clause that proves the same examples as another is its rival if it takes under this many
/// bits more. The pool keeps a few of those for each clause.
pub(super) const RIVAL_BITS: f64 = 2.0;
pub(super) const MOST_RIVALS: usize = 3;
/// A rival is a doubt if the two differ on this share of the nearby atoms that either proves.
pub(super) const RIVAL_SHARE: f64 = 0.25;
/// The parts that the examples are held out in.
pub(super) const FOLDS: usize = 4;
/// The steps without a fall in cost after which a search ends, if its program is sound and the
/// labels that it disagrees with look wrong. That is under a second's worth.
pub(super) const PATIENCE: u64 = 4_000_000;
/// The same if the program is in doubt: some ten seconds' worth.
pub(super) const PATIENCE_IN_DOUBT: u64 = 30_000_000;
/// The multiple of `PATIENCE` for a patchwork of clauses that may be the first steps of a recursion.
pub(super) const PATCHWORK_PATIENCE: u64 = 3;
/// A whole search takes at most this many times its patience in doubt, unless `search_steps` is set.
/// So it too grows with the examples, once they are many.
pub(super) const LONGEST_SEARCH: u64 = 4;

// The order of the search.

/// The steps of the first turn. Each round of turns is half as long again.
pub(super) const FIRST_TURN: u64 = 4_000;
/// A proposer of last resort takes a turn's steps divided by this, until turns have grown to
/// `LONG_TURN` with no sound program found.
pub(super) const LAST_RESORT_DIVISOR: u64 = 4;
pub(super) const LONG_TURN: u64 = 40_000;
/// The weight of the share of negatives in a node's promise, where the share of positives weighs
/// one. It is less, since a step can lose negatives and cannot gain positives.
pub(super) const NEGATIVES_WEIGHT: f32 = 0.75;
/// The most sets of positives that new clauses are aimed at, of each kind.
pub(super) const MOST_AIMS: usize = 8;
/// An aim counts as having at least one in this many of the positives, so that a few unproved
/// examples do not draw all the effort.
pub(super) const LEAST_AIM_DIVISOR: usize = 8;
/// The thresholds that are spread evenly over one variable's values, besides the best. Revising
/// a clause moves a threshold to its exact place.
pub(super) const SPREAD_THRESHOLDS: usize = 16;
/// The most constants that are tried in a literal, unless it is a part by itself. They are those
/// that could save most.
pub(super) const MOST_CONSTANTS: usize = 32;
/// A key or a quantity may be a constant only if one in this many of the examples shares it. For
/// a key, `CATEGORY_SHARING` examples are enough too. Rarer ones pick out single things.
pub(super) const KEY_CONSTANT_DIVISOR: usize = 8;
/// The most clauses in the pool of each kind: those that prove no negative, and the others.
pub(super) const MOST_POOLED: usize = 1_000;

// Types.

/// A column is a category if each of its values is in this many facts, and in more facts than there
/// are values.
pub(super) const CATEGORY_SHARING: usize = 8;
/// The distinct numbers that it takes for a column's range to be evidence of its kind.
pub(super) const TELLING_VALUES: usize = 16;
/// Two ranges of numbers have the same end if they differ by less than this share of their width.
pub(super) const RANGE_SLACK: f64 = 0.1;

// Bounds on memory and on one piece of work. A search that meets one does not claim to be complete.

/// The most nodes that are kept for one head, and the most words of their coverage.
pub(super) const MOST_NODES: usize = 30_000;
pub(super) const MOST_NODE_WORDS: usize = 1 << 21;
/// The most bits of coverage in the pool, and among the programs whose runs are remembered.
pub(super) const MOST_COVERAGE_BITS: usize = 1 << 28;
/// A node is not specialised if its table has more rows than this for each example, plus
/// `SPARE_ROWS`.
pub(super) const ROWS_FOR_EACH_EXAMPLE: usize = 100;
pub(super) const SPARE_ROWS: usize = 20_000;
/// The most literals of one predicate that are tried on one node. Those that share the most
/// variables with it are left out first.
pub(super) const MOST_CALLS: usize = 2_000;
/// The most nodes that threads specialise at once. They cannot skip the steps that they have in
/// common.
pub(super) const LARGEST_BATCH: usize = 64;
/// The steps that a batch has taken are looked at after each this many of its nodes.
pub(super) const NODES_IN_A_LOT: usize = 8;
/// The steps on one node are shared out among threads in lots of about this many look-ups.
pub(super) const LOOK_UPS_IN_A_LOT: usize = 20_000;

/// What the open punch metarule allows, and from how many examples.
pub(super) mod language {
    /// The most subterms of a constant in a clause. A larger one would be too long to print.
    pub(crate) const MOST_SUBTERMS: usize = 100_000;
    /// The default `clause_limit` under the open punch metarule. Each further clause makes abduction
    /// some twenty times longer.
    pub(crate) const OPEN_CLAUSE_LIMIT: u64 = 3;
    /// The default `max_invented` under the open punch metarule.
    pub(crate) const OPEN_INVENTED: u64 = 2;
    /// The most variables in one part of a refined clause, whose table has a column for each.
    pub(crate) const MOST_VARIABLES: usize = 40;
    /// The bits that the labels must hold before a clause may ignore a head argument; a dozen examples
    /// have them. Such a clause fits fewer examples by chance.
    pub(crate) const BITS_FOR_FREE_HEADS: f64 = 8.0;
    /// The fewest positives from which generality alone can tell a loose clause, or a constant, from a
    /// coincidence.
    pub(crate) const POSITIVES_FOR_GENERALITY: usize = 8;
    /// The fewest bits in the labels, and the fewest negatives, for `cover` and `mdl` to ask a clause to
    /// pay for its bits. With fewer, even a true clause could not.
    pub(crate) const LEAST_LABEL_BITS: f64 = 20.0;
    pub(crate) const LEAST_NEGATIVES: usize = 8;
}

/// The turns of the search.
pub(super) mod turns {
    /// The multiple of `PATIENCE` that a search gets when the user asks for invention, which gains all
    /// at once or not at all.
    pub(crate) const INVENTION_PATIENCE: u64 = 4;
    /// Turns and patience grow by their base length for each this many examples, since each test takes
    /// longer with more examples.
    pub(crate) const EXAMPLES_PER_SCALE: u64 = 2_500;
    /// The exact choice after a turn may take that turn's steps divided by this. Completing a
    /// recursive program, which has to run each addition, may take them all.
    pub(crate) const CHOOSING_DIVISOR: u64 = 4;

    /// The steps that the exact choice among the Top program's clauses may take.
    pub(crate) const FIRST_CHOICE_STEPS: u64 = 20_000;
}

/// TOIL, the Top program, and the metarules that they give.
pub(super) mod toil {
    /// The most splits of a learned clause that are tested for consistency.
    pub(crate) const MOST_SPLITS: usize = 8;
    /// The metarules from TOIL that are adopted even after a stop, however long that takes.
    pub(crate) const ALWAYS_ADOPTED: usize = 100;
    /// Under the open punch metarule, TOIL is abandoned after this many steps, plus some for each
    /// example. TOIL lists every clause of two and three literals, whereas refinement finds the useful
    /// ones among them far sooner.
    pub(crate) const TOIL_STEPS: u64 = 200_000;
    pub(crate) const TOIL_STEPS_FOR_EACH_EXAMPLE: u64 = 300;

    /// The most atoms that are taken for one term at one argument position of one arity.
    pub(crate) const MAX_NEIGHBOURS: usize = 200;
    /// The search ends after this many attempts, or with this many clauses.
    pub(crate) const MAX_ATTEMPTS: u32 = 200_000;
    pub(crate) const MAX_CLAUSES: usize = 200;
    /// The number of examples that one thread takes at a time.
    pub(crate) const CHUNK: usize = 16;
    /// The most clauses that [`instances_for`] lists.
    pub(crate) const MAX_INSTANCES_FOR_EXAMPLE: usize = 200;
    /// A variable with more occurrences than this has too many splits to try.
    pub(crate) const MOST_OCCURRENCES: usize = 10;
}

/// Making literals, and joining parts.
pub(super) mod refinement {
    /// The most rows that are worked out to show one proof in the log.
    pub(crate) const ROWS_FOR_A_WITNESS: usize = 10_000;
    /// About how many parts a clause has. The beam's width is worked out from it, and halves after
    /// each such number of parts.
    pub(crate) const USUAL_PARTS: u64 = 4;
    /// When a program first explains every example, revising it gets extra steps: those of the
    /// search so far, divided by this.
    pub(crate) const ADVANCE_DIVISOR: u64 = 4;
    /// The fixed work of looking at one part, counted as words of a bitset.
    pub(crate) const PART_WORDS: u64 = 6;
    /// How many joins are ranked for each place in the beam. It is more than one, since many joins
    /// prove the same examples.
    pub(crate) const JOINS_FOR_A_PLACE: usize = 8;
    /// How many rows of a large table are sampled first, to see whether any owners share a value.
    pub(crate) const SAMPLED_ROWS: usize = 1_000;
    /// The most constants that are tried at one position of a head.
    pub(crate) const MOST_HEAD_CONSTANTS: usize = 64;
    /// The most times that the variables are coloured anew by the literals that they are in.
    pub(crate) const COLOURING_ROUNDS: usize = 4;
    /// A predicate of at most this many facts may be called with nothing bound, to supply a value.
    pub(crate) const FEW_FACTS: usize = 16;
    /// The rows that are looked at to tell whether a literal is ill typed.
    pub(crate) const ROWS_FOR_A_TYPE: usize = 4;
}

/// Recursion along a descent.
pub(super) mod recursion {
    /// The most positives, and the most negatives, that recursion is searched on. What is found is then
    /// run on all.
    pub(crate) const SAMPLE: usize = 200;
    /// An argument still counts as an output if one in this many positives gives its inputs a second
    /// value, as wrong labels may.
    pub(crate) const CONFLICT_DIVISOR: usize = 8;
    /// A move, or a guard, must apply to at least one in this many of the positives.
    pub(crate) const SUPPORT_DIVISOR: usize = 4;
    /// The recursions from the positives must meet a base case at least once for every this many
    /// positives.
    pub(crate) const BASE_SUPPORT_DIVISOR: usize = 8;
    /// The most base cases in one program, and the most recursive ones.
    pub(crate) const MOST_BASES: usize = 4;
    /// How many times longer a turn is if the examples have lists or other structures, since only
    /// recursion can take apart those of any size.
    pub(crate) const STRUCTURES_FACTOR: u64 = 5;
    /// The steps after which a search gets a twin whose tests may call the schemes, and how many
    /// times fewer steps the twin gets.
    pub(crate) const INVENTION_STEPS: u64 = 30_000;
    pub(crate) const INVENTION_ODDS: u64 = 4;
    /// How many times less likely each further literal makes a move.
    pub(crate) const MOVE_ODDS: u64 = 4;

    /// A recursion is running away when an argument is this many times the size of any in the examples.
    pub(crate) const RUNAWAY_FACTOR: u64 = 3;
    /// What is added to the examples' size first, so that small examples leave some room.
    pub(crate) const RUNAWAY_SLACK: u64 = 10;
    /// A descent may lead to this many calls for each example, plus `SPARE_CALLS` and one for each
    /// subterm of the examples.
    pub(crate) const CALLS_FOR_EACH_EXAMPLE: usize = 200;
    pub(crate) const SPARE_CALLS: usize = 5_000;
    /// The look-ups that storing one call counts as.
    pub(crate) const CALL_LOOK_UPS: u64 = 12;
    /// Two moves can be paired, as `left(A,C)` and `right(A,D)` are for a tree. The search along
    /// each one alone then gets this many times fewer steps, since the search along the pair covers
    /// it.
    pub(crate) const PAIRED_ODDS: u64 = 4;
    /// The first moves of a signature that are paired with each other, as `left(A,C)` and
    /// `right(A,D)` are for a tree. So are as many of those that change the same inputs.
    pub(crate) const MOST_PAIRED: usize = 4;

    /// The most values, tests or moves of one stock, and the most rows that its values have in all.
    pub(crate) const MOST_IN_STOCK: usize = 8_000;
    pub(crate) const MOST_STOCKED_ROWS: usize = 1 << 20;
    /// About how many rows the tasks of one batch go over.
    pub(crate) const ROWS_IN_A_BATCH: usize = 1_000;
    /// A predicate that gives no answer this many times for inputs of some types is taken not to
    /// accept them.
    pub(crate) const FAILURES_OF_A_KIND: usize = 4;
    /// The size of a test such as `head(A,B), head(C,D), B < D`. A larger one may not have a constant
    /// or use the output of a recursive call, and in a function it is put off.
    pub(crate) const USUAL_TEST: usize = 3;
    /// The most thresholds that are tried on one value in one direction.
    pub(crate) const MOST_THRESHOLDS: usize = 64;
    /// The most atoms from the outputs that count as values, and the most common values that an
    /// input is compared with.
    pub(crate) const MOST_OUTPUT_CONSTANTS: usize = 4;
    /// The most outputs that are kept for one call.
    pub(crate) const MOST_OUTPUTS: usize = 32;
    /// Values that use a recursive call's output are told apart on this many rows.
    pub(crate) const SAMPLED_EDGES: usize = 16;

    /// A case is first tried on this many of the smallest positives that a draft leaves, and dropped
    /// if it gets none right.
    pub(crate) const PROBES: usize = 6;
    /// A guard scores the examples that it gets right, less its literals. One that scores within
    /// this of the best is kept too, since it may be the one that keeps the cases apart.
    pub(crate) const SIZE_SLACK: i64 = 3;
    /// The best guards that are tried for one value.
    pub(crate) const GUARDS_FOR_A_VALUE: usize = 2;
    /// The steps that drafts get before any case is guessed.
    pub(crate) const STEPS_BEFORE_GUESSES: u64 = 10_000;
    /// The guards that are guessed for a case that no example shows by itself.
    pub(crate) const GUESSED_GUARDS: usize = 16;
    /// The drafts that are kept with the same numbers of base cases and recursive cases.
    pub(crate) const DRAFTS_OF_A_SHAPE: usize = 64;
    /// The values that one thread tries on a draft at a time.
    pub(crate) const TRIES_IN_A_LOT: usize = 32;
    /// The steps that choosing among the base cases of a condition may take.
    pub(crate) const CHOOSING_STEPS: u64 = 200;
    /// The most programs that are run whole at a time.
    pub(crate) const MOST_RUNS: usize = 12;
    /// How many times more are run if there are negatives that the sample cannot show.
    pub(crate) const HIDDEN_NEGATIVES_FACTOR: usize = 16;
}

/// Growing recursive programs from drafts.
pub(super) mod growth {
    /// The drafts of one length that are kept. The last gets under 2% of the steps of the first.
    pub(crate) const DRAFTS_OF_A_LENGTH: usize = 6;
    /// The most drafts that get a search of their own, since the index of what each proves is kept.
    pub(crate) const MOST_DRAFTS: usize = 200;
    /// The steps of a draft's first turn, which is about what the shortest bodies take.
    pub(crate) const LEAST_STEPS: u64 = 20_000;
    /// The most clauses of one list that are run with a draft at a time. A list is good for as many turns.
    pub(crate) const RUNS_IN_A_TURN: usize = 6;
    /// The same for a draft of a finite relation. What a clause proves in a single step says
    /// little, and such a run takes far less than finding the clause did.
    pub(crate) const RECURSIVE_RUNS: usize = 24;
    /// The most calls of one target that a draft is asked.
    pub(crate) const MOST_CALLS_ASSUMED: usize = 5_000;
    /// With one more clause, a draft may take this many times the steps to run, plus `LEAST_STEPS`.
    pub(crate) const RUN_GROWTH: u64 = 6;
    /// How many times more steps growing gets while its best draft is recursive.
    pub(crate) const PROGRESS_FACTOR: u64 = 3;
    /// A draft is kept even if its newest clause costs this many bits more than it saves, since
    /// that clause may pay once another is added.
    pub(crate) const SLACK_BITS: f64 = 8.0;
    /// A perfect program of so few literals leaves nothing for drafts to gain.
    pub(crate) const FEWEST_LITERALS: usize = 7;
    /// How many times fewer steps a search gets if its clauses may have more than plain calls.
    pub(crate) const FULL_HANDICAP: u64 = 6;
    /// In ranking clauses for a draft, a negative outweighs this many positives. What a clause gets wrong, the
    /// recursion passes on.
    pub(crate) const ERROR_WEIGHT: f64 = 4.0;
    /// The atoms that a draft is taken to prove besides its own, so that a small one is not dense by
    /// chance.
    pub(crate) const SPARE_ATOMS: usize = 12;
    /// The positives that paths are followed from. One in `PATH_SUPPORT_DIVISOR` of them, and one
    /// more, must complete a path, which chance seldom gives.
    pub(crate) const PATH_SAMPLE: usize = 64;
    pub(crate) const PATH_SUPPORT_DIVISOR: usize = 32;
    /// The same where calls are answered from a draft alone, so that one in a hundred may complete it.
    pub(crate) const GROUNDED_PATH_SAMPLE: usize = 256;
    /// A path's density is the share of positives among all that it proves. One that is this many
    /// times less dense than the best is dropped, since one more test would not mend it.
    pub(crate) const PATH_SLACK: f64 = 4.0;
    /// Paths of up to this many literals are followed from the empty draft before anything else.
    pub(crate) const USUAL_PATH: usize = 3;
    /// The steps after which a run of a draft is first looked at, to see whether it is worth finishing.
    pub(crate) const STEPS_BETWEEN_LOOKS: u64 = 2_000;
    /// The most instances of the schemes, and the steps for working out what one proves.
    pub(crate) const MOST_SCHEMES: usize = 48;
    pub(crate) const SCHEME_STEPS: u64 = 50_000;
}

/// Rules with exceptions.
pub(super) mod exceptions {
    /// With more examples than this, each case of an exception pays for a clause of its own.
    pub(crate) const MOST_EXAMPLES: usize = 1_000;
    /// The size of the largest test that may be a rule or an exception.
    pub(crate) const LARGEST_TEST: usize = 3;
    /// The rules whose exceptions are looked for.
    pub(crate) const MOST_RULES: usize = 4;
}

/// Abduction and invention.
pub(super) mod abduction {
    /// The steps that an invented predicate may take to answer for one probe.
    pub(crate) const STEPS_PER_PROBE: u64 = 4_000;
    /// The fewest answers by which a predicate can be told from others.
    pub(crate) const MIN_ANSWERS: usize = 3;
    /// An integer counts as its magnitude in the size of a term, up to this.
    pub(crate) const LARGEST_INTEGER: u64 = 200;
    /// The greatest value of [`size`].
    pub(crate) const MAX_SIZE: u64 = 2000;
    /// How much larger than any argument of a positive the argument of a recursive call may be.
    pub(crate) const SIZE_MARGIN: u64 = 4;
    /// The steps charged for setting up a run of a draft.
    pub(crate) const START_STEPS: u64 = 20;
    /// A draft may take this many steps for each example that it is run on.
    pub(crate) const STEPS_PER_EXAMPLE: u64 = 300;
    /// The steps of this many further examples are allowed too, so that a short run has some to spare.
    pub(crate) const SPARE_EXAMPLES: u64 = 8;
    /// The steps for choosing the clauses to fold.
    pub(crate) const CHOOSING_STEPS: u64 = 2_000;
    /// The most clauses that are chosen.
    pub(crate) const MOST_FOLDED_CLAUSES: usize = 200;
    /// The most answers taken from one first-order goal.
    pub(crate) const MAX_ANSWERS: usize = 64;
    /// Unless invention is asked for, a turn with fewer steps than this is not worth starting.
    pub(crate) const LEAST_UNASKED_STEPS: u64 = 8_000;
    /// Unless invention is asked for, one pass of deepening may take this many times the turn.
    pub(crate) const UNASKED_OVERRUN: u64 = 4;
    /// The fewest literals of a program with a useful invented predicate: a clause that calls it, and
    /// its own two. Invention cannot shorten a program of this length or less.
    pub(crate) const LEAST_WITH_INVENTION: usize = 7;
    /// The less promising of deepening and extending gets the steps divided by this.
    pub(crate) const LESSER_SHARE: u64 = 4;
    /// The most answers with variables that are taken from one call.
    pub(crate) const OPEN_ANSWERS: usize = 4;
    /// The steps charged for running such a call, on top of its inferences.
    pub(crate) const OPEN_CALL_STEPS: u64 = 10;
    /// Calls that took fewer steps to fail are not worth remembering.
    pub(crate) const WORTH_TABLING: u64 = 6;
    /// The inferences that one step may spend on unifying and copying terms.
    pub(crate) const HEAP_STEPS: u64 = 4_000;
    /// A table of failures or answers is emptied when it has more entries than this.
    pub(crate) const TABLE_SIZE: usize = 1 << 18;
    /// How many unproved examples are tried as the next one. The first may need more clauses than one
    /// proof may add.
    pub(crate) const RETRIES: usize = 3;
    /// The steps allowed for a space's first turn, and the fewest for any later one.
    pub(crate) const FIRST_ALLOWANCE: u64 = 30_000;
    /// A space's next turn may take this many times the steps that its last turn took.
    pub(crate) const GROWTH: u64 = 12;
    /// In choosing whose turn it is, a space with more than the known metarules counts as this many
    /// times as costly.
    pub(crate) const ALL_METARULES_HANDICAP: u64 = 3;
    /// The steps charged for each clause of a draft, for copying and sorting it.
    pub(crate) const STEPS_PER_DRAFT_CLAUSE: u64 = 20;
    /// Under `mdl`, a draft may prove at most the number of negatives divided by this.
    pub(crate) const NOISY_SHARE: usize = 3;
    /// Extending gives each example the remaining steps divided by this. Under noise the share is
    /// smaller, since the first examples may be wrongly labelled.
    pub(crate) const EXAMPLE_SHARE: u64 = 3;
    pub(crate) const NOISY_EXAMPLE_SHARE: u64 = 8;
    /// The most clauses that extending adds for one example, whatever `clause_limit` is.
    pub(crate) const MAX_EXTENSION_CLAUSES: u64 = 32;
    /// The most shapes that are listed for one punch or matrix metarule.
    pub(crate) const MAX_SHAPES: usize = 400;
    /// The most unfinished shapes that are kept at each body length.
    pub(crate) const MAX_PREFIXES: usize = 20_000;
    /// The most arguments of a literal. It is one fewer where nobody has asked for invention, as
    /// listing takes long.
    pub(crate) const MAX_ARITY: usize = 4;
    /// Unfolding stops short of clauses with more literals or variables, and of programs with more
    /// clauses, than these.
    pub(crate) const MOST_UNFOLDED_LITERALS: usize = 60;
    pub(crate) const MOST_UNFOLDED_VARIABLES: usize = 120;
    pub(crate) const MOST_UNFOLDED_CLAUSES: usize = 2000;
}

/// Running bodies and programs, and what that work counts as in steps.
pub(super) mod evaluation {
    /// The calls that have been solved are forgotten when they are this many.
    pub(crate) const MOST_REMEMBERED: u64 = 1 << 20;
    /// The calls that threads share are split this many ways, so that threads seldom wait for a lock.
    pub(crate) const SHARDS: usize = 16;
    /// The look-ups that finding a solved call counts as.
    pub(crate) const CALL_LOOK_UPS: u64 = 2;
    /// The steps that solving a call counts as, plus one for each `INFERENCES_IN_A_STEP`.
    pub(crate) const SOLVING_STEPS: u64 = 4;
    pub(crate) const INFERENCES_IN_A_STEP: u64 = 2;
    /// Steps after which a candidate's calls are looked at, to see whether it is running away.
    pub(crate) const BEFORE_RUNAWAY: u64 = 5_000;
    /// The further steps before that look, for each atom that is being decided.
    pub(crate) const BEFORE_RUNAWAY_PER_ATOM: u64 = 20;
    /// A call is running away if it has a term this many times the size of the examples' largest.
    pub(crate) const RUNAWAY_GROWTH: u64 = 10;
    /// The same, for the calls that are left unfinished once the examples are decided.
    pub(crate) const OPEN_CALL_GROWTH: u64 = 2;
    /// What is added to the size of that largest term, so that tiny examples leave room to grow.
    pub(crate) const EXTENT_MARGIN: u64 = 10;
    /// The most slots that an array of spans, or of bits, may have for each fact.
    pub(crate) const MOST_SPREAD: usize = 8;
    pub(crate) const MOST_SPREAD_OF_BITS: usize = 512;
    /// The table look-ups that count as one step. A step is one resolution in a running program.
    pub(crate) const LOOK_UPS_IN_A_STEP: u64 = 12;
    /// The words of a bitset that count as one step.
    pub(crate) const WORDS_IN_A_STEP: u64 = 48;
    /// The look-ups that making a literal and its fingerprint counts as.
    pub(crate) const LITERAL_LOOK_UPS: u64 = 24;
    /// Steps that starting any program counts as.
    pub(crate) const START_STEPS: u64 = 50;
    /// The bits that each remembered program is taken to need, besides its coverage.
    pub(crate) const ENTRY_BITS: usize = 1024;
    /// The answers that the engine is asked for, for a stretch of a body. If it gives this many there
    /// may be more, and the hand-over fails.
    pub(crate) const MOST_HANDED_OVER: usize = 64;
    /// While other tasks remain, a postponed body gets one turn of the work loop in this many.
    pub(crate) const TURNS: u32 = 256;
    /// In a program of more clauses than this, bodies that need the engine are postponed, and get one
    /// turn in `TURNS`. A Top program has many proofs of an atom, and most need no help from the
    /// engine, which is slow.
    pub(crate) const MANY_CLAUSES: usize = 100;
    /// The search for nearby terms ends once it has this many.
    pub(crate) const NEARBY_TERMS: usize = 48;
    /// About how many nearby atoms are made.
    pub(crate) const NEARBY_ATOMS: usize = 400;
    /// The positives that the probes are made from. A third as many negatives are used too.
    pub(crate) const NEARBY_SOURCES: usize = 12;
    /// The background atoms that are followed from each nearby term.
    pub(crate) const NEIGHBOURS: usize = 8;
    /// The most negations of a program's own predicates that may lie one inside another. A deeper
    /// one is taken to go round a cycle.
    pub(crate) const DEEPEST_NEGATION: usize = 200;
    /// The steps that measuring generality may take, for each atom.
    pub(crate) const STEPS_PER_ATOM: u64 = 100;
    /// The inferences in the engine that count as one step.
    pub(crate) const INFERENCES_A_STEP: u64 = 4;
    /// The inferences that `func_test` may take on one positive.
    pub(crate) const FUNC_TEST_INFERENCES: u64 = 5_000;
    /// The inferences that a call in the engine gets beyond the steps that are left.
    pub(crate) const SPARE_INFERENCES: u64 = 500;
    /// The parts of [`Star::step_limit`]: for any problem, for each example, and for each byte of the
    /// background.
    pub(crate) const BASE_STEPS: u64 = 200_000;
    pub(crate) const STEPS_PER_EXAMPLE: u64 = 2_000;
    pub(crate) const STEPS_PER_BYTE: u64 = 4;
    /// The most examples that are listed as raising an error.
    pub(crate) const MOST_RAISING: usize = 1000;
    /// About how many runs of an example are spent, in all, on trying tables that answer in other
    /// orders.
    pub(crate) const REORDERED_EXAMPLES: usize = 5_000;
    /// The inferences for which a recursion is run in Prolog's order, if it could raise an error and
    /// was not seen to.
    pub(crate) const SPOT_CHECK_INFERENCES: u64 = 100_000;
    /// The atoms of one proof that are looked at, to find whether it uses a clause.
    pub(crate) const PROOF_ATOMS_READ: usize = 500;
}

/// Choosing a program from the pool.
pub(super) mod selection {
    /// The most clauses that branch and bound chooses. It goes a level deeper for each, and could not
    /// finish with more.
    pub(crate) const DEEPEST_BRANCH: usize = 64;
    /// The fixed work of weighing one clause, counted as words of a bitset.
    pub(crate) const ITEM_WORDS: u64 = 12;
    /// The bits that a program of `cover` or `mdl` is forgiven for explaining every example, since the
    /// user says that the labels are right.
    pub(crate) const PERFECT_FIT_BITS: f64 = 16.0;
    /// The number of unproved positives that a clause is first tried on.
    pub(crate) const SAMPLE: usize = 16;
    /// The number that is used if no clause gains on the first sample.
    pub(crate) const LARGER_SAMPLE: usize = 256;
    /// Steps for each positive of a sample.
    pub(crate) const SAMPLE_STEPS: u64 = 400;
    /// The number of additions that are run on all the examples at a time.
    pub(crate) const FINALISTS: usize = 3;
    /// The same under mdl. It is larger, since a sample says nothing of the negatives.
    pub(crate) const NOISY_FINALISTS: usize = 12;
    /// The most additions that are tried, of flat clauses or of the sets of clauses that proofs use.
    pub(crate) const MOST_PROOFS: usize = 96;
    /// Where drafts will be grown, building a program from the Top program may take as many steps
    /// as this many of the longest runs that are allowed.
    pub(crate) const FIRST_PROGRAM_RUNS: u64 = 2;

    /// Steps that exchanges may take without finding a better program, besides half of what the first
    /// program took.
    pub(crate) const EXCHANGE_STEPS: u64 = 40_000;
    /// The most clauses of a program that is repaired. Each round runs about two programs for each.
    pub(crate) const MOST_REPAIRED_CLAUSES: usize = 40;
}

/// Plotkin's reduction, and the `prune` setting.
pub(super) mod pruning {
    /// The steps for showing that one clause is entailed. A clause that takes more is kept.
    pub(crate) const ENTAILMENT_STEPS: u64 = 50_000;
    /// The inferences for each background call that is made in showing it.
    pub(crate) const ENTAILMENT_INFERENCES: u64 = 5_000;
    /// The most metarules that are compared. With more, comparing each with all the others takes longer
    /// than learning.
    pub(crate) const MOST_COMPARED: usize = 400;
    /// The most sets of metarules of one size that the exact search lists.
    pub(crate) const MOST_SETS: usize = 20_000;
    /// The steps for finding a sufficient set, unless `search_steps` is set.
    pub(crate) const DEFAULT_STEPS: u64 = 20_000_000;
    /// The steps that each new search is charged, on top of those that it takes.
    pub(crate) const RUN_STEPS: u64 = 5_000;
}

/// Indexing B*, and calling the background.
pub(super) mod background {
    /// Solving a call costs about as much as scanning this many remembered answers.
    pub(crate) const SOLVING_COST: u64 = 20;
    /// In a background of more bytes than this, indexes are built at the start, on all threads.
    pub(crate) const LARGE_BYTES: u64 = 1 << 20;
    /// The most instances of one negative.
    pub(crate) const MOST_INSTANCES: usize = 64;
    /// The slots that are allocated together.
    pub(crate) const PAGE: u32 = 16;
    /// The most examples in one round of parallel work.
    pub(crate) const MOST_IN_A_ROUND: usize = 1024;
    /// Parallel work is split into about this many batches at least, to keep all threads busy.
    pub(crate) const BATCHES: usize = 64;
    /// With more terms than this, the caches are freed on another thread, so that the result need not
    /// wait.
    pub(crate) const MANY_TERMS: usize = 50_000;
    /// The number of terms that each direction is tried with before the search.
    pub(crate) const PROBES: usize = 4;
    /// Inferences beyond which one predicate, or all of one arity, should not be listed for every term.
    pub(crate) const HIGH_COST: u64 = 400;
    /// The most inferences that a direction may take and still serve as a key.
    pub(crate) const MOST_KEY_COST: u64 = 4 * HIGH_COST;
    /// A direction that costs up to this many times the cheapest is as good a key.
    pub(crate) const NEAR_TIE: u64 = 8;
    /// The few inferences that any call takes, which say nothing about its direction.
    pub(crate) const CALL_OVERHEAD: u64 = 32;
    /// The inferences that count as one unit of effort, when a call is weighed against a look-up.
    pub(crate) const INFERENCES_PER_EFFORT: u64 = 4;
    /// A call with its first argument free often never ends, so refinement gives it only these
    /// inferences, and one for each byte of the background.
    pub(crate) const BACKWARD_INFERENCES: u64 = 10_000;
    /// How often a term must occur in the positives for its semi-join to be worth building.
    pub(crate) const LEAST_FREQUENCY: u64 = 16;
}

/// Rules for a graph. The values were chosen on the validation links of three public graphs.
pub(crate) mod graph {
    /// A rule must prove this many known links. One would only be that link written down.
    pub(crate) const LEAST_SUPPORT: usize = 2;
    /// Each rule is taken to have proposed this many wrong links besides, so that a short record
    /// earns little confidence.
    pub(crate) const IMAGINED_ERRORS: f64 = 5.0;
    /// A rule of less confidence changes no ranking.
    pub(crate) const LEAST_CONFIDENCE: f32 = 0.001;
    /// The path rules that are counted for an average relation, and the fewest for any.
    pub(crate) const PATHS_FOR_A_RELATION: f64 = 100.0;
    pub(crate) const LEAST_PATHS: usize = 20;
    /// The rules that are kept for each head with a constant.
    pub(crate) const RULES_FOR_A_CONSTANT: usize = 10;
    /// The things with one head, and the edges of each, that such rules are looked for among.
    pub(crate) const SAMPLED_NEIGHBOURS: usize = 128;
    /// The walks that are made and matched in sampling the paths of an average relation.
    pub(crate) const SAMPLING_WORK: f64 = 400_000.0;
    /// About how many walks of each length are made from each end of a link.
    pub(crate) const WALKS_FROM_AN_END: usize = 200;
    /// A path's promise is multiplied by this for each hop, since longer ones are more and so are
    /// oftener chance.
    pub(crate) const HOP_DISCOUNT: f32 = 0.3;
    /// The edges that are looked at in following one rule from one thing, and in counting one rule in
    /// one direction.
    pub(crate) const EDGES_FOR_A_START: usize = 2_000;
    pub(crate) const EDGES_FOR_A_COUNT: usize = 20_000;
    /// Rules that agree are seldom independent, so each further one counts this share of the last.
    pub(crate) const FURTHER_RULE_WEIGHT: f64 = 0.8;
    /// An answer's odds are multiplied by this power of the links that it can be expected to lack. It is
    /// small, since the rules' own records allow for much of that.
    pub(crate) const ROOM_EXPONENT: f64 = 0.25;
}

// Rivals, and the atoms that tell programs apart.

/// The most answers that are taken from one open query, and the steps that it may take.
pub(super) const MOST_OPEN_ANSWERS: usize = 2_000;
pub(super) const OPEN_QUERY_STEPS: u64 = 200_000;
/// The positives that are asked again with one argument left open.
pub(super) const OPENED_POSITIVES: usize = 12;
/// The most programs that are priced as rivals. This and the next two bound the wait for them.
pub(super) const MOST_NEIGHBOURS: usize = 4_000;
/// The most of those that are run on unlabelled atoms.
pub(super) const MOST_CONTESTANTS: usize = 200;
/// The most unlabelled atoms that they are run on.
pub(super) const MOST_DISPUTED_ATOMS: usize = 600;
