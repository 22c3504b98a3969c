//! The head of the clauses being refined.

use rustc_hash::FxHashMap;

use super::Brief;

use crate::learn::constants::{MOST_NODE_WORDS, MOST_NODES, ROWS_FOR_EACH_EXAMPLE, SPARE_ROWS};
use crate::learn::coverage::Coverage;
use crate::learn::evaluate::Tester;
use crate::learn::evaluate::calls::Caller;
use crate::learn::evaluate::table::BindingTable;
use crate::learn::language::Linkage;
use crate::learn::specialise::Workspace;
use crate::learn::specialise::vocabulary::{Variable, variables_of};
use crate::logic::{Arg, Functor, Literal, Part, Rule, Symbol, Term, Tuple, parts_of};
use crate::problem::Constant;

/// The bit that stands for a call of a target among the variables that a node mentions.
pub(super) const RECURSION: u64 = 1 << 63;

/// A target, with a variable for each argument. Where `#` declares an argument to be a constant,
/// there is a head for each of its values.
pub(super) struct Head {
    pub(super) target: Functor,
    pub(super) literal: Literal,
    /// The positions that are declared with `#`, each with this head's constant.
    pub(super) fixed: Vec<(usize, Arg)>,
    pub(super) weight: u64,
    pub(super) variables: Vec<Variable>,
    /// Its ground examples, less those that the background decides.
    pub(super) examples: Coverage,
    /// The arguments of those examples, a row for each.
    pub(super) table: BindingTable,
    /// The variables that a clause must mention, as bits, and [`RECURSION`] if it must call a target.
    pub(super) needed: u64,
    /// The targets, or the invented predicates, that its body may call.
    pub(super) callable: Vec<Functor>,
    /// Whether its last argument must be worked out from the others.
    pub(super) is_forward: bool,
    /// Whether its clauses have only calls, and no constant.
    pub(super) is_plain: bool,
    /// Whether its clauses are made from paths, which need not call a target.
    pub(super) follows_paths: bool,
    /// The most literals in one of its clauses, itself included.
    pub(super) longest: usize,
    /// Whether a part may be put under a quantifier.
    pub(super) may_quantify: bool,
    /// How many parts, or unfinished nodes, may be kept at a time.
    pub(super) capacity: usize,
}

impl Head {
    /// The heads of all targets: one for each combination of `#` constants in the positives that
    /// the background does not prove. Given a brief, they are the heads of the clauses that it asks for.
    pub(super) fn all(work: &mut Workspace, brief: Option<&Brief>) -> Vec<Head> {
        let (terms, problem) = (work.star.terms, work.star.problem);
        let mut heads = Vec::new();
        for &target in problem.examples.targets.iter().filter(|target| target.arity > 0) {
            let positions: Vec<usize> = (0..target.arity as usize)
                .filter(|&at| problem.modes.of(target, at).constant == Constant::Must)
                .collect();
            let mut groups = FxHashMap::<Tuple, Vec<(usize, Term)>>::default();
            let is_wanted = |&(number, _): &(usize, Term)| {
                brief.is_none_or(|brief| !brief.proved.contains(number))
            };
            for (number, atom) in work.tester.examiner.undecided(target).filter(is_wanted) {
                let constants = positions.iter().map(|&at| terms.arg(atom, at)).collect();
                groups.entry(constants).or_default().push((number, atom));
            }
            let mut groups: Vec<(Tuple, Vec<(usize, Term)>)> = groups.into_iter().collect();
            groups.retain(|(_, atoms)| atoms[0].0 < problem.examples.positives.len());
            groups.sort_by(|a, b| {
                let mut orders = a.0.iter().zip(&b.0).map(|(&a, &b)| terms.compare(a, b));
                orders.find(|order| order.is_ne()).unwrap_or(std::cmp::Ordering::Equal)
            });
            for (constants, atoms) in groups {
                let fixed = positions.iter().copied().zip(constants.into_iter().map(Arg::Constant));
                heads.push(Head::new(work, target, fixed.collect(), &atoms));
            }
        }
        // Many heads share the room, but each keeps enough to search with.
        let sharers = heads.len().isqrt();
        for head in &mut heads {
            head.capacity = (head.capacity / sharers).max(MOST_NODES.isqrt());
            if let Some(brief) = brief {
                head.callable.clone_from(&brief.callable);
                if head.callable.iter().any(|&callee| work.star.is_target(callee)) {
                    (head.longest, head.may_quantify) =
                        (work.star.language.longest_recursive(), false);
                }
                head.may_quantify &= !brief.is_plain;
                (head.is_forward, head.is_plain) =
                    (brief.forward.contains(&head.target), brief.is_plain);
                head.follows_paths =
                    brief.follows_paths && head.arity() == 2 && head.fixed.is_empty();
                head.needed |= if head.follows_paths { 0 } else { RECURSION };
                head.needed |= if head.is_plain { (1 << head.arity()) - 1 } else { 0 };
            }
        }
        heads
    }

    fn new(
        work: &mut Workspace,
        target: Functor,
        fixed: Vec<(usize, Arg)>,
        atoms: &[(usize, Term)],
    ) -> Head {
        let (star, vocabulary, cost) = (work.star, work.vocabulary(), work.cost);
        let arity = target.arity as usize;
        let mut examples = Coverage::none(cost.all);
        let mut table = BindingTable::new(arity);
        for &(number, atom) in atoms {
            examples.insert(number);
            table.push(number, &star.terms.args(atom), &[]);
        }
        let variables: Vec<Variable> =
            (0..arity).map(|position| vocabulary.head_variable(star, target, position)).collect();
        let is_needed = |&position: &usize| {
            fixed.iter().all(|&(at, _)| at != position)
                && (star.language.linkage != Linkage::Free || !variables[position].is_ready)
        };
        let needed = (0..arity).filter(is_needed).fold(0, |bits, position| bits | 1 << position);
        let capacity = MOST_NODES.min(MOST_NODE_WORDS / examples.words() as usize);
        let args = (0..arity as u16).map(Arg::Universal).collect();
        let literal = Literal::call(Symbol::Fixed(target.name), args);
        let language = &star.language;
        let mut head = Head {
            longest: language.longest,
            may_quantify: (language.none || language.aggregates)
                && variables.iter().all(|variable| variable.is_ready),
            target,
            literal,
            fixed,
            weight: 0,
            variables,
            examples,
            table,
            needed,
            callable: Vec::new(),
            is_forward: false,
            is_plain: false,
            follows_paths: false,
            capacity,
        };
        head.weight = cost.of_head(&head.bound(head.with_body(Vec::new()), &[]).head);
        head
    }

    pub(super) fn arity(&self) -> usize {
        self.variables.len()
    }

    pub(super) fn is_recursive(&self, literal: &Literal) -> bool {
        literal.functor().is_some_and(|functor| self.callable.contains(&functor))
    }

    /// Whether `literal` may follow a body with `width` variables. An output that is to be worked out
    /// may only be the last argument of a call whose others are known. A path takes only tests of one variable.
    pub(super) fn allows(&self, literal: &Literal, width: usize) -> bool {
        let output = Arg::Universal(self.arity() as u16 - 1);
        let is_known =
            |arg: &Arg| *arg != output && arg.variable().is_none_or(|number| number < width);
        let goes_forward =
            || literal.args.split_last().is_some_and(|(_, inputs)| inputs.iter().all(is_known));
        (!self.is_plain || literal.is_call())
            && (!self.follows_paths
                || literal.args.len() == 1 && variables_of(literal) >> width == 0)
            && (!self.is_forward || !literal.args.contains(&output) || goes_forward())
    }

    /// The variables of `literal` that can link it to others, as bits. They are the local
    /// variables, and the head's declared outputs, whose value the body gives.
    pub(super) fn links(&self, literal: &Literal) -> u64 {
        let inputs = (0..self.arity()).filter(|&position| self.variables[position].is_ready);
        inputs.fold(variables_of(literal), |bits, position| bits & !(1 << position))
    }

    /// The parts of a body, each as the bits of its linking variables.
    pub(super) fn parts_of(&self, body: &[Literal]) -> Vec<u64> {
        let mut parts: Vec<u64> = Vec::new();
        for literal in body {
            let links = self.links(literal);
            // The literal merges every part that it touches.
            let touched = parts.extract_if(.., |part| *part & links != 0);
            let merged = touched.fold(links, |all, part| all | part);
            parts.push(merged);
        }
        parts
    }

    /// The places of the literals of each part.
    pub(super) fn places_of_parts(&self, body: &[Literal]) -> Vec<Part> {
        parts_of(body, |number| {
            self.variables.get(number).is_none_or(|variable| !variable.is_ready)
        })
    }

    /// The table of `body` on some of its examples, unless it is too large or cannot be run.
    pub(super) fn table_after(
        &self,
        tester: &Tester,
        caller: &mut Caller,
        examples: &Coverage,
        body: &[Literal],
    ) -> Option<BindingTable> {
        let goals = tester.calls.goals_for(self.target, body);
        let mut called =
            body.iter().filter(|literal| literal.is_call()).filter_map(Literal::functor);
        caller.has_met_repeats |=
            self.may_quantify && called.any(|called| tester.star.oracle.has_repeated_facts(called));
        let most_rows = SPARE_ROWS + ROWS_FOR_EACH_EXAMPLE * self.table.len();
        self.table.of_owners(examples.examples()).after(caller, &goals, most_rows).ok()
    }

    /// `clause`, with the constants and repeated variables of this head and of `bindings` put in.
    pub(super) fn bound(&self, mut clause: Rule, bindings: &[(usize, Arg)]) -> Rule {
        for &(position, value) in bindings.iter().chain(&self.fixed) {
            let old = clause.head.args[position];
            let new = value.variable().map_or(value, |other| clause.head.args[other]);
            // Unify the two. If the position has a constant already, the other is replaced.
            let (old, new) = if old.variable().is_some() { (old, new) } else { (new, old) };
            clause =
                clause.map(|literal| literal.map_args(|arg| if arg == old { new } else { arg }));
        }
        clause.reordered(0..clause.body.len())
    }

    /// This head with a body, and no binding.
    pub(super) fn with_body(&self, body: Vec<Literal>) -> Rule {
        Rule { head: self.literal.clone(), body }
    }
}
