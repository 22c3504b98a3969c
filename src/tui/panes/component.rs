//! What a pane is, and what the panes do alike.

use ratatui::layout::{Position, Rect};

use crate::tui::context::Context;
use crate::tui::dialogs::proof::show_proof;
use crate::tui::intent::{Filter, Intent, Needle};
use crate::tui::keys::actions::Action;
use crate::tui::keys::pane::Pane;
use crate::tui::shell::Shell;
use crate::tui::text::row::Row;
use crate::tui::text::theme::Role;
use crate::tui::widgets::canvas::{Canvas, Selected};

/// A click inside a pane's frame.
#[derive(Clone, Copy)]
pub(crate) struct Click {
    pub(crate) position: Position,
    pub(crate) is_double: bool,
    /// Shift is held, or the mouse is being dragged.
    pub(crate) is_selecting: bool,
}

/// A pane: it draws itself, and handles the actions and the mouse while it has the focus.
pub(crate) trait Component {
    /// Draws the pane. This changes nothing but what remembers the screen, such as scroll offsets.
    fn draw(&mut self, canvas: &mut Canvas, area: Rect, context: &mut Context);

    /// Does an action that depends on the pane.
    fn act(&mut self, action: Action, context: &mut Context);

    /// The actions for the bottom line, the most useful first.
    fn hints(&self, context: &Context) -> Vec<Action>;

    fn click(&mut self, click: Click, context: &mut Context);

    fn scroll(&mut self, rows: isize, context: &mut Context);

    /// Goes to the next match. False if there is none.
    fn find(&mut self, _needle: &Needle, _context: &mut Context) -> bool {
        false
    }

    /// Undoes one passing state, such as a selection. False if there is none.
    fn back_out(&mut self, _context: &mut Context) -> bool {
        false
    }
}

/// Draws a pane's border and title, and gives the room inside.
pub(crate) fn draw_frame(
    canvas: &mut Canvas,
    area: Rect,
    shell: &Shell,
    pane: Pane,
    subtitle: Row,
) -> Rect {
    let has_focus = shell.focus == pane;
    let mut title = Row::new(if has_focus { Role::Focus } else { Role::Title }, pane.title());
    if subtitle.width() > 0 {
        title = title.with(Role::Border, " ── ").then(subtitle);
    }
    canvas.frame(area, &title, has_focus)
}

/// Draws the frame of a result pane, which says when its content is stale, partial or still to
/// come.
pub(crate) fn draw_result_frame(
    canvas: &mut Canvas,
    area: Rect,
    context: &Context,
    pane: Pane,
    count: String,
) -> Rect {
    let Context { shell, learner, .. } = context;
    let mut subtitle = Row::plain(count);
    if learner.results.as_ref().is_some_and(|results| results.learned.stop.is_some()) {
        subtitle = subtitle.with(Role::Warning, ", partial");
    }
    if context.is_stale() {
        subtitle = subtitle.with(Role::Warning, ", stale");
    }
    let inside = draw_frame(canvas, area, shell, pane, subtitle);
    if learner.results.is_none() {
        let text = match (&learner.job, context.errors()) {
            (Some(_), _) if pane == Pane::Learned => "They are listed when the run ends.".into(),
            (Some(_), _) => "No program yet.".into(),
            (None, 0) => format!("Nothing is learned yet. {} learns.", shell.key(Action::Learn)),
            (None, _) => "Nothing is learned while the problem has an error.".to_owned(),
        };
        canvas.paragraph(inside, &Row::new(Role::Muted, text));
    }
    inside
}

/// How a list in a pane shows its selected entry.
pub(crate) fn selection_in(shell: &Shell, pane: Pane) -> Selected {
    if shell.focus == pane { Selected::Strong } else { Selected::Unmarked }
}

/// Copies `text`, if any, and adds how to stop and quit to the status line. It is for Ctrl+C
/// without a selection, which is also what a newcomer presses to get out.
pub(crate) fn copy_or_hint(shell: &mut Shell, text: Option<String>) {
    if let Some(text) = text {
        shell.copy(text);
    }
    let hint =
        format!(" {} stops a run, and {} quits.", shell.key(Action::Back), shell.key(Action::Quit));
    shell.status = Some(shell.status.take().unwrap_or_default().with(Role::Muted, hint));
}

/// Traces an example, given as text with whether it is a positive.
pub(crate) fn trace_example(shell: &mut Shell, example: Option<(String, bool)>) {
    match example {
        Some((example, true)) => {
            shell.request(Intent::Trace(Filter { example: Some(example), ..Filter::default() }))
        }
        Some((_, false)) => {
            shell.say("TOIL starts from positive examples only, and this is a negative.")
        }
        None => shell.say("Put the cursor on a positive example or a metarule to trace it."),
    }
}

pub(crate) fn prove_example(context: &mut Context, example: Option<(String, bool)>) {
    match example {
        Some((atom, _)) => show_proof(context, &atom),
        None => context.shell.say("Put the cursor on an example to see its proof."),
    }
}
