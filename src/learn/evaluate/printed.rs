//! A program as it is printed, and as SWI-Prolog will run it. This is the one place that decides
//! what is tabled.
//!
//! Recursion that may meet the same call again is tabled wherever that cannot change its meaning.
//! Where the background cuts or counts its answers, it is tabled only if some example does not end
//! otherwise.

use crate::engine::{Database, Halt, Machine, Reach, TableOrder};
use crate::learn::evaluate::runner::{recursive_predicates, with_program};
use crate::logic::{Functor, Literal, Rule, Sign, Term, keep_distinct};
use crate::problem::Problem;
use crate::syntax::indicator;

/// Makes a machine for a database, with the run's budget.
pub(crate) type MachineFactory<'m> = &'m dyn for<'d> Fn(&'d Database) -> Machine<'d>;

/// What Prolog makes of one example.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum PrologVerdict {
    Proved,
    Fails,
    Raises,
    /// The call was still running when its budget ended.
    Unfinished,
}

/// A program with the `table` directives that are printed with it.
pub(crate) struct Printed<'a> {
    problem: &'a Problem,
    program: Vec<&'a Rule>,
    /// What gets a `table` directive, the program's own predicates first.
    pub(crate) tabled: Vec<Functor>,
    /// What the program can call in the background.
    pub(crate) reach: Reach,
    /// Whether the program and the background must be analysed as one: the background may call the
    /// program, or a `table` directive may change what it cuts or counts.
    pub(crate) is_entangled: bool,
    pub(crate) is_recursive: bool,
}

impl<'a> Printed<'a> {
    pub(crate) fn new(
        problem: &'a Problem,
        program: &'a [Rule],
        new_machine: MachineFactory,
    ) -> Printed<'a> {
        let program: Vec<&Rule> = program.iter().collect();
        let recursive = recursive_predicates(problem, &program);
        let targets = &problem.examples.targets;
        let is_head = |functor: &Functor| {
            program.iter().any(|clause| clause.head.functor() == Some(*functor))
        };
        let mut roots: Vec<Functor> = (program.iter().flat_map(|clause| &clause.body))
            .filter(|literal| literal.sign <= Sign::Comparison)
            .filter_map(Literal::functor)
            .collect();
        keep_distinct(&mut roots);
        roots.retain(|functor| !is_head(functor));
        roots
            .extend(targets.iter().filter(|&&target| !problem.database.clauses(target).is_empty()));
        let reach = problem.database.reach(&roots);
        let is_entangled = !problem.dependents.is_empty()
            || reach.has_unknown_call
            || reach.has_if_cyclic
            || reach.observed_table.is_some();
        let mut tabled = [&recursive[..], &reach.safe_to_table].concat();
        keep_distinct(&mut tabled);
        let mut printed = Printed {
            problem,
            program,
            tabled,
            reach,
            is_entangled,
            is_recursive: !recursive.is_empty(),
        };
        if is_entangled {
            printed.tabled = with_program(problem, &printed.program).reach(targets).safe_to_table;
            printed.tabled.sort_by_key(|functor| {
                recursive.iter().position(|other| other == functor).unwrap_or(usize::MAX)
            });
            printed.table_what_cycles(new_machine);
        }
        printed
    }

    /// The background and the program, with the `table` directives that are printed.
    pub(crate) fn database(&self) -> Database {
        let clauses = self.program.iter().map(|clause| clause.to_term(self.problem.terms()));
        self.problem.with_clauses(
            clauses,
            &recursive_predicates(self.problem, &self.program),
            &self.tabled,
        )
    }

    /// Tables each predicate that some example goes round a cycle in, until no example does.
    fn table_what_cycles(&mut self, new_machine: MachineFactory) {
        let examples = &self.problem.examples;
        loop {
            let database = self.database();
            self.reach = database.reach(&examples.targets);
            let mut machine = new_machine(&database).trying_plain_prolog_in_full();
            if !self.reach.has_if_cyclic {
                return;
            }
            let atoms = examples.positives.iter().chain(&examples.negatives);
            let cyclic =
                atoms.map(|&atom| machine.solve(atom, 1).cyclic).find(|cyclic| !cyclic.is_empty());
            let Some(cyclic) = cyclic else { return };
            self.tabled.extend(cyclic);
        }
    }

    /// What Prolog makes of each example, the positives first. The list ends early if the run is
    /// stopped, or once the examples have taken `inferences` in all.
    pub(crate) fn verdicts(
        &self,
        mut machine: Machine,
        order: TableOrder,
        inferences: u64,
    ) -> Vec<PrologVerdict> {
        let examples = &self.problem.examples;
        let mut verdicts = Vec::new();
        let mut spent = 0u64;
        machine.table_only_as_declared(order);
        for &atom in examples.positives.iter().chain(&examples.negatives) {
            let solutions =
                machine.with_inference_limit(inferences - spent, |machine| machine.solve(atom, 1));
            verdicts.push(match solutions.halt {
                None if solutions.answers.is_empty() => PrologVerdict::Fails,
                None => PrologVerdict::Proved,
                Some(Halt::Thrown(_)) => PrologVerdict::Raises,
                Some(Halt::Exhausted(_)) => PrologVerdict::Unfinished,
                Some(Halt::Stopped(_)) => break,
            });
            spent += solutions.inferences;
            if spent >= inferences {
                break;
            }
        }
        verdicts
    }

    /// The first clause that proves an example in the engine.
    pub(crate) fn first_clause(&self, mut machine: Machine, example: Term) -> Option<usize> {
        let terms = self.problem.terms();
        machine.table_only_as_declared(TableOrder::AsFound);
        self.program.iter().position(|clause| {
            let mut bindings = clause.unbound();
            let applies = clause.head.functor() == terms.functor(example)
                && clause.head.bind(&terms.pattern(example), &mut bindings);
            let goals = clause.body_terms(terms, &bindings);
            applies
                && (goals.is_empty()
                    || !machine.solve(terms.conjunction(&goals), 1).answers.is_empty())
        })
    }
}

/// The reasons why SWI-Prolog may get other results for some goals, as sentences. `has_raised` says
/// whether a goal raised an error. `differs` says whether the results change when tables answer in
/// a given order, and `orders` is how many other orders to try.
pub(crate) fn caveats(
    problem: &Problem,
    reach: &Reach,
    has_raised: bool,
    (orders, differs): (usize, impl FnMut(TableOrder) -> bool),
) -> Vec<String> {
    let name = |functor: Functor| indicator(problem.terms(), problem.operators(), functor);
    let mut caveats = Vec::new();
    if reach.is_random {
        caveats.push("random numbers are drawn".to_owned());
    }
    if let Some(functor) = reach.unstratified_table {
        caveats.push(format!(
            "{} is tabled, and calls itself under a negation or a cut",
            name(functor)
        ));
    }
    // An error may be caught, or may come before a proof or after it.
    let ordered = reach.observed_table.or(reach.table.filter(|_| reach.is_impure));
    if let Some(functor) = ordered.filter(|_| TableOrder::others(orders).any(differs)) {
        caveats.push(format!(
            "the result depends on the order of the answers of {}, which is tabled",
            name(functor)
        ));
    } else if has_raised && reach.table.is_some() {
        caveats.push(
            "whether an error comes before a proof depends on the order that tabled calls run in"
                .into(),
        );
    }
    caveats
}
