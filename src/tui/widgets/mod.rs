//! What panes and dialogs are drawn with.

pub(crate) mod canvas;
pub(crate) mod dialog;
pub(crate) mod dialog_view;
pub(crate) mod job_handle;
pub(crate) mod list;
pub(crate) mod plot;
pub(crate) mod text_view;
