//! The heap, which holds terms while they are being unified.
//!
//! Ground parts stay in the term store, and are compared by handle. To *thaw* a stored term is to
//! copy it to the heap with new variables. To *freeze* a heap term is to intern it in the store.

use std::cmp::Ordering;

use super::budget::Meter;
use super::error::Errors;
use super::{Cancel, Halt, Resource};
use crate::logic::{CompoundCache, Functor, Term, Terms, View};

/// The most cells one call may use: 256 MB.
const MAX_CELLS: usize = 1 << 25;
/// The most pairs that may wait to be unified or compared.
const MAX_PENDING_PAIRS: usize = MAX_CELLS / 4;

/// A term on the heap (`Var`, `Struct` or `Ground`), or part of the header of a compound.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Cell {
    /// A reference to the cell at this address. The variable is unbound if that cell refers to
    /// itself.
    Var(u32),
    /// A compound: the address of a `Pair` or a `Header`, which its arguments follow.
    Struct(u32),
    Ground(Term),
    /// The name of a compound of two arguments.
    Pair(Term),
    /// The name of any other compound, whose arity is in the cell before. With no third field, a
    /// cell fits in two registers.
    Header(Term),
    Arity(u32),
}

/// A point that bindings and allocations can be undone to.
#[derive(Clone, Copy, Default)]
pub(crate) struct Mark {
    cells: u32,
    trail: u32,
}

/// The cells of the terms being unified, with the trail that undoes their bindings.
///
/// The work lists are fields only so that their memory is reused between calls.
pub(crate) struct Heap<'t> {
    pub(super) terms: &'t Terms,
    pub(super) meter: Meter,
    pub(super) cells: Vec<Cell>,
    /// The addresses of the variables that have been bound, oldest first.
    trail: Vec<u32>,
    /// For each argument that `setarg/3` has replaced, its address and that of its old value.
    replaced: Vec<(u32, u32)>,
    /// The pairs of terms still to be unified or compared.
    pairs: Vec<(Cell, Cell)>,
    /// Compounds being frozen, each with the number of arguments done.
    open: Vec<(u32, u16)>,
    /// The finished arguments of the compounds being frozen.
    frozen: Vec<Term>,
    /// The subterms still to be thawed, each with the address that it goes to.
    holes: Vec<(u32, Term)>,
    recent: CompoundCache,
}

impl<'t> Heap<'t> {
    pub(super) fn new(terms: &'t Terms, meter: Meter) -> Self {
        Heap {
            terms,
            meter,
            cells: Vec::new(),
            trail: Vec::new(),
            replaced: Vec::new(),
            pairs: Vec::new(),
            open: Vec::new(),
            frozen: Vec::new(),
            holes: Vec::new(),
            recent: CompoundCache::default(),
        }
    }

    /// A heap for an interpreter outside the engine, which may spend this many inferences on
    /// walking terms.
    pub(crate) fn standalone(terms: &'t Terms, cancel: Cancel, inferences: u64) -> Self {
        let mut meter = Meter::new(cancel);
        meter.reset(inferences);
        Heap::new(terms, meter)
    }

    /// Resets the budget, so that the work from now on may take this many inferences.
    #[inline]
    pub(crate) fn allow(&mut self, inferences: u64) {
        self.meter.reset(inferences);
    }

    pub(super) fn errors(&self) -> Errors<'t> {
        Errors(self.terms)
    }

    #[inline]
    pub(crate) fn mark(&self) -> Mark {
        Mark { cells: self.cells.len() as u32, trail: self.trail.len() as u32 }
    }

    #[inline]
    pub(crate) fn undo(&mut self, mark: Mark) {
        while let Some((address, old)) = self.replaced.pop_if(|&mut (_, old)| old >= mark.cells) {
            self.cells[address as usize] = self.cells[old as usize];
        }
        for address in self.trail.drain(mark.trail as usize..) {
            self.cells[address as usize] = Cell::Var(address);
        }
        self.cells.truncate(mark.cells as usize);
    }

    #[inline]
    pub(super) fn check_space(&self) -> Result<(), Halt> {
        if self.cells.len() > MAX_CELLS { Err(Halt::Exhausted(Resource::Space)) } else { Ok(()) }
    }

    /// A new unbound variable.
    #[inline]
    pub(crate) fn fresh(&mut self) -> Cell {
        let cell = Cell::Var(self.cells.len() as u32);
        self.cells.push(cell);
        cell
    }

    /// Starts a compound. The caller pushes its arguments next.
    #[inline]
    pub(super) fn header(&mut self, name: Term, arity: u16) -> Cell {
        if arity == 2 {
            self.cells.push(Cell::Pair(name));
        } else {
            self.cells.extend([Cell::Arity(arity.into()), Cell::Header(name)]);
        }
        Cell::Struct(self.cells.len() as u32 - 1)
    }

    /// Builds `name(args…)`, or the atom `name` if there are no arguments.
    pub(crate) fn build(&mut self, name: Term, args: &[Cell]) -> Cell {
        if args.is_empty() {
            return Cell::Ground(name);
        }
        let cell = self.header(name, args.len() as u16);
        self.cells.extend_from_slice(args);
        cell
    }

    #[inline]
    pub(super) fn bind(&mut self, address: u32, value: Cell) {
        self.cells[address as usize] = value;
        self.trail.push(address);
    }

    /// Puts `value` in place of an argument of a resolved compound, until backtracking undoes that.
    /// False if the compound is in the term store, or was built before `since`.
    pub(super) fn replace_arg(
        &mut self,
        compound: Cell,
        position: usize,
        value: Cell,
        since: Mark,
    ) -> bool {
        let Cell::Struct(header) = compound else { return false };
        if header < since.cells {
            return false;
        }
        let address = header + 1 + position as u32;
        self.replaced.push((address, self.cells.len() as u32));
        let old = std::mem::replace(&mut self.cells[address as usize], value);
        self.cells.push(old);
        true
    }

    /// Follows bindings, so that a `Var` it returns is unbound.
    #[inline]
    pub(crate) fn resolve(&self, mut cell: Cell) -> Cell {
        while let Cell::Var(address) = cell {
            cell = self.cells[address as usize];
            if matches!(cell, Cell::Var(next) if next == address) {
                break;
            }
        }
        cell
    }

    /// The outermost layer of the term that `cell` stands for.
    #[inline]
    pub(super) fn view(&self, cell: Cell) -> View<'t> {
        match self.resolve(cell) {
            Cell::Var(address) => View::Var(address),
            Cell::Ground(term) => self.terms.view(term),
            compound => View::Compound(self.principal(compound)),
        }
    }

    /// The principal functor of a resolved cell. An atomic term is its own name, and a variable's
    /// name is [`Term::FREE`].
    #[inline(always)]
    pub(crate) fn principal(&self, cell: Cell) -> Functor {
        match cell {
            Cell::Struct(address) => {
                match (
                    self.cells[address as usize],
                    address.checked_sub(1).map(|before| self.cells[before as usize]),
                ) {
                    (Cell::Pair(name), _) => Functor::new(name, 2),
                    (Cell::Header(name), Some(Cell::Arity(arity))) => Functor { name, arity },
                    _ => Functor::new(Term::FREE, 0),
                }
            }
            Cell::Ground(term) => self.terms.functor(term).unwrap_or(Functor::new(term, 0)),
            _ => Functor::new(Term::FREE, 0),
        }
    }

    /// An argument of a resolved compound, itself resolved.
    #[inline]
    pub(crate) fn arg(&self, compound: Cell, position: usize) -> Cell {
        match compound {
            Cell::Struct(address) => self.resolve(self.cells[address as usize + 1 + position]),
            Cell::Ground(term) => Cell::Ground(self.terms.arg(term, position)),
            other => other,
        }
    }

    /// The number of items in a list, and the tail after them, which is `[]` for a proper list.
    pub(super) fn skip_list(&mut self, list: Cell) -> Result<(usize, Cell), Halt> {
        let (mut length, mut rest) = (0, self.resolve(list));
        while self.principal(rest) == Functor::LIST {
            self.meter.spend(1)?;
            length += 1;
            rest = self.arg(rest, 1);
        }
        Ok((length, rest))
    }

    /// Unifies two terms, with no occurs check. A failure may leave bindings for the caller to
    /// undo.
    #[inline]
    pub(crate) fn unify(&mut self, left: Cell, right: Cell) -> Result<bool, Halt> {
        match (self.resolve(left), self.resolve(right)) {
            (Cell::Ground(a), Cell::Ground(b)) => return Ok(a == b),
            (Cell::Var(a), Cell::Var(b)) => self.bind(a.max(b), Cell::Var(a.min(b))),
            (Cell::Var(address), value) | (value, Cell::Var(address)) => self.bind(address, value),
            pair => return self.unify_compounds(pair),
        }
        Ok(true)
    }

    fn unify_compounds(&mut self, pair: (Cell, Cell)) -> Result<bool, Halt> {
        self.pairs.clear();
        self.pairs.push(pair);
        while let Some((left, right)) = self.pairs.pop() {
            match (self.resolve(left), self.resolve(right)) {
                (a, b) if a == b => {}
                (Cell::Ground(_), Cell::Ground(_)) => return Ok(false),
                (Cell::Var(a), Cell::Var(b)) => self.bind(a.max(b), Cell::Var(a.min(b))),
                (Cell::Var(address), value) | (value, Cell::Var(address)) => {
                    self.bind(address, value)
                }
                (a, b) if self.principal(a) == self.principal(b) => self.push_arguments(a, b)?,
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    /// Compares two terms in the standard order.
    pub(super) fn compare(&mut self, left: Cell, right: Cell) -> Result<Ordering, Halt> {
        self.pairs.clear();
        self.pairs.push((self.resolve(left), self.resolve(right)));
        while let Some((left, right)) = self.pairs.pop() {
            let order = match (left, right) {
                _ if left == right => continue,
                (Cell::Ground(a), Cell::Ground(b)) => self.terms.compare(a, b),
                _ => self.terms.compare_outermost(self.view(left), self.view(right)),
            };
            if order.is_ne() {
                return Ok(order);
            }
            self.push_arguments(left, right)?;
        }
        Ok(Ordering::Equal)
    }

    /// Queues the pairs of corresponding arguments of two terms with the same functor.
    fn push_arguments(&mut self, left: Cell, right: Cell) -> Result<(), Halt> {
        let arity = self.principal(left).arity as usize;
        if self.pairs.len() > MAX_PENDING_PAIRS {
            return Err(Halt::Exhausted(Resource::Space));
        }
        for position in (0..arity).rev() {
            self.pairs.push((self.arg(left, position), self.arg(right, position)));
        }
        self.meter.spend(arity as i64)
    }

    /// Interns the term that `cell` stands for now, with its variables numbered as they appear.
    pub(crate) fn freeze(&mut self, cell: Cell) -> Result<Term, Halt> {
        self.freeze_with_variables(cell, |_| {})
    }

    /// The arguments of the term that [`Heap::freeze`] would give, at the same cost to the budget.
    /// If they are all stored already, nothing is interned.
    #[inline]
    pub(super) fn freeze_args(&mut self, goal: Cell) -> Result<&[Term], Halt> {
        let arity = self.principal(goal).arity as usize;
        self.frozen.clear();
        for position in 0..arity {
            let Cell::Ground(term) = self.arg(goal, position) else {
                let whole = self.freeze(goal)?;
                self.frozen.clear();
                self.frozen.extend(self.terms.args(whole));
                return Ok(&self.frozen);
            };
            self.frozen.push(term);
        }
        self.meter.spend(2 * arity as i64)?;
        Ok(&self.frozen)
    }

    /// Freezes `cell` if it is ground. Otherwise returns `None`, and interns nothing.
    pub(crate) fn ground(&mut self, cell: Cell) -> Result<Option<Term>, Halt> {
        self.pairs.clear();
        self.pairs.push((cell, cell));
        while let Some((part, _)) = self.pairs.pop() {
            match self.resolve(part) {
                Cell::Var(_) => return Ok(None),
                part @ Cell::Struct(_) => self.push_arguments(part, part)?,
                _ => {}
            }
        }
        self.freeze(cell).map(Some)
    }

    /// Like [`Heap::freeze`], and passes each variable to `note` in the order of their numbers.
    pub(super) fn freeze_with_variables(
        &mut self,
        cell: Cell,
        mut note: impl FnMut(Cell),
    ) -> Result<Term, Halt> {
        let mark = self.mark();
        let mut next = Some(cell);
        let mut variables = 0;
        self.open.clear();
        self.frozen.clear();
        loop {
            match next.take().map(|cell| self.resolve(cell)) {
                Some(Cell::Var(address)) => {
                    note(Cell::Var(address));
                    // The variable holds its number until the undo below.
                    self.bind(address, Cell::Ground(Term::var(variables)));
                    self.frozen.push(Term::var(variables));
                    variables += 1;
                }
                Some(Cell::Struct(address)) => self.open.push((address, 0)),
                Some(Cell::Ground(term)) => self.frozen.push(term),
                _ => {}
            }
            let Some((address, done)) = self.open.pop() else { break };
            let Functor { name, arity } = self.principal(Cell::Struct(address));
            if self.open.len() > self.cells.len() {
                // Only a cyclic term nests deeper than the heap is long.
                return Err(Halt::Exhausted(Resource::Space));
            } else if u32::from(done) < arity {
                self.open.push((address, done + 1));
                next = Some(self.cells[address as usize + 1 + usize::from(done)]);
            } else {
                self.meter.spend(2 * i64::from(arity))?;
                let first = self.frozen.len() - arity as usize;
                let term = self.recent.compound(self.terms, name, &self.frozen[first..]);
                self.frozen.truncate(first);
                self.frozen.push(term);
            }
        }
        self.undo(mark);
        Ok(self.frozen[0])
    }

    /// Copies `term` to the heap, with new variables.
    #[inline]
    pub(crate) fn thaw(&mut self, term: Term) -> Result<Cell, Halt> {
        if term.is_ground() {
            Ok(Cell::Ground(term))
        } else {
            self.thaw_with(term, &mut Vec::new())
        }
    }

    /// A copy of `term` in which variable `n` is `variables[n]`; missing ones are added.
    pub(super) fn thaw_with(
        &mut self,
        term: Term,
        variables: &mut Vec<Cell>,
    ) -> Result<Cell, Halt> {
        let root = self.cells.len();
        self.holes.clear();
        self.holes.push((root as u32, term));
        self.fresh();
        while let Some((hole, term)) = self.holes.pop() {
            self.meter.spend(1)?;
            self.check_space()?;
            self.cells[hole as usize] = match self.terms.view(term) {
                View::Var(number) => {
                    while variables.len() <= number as usize {
                        variables.push(self.fresh());
                    }
                    variables[number as usize]
                }
                View::Compound(functor) if !term.is_ground() => {
                    let compound = self.header(functor.name, functor.arity as u16);
                    for arg in self.terms.args(term) {
                        if !arg.is_ground() {
                            self.holes.push((self.cells.len() as u32, arg));
                        }
                        self.cells.push(Cell::Ground(arg));
                    }
                    compound
                }
                _ => Cell::Ground(term),
            };
        }
        Ok(self.cells[root])
    }
}
