//! The bindings of a clause's variables on many examples at once.

use smallvec::SmallVec;

use super::calls::{CallFault, Caller, PreparedLiteral};
use crate::learn::coverage::mix;
use crate::logic::{Sign, Term};

/// A row for each way in which a body holds, with a column for each variable. The rows of one
/// *owner* lie together. An owner is an example, or a call that a recursion makes.
#[derive(Clone)]
pub(crate) struct BindingTable {
    /// The number of columns.
    pub(crate) width: usize,
    cells: Vec<Term>,
    /// Each owner that has a row, and where its cells end.
    owners: Vec<(u32, u32)>,
}

/// Whether a goal has an answer on some row of one owner, and whether it has none on some row.
#[derive(Clone, Copy, Default)]
pub(crate) struct OwnerVerdict {
    pub(crate) holds: bool,
    pub(crate) fails: bool,
}

impl BindingTable {
    /// A table with one column or more, and no row.
    pub(crate) fn new(width: usize) -> BindingTable {
        BindingTable { width, cells: Vec::new(), owners: Vec::new() }
    }

    /// Removes all rows, and sets the number of columns.
    pub(crate) fn clear(&mut self, width: usize) {
        self.width = width;
        self.cells.clear();
        self.owners.clear();
    }

    /// Adds the row `start` followed by `rest`. One owner's rows must be added together.
    #[inline]
    pub(crate) fn push(&mut self, owner: usize, start: &[Term], rest: &[Term]) {
        // Rows are too short for a call that copies memory to pay.
        for &term in start.iter().chain(rest) {
            self.cells.push(term);
        }
        match self.owners.last_mut() {
            Some(last) if last.0 as usize == owner => last.1 = self.cells.len() as u32,
            _ => self.owners.push((owner as u32, self.cells.len() as u32)),
        }
    }

    /// The number of rows.
    pub(crate) fn len(&self) -> usize {
        self.cells.len() / self.width
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    /// Each owner with the cells of its rows.
    #[inline]
    pub(crate) fn owners(&self) -> impl Iterator<Item = (usize, &[Term])> {
        let mut start = 0;
        self.owners.iter().map(move |&(owner, end)| {
            let cells = &self.cells[start..end as usize];
            start = end as usize;
            (owner as usize, cells)
        })
    }

    /// Each row with its owner.
    pub(crate) fn rows(&self) -> impl Iterator<Item = (usize, &[Term])> {
        self.owners()
            .flat_map(|(owner, cells)| cells.chunks_exact(self.width).map(move |row| (owner, row)))
    }

    pub(crate) fn row(&self, number: usize) -> &[Term] {
        &self.cells[number * self.width..][..self.width]
    }

    /// A table of only the rows of `owners`, which must be owners here and come in rising order.
    pub(crate) fn of_owners(&self, owners: impl Iterator<Item = usize>) -> BindingTable {
        let (mut kept, mut all) = (BindingTable::new(self.width), self.owners());
        for owner in owners {
            if let Some((_, cells)) = all.find(|&(other, _)| other == owner) {
                kept.push(owner, cells, &[]);
            }
        }
        kept
    }

    pub(crate) fn column(&self, variable: usize) -> impl Iterator<Item = Term> {
        self.cells.iter().skip(variable).step_by(self.width).copied()
    }

    /// The cells of one owner's rows.
    pub(crate) fn of_owner(&self, owner: usize) -> &[Term] {
        let Ok(place) = self.owners.binary_search_by_key(&(owner as u32), |entry| entry.0) else {
            return &[];
        };
        let start = place.checked_sub(1).map_or(0, |before| self.owners[before].1);
        &self.cells[start as usize..self.owners[place].1 as usize]
    }

    /// The table of one column, where no owner has a value twice in a row.
    pub(crate) fn projected(&self, column: usize) -> BindingTable {
        let (mut table, mut last) = (BindingTable::new(1), None);
        for (owner, row) in self.rows() {
            if last.replace((owner, row[column])) != Some((owner, row[column])) {
                table.push(owner, &row[column..=column], &[]);
            }
        }
        table
    }

    /// Each row beside each row that `other` has for the same owner.
    pub(crate) fn beside(&self, other: &BindingTable) -> BindingTable {
        let (mut table, mut others) =
            (BindingTable::new(self.width + other.width), other.owners().peekable());
        for (owner, row) in self.rows() {
            while others.next_if(|next| next.0 < owner).is_some() {}
            if let Some((_, cells)) = others.peek().filter(|next| next.0 == owner) {
                for rest in cells.chunks_exact(other.width) {
                    table.push(owner, row, rest);
                }
            }
        }
        table
    }

    /// The first row of each owner.
    pub(crate) fn first_rows(&self) -> BindingTable {
        let mut kept = BindingTable::new(self.width);
        for (owner, cells) in self.owners() {
            kept.push(owner, &cells[..self.width], &[]);
        }
        kept
    }

    /// Whether some owner has more than one row.
    pub(crate) fn has_groups(&self) -> bool {
        self.len() > self.owners.len()
    }

    /// Fills `longer` with the rows after one more literal. More than `most_rows` is a fault.
    pub(crate) fn extend_into(
        &self,
        caller: &mut Caller,
        goal: &PreparedLiteral,
        most_rows: usize,
        longer: &mut BindingTable,
    ) -> Result<(), CallFault> {
        longer.clear(self.width + goal.outputs);
        let unbound = SmallVec::<[Term; 4]>::from_elem(Term::FREE, goal.outputs);
        for (owner, row) in self.rows() {
            let (answers, outputs) = caller.answers(goal, row)?;
            match goal.sign {
                Sign::Negated if answers == 0 => longer.push(owner, row, &unbound),
                Sign::Negated => {}
                _ => {
                    for at in 0..answers {
                        longer.push(owner, row, &outputs[at * goal.outputs..][..goal.outputs]);
                    }
                }
            }
            if longer.cells.len() > most_rows * longer.width {
                return Err(CallFault::Values);
            }
        }
        caller.look_ups += longer.len() as u64;
        Ok(())
    }

    /// The table after a whole body.
    pub(crate) fn after(
        mut self,
        caller: &mut Caller,
        goals: &[PreparedLiteral],
        most_rows: usize,
    ) -> Result<BindingTable, CallFault> {
        let mut longer = BindingTable::new(self.width);
        for goal in goals {
            self.extend_into(caller, goal, most_rows, &mut longer)?;
            std::mem::swap(&mut self, &mut longer);
        }
        Ok(self)
    }

    /// Runs a goal on `cells`, the rows of one owner, leaving its sign aside. Unless
    /// `needs_failure` it stops at the first row with an answer, so `fails` may then be false
    /// wrongly.
    #[inline(always)]
    pub(crate) fn verdict(
        &self,
        caller: &mut Caller,
        goal: &PreparedLiteral,
        mut cells: &[Term],
        needs_failure: bool,
    ) -> Result<OwnerVerdict, CallFault> {
        let mut verdict = OwnerVerdict::default();
        while let Some((row, later)) = cells.split_at_checked(self.width) {
            cells = later;
            if caller.holds(goal, row)? {
                verdict.holds = true;
            } else {
                verdict.fails = true;
            }
            if verdict.holds && (verdict.fails || !needs_failure) {
                break;
            }
        }
        Ok(verdict)
    }

    /// A hash of the rows that ignores their order, and the order of the columns from `fixed` on.
    /// None if one of those columns repeats another, since a clause with one variable for both does
    /// as much.
    pub(crate) fn fingerprint(&self, fixed: usize) -> Option<u64> {
        let mut columns: SmallVec<[(u64, usize); 8]> =
            (0..self.width).map(|column| (0, column)).collect();
        for (owner, row) in self.rows() {
            for (column, term) in columns.iter_mut().zip(row) {
                column.0 = column.0.wrapping_add(mix(owner as u64, term.handle().into()));
            }
        }
        let is_unbound = |column: usize| self.cells.get(column) == Some(&Term::FREE);
        let repeats = |later: usize| {
            let is_same = |earlier: usize| {
                columns[earlier].0 == columns[later].0
                    && self.column(earlier).eq(self.column(later))
            };
            !is_unbound(later) && (0..later).any(is_same)
        };
        if (fixed..self.width).any(repeats) {
            return None;
        }
        columns[fixed..].sort_unstable();
        let of_row = |(owner, row): (usize, &[Term])| {
            columns
                .iter()
                .fold(owner as u64, |hash, &(_, column)| mix(hash, row[column].handle().into()))
        };
        Some(self.rows().map(of_row).fold(self.width as u64, u64::wrapping_add))
    }
}
