//! The Examples, Background and Metarules panes.

use ratatui::layout::Rect;

use crate::learn::longest_clause;
use crate::logic::Functor;
use crate::logic::MAX_LITERALS;
use crate::problem::{File, Severity};
use crate::syntax::{Metarule, general_text, metarule_text, read_metarules};
use crate::tui::context::Context;
use crate::tui::editor::{Editor, column_at, occurrences};
use crate::tui::intent::{Filter, Intent, Needle, Prompt};
use crate::tui::jobs::parsed::Parsed;
use crate::tui::keys::actions::Action;
use crate::tui::keys::pane::Pane;
use crate::tui::learner::Learner;
use crate::tui::panes::completion::names_starting;
use crate::tui::panes::component::{
    Click, Component, copy_or_hint, draw_frame, prove_example, trace_example,
};
use crate::tui::text::row::Row;
use crate::tui::text::theme::Role;
use crate::tui::widgets::canvas::{Canvas, bottom_edge};
use crate::tui::widgets::dialog::{Dialog, Purpose};
use crate::tui::widgets::list::Entry;
use crate::tui::widgets::text_view::{Overlay, cursor_of, follow_cursor, text_line};

/// The most matches of the Find prompt that are marked on one line.
const MOST_MATCHES: usize = 200;
/// Predicates of the background that speak to toil, and that no clause would call.
const DECLARATIONS: [&str; 8] = [
    "body_pred",
    "head_pred",
    "one_variable",
    "comparable",
    "body_recall",
    "body_literal",
    "func_test",
    "metarule_constraints",
];

/// The pane of one file. The text, cursor and history are in the file's document.
pub(crate) struct EditorPane {
    pane: Pane,
    file: File,
}

impl EditorPane {
    pub(crate) fn new(pane: Pane, file: File) -> EditorPane {
        EditorPane { pane, file }
    }

    pub(crate) fn editor<'a>(&self, context: &'a mut Context) -> &'a mut Editor {
        &mut context.files.document(self.file).editor
    }

    /// The example on the cursor's line, and whether it is a positive.
    fn example_here(&self, context: &Context) -> Option<(String, bool)> {
        let results = context.learner.results.as_ref().filter(|_| self.file == File::Examples)?;
        let editor = &context.files.documents[self.file as usize].editor;
        let (_, example) = results.of_line(&editor.lines()[editor.cursor().0..])?;
        Some((results.parsed.problem.write(example.atom), example.positive))
    }

    /// The metarule on the cursor's line, as text.
    fn metarule_here(&self, context: &Context) -> Option<String> {
        let problem =
            &context.learner.parsed.as_ref().filter(|_| self.file == File::Metarules)?.problem;
        let line = context.files.documents[self.file as usize].editor.line();
        let entry = read_metarules(problem.terms(), problem.operators(), line).entries.pop()?;
        Some(match &entry.metarule {
            Metarule::Open => crate::syntax::OPEN_PUNCH.into(),
            Metarule::General(general) => general_text(problem.terms(), general),
            Metarule::Sort(rule) => metarule_text(problem.terms(), problem.operators(), rule),
        })
    }

    /// Moves the cursor to the `line` or `line:column` that was typed.
    pub(crate) fn go_to_line(&self, context: &mut Context, typed: &str) {
        let (line, column) = typed.split_once(':').unwrap_or((typed, "1"));
        match [line, column].map(|number| number.trim().replace(',', "").parse::<usize>()) {
            [Ok(line), Ok(column)] => self
                .editor(context)
                .go_to((line.saturating_sub(1), column.saturating_sub(1)), false),
            _ => context.shell.complain(format!("`{typed}` is not a line number")),
        }
    }

    /// The word before the cursor, and the names that start with it.
    fn completions(&self, context: &mut Context) -> (String, Vec<Entry>) {
        let editor = self.editor(context);
        let prefix = editor.slice(&(editor.word().start..editor.cursor()));
        let names = if prefix.is_empty() {
            Vec::new()
        } else {
            names_starting(&prefix, self.file, context.learner.parsed.as_deref())
        };
        (prefix, names)
    }

    /// Completes the word before the cursor, offers a list if it may be several, and indents if
    /// there is no word.
    fn complete(&self, context: &mut Context) {
        let (prefix, names) = self.completions(context);
        if prefix.is_empty() || self.editor(context).selection().is_some() {
            return self.editor(context).indent();
        }
        match &names[..] {
            [] => context.shell.say(format!("No name starts with `{prefix}`.")),
            [only] => context.shell.requests.extend(only.intent.clone()),
            _ => context.shell.open(Dialog::new(Purpose::Complete, "", names)),
        }
    }

    pub(crate) fn complete_with(&self, context: &mut Context, name: &str) {
        let editor = self.editor(context);
        editor.replace(editor.word().start..editor.cursor(), name);
    }

    /// Opens the list of completions again, narrowed by what has just been typed.
    pub(crate) fn go_on_completing(&self, context: &mut Context) {
        let (_, names) = self.completions(context);
        if !names.is_empty() {
            context.shell.open(Dialog::new(Purpose::Complete, "", names));
        }
    }

    fn subtitle(&self, context: &Context) -> Row {
        let document = &context.files.documents[self.file as usize];
        if document.theirs.is_some() {
            return Row::new(Role::Bad, "● differs from the disk");
        }
        let bound = context.learner.parsed.as_ref().and_then(|parsed| self.bound(parsed));
        let unsaved = document.is_unsaved().then(|| "● unsaved".to_owned());
        Row::plain(unsaved.into_iter().chain(bound).collect::<Vec<_>>().join(", "))
    }

    /// A note for the title on how this file bounds the clauses, such as "up to 3 literals".
    fn bound(&self, Parsed { problem, settings, .. }: &Parsed) -> Option<String> {
        match self.file {
            File::Metarules => Some(match longest_clause(problem, settings)? {
                MAX_LITERALS => "clauses of any length".into(),
                longest => format!("up to {longest} literals"),
            }),
            File::Background => {
                let is_listed = |functor: &Functor| {
                    problem.body.contains(functor) || problem.examples.targets.contains(functor)
                };
                let is_declaration =
                    |functor: &Functor| DECLARATIONS.contains(&problem.terms().text(functor.name));
                let unlisted = problem
                    .database
                    .user_predicates()
                    .filter(|functor| !is_listed(functor) && !is_declaration(functor))
                    .count();
                (unlisted > 0).then(|| format!("{unlisted} not in body_pred"))
            }
            _ => None,
        }
    }

    /// The sign in a line's gutter, and the marks of its errors and warnings.
    fn marks(&self, learner: &Learner, editor: &Editor, row: usize) -> (Row, Vec<Overlay>) {
        // Beside the best program so far, the last results' marks would be of another program.
        let results = learner
            .results
            .as_ref()
            .filter(|_| self.file == File::Examples && learner.best.is_none());
        let mark = results.and_then(|results| results.of_line(&editor.lines()[row..]));
        let mut sign = mark.map_or_else(|| Row::plain(" "), |(mark, _)| mark.sign());
        let mut overlays = Vec::new();
        for diagnostic in learner.diagnostics.iter().rev() {
            let Some(at) = diagnostic
                .place
                .as_ref()
                .filter(|at| (at.file, at.line) == (Some(self.file), row + 1))
            else {
                continue;
            };
            let (role, letter, underline) = match diagnostic.severity {
                Severity::Error => (Role::Bad, "E", Role::ErrorMark),
                _ => (Role::Warning, "W", Role::WarningMark),
            };
            overlays.push((at.column - 1..at.column - 1 + at.width.max(1), underline));
            sign = Row::new(role, letter);
        }
        (sign, overlays)
    }
}

impl Component for EditorPane {
    fn draw(&mut self, canvas: &mut Canvas, area: Rect, context: &mut Context) {
        let inside = draw_frame(canvas, area, &context.shell, self.pane, self.subtitle(context));
        let Context { shell, files, learner } = context;
        let (editor, has_focus) = (&mut files.document(self.file).editor, shell.focus == self.pane);
        let prompt = shell.dialogs.last().filter(|dialog| {
            has_focus && matches!(dialog.purpose, Purpose::Prompt(Prompt::Find(_)))
        });
        let digits = editor.lines().len().to_string().len().max(2);
        let gutter = (digits as u16 + 3).min(inside.width);
        follow_cursor(
            editor,
            Rect { x: inside.x + gutter, width: inside.width - gutter, ..inside },
        );
        let brackets = editor.bracket_pair().filter(|_| has_focus);
        let rows =
            editor.view.top..editor.lines().len().min(editor.view.top + usize::from(inside.height));
        for (row, place) in rows.clone().zip(inside.rows()) {
            let (sign, mut overlays) = self.marks(learner, editor, row);
            overlays.extend(
                brackets
                    .iter()
                    .flatten()
                    .filter(|at| at.0 == row)
                    .map(|at| (at.1..at.1 + 1, Role::Bracket)),
            );
            if let Some(prompt) = prompt {
                let found = occurrences(&editor.lines()[row], prompt.typed());
                overlays
                    .extend(found.into_iter().take(MOST_MATCHES).map(|found| (found, Role::Found)));
            }
            let number =
                if has_focus && row == editor.cursor().0 { Role::Title } else { Role::Muted };
            canvas.row(place, &Row::new(number, format!("{:>digits$} ", row + 1)).then(sign));
            text_line(canvas, editor, row, place.y, overlays, true);
        }
        canvas.scrollbar(inside, rows, editor.lines().len());
        if self.file == File::Metarules && editor.holds("") {
            let text = "With nothing here, P :- ... is used: any clause that the settings allow.";
            canvas.paragraph(editor.view.area, &Row::new(Role::Comment, text));
        }
        if has_focus {
            let (row, column) = editor.cursor();
            canvas.label(
                bottom_edge(area),
                &Row::new(Role::Muted, format!("{}:{}", row + 1, column + 1)),
                true,
            );
            canvas.cursor = cursor_of(editor);
        }
    }

    fn act(&mut self, action: Action, context: &mut Context) {
        let (example, metarule) = match action {
            Action::Trace | Action::Proof => {
                (self.example_here(context), self.metarule_here(context))
            }
            _ => (None, None),
        };
        let Context { shell, files, .. } = context;
        let editor = &mut files.document(self.file).editor;
        match action {
            Action::Trace if metarule.is_some() => {
                shell.request(Intent::Trace(Filter { metarule, ..Filter::default() }))
            }
            Action::Trace => trace_example(shell, example),
            Action::Proof => prove_example(context, example),
            Action::GoToLine => shell.open(Dialog::prompt(Prompt::Line, "Go to line", "")),
            Action::FindAndReplace => {
                let selected = editor.selection().filter(|range| range.start.0 == range.end.0);
                let text = selected
                    .map_or_else(|| shell.last_needle.clone(), |range| editor.slice(&range));
                shell.open(Dialog::prompt(Prompt::Replaced, "Replace", &text));
            }
            Action::Complete => self.complete(context),
            Action::SelectAll => editor.select_all(),
            Action::Comment => editor.toggle_comment(),
            Action::External => files.edit_outside(shell, self.file),
            Action::Copy if editor.selection().is_some() => {
                shell.copy(editor.slice(&editor.selection_or_line()))
            }
            Action::Copy => copy_or_hint(shell, Some(editor.slice(&editor.selection_or_line()))),
            Action::Cut => {
                shell.copy(editor.slice(&editor.selection_or_line()));
                shell.status = None;
                editor.replace(editor.selection_or_line(), "");
            }
            Action::Paste if shell.clipboard.is_empty() => shell.say(
                "Nothing was copied here. The terminal's own paste brings text from elsewhere.",
            ),
            Action::Paste => editor.insert(&shell.clipboard),
            Action::Find => match editor.selection().filter(|range| range.start.0 == range.end.0) {
                Some(range) => shell.prompt_to_find(range.start, Some(editor.slice(&range))),
                None => shell.prompt_to_find(editor.cursor(), None),
            },
            _ => {}
        }
    }

    fn hints(&self, _: &Context) -> Vec<Action> {
        let mut hints = vec![Action::NextPane, Action::Palette, Action::Save, Action::Undo];
        match self.file {
            File::Examples => hints.extend([Action::Proof, Action::Trace]),
            File::Metarules => hints.push(Action::Trace),
            _ => {}
        }
        hints
    }

    /// Moves the cursor to the click. A drag above or below the text scrolls to it.
    fn click(&mut self, click: Click, context: &mut Context) {
        let editor = self.editor(context);
        let view = &editor.view;
        let row = (view.top + usize::from(click.position.y))
            .saturating_sub(view.area.y.into())
            .min(editor.lines().len() - 1);
        let x = (view.left + usize::from(click.position.x)).saturating_sub(view.area.x.into());
        editor.go_to((row, column_at(&editor.lines()[row], x)), click.is_selecting);
        if click.is_double {
            editor.select(editor.word());
        }
    }

    fn scroll(&mut self, rows: isize, context: &mut Context) {
        let editor = self.editor(context);
        editor.view.top = editor.view.top.saturating_add_signed(rows).min(editor.lines().len() - 1);
        editor.view.is_detached = true;
    }

    fn find(&mut self, needle: &Needle, context: &mut Context) -> bool {
        let editor = self.editor(context);
        let beyond = editor.selection().map_or(editor.cursor(), |found| {
            if needle.is_forward { found.end } else { found.start }
        });
        editor.find(&needle.text, needle.start.unwrap_or(beyond), needle.is_forward)
    }

    fn back_out(&mut self, context: &mut Context) -> bool {
        let editor = self.editor(context);
        let had_selection = editor.selection().is_some();
        if had_selection {
            editor.go_to(editor.cursor(), false);
        }
        had_selection
    }
}
