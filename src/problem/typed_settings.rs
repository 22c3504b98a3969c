//! The settings that programs change most, as typed methods. [`Settings::set`] reaches every one.

use std::num::{NonZeroU64, NonZeroUsize};
use std::time::Duration;

use super::values::{Auto, Count, Literals, Seconds};
use super::{Reduction, Settings};
use crate::logic::MAX_LITERALS;

/// ```
/// use std::time::Duration;
/// use toil::{Reduction, Settings};
///
/// let typed = Settings::default()
///     .with_reduction(Reduction::Cover)
///     .with_time_limit(Some(Duration::from_secs(5)));
/// let mut named = Settings::default();
/// named.set("reduction", "cover")?;
/// named.set("time_limit", "5")?;
/// assert_eq!(typed, named);
/// # Ok::<(), toil::Error>(())
/// ```
impl Settings {
    /// Sets how the program is chosen.
    pub fn with_reduction(self, reduction: Reduction) -> Settings {
        Settings { reduction, ..self }
    }

    /// Sets the time after which a run stops with its best result.
    pub fn with_time_limit(self, limit: Option<Duration>) -> Settings {
        Settings { time_limit: limit.map(|limit| Seconds(limit.as_secs_f64())), ..self }
    }

    /// Sets the steps that the search may take. Unlike time, they give the same result anywhere.
    pub fn with_search_steps(self, steps: NonZeroU64) -> Settings {
        Settings { search_steps: Auto(Some(Count(steps.get()))), ..self }
    }

    /// Sets the most literals in a clause's body.
    pub fn with_max_body(self, literals: NonZeroUsize) -> Settings {
        let with_head = literals.get().min(MAX_LITERALS - 1) + 1;
        Settings { max_literals: Auto(Some(Some(Literals(with_head)))), ..self }
    }

    /// Sets the most clauses in a program.
    pub fn with_max_clauses(self, clauses: NonZeroU64) -> Settings {
        Settings { max_clauses: Some(Count(clauses.get())), ..self }
    }

    /// Sets whether a body may call a target.
    pub fn with_recursion(self, recursion: bool) -> Settings {
        Settings { recursion, ..self }
    }

    /// Sets whether a clause may have a negation.
    pub fn with_negation(self, negation: bool) -> Settings {
        Settings { negation: Auto(Some(negation)), ..self }
    }

    /// Sets the seed of sampling and of random numbers.
    pub fn with_seed(self, seed: u64) -> Settings {
        Settings { seed, ..self }
    }
}
