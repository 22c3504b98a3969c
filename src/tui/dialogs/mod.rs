//! The dialogs: what each shows, and how keys work in them.

pub(crate) mod ask;
pub(crate) mod attempt;
pub(crate) mod columns;
pub(crate) mod diagnostics;
pub(crate) mod evaluation;
pub(crate) mod export;
pub(crate) mod generalisation;
pub(crate) mod graph;
pub(crate) mod history;
pub(crate) mod input;
pub(crate) mod library;
pub(crate) mod menus;
pub(crate) mod proof;
pub(crate) mod query;
pub(crate) mod replace;
pub(crate) mod rivals;
pub(crate) mod settings;
pub(crate) mod survey;
pub(crate) mod tree;
pub(crate) mod why_not;
