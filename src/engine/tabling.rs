//! Tabling by iteration: calls that depend on each other run in rounds until none missed an answer.
//!
//! The first call of each variant is the *producer* of its table: it runs all its clauses, and only
//! then returns the answers. A recursive variant reads the answers found so far. If an answer
//! arrives after a reader has run out, the oldest producer involved starts another round.
//!
//! This needs no suspended computations, so cut and exceptions work in tabled code as anywhere
//! else.

use smallvec::SmallVec;

use super::analysis::Tabling;
use super::answers::{Aggregate, Answers, Offered};
use super::code::Code;
use super::heap::{Cell, Mark};
use super::stacks::{Alternative, Continuation, Next};
use super::tables::{AnswerTable, Producer, TableState};
use super::{Halt, Machine, Resource};

impl Machine<'_> {
    /// The heap as it was when the innermost tabled call began, or the empty heap if there is none.
    pub(super) fn start_of_tabled_call(&self) -> Mark {
        let choice =
            self.tables.producers.last().and_then(|producer| self.choices.get(producer.choice));
        choice.map_or(Mark::default(), |choice| choice.mark)
    }

    /// Calls a predicate through the table for its arguments, first filling the table if it is
    /// stale.
    pub(super) fn call_tabled(
        &mut self,
        predicate: u32,
        continuation: Continuation,
    ) -> Result<Next, Halt> {
        let callee = &self.database.predicates[predicate as usize];
        let aggregate = callee.traits.aggregate;
        // Which values an aggregate passes through depends on the order. A predicate with no
        // directive is not tabled at all when other orders are tried.
        if aggregate.is_some() || callee.traits.tabling != Tabling::Declared {
            self.order_watch.alarm();
        }
        let mut args = SmallVec::<[Cell; 8]>::from_slice(&self.args);
        if let Some(Aggregate { position, .. }) = aggregate {
            // As in SWI-Prolog, the aggregated argument must be unbound. The call is impure, since
            // its answers do not say what a call with that argument bound would do.
            if !matches!(self.heap.resolve(args[position]), Cell::Var(_)) {
                return Err(self.heap.errors().uninstantiation());
            }
            args[position] = self.heap.fresh();
            self.impure = true;
        }
        let goal = self.heap.build(callee.functor.name, &args);
        let call = self.heap.freeze(goal)?;
        let tables = &mut self.tables;
        let table = *tables.by_call.entry(call).or_insert_with(|| {
            // A run that looks for cycles must make every call that plain Prolog would.
            let ground = call.is_ground() && tables.policy.up_to != Tabling::IfCyclic;
            tables.tables.push(AnswerTable {
                name: callee.functor.name,
                answers: Answers::new(args.len(), aggregate),
                state: TableState::Stale,
                ground,
                drained: false,
            });
            tables.tables.len() as u32 - 1
        });
        match tables.tables[table as usize].state {
            TableState::Stale => return self.start_round(predicate, table, goal, continuation),
            TableState::Open(visit) => {
                tables.note_read(visit);
                if !tables.cyclic.contains(&predicate) {
                    tables.cyclic.push(predicate);
                }
            }
            TableState::Complete => {}
        }
        self.start_reading(table, continuation)
    }

    /// Runs the predicate's clauses for `goal`. Each solution goes to
    /// [`Machine::add_table_answer`], and backtracking out of the last goes to
    /// [`Machine::finish_round`].
    fn start_round(
        &mut self,
        predicate: u32,
        table: u32,
        goal: Cell,
        continuation: Continuation,
    ) -> Result<Next, Halt> {
        let tables = &mut self.tables;
        if tables.producers.len() > self.budget.depth {
            return Err(Halt::Exhausted(Resource::Depth));
        }
        tables.visits += 1;
        tables.tables[table as usize].state = TableState::Open(tables.visits);
        tables.tables[table as usize].drained = false;
        tables.producers.push(Producer {
            table,
            goal,
            choice: self.choices.len(),
            visit: tables.visits,
            oldest_read: u64::MAX,
            first_dependent: tables.dependents.len(),
            misses_before: tables.misses,
            bags: self.bags.len(),
        });
        self.push_choice(Alternative::Producer(predicate), continuation);
        if let Some(Aggregate { position, .. }) =
            self.tables.tables[table as usize].answers.aggregate()
        {
            self.args[position] = self.heap.arg(goal, position);
        }
        self.resolve(
            predicate,
            Continuation { address: Code::TABLE_ANSWER, frame: continuation.frame },
        )
    }

    /// Adds the innermost producer's goal, as it is now bound, to its table, if that answer is new
    /// or improves an aggregate.
    pub(super) fn add_table_answer(&mut self) -> Result<(), Halt> {
        let Some(producer) = self.tables.producers.last() else { return Ok(()) };
        let table = &mut self.tables.tables[producer.table as usize];
        let terms = self.heap.terms;
        match table.answers.offer(terms, self.heap.freeze_args(producer.goal)?) {
            Offered::Known => {}
            Offered::Better => self.tables.misses += 1,
            Offered::New => {
                self.tables.misses += u64::from(table.drained);
                if table.ground {
                    table.state = TableState::Complete;
                    self.order_watch.cut(producer.choice + 1);
                    self.choices.truncate(producer.choice + 1);
                }
            }
        }
        Ok(())
    }

    /// Ends the innermost producer's round. It starts another if an answer was missed, and
    /// otherwise returns the table's answers to the caller.
    pub(super) fn finish_round(
        &mut self,
        predicate: u32,
        continuation: Continuation,
    ) -> Result<Next, Halt> {
        let tables = &mut self.tables;
        let Some(producer) = tables.producers.pop() else { return Ok(None) };
        if producer.oldest_read != u64::MAX && tables.tables[producer.table as usize].ground {
            // A ground call stops at its first answer, so how much of a cycle through it runs
            // depends on where the cycle is entered.
            self.order_watch.alarm();
        }
        if producer.oldest_read < producer.visit {
            // It read from an older open table, whose producer decides when both are complete.
            tables.dependents.push(producer.table);
            tables.note_read(producer.oldest_read);
        } else if tables.tables[producer.table as usize].state == TableState::Complete {
            // A ground call stopped at its first answer, so its dependents may be unfinished.
            tables.reopen(&producer);
        } else if producer.oldest_read != u64::MAX && tables.misses > producer.misses_before {
            tables.reopen(&producer);
            return self.start_round(predicate, producer.table, producer.goal, continuation);
        } else {
            tables.complete(self.heap.terms, &producer);
        }
        self.start_reading(producer.table, continuation)
    }

    /// Gives the caller the first answer of a table.
    fn start_reading(&mut self, index: u32, continuation: Continuation) -> Result<Next, Halt> {
        let table = &self.tables.tables[index as usize];
        let is_open = table.state != TableState::Complete;
        if is_open || table.answers.len() > 1 {
            self.order_watch.start_reading(self.choices.len());
        }
        // A `findall` over an open table sees only the answers that happen to have come so far.
        let is_collected = |reader: &Producer| self.bags.len() > reader.bags;
        if is_open && self.tables.producers.last().is_some_and(is_collected) {
            self.order_watch.alarm();
        }
        self.consume(index, 0, continuation)
    }

    /// Unifies the call with answer `next` of a table, leaving a choice point if more may follow.
    pub(super) fn consume(
        &mut self,
        index: u32,
        next: u32,
        continuation: Continuation,
    ) -> Result<Next, Halt> {
        let table = &mut self.tables.tables[index as usize];
        if next >= table.answers.len() {
            table.drained = true;
            return Ok(None);
        }
        if table.state != TableState::Complete || next + 1 < table.answers.len() {
            self.push_choice(Alternative::Answers { table: index, next: next + 1 }, continuation);
        } else if self.order_watch.follows(self.choices.len()) {
            // It is never resumed, so it need keep no frame.
            self.push_choice(Alternative::LastAnswer, Continuation::default());
        }
        let table = &self.tables.tables[index as usize];
        let row = table.answers.row(next);
        if !row.iter().all(|arg| arg.is_ground()) {
            // The arguments may share variables, so they are thawed as one term.
            let answer = self.heap.terms.compound(table.name, row);
            return Ok(self.unify_args(answer)?.then_some(continuation));
        }
        for (&arg, &value) in self.args.iter().zip(row) {
            if !self.heap.unify(arg, Cell::Ground(value))? {
                return Ok(None);
            }
        }
        Ok(Some(continuation))
    }
}
