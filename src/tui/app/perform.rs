//! What each action and each intent does.

use super::pruning::Choice;
use super::{App, Effect, Intent};
use crate::learn::{Export, Goal};
use crate::problem::{BUNDLED, File};
use crate::tui::actions::{Action, Scope};
use crate::tui::dialog::{Dialog, Prompt};
use crate::tui::editor::Editor;
use crate::tui::feed::Pace;
use crate::tui::filter::Filter;
use crate::tui::layout::Pane;
use crate::tui::list::{Move, Scroll};

impl App {
    pub(super) fn perform(&mut self, action: Action) {
        self.focus_for(action);
        let pane = self.focus;
        match action {
            Action::Help => self.show_help(),
            Action::Examples => self.set_focus(Pane::Examples),
            Action::Background => self.set_focus(Pane::Background),
            Action::Metarules => self.set_focus(Pane::Metarules),
            Action::Log => self.set_focus(Pane::Log),
            Action::Learned => self.set_focus(Pane::Learned),
            Action::Hypothesis => self.set_focus(Pane::Hypothesis),
            Action::Learn => self.start(Some(Goal::Program), Pace::Full),
            Action::NextPane => self.set_focus(pane.shifted(1)),
            Action::PreviousPane => self.set_focus(pane.shifted(-1)),
            Action::Zoom => self.layout.zoomed ^= true,
            Action::NextDiagnostic => self.next_diagnostic(),
            Action::AutoRun => self.toggle_auto_run(),
            Action::Palette => self.show_palette(),
            Action::Save => _ = self.save_all(),
            Action::Open => self.show_start(),
            Action::New => self.dialogs.push(Dialog::prompt(Prompt::NewFolder, "Folder for the new problem", "")),
            Action::Quit => self.leave_for(Intent::Exit),
            Action::Back => self.back_out(),
            Action::Query => self.show_query(),
            Action::Trace => self.trace_this(),
            Action::Proof => self.prove_this(),
            Action::Explain => self.explain(None),
            Action::Evaluate => self.evaluate(None),
            Action::Replacement => self.evaluate(Some(crate::experiment::Kind::Replacement)),
            Action::Curve => self.evaluate(Some(crate::experiment::Kind::Curve)),
            Action::History => self.show_history(None),
            Action::Library => self.show_library(),
            Action::Copy => self.copy_this(),
            Action::Find => self.begin_find(),
            Action::Settings => self.show_settings(),
            Action::Wider => self.layout.resize(pane, true, 1),
            Action::Narrower => self.layout.resize(pane, true, -1),
            Action::Taller => self.layout.resize(pane, false, 1),
            Action::Shorter => self.layout.resize(pane, false, -1),
            Action::Theme => self.show_themes(),
            Action::Ascii => {
                self.config.ascii ^= true;
                self.store_switch("ascii", self.config.ascii, "ASCII-only drawing");
            }
            Action::Mouse => {
                self.config.mouse ^= true;
                self.effects.push_back(Effect::Mouse(self.config.mouse));
                self.store_switch("mouse", self.config.mouse, "Mouse capture");
            }
            Action::Suspend => self.effects.push_back(Effect::Suspend),

            Action::Undo => self.retrace(Editor::undo, "Nothing to undo."),
            Action::Redo => self.retrace(Editor::redo, "Nothing to redo."),
            Action::GoToLine => self.dialogs.push(Dialog::prompt(Prompt::Line, "Go to line", "")),
            Action::Complete => self.complete(),
            Action::SelectAll => self.edit(Editor::select_all),
            Action::Cut => self.cut(),
            Action::Paste => self.paste(),
            Action::Comment => self.edit(Editor::toggle_comment),
            Action::External => {
                if let Some(file) = pane.file() {
                    self.edit_outside(file);
                }
            }

            Action::Down => self.move_in(pane, Move::By(1)),
            Action::Up => self.move_in(pane, Move::By(-1)),
            Action::PageDown => self.move_in(pane, Move::Pages(1)),
            Action::PageUp => self.move_in(pane, Move::Pages(-1)),
            Action::First => self.move_in(pane, Move::To(0)),
            Action::Last => self.move_in(pane, Move::LAST),
            Action::Inspect => self.inspect(),
            Action::CopyAll => self.copy(self.whole_pane()),

            Action::Pause => self.toggle_pause(),
            Action::Step => self.step(),
            Action::StepBack => self.step_back(),
            Action::NextNew => self.run_to_next_new(),
            Action::Slow => self.set_pace(Pace::Slow(self.slow_delay)),
            Action::FullSpeed => self.set_pace(Pace::Full),
            Action::Faster => self.set_slow_delay(self.slow_delay / 2),
            Action::Slower => self.set_slow_delay(self.slow_delay * 2),
            Action::FilterOutcome => self.show_outcomes(),
            Action::FilterExample => self.filter_by_example(),
            Action::FilterMetarule => self.show_metarule_filters(),
            Action::ClearFilter => self.set_filter(Filter::default()),

            Action::Drop => self.choose(Choice::Drop),
            Action::Pin => self.choose(Choice::Pin),
            Action::Mark => self.bench.table.toggle_mark(),
            Action::MarkByFlag => self.show_flags(),
            Action::Sort => self.show_sort_orders(),
            Action::Funnel => self.show_funnel(),
            Action::Tree => self.show_tree(),
            Action::Keep => self.save_to_library(),
            Action::Ban => self.ban_selected(),
            Action::Quantifiers => self.quantifiers ^= true,
            Action::Export => self.begin_export(),
            Action::ExportProlog => {
                self.begin_export_to(Export::Prolog, "the program and its background", "program.pl")
            }
            Action::ExportLouise => {
                self.begin_export_to(Export::Louise, "the metarules for Louise", "louise_metarules.pl")
            }
            Action::ExportMetagol => {
                self.begin_export_to(Export::Metagol, "the metarules for Metagol", "metagol_metarules.pl")
            }
        }
    }

    /// The palette offers every action, so one may need its own pane first.
    fn focus_for(&mut self, action: Action) {
        let scopes = action.spec().keys;
        if !scopes.iter().any(|(scope, _)| Scope::of(self.focus).contains(scope)) {
            self.set_focus(match scopes[scopes.len() - 1].0 {
                Scope::Editors | Scope::Everywhere => self.last_editor,
                Scope::Log => Pane::Log,
                Scope::Learned => Pane::Learned,
                Scope::ReadOnly | Scope::Hypothesis => Pane::Hypothesis,
            });
        }
    }

    pub(super) fn carry_out(&mut self, intent: Intent) {
        match intent {
            Intent::Nothing => {}
            Intent::Act(action) => self.perform(action),
            Intent::SaveThen(next) => {
                if self.save_all() {
                    self.go_on_to(*next);
                }
            }
            Intent::DiscardThen(next) => self.go_on_to(*next),
            Intent::Exit | Intent::Open(_) => self.leave_for(intent),
            Intent::OpenTable(path, column) => self.open_or_ask(&path, vec![column]),
            Intent::OpenBundled(index) => {
                let copy = self.user.problem_with(BUNDLED[index].name, BUNDLED[index].texts);
                if let Some(folder) = self.or_complain(copy) {
                    self.leave_for(Intent::Open(folder));
                }
            }
            Intent::AskForFolder => self.dialogs.push(Dialog::prompt(Prompt::OpenFolder, "Folder or file to open", "")),
            Intent::AskForImport(then) => self.ask_for_import(then),
            Intent::Resolve(file, side) => self.resolve(file, side),
            Intent::SaveAsUtf8(file) => self.save_as_utf8(file),
            Intent::Replace(file) => self.replace_unreadable(file),
            Intent::Salvage(gone, recovered) => self.salvage(&gone, &recovered),
            Intent::Restore(recovered) => self.restore(recovered),
            Intent::Forget(recovered) => recovered.discard(),
            Intent::Write(path, text) => self.export(&path, &text),
            Intent::Theme(name) => self.keep_theme(name),
            Intent::Filter(filter) => self.set_filter(filter),
            Intent::Complete(name) => self.edit(|editor| editor.replace(editor.word().start..editor.cursor(), &name)),
            Intent::Setting(name) => self.change_setting(name, 1),
            Intent::EditSettings => self.edit_outside(File::Settings),
            Intent::Clause(index) => self.show_clause(index),
            Intent::Metarule(index) => self.show_metarule(index),
            Intent::Proof(atom) => self.show_proof(&atom),
            Intent::Trace(filter) => self.trace(filter),
            Intent::Attempt(number) => self.show_attempt(number),
            Intent::Sort(column) => self.bench.table.sort_by(column),
            Intent::Mark(marked) => self.bench.table.marked = marked,
            Intent::Give(metarule) => self.give(&metarule),
            Intent::Ban(clause) => self.ban(&clause),
            Intent::Remedy(remedy) => self.apply(&remedy),
            Intent::Unlabelled(atom) => self.label(&atom, false),
            Intent::Label(atom, positive) => self.label(&atom, positive),
            Intent::Run(number) => self.show_run(number),
            Intent::Compare(first, None) => self.show_history(Some(first)),
            Intent::Compare(first, Some(second)) => self.compare_runs(first, second),
            Intent::Return(number) => self.return_to(number),
        }
    }

    /// Esc undoes one thing at a time, and stops the run only when nothing else is left.
    fn back_out(&mut self) {
        let selecting = self.focus.file().is_some_and(|file| self.bench.document(file).editor.selection().is_some());
        if selecting {
            self.edit(|editor| editor.go_to(editor.cursor(), false));
        } else if self.focus == Pane::Learned && !self.bench.table.marked.is_empty() {
            self.bench.table.marked.clear();
        } else if self.layout.zoomed {
            self.layout.zoomed = false;
        } else if let Some(job) = &self.bench.job {
            job.feed.stop(false);
        } else if Scope::of(self.focus).contains(&Scope::Log) && !self.bench.log.filter.is_empty() {
            self.set_filter(Filter::default());
        }
    }

    pub(super) fn store_switch(&mut self, key: &str, is_on: bool, what: &str) {
        self.say(format!("{what} is {}.", if is_on { "on" } else { "off" }));
        let stored = self.user.store_choice(key, is_on);
        self.or_complain(stored);
    }

    pub(super) fn scroll_of(&mut self, pane: Pane) -> &mut Scroll {
        match pane {
            Pane::Log => &mut self.bench.log.scroll,
            Pane::Buffer => &mut self.bench.buffer_scroll,
            Pane::Learned => &mut self.bench.table.scroll,
            _ => &mut self.bench.hypothesis_scroll,
        }
    }

    /// Drawing a list brings its selection back within it.
    pub(super) fn move_in(&mut self, pane: Pane, movement: Move) {
        let length = match pane {
            Pane::Log => return self.bench.log.go(movement),
            Pane::Learned => self.bench.results.as_ref().map_or(0, |results| results.metarules.len()),
            Pane::Hypothesis => self.bench.hypothesis.len(),
            _ => usize::MAX,
        };
        self.scroll_of(pane).go(movement, length);
    }
}
