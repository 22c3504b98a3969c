//! The typed face of the library. `lib.rs` exports it.

mod builder;
mod learner;
mod program;
mod term;

pub use self::builder::{ProblemBuilder, Table};
pub use self::learner::{Learner, Progress, Solution};
pub use self::program::{Answers, Clause, Prediction, Predictions, Program};
pub use self::term::Term;
