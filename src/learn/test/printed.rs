//! A program as it is printed, and as SWI-Prolog will run it. This is the one place that decides
//! what is tabled.
//!
//! Recursion that may meet the same call again is tabled wherever nothing can tell. Where the
//! background cuts or counts its answers, it is tabled only if some example does not end otherwise.

use crate::engine::{Database, Halt, Machine, Reach, TableOrder};
use crate::learn::test::runner::{recursive_predicates, with_program};
use crate::logic::{Functor, Literal, Rule, Term, keep_distinct};
use crate::problem::Problem;
use crate::syntax::indicator;

/// Makes a machine for a database, with the run's budget.
pub(in crate::learn) type Machines<'m> = &'m dyn for<'d> Fn(&'d Database) -> Machine<'d>;

/// What Prolog makes of one example.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::learn) enum Verdict {
    Proved,
    Fails,
    Raises,
    /// It was still running when its budget ended.
    Unfinished,
}

pub(in crate::learn) struct Printed<'a> {
    problem: &'a Problem,
    program: Vec<&'a Rule>,
    /// What gets a `table` directive, the program's own predicates first.
    pub(in crate::learn) tabled: Vec<Functor>,
    pub(in crate::learn) reach: Reach,
    /// Whether the background and the program call each other, or tabling has had to go where it
    /// can be told.
    pub(in crate::learn) is_entangled: bool,
    pub(in crate::learn) is_recursive: bool,
}

impl<'a> Printed<'a> {
    pub(in crate::learn) fn new(
        problem: &'a Problem,
        program: &'a [Rule],
        machines: Machines,
    ) -> Printed<'a> {
        let program: Vec<&Rule> = program.iter().collect();
        let (recursive, targets) =
            (recursive_predicates(problem, &program), &problem.examples.targets);
        let is_own = |functor: &Functor| {
            program.iter().any(|clause| clause.head.functor() == Some(*functor))
        };
        let mut roots: Vec<Functor> =
            program.iter().flat_map(|clause| &clause.body).filter_map(Literal::functor).collect();
        keep_distinct(&mut roots);
        roots.retain(|functor| !is_own(functor));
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
                recursive.iter().position(|own| own == functor).unwrap_or(usize::MAX)
            });
            printed.table_what_cycles(machines);
        }
        printed
    }

    /// The background and the program, with the `table` directives that are printed.
    pub(in crate::learn) fn database(&self) -> Database {
        let clauses = self.program.iter().map(|clause| clause.to_term(self.problem.terms()));
        self.problem.with_clauses(
            clauses,
            &recursive_predicates(self.problem, &self.program),
            &self.tabled,
        )
    }

    fn table_what_cycles(&mut self, machines: Machines) {
        let examples = &self.problem.examples;
        loop {
            let database = self.database();
            self.reach = database.reach(&examples.targets);
            let mut machine = machines(&database).trying_plain_prolog_in_full();
            let atoms = examples
                .positives
                .iter()
                .chain(&examples.negatives)
                .take_while(|_| self.reach.has_if_cyclic);
            let cyclic =
                atoms.map(|&atom| machine.solve(atom, 1).cyclic).find(|cyclic| !cyclic.is_empty());
            let Some(cyclic) = cyclic else { return };
            self.tabled.extend(cyclic);
        }
    }

    /// Runs the examples in order, the positives first, until they have taken `inferences` in all.
    pub(in crate::learn) fn verdicts(
        &self,
        mut machine: Machine,
        order: TableOrder,
        inferences: u64,
    ) -> Vec<Verdict> {
        let (examples, mut verdicts, mut spent) = (&self.problem.examples, Vec::new(), 0u64);
        machine.table_only_as_declared(order);
        for &atom in examples.positives.iter().chain(&examples.negatives) {
            let solutions = machine.briefly(inferences - spent, |machine| machine.solve(atom, 1));
            verdicts.push(match solutions.halt {
                None if solutions.answers.is_empty() => Verdict::Fails,
                None => Verdict::Proved,
                Some(Halt::Thrown(_)) => Verdict::Raises,
                Some(Halt::Exhausted(_)) => Verdict::Unfinished,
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
    pub(in crate::learn) fn first_clause(
        &self,
        mut machine: Machine,
        example: Term,
    ) -> Option<usize> {
        let terms = self.problem.terms();
        machine.table_only_as_declared(TableOrder::AsFound);
        self.program.iter().position(|clause| {
            let mut bindings = clause.unbound();
            let applies = clause.head.functor() == terms.functor(example)
                && clause.head.bind(&terms.pattern(example), &mut bindings);
            let goals: Vec<Term> =
                clause.body.iter().map(|literal| literal.to_term(terms, &bindings)).collect();
            applies
                && (goals.is_empty()
                    || !machine.solve(terms.conjunction(&goals), 1).answers.is_empty())
        })
    }
}

/// Why SWI-Prolog may make something else of some goals, in sentences. `has_raised` says whether
/// one raised an error, and `differs` whether they come out otherwise when tables answer in another
/// order, of which so many `orders` are tried.
pub(in crate::learn) fn caveats(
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
