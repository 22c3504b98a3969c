//! Running a learned program: tabled resolution over ground atoms, breadth first, so that proofs are short.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::star::Status;
use crate::engine::{Cancel, Stop};
use crate::logic::{Functor, Rule, Term, Terms, Tuple};

/// The most answers that the engine may give for a stretch of a body.
const MOST_HANDED_OVER: usize = 64;

type Bindings = SmallVec<[Term; 8]>;

/// What a program runs against.
pub(super) trait Source {
    /// Whether a literal with no argument bound may wait for a later one. If not, bodies run as Prolog runs them.
    const REORDERS: bool = false;

    /// Appends the atoms of a predicate that agree with `pattern`, leaving the program's own clauses aside.
    fn call(&self, functor: Functor, pattern: &[Term], found: &mut Vec<Term>) -> Result<Status, Stop>;

    /// Gives the steps that its calls have taken since it was last asked, and says how many a call may take now.
    fn settle(&self, _allowed: u64) -> u64 {
        0
    }

    /// The first instances of `template` for which a goal holds whose steps pass through terms that are not ground;
    /// `None` if they are unknown.
    fn solve(&self, _template: Term, _goal: Term, _wanted: usize) -> Result<Option<Vec<Term>>, Stop> {
        Ok(None)
    }
}

/// Why an atom holds.
#[derive(Clone)]
pub(crate) enum Reason {
    /// The source gave it.
    Given,
    /// This clause of the program, under these bindings. The atoms of its body were proved before.
    Clause(usize, Bindings),
}

/// A call to a predicate of the program.
struct Call {
    functor: Functor,
    pattern: Tuple,
    is_queued: bool,
    is_wanted: bool,
    /// Why a ground call holds, once it does.
    reason: Option<Reason>,
    /// The ground calls that answer this one.
    answers: SmallVec<[u32; 2]>,
    waiting: SmallVec<[u32; 2]>,
}

/// A clause that is part way through its body.
#[derive(Clone)]
struct Progress {
    call: u32,
    clause: usize,
    pending: u64,
    bindings: Bindings,
}

enum Task {
    Expand(u32),
    /// Gives a waiting clause this answer.
    Resume(u32, u32),
}

/// The calls that a program made, and the reason for each atom it proved.
#[derive(Default)]
pub(crate) struct Proofs {
    calls: Vec<Call>,
    positions: FxHashMap<(Term, Tuple), u32>,
    /// Answers that leave an argument free, each with its call.
    open: Vec<(u32, Tuple, Reason)>,
}

impl Proofs {
    pub(crate) fn reason(&self, terms: &Terms, atom: Term) -> Option<&Reason> {
        let call = *self.positions.get(&(terms.name(atom), terms.pattern(atom)))?;
        if atom.is_ground() {
            return self.calls[call as usize].reason.as_ref();
        }
        self.answers(call).find(|(args, _)| terms.is_instance(args, atom)).map(|(_, reason)| reason)
    }

    fn answers(&self, call: u32) -> impl Iterator<Item = (&Tuple, &Reason)> {
        let ground = self.calls[call as usize].answers.iter().map(|&answer| &self.calls[answer as usize]);
        let open = self.open.iter().filter(move |open| open.0 == call).map(|(_, args, reason)| (args, reason));
        ground.filter_map(|answer| Some((&answer.pattern, answer.reason.as_ref()?))).chain(open)
    }

    /// The values of a clause's variables in the first proof that used it.
    pub(super) fn first_use(&self, clause: usize) -> Option<&[Term]> {
        self.calls.iter().find_map(|call| match &call.reason {
            Some(Reason::Clause(used, bindings)) if *used == clause => Some(&bindings[..]),
            _ => None,
        })
    }

    fn call(&mut self, functor: Functor, pattern: Tuple) -> u32 {
        *self.positions.entry((functor.name, pattern)).or_insert_with_key(|(_, pattern)| {
            let (answers, waiting) = Default::default();
            self.calls.push(Call {
                functor,
                pattern: pattern.clone(),
                is_queued: false,
                is_wanted: false,
                reason: None,
                answers,
                waiting,
            });
            self.calls.len() as u32 - 1
        })
    }
}

/// A program's clauses by predicate.
pub(super) struct Indexed<'a> {
    pub(super) clauses: Vec<&'a Rule>,
    rules: FxHashMap<Functor, Vec<(usize, Bindings)>>,
    /// Ground facts, which a ground call finds without a scan.
    facts: FxHashMap<(Term, Tuple), usize>,
    fact_list: Vec<usize>,
}

impl<'a> Indexed<'a> {
    pub(super) fn new(targets: &[Functor], clauses: Vec<&'a Rule>) -> Self {
        let rules = targets.iter().map(|&target| (target, Vec::new())).collect();
        let mut indexed = Indexed { clauses: Vec::new(), rules, facts: FxHashMap::default(), fact_list: Vec::new() };
        for (index, clause) in clauses.iter().enumerate() {
            let (Some(functor), unbound) = (clause.head.functor(), clause.unbound()) else { continue };
            let rules = indexed.rules.entry(functor).or_default();
            if clause.body.is_empty() && unbound.is_empty() {
                indexed.facts.entry((functor.name, clause.head.pattern(&[]))).or_insert(index);
                indexed.fact_list.push(index);
            } else {
                rules.push((index, unbound));
            }
        }
        Indexed { clauses, ..indexed }
    }

    pub(super) fn defines(&self, functor: Functor) -> bool {
        self.rules.contains_key(&functor)
    }
}

pub(super) struct Model<'a, S> {
    terms: &'a Terms,
    pub(super) source: &'a S,
    cancel: &'a Cancel,
    program: &'a Indexed<'a>,
    pub(super) proofs: Proofs,
    /// Each with the literal it waits at.
    waiting: Vec<(Progress, usize)>,
    answered: FxHashSet<(u32, u32)>,
    tasks: VecDeque<Task>,
    atoms: Vec<Term>,
    unproved: usize,
    /// The examples with variables that are not proved yet, each with its call.
    open: Vec<(u32, Term)>,
    pub(super) steps: u64,
    /// The worst that happened to a call.
    pub(super) status: Status,
    pub(super) has_raised: bool,
}

impl<'a, S: Source> Model<'a, S> {
    pub(super) fn new(terms: &'a Terms, source: &'a S, cancel: &'a Cancel, program: &'a Indexed<'a>) -> Self {
        let (proofs, waiting, answered, tasks, atoms) = Default::default();
        Model {
            terms,
            source,
            cancel,
            program,
            proofs,
            waiting,
            answered,
            tasks,
            atoms,
            unproved: 0,
            open: Vec::new(),
            steps: 0,
            status: Status::Complete,
            has_raised: false,
        }
    }

    /// Works until each of `atoms` is proved or cannot be. False if the total of steps passed `limit` first.
    pub(super) fn decide(&mut self, atoms: impl IntoIterator<Item = Term>, limit: u64) -> Result<bool, Stop> {
        for atom in atoms {
            let Some(functor) = self.terms.functor(atom) else { continue };
            let call = self.demand(functor, self.terms.pattern(atom));
            if !atom.is_ground() {
                self.proofs.calls[call as usize].is_wanted = true;
                self.open.extend((!self.holds(atom)).then_some((call, atom)));
                continue;
            }
            let call = &mut self.proofs.calls[call as usize];
            self.unproved += usize::from(call.reason.is_none() && !std::mem::replace(&mut call.is_wanted, true));
        }
        self.work(limit, |model| model.unproved == 0 && model.open.is_empty())
    }

    /// The arguments of each answer to a call, unless the total of steps passes `limit` before they are all known.
    pub(super) fn answers(
        &mut self,
        functor: Functor,
        pattern: &[Term],
        limit: u64,
    ) -> Result<Option<Vec<Tuple>>, Stop> {
        let call = self.demand(functor, pattern.into()) as usize;
        let is_complete = self.work(limit, |_| false)?;
        let calls = &self.proofs.calls;
        Ok(is_complete
            .then(|| calls[call].answers.iter().map(|&answer| calls[answer as usize].pattern.clone()).collect()))
    }

    /// Like [`Model::answers`], with those that leave an argument free.
    pub(super) fn open_answers(
        &mut self,
        functor: Functor,
        pattern: &[Term],
        limit: u64,
    ) -> Result<Option<Vec<Tuple>>, Stop> {
        let call = self.demand(functor, pattern.into());
        Ok(self.work(limit, |_| false)?.then(|| self.proofs.answers(call).map(|(args, _)| args.clone()).collect()))
    }

    fn work(&mut self, limit: u64, is_done: impl Fn(&Self) -> bool) -> Result<bool, Stop> {
        while !is_done(self) && self.steps <= limit {
            self.cancel.check()?;
            self.steps += self.source.settle(limit - self.steps);
            match self.tasks.pop_front() {
                Some(Task::Expand(call)) => self.expand(call)?,
                Some(Task::Resume(waiting, answer)) => self.resume(waiting, answer)?,
                None => return Ok(true),
            }
        }
        Ok(is_done(self))
    }

    /// The arguments of the latest call.
    pub(super) fn latest_call(&self) -> &[Term] {
        self.proofs.calls.last().map_or(&[], |call| &call.pattern)
    }

    pub(super) fn holds(&self, atom: Term) -> bool {
        self.proofs.reason(self.terms, atom).is_some()
    }

    fn demand(&mut self, functor: Functor, pattern: Tuple) -> u32 {
        let call = self.proofs.call(functor, pattern);
        if !std::mem::replace(&mut self.proofs.calls[call as usize].is_queued, true) {
            self.tasks.push_back(Task::Expand(call));
        }
        call
    }

    fn is_proved(&self, call: u32) -> bool {
        self.proofs.calls[call as usize].reason.is_some()
    }

    fn expand(&mut self, call: u32) -> Result<(), Stop> {
        let (program, Call { functor, pattern, .. }) = (self.program, &self.proofs.calls[call as usize]);
        let (functor, pattern, mut given) = (*functor, pattern.clone(), Vec::new());
        self.status = self.status.max(self.source.call(functor, &pattern, &mut given)?);
        given.into_iter().for_each(|atom| self.answer(call, self.terms.args(atom), Reason::Given));
        let is_ground = !pattern.contains(&Term::FREE);
        let facts = match is_ground && !program.facts.is_empty() {
            true => program.facts.get(&(functor.name, pattern.clone())).map_or(&[][..], std::slice::from_ref),
            false => &program.fact_list[..],
        };
        let facts = facts
            .iter()
            .filter(|&&fact| program.clauses[fact].head.functor() == Some(functor))
            .map(|&fact| (fact, Bindings::new()));
        for (clause, mut bindings) in program.rules.get(&functor).into_iter().flatten().cloned().chain(facts) {
            if self.is_proved(call) {
                break;
            }
            self.steps += 1;
            if program.clauses[clause].head.bind(&pattern, &mut bindings) {
                self.advance(Progress {
                    call,
                    clause,
                    pending: (1 << program.clauses[clause].body.len()) - 1,
                    bindings,
                })?;
            }
        }
        Ok(())
    }

    fn resume(&mut self, waiting: u32, answer: u32) -> Result<(), Stop> {
        self.steps += 1;
        let (progress, literal) = &self.waiting[waiting as usize];
        if self.is_proved(progress.call) {
            return Ok(());
        }
        let (mut progress, literal) = (progress.clone(), &self.program.clauses[progress.clause].body[*literal]);
        if literal.bind(&self.proofs.calls[answer as usize].pattern, &mut progress.bindings) {
            self.advance(progress)
        } else {
            Ok(())
        }
    }

    /// Proves a clause's pending literals, as far as that goes without waiting for another call.
    fn advance(&mut self, mut progress: Progress) -> Result<(), Stop> {
        let clause = self.program.clauses[progress.clause];
        let Some(index) = self.next_literal(&progress) else {
            let args = clause.head.pattern(&progress.bindings);
            self.answer(progress.call, args, Reason::Clause(progress.clause, progress.bindings));
            return Ok(());
        };
        let literal = &clause.body[index];
        let (Some(functor), pattern) = (literal.functor(), literal.pattern(&progress.bindings)) else { return Ok(()) };
        self.steps += 1;
        if self.program.rules.contains_key(&functor) {
            let (callee, waiting) = (self.demand(functor, pattern) as usize, self.waiting.len() as u32);
            if self.proofs.open.iter().any(|open| open.0 as usize == callee) {
                self.status = self.status.max(Status::NotGround);
            }
            progress.pending &= !(1 << index);
            self.waiting.push((progress, index));
            self.proofs.calls[callee].waiting.push(waiting);
            self.tasks.extend(self.proofs.calls[callee].answers.iter().map(|&answer| Task::Resume(waiting, answer)));
            return Ok(());
        }
        self.cancel.check()?;
        let first = self.atoms.len();
        let status = self.source.call(functor, &pattern, &mut self.atoms)?;
        for at in first..self.atoms.len() {
            let mut next = Progress { pending: progress.pending & !(1 << index), ..progress.clone() };
            if !self.is_proved(progress.call) && literal.bind(&self.terms.args(self.atoms[at]), &mut next.bindings) {
                self.advance(next)?;
            }
        }
        self.atoms.truncate(first);
        // Prolog would have stopped at the proof, before whatever went wrong after it.
        if status > Status::Impure
            && !self.is_proved(progress.call)
            && !(status == Status::NotGround && self.hand_over(progress)?)
        {
            self.has_raised |= status == Status::Raised;
            self.status = self.status.max(status);
        }
        Ok(())
    }

    fn next_literal(&self, progress: &Progress) -> Option<usize> {
        let body = &self.program.clauses[progress.clause].body;
        let mut pending = (0..body.len()).filter(|index| progress.pending & 1 << index != 0);
        let is_anchored =
            |&index: &usize| body[index].args.iter().any(|arg| arg.value(&progress.bindings) != Term::FREE);
        S::REORDERS.then(|| pending.clone().find(is_anchored)).flatten().or_else(|| pending.next())
    }

    /// Lets the engine run a body that binds a variable to a term with variables in it, up to the next call of the
    /// program. False if it cannot, or if such a term would be left.
    fn hand_over(&mut self, progress: Progress) -> Result<bool, Stop> {
        let (terms, clause) = (self.terms, self.program.clauses[progress.clause]);
        let pending: SmallVec<[usize; 8]> =
            (0..clause.body.len()).filter(|index| progress.pending & 1 << index != 0).collect();
        let is_background =
            |&&index: &&usize| clause.body[index].functor().is_none_or(|functor| !self.program.defines(functor));
        let (now, later) = pending.split_at(pending.iter().take_while(is_background).count());
        let needed = later
            .iter()
            .flat_map(|&index| &clause.body[index].args)
            .chain(&clause.head.args)
            .filter_map(|arg| arg.variable());
        let needed: Vec<usize> = needed.filter(|&variable| progress.bindings[variable] == Term::FREE).collect();
        let goals: Vec<Term> = now.iter().map(|&index| clause.body[index].to_term(terms, &progress.bindings)).collect();
        let is_used = |variable: &usize| {
            now.iter().any(|&index| clause.body[index].args.iter().any(|arg| arg.variable() == Some(*variable)))
        };
        let needed: Vec<usize> = needed.into_iter().filter(is_used).collect();
        // One literal alone has given its answers already.
        if now.len() == 1 && !needed.is_empty() {
            return Ok(false);
        }
        let template = terms.list(
            &needed.iter().map(|&variable| Term::var(variable as u32)).collect::<Vec<_>>(),
            crate::logic::atom::NIL,
        );
        let answers = self.source.solve(
            template,
            terms.conjunction(&goals),
            if needed.is_empty() { 1 } else { MOST_HANDED_OVER },
        )?;
        let Some(answers) = answers
            .filter(|answers| answers.len() < MOST_HANDED_OVER && answers.iter().all(|answer| answer.is_ground()))
        else {
            return Ok(false);
        };
        for answer in answers {
            let mut next =
                Progress { pending: later.iter().fold(0, |pending, index| pending | 1 << index), ..progress.clone() };
            needed.iter().zip(terms.items(answer).0).for_each(|(&variable, value)| next.bindings[variable] = value);
            self.advance(next)?;
        }
        Ok(true)
    }

    fn answer(&mut self, call: u32, args: Tuple, reason: Reason) {
        self.open.retain(|&(own, atom)| own != call || !self.terms.is_instance(&args, atom));
        if args.contains(&Term::FREE) {
            // An example with a variable can take such an answer, and a clause cannot.
            let asked = &self.proofs.calls[call as usize];
            self.status = self.status.max(if asked.is_wanted && asked.waiting.is_empty() {
                Status::Complete
            } else {
                Status::NotGround
            });
            self.proofs.open.extend(asked.waiting.is_empty().then_some((call, args, reason)));
            return;
        }
        let asked = &self.proofs.calls[call as usize];
        let atom = if asked.pattern == args { call } else { self.proofs.call(asked.functor, args) };
        if !self.is_proved(atom) {
            self.proofs.calls[atom as usize].reason = Some(reason);
            self.unproved -= usize::from(self.proofs.calls[atom as usize].is_wanted);
            self.deliver(atom, atom);
        }
        if atom != call && self.answered.insert((call, atom)) {
            self.deliver(call, atom);
        }
    }

    fn deliver(&mut self, call: u32, atom: u32) {
        let call = &mut self.proofs.calls[call as usize];
        call.answers.push(atom);
        self.tasks.extend(call.waiting.iter().map(|&waiting| Task::Resume(waiting, atom)));
    }
}
