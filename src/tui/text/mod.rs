//! Text as the workbench shows it: rows, their styles, and differences.

pub(crate) mod difference;
pub(crate) mod row;
pub(crate) mod theme;
