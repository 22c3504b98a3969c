//! What one more literal proves on a node's table.

use crate::learn::coverage::{Counts, Coverage};
use crate::learn::evaluate::calls::{CallFault, Caller, PreparedLiteral};
use crate::learn::evaluate::table::BindingTable;
use crate::learn::specialise::values::ConstantCandidate;

/// What a literal does on the parent's table. Index 0 is for the literal, and 1 for its negation.
pub(super) struct Trial {
    pub(super) proved: [Coverage; 2],
    /// Whether it holds on any row, and whether it fails on any. A test that does only one of the two
    /// tells nothing.
    pub(super) ever: [bool; 2],
}

impl Trial {
    /// Runs a literal and its negation in one pass over the table. The positives come first, and the
    /// rest are skipped unless enough of those are proved for one of the `wanted` signs to `go_on`.
    pub(super) fn run(
        caller: &mut Caller,
        table: &BindingTable,
        all: Counts,
        goal: &PreparedLiteral,
        wanted: [bool; 2],
        go_on: impl Fn(usize) -> bool,
    ) -> Result<Trial, CallFault> {
        let proved = wanted
            .map(|is_wanted| if is_wanted { Coverage::none(all) } else { Coverage::default() });
        let (mut trial, mut has_seen_positives) = (Trial { proved, ever: [false; 2] }, false);
        for (owner, cells) in table.owners() {
            let is_promising =
                |sign: usize| wanted[sign] && go_on(trial.proved[sign].positives.count_ones(..));
            if owner >= all.positives
                && !std::mem::replace(&mut has_seen_positives, true)
                && !(0..2).any(is_promising)
            {
                break;
            }
            let asks_failure = wanted[1] || !trial.ever[1] && goal.outputs == 0;
            let found = match table.verdict(caller, goal, cells, asks_failure) {
                // Nobody asked about an unlabelled atom, so an error there is only a failure.
                Err(_) if owner >= all.positives + all.negatives => continue,
                other => other?,
            };
            for (sign, is_proved) in [found.holds, found.fails].into_iter().enumerate() {
                trial.ever[sign] |= is_proved;
                if is_proved && wanted[sign] {
                    trial.proved[sign].insert(owner);
                }
            }
        }
        Ok(trial)
    }

    /// What a literal does once it has a constant. The pass that found the constant has seen that.
    pub(super) fn read_off(
        caller: &mut Caller,
        table: &BindingTable,
        all: Counts,
        parent: &Coverage,
        constant: &ConstantCandidate,
    ) -> Trial {
        let holds = Coverage::of(all, constant.owners.iter().map(|&(owner, _)| owner as usize));
        let fails = if table.has_groups() {
            let is_whole = |&&(owner, rows): &&(u32, u32)| {
                table.of_owner(owner as usize).len() == rows as usize * table.width
            };
            let always = constant.owners.iter().filter(is_whole).map(|&(owner, _)| owner as usize);
            parent.without(&Coverage::of(all, always))
        } else {
            parent.without(&holds)
        };
        caller.look_ups += constant.owners.len() as u64 + holds.words();
        let ever = [true, fails.examples().next().is_some()];
        Trial { ever, proved: [holds, fails] }
    }
}
