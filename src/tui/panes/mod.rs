//! The panes. Each is a [`component::Component`] with its own state, keys and drawing.

pub(crate) mod buffer;
mod completion;
pub(crate) mod component;
pub(crate) mod data;
pub(crate) mod editor;
pub(crate) mod hypothesis;
pub(crate) mod learned;
pub(crate) mod log;
pub(crate) mod pace;
pub(crate) mod pruning;
