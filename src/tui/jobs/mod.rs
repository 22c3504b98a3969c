//! Work on background threads, and what it reports.

pub(crate) mod describe;
pub(crate) mod feed;
pub(crate) mod matcher;
pub(crate) mod message;
pub(crate) mod parsed;
pub(crate) mod results;
pub(crate) mod spent;
pub(crate) mod tree;
pub(crate) mod watcher;
pub(crate) mod worker;
