//! Working out the outputs of a descent's calls under some cases, from the base cases upwards.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::cases::{Case, Cases, Guard};
use crate::learn::constants::evaluation::LOOK_UPS_IN_A_STEP;
use crate::learn::constants::recursion::MOST_OUTPUTS;
use crate::learn::evaluate::Tester;
use crate::learn::evaluate::calls::{Caller, PreparedLiteral};
use crate::learn::evaluate::table::BindingTable;
use crate::learn::specialise::recurse::descent::{Callees, Descent};
use crate::logic::{Arg, Term};

pub(super) type Outputs = SmallVec<[Term; 2]>;

/// An edge, with the outputs of its calls. One that is not needed or not known is [`Term::FREE`].
pub(super) type Row = (usize, [Term; 2]);

/// A recursive case, ready to be run.
pub(super) struct Prepared<'u> {
    callees: Callees,
    /// The edges that its guard allows, if that needs no output.
    edges: Option<&'u FixedBitSet>,
    /// Its guard, if that needs an output.
    test: Vec<PreparedLiteral<'u>>,
    goals: Vec<PreparedLiteral<'u>>,
    result: Arg,
}

/// Runs some cases on one thread.
pub(super) struct Unroller<'u, 'p> {
    tester: &'u Tester<'u, 'p>,
    descent: &'u Descent,
    all: &'u Cases,
    /// The answers of each base case.
    bases: Vec<&'u [(usize, Term)]>,
    cases: Vec<Prepared<'u>>,
    /// A further case, which is used wherever no other applies.
    pub(super) fallback: Option<Prepared<'u>>,
    /// The rows on which the fallback was used, and those on which another case was.
    pub(super) open: Vec<Row>,
    pub(super) taken: Vec<Row>,
    /// The outputs of each call that has been visited.
    known: FxHashMap<usize, Outputs>,
    pending: Vec<(usize, bool)>,
    runner: Runner<'u, 'p>,
}

/// Runs bodies on single rows.
struct Runner<'u, 'p> {
    descent: &'u Descent,
    caller: Caller<'u, 'p>,
    tables: [BindingTable; 2],
}

impl Runner<'_, '_> {
    /// The table after some goals. An error is taken for a failure here, since a program is run
    /// whole before it is kept.
    fn run(&mut self, goals: &[PreparedLiteral], (edge, results): Row) -> &BindingTable {
        let ([table, longer], calls) = (&mut self.tables, self.descent.step.calls.len());
        self.caller.look_ups += 4;
        table.clear(self.descent.bindings.width + calls);
        table.push(0, self.descent.bindings.row(edge), &results[..calls]);
        for goal in goals {
            if table.extend_into(&mut self.caller, goal, MOST_OUTPUTS, longer).is_err() {
                longer.clear(table.width + goal.outputs);
            }
            std::mem::swap(table, longer);
        }
        table
    }

    /// Adds what a case gives on a row to `outputs`, as far as there is room.
    fn apply(&mut self, case: &Prepared, row: Row, outputs: &mut Outputs) {
        for (_, cells) in self.run(&case.goals, row).rows() {
            let output = case.result.value(cells);
            if outputs.len() < MOST_OUTPUTS && !outputs.contains(&output) {
                outputs.push(output);
            }
        }
    }
}

impl Drop for Unroller<'_, '_> {
    fn drop(&mut self) {
        self.tester.spend(1 + self.runner.caller.look_ups / LOOK_UPS_IN_A_STEP);
    }
}

impl<'u, 'p> Unroller<'u, 'p> {
    pub(super) fn new(tester: &'u Tester<'u, 'p>, descent: &'u Descent, all: &'u Cases) -> Self {
        let tables = [BindingTable::new(1), BindingTable::new(1)];
        Unroller {
            tester,
            descent,
            all,
            bases: Vec::new(),
            cases: Vec::new(),
            fallback: None,
            open: Vec::new(),
            taken: Vec::new(),
            known: FxHashMap::default(),
            pending: Vec::new(),
            runner: Runner { descent, caller: tester.calls.caller(), tables },
        }
    }

    /// Runs these base cases and recursive cases from now on, with no fallback.
    pub(super) fn load(&mut self, bases: &[usize], cases: &[Case]) {
        self.bases = bases.iter().map(|&base| &self.all.bases[base].answers[..]).collect();
        self.cases = cases.iter().map(|&case| self.prepared(case)).collect();
        self.fallback = None;
        self.forget();
    }

    pub(super) fn prepared(&mut self, case: Case) -> Prepared<'u> {
        let value = &self.all.on_results.values[case.value];
        let edges = match case.guard {
            Guard::OnEdges(test) => Some(&self.all.on_edges.tests[test].holds),
            _ => None,
        };
        self.runner.caller.look_ups += 8 * (1 + value.size) as u64;
        let goals = self.tester.calls.goals(&value.body.literals, value.body.given);
        Prepared {
            callees: case.callees,
            edges,
            test: self.test_of(case.guard),
            goals,
            result: value.result,
        }
    }

    /// The goals of a guard, if it needs an output.
    pub(super) fn test_of(&self, guard: Guard) -> Vec<PreparedLiteral<'u>> {
        let Guard::OnResults(test) = guard else { return Vec::new() };
        let body = &self.all.on_outcomes.tests[test].body;
        self.tester.calls.goals(&body.literals, body.given)
    }

    pub(super) fn passes(&mut self, test: &[PreparedLiteral], row: Row) -> bool {
        test.is_empty() || !self.runner.run(test, row).is_empty()
    }

    /// Forgets the outputs and the rows so far.
    pub(super) fn forget(&mut self) {
        self.known.clear();
        self.open.clear();
        self.taken.clear();
    }

    /// What the base cases give a call.
    fn direct(&self, call: usize) -> Outputs {
        let mut outputs = Outputs::new();
        for answers in &self.bases {
            let own = &answers[answers.partition_point(|answer| answer.0 < call)..];
            for &(_, output) in own.iter().take_while(|answer| answer.0 == call) {
                outputs.extend((!outputs.contains(&output)).then_some(output));
            }
        }
        outputs
    }

    /// The outputs of the call `start`. Those of the calls that it leads to are worked out first.
    pub(super) fn outputs(&mut self, start: usize) -> &Outputs {
        self.pending.push((start, false));
        while let Some((call, has_callees_done)) = self.pending.pop() {
            self.runner.caller.look_ups += 3;
            if has_callees_done {
                let outputs = self.built(call);
                self.known.insert(call, outputs);
            } else if !self.known.contains_key(&call) {
                // Until it is done, a call that a cycle comes back to has its base cases' outputs.
                let direct = self.direct(call);
                self.pending.push((call, true));
                for edge in self.descent.edges_from(call) {
                    let allowed = || {
                        self.cases.iter().filter(|case| case.edges.is_none_or(|edges| edges[edge]))
                    };
                    let may_be_open =
                        direct.is_empty() && allowed().all(|case| !case.test.is_empty());
                    let cases = allowed().chain(self.fallback.iter().filter(|_| may_be_open));
                    let needed = cases.fold(0, |bits, case| bits | case.callees);
                    let callees = self.descent.edges[edge].callees;
                    self.pending.extend(
                        (0..2).filter(|at| needed >> at & 1 == 1).map(|at| (callees[at], false)),
                    );
                }
                self.known.insert(call, direct);
            }
        }
        &self.known[&start]
    }

    /// The rows of an edge: one for each choice of outputs for these calls.
    fn rows(&self, edge: usize, callees: Callees) -> SmallVec<[Row; 2]> {
        let [first, second] = [0, 1].map(|at| match callees >> at & 1 {
            0 => &[Term::FREE][..],
            _ => self
                .known
                .get(&self.descent.edges[edge].callees[at])
                .map_or(&[][..], |outputs| outputs),
        });
        first
            .iter()
            .flat_map(|&a| second.iter().map(move |&b| (edge, [a, b])))
            .take(MOST_OUTPUTS)
            .collect()
    }

    /// The outputs of a call whose callees are done.
    fn built(&mut self, call: usize) -> Outputs {
        let mut outputs = self.known[&call].clone();
        let has_base = !outputs.is_empty();
        for edge in self.descent.edges_from(call) {
            let mut taken = has_base.then_some((edge, [Term::FREE; 2]));
            for case in self.cases.iter().filter(|case| case.edges.is_none_or(|edges| edges[edge]))
            {
                taken = taken.or(case.test.is_empty().then_some((edge, [Term::FREE; 2])));
                for row in self.rows(edge, case.callees) {
                    if case.test.is_empty() || !self.runner.run(&case.test, row).is_empty() {
                        self.runner.apply(case, row, &mut outputs);
                        taken = Some(row);
                    }
                }
            }
            match (&self.fallback, taken) {
                (None, _) => {}
                (Some(_), Some(row)) => self.taken.push(row),
                (Some(case), None) => {
                    for row in self.rows(edge, case.callees) {
                        self.runner.apply(case, row, &mut outputs);
                        self.open.push(row);
                    }
                }
            }
        }
        outputs
    }
}
