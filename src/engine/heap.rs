//! Terms under unification. Ground parts stay in the store, and are compared by handle.

use std::cmp::Ordering;

use super::budget::Meter;
use super::error::Errors;
use super::{Cancel, Halt, Resource};
use crate::logic::{Functor, Recent, Term, Terms, View};

/// The most cells one call may use: 256 MB.
const MAX_CELLS: usize = 1 << 25;

#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Cell {
    /// The cell at this address; unbound if that cell refers to itself.
    Var(u32),
    /// The address of a `Pair` or a `Header`, which its arguments follow.
    Struct(u32),
    Ground(Term),
    /// The name of a compound of two.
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

pub(crate) struct Heap<'t> {
    pub(super) terms: &'t Terms,
    pub(super) meter: Meter,
    pub(super) cells: Vec<Cell>,
    trail: Vec<u32>,
    pairs: Vec<(Cell, Cell)>,
    /// Compounds being frozen, each with the number of arguments done.
    open: Vec<(u32, u16)>,
    frozen: Vec<Term>,
    holes: Vec<(u32, Term)>,
    recent: Recent,
}

impl<'t> Heap<'t> {
    pub(super) fn new(terms: &'t Terms, meter: Meter) -> Self {
        let (cells, trail, pairs, open, frozen, holes, recent) = Default::default();
        Heap { terms, meter, cells, trail, pairs, open, frozen, holes, recent }
    }

    /// A heap for an interpreter outside the engine, which may spend this many inferences on
    /// walking terms.
    pub(crate) fn standalone(terms: &'t Terms, cancel: Cancel, inferences: u64) -> Self {
        let mut meter = Meter::new(cancel);
        meter.reset(inferences);
        Heap::new(terms, meter)
    }

    /// Lets the work from now on take this many inferences.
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
        for address in self.trail.drain(mark.trail as usize..) {
            self.cells[address as usize] = Cell::Var(address);
        }
        self.cells.truncate(mark.cells as usize);
    }

    #[inline]
    pub(super) fn check_space(&self) -> Result<(), Halt> {
        if self.cells.len() > MAX_CELLS { Err(Halt::Exhausted(Resource::Space)) } else { Ok(()) }
    }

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

    #[inline]
    pub(super) fn view(&self, cell: Cell) -> View<'t> {
        match self.resolve(cell) {
            Cell::Var(address) => View::Var(address),
            Cell::Ground(term) => self.terms.view(term),
            compound => View::Compound(self.principal(compound)),
        }
    }

    /// The functor of a resolved cell. An atomic term is its own name, and a variable's name is
    /// free.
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

    /// Counts the items of a list, and finds what ends it.
    pub(super) fn skip_list(&mut self, list: Cell) -> Result<(usize, Cell), Halt> {
        let (mut length, mut rest) = (0, self.resolve(list));
        while self.principal(rest) == Functor::LIST {
            self.meter.spend(1)?;
            (length, rest) = (length + 1, self.arg(rest, 1));
        }
        Ok((length, rest))
    }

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

    /// The standard order.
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

    fn push_arguments(&mut self, left: Cell, right: Cell) -> Result<(), Halt> {
        let arity = self.principal(left).arity as usize;
        if self.pairs.len() > MAX_CELLS / 4 {
            return Err(Halt::Exhausted(Resource::Space));
        }
        for position in (0..arity).rev() {
            self.pairs.push((self.arg(left, position), self.arg(right, position)));
        }
        self.meter.spend(arity as i64)
    }

    /// The term that `cell` stands for now, with its variables numbered as they appear.
    pub(crate) fn freeze(&mut self, cell: Cell) -> Result<Term, Halt> {
        self.freeze_noting(cell, |_| {})
    }

    /// The term that `cell` stands for if that is ground. Nothing is interned for one that is not.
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
    pub(super) fn freeze_noting(
        &mut self,
        cell: Cell,
        mut note: impl FnMut(Cell),
    ) -> Result<Term, Halt> {
        let (mark, mut next, mut variables) = (self.mark(), Some(cell), 0);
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

    /// A copy of `term` with new variables.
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
                        self.holes
                            .extend((!arg.is_ground()).then_some((self.cells.len() as u32, arg)));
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
