//! Which part does each action, and each request.

use super::App;
use super::layout::Axis;
use crate::experiment::Kind;
use crate::inspect::Export;
use crate::problem::{BUNDLED, Bundled, File};
use crate::tui::context::Context;
use crate::tui::dialogs::columns::kinds_dialog;
use crate::tui::dialogs::diagnostics::show_next_diagnostic;
use crate::tui::dialogs::evaluation::show_evaluation;
use crate::tui::dialogs::export::{begin_export, export_to, write_export};
use crate::tui::dialogs::generalisation::{label_atom, show_clause, undo_label};
use crate::tui::dialogs::graph::show_graph;
use crate::tui::dialogs::library::show_library;
use crate::tui::dialogs::menus::{
    keep_theme, preview_theme, show_help, show_legend, show_palette, show_start, show_targets,
    show_themes,
};
use crate::tui::dialogs::proof::show_proof;
use crate::tui::dialogs::replace::{ask_for_replacement, substitute};
use crate::tui::dialogs::rivals::{adopt, show_rivals};
use crate::tui::dialogs::settings::{change_setting, revise_settings, set_setting, show_settings};
use crate::tui::dialogs::survey::show_metarule;
use crate::tui::dialogs::why_not::{apply_remedy, show_why_not};
use crate::tui::files::Files;
use crate::tui::files::choices::Direction;
use crate::tui::files::saving::typed_path;
use crate::tui::intent::{Filter, Intent, Needle, Prompt};
use crate::tui::keys::actions::{Action, Scope};
use crate::tui::keys::pane::Pane;
use crate::tui::panes::component::Component;
use crate::tui::panes::hypothesis::ban_clause;
use crate::tui::panes::log::LogPane;
use crate::tui::panes::pace::{set_filter, start_trace};
use crate::tui::panes::pruning::give_metarule;
use crate::tui::shell::Effect;
use crate::tui::widgets::dialog::Dialog;
use crate::tui::widgets::list::Move;

impl App {
    /// Does an action of a key or of the palette. What is not handled here goes to the focused
    /// pane.
    pub(super) fn perform(&mut self, action: Action) {
        self.focus_for(action);
        let room = self.layout.area.height;
        let Context { shell, files, learner } = &mut self.context;
        let pane = shell.focus;
        match action {
            Action::Examples => shell.focus = Pane::Examples,
            Action::Background => shell.focus = Pane::Background,
            Action::Metarules => shell.focus = Pane::Metarules,
            Action::Log => shell.focus = Pane::Log,
            Action::Learned => shell.focus = Pane::Learned,
            Action::Hypothesis => shell.focus = Pane::Hypothesis,
            Action::NextPane => shell.focus = pane.shifted(1),
            Action::PreviousPane => shell.focus = pane.shifted(-1),
            Action::NextDiagnostic => self.go_to_next_diagnostic(),
            Action::Back => self.back_out(),

            Action::Zoom => self.layout.is_zoomed ^= true,
            Action::Wider => self.resize(Axis::Across, 1),
            Action::Narrower => self.resize(Axis::Across, -1),
            Action::Taller => self.resize(Axis::Down, 1),
            Action::Shorter => self.resize(Axis::Down, -1),

            Action::Learn => learner.learn(shell, files),
            Action::AutoRun => learner.toggle_auto_run(shell, files),
            Action::Save => _ = files.save_all(shell),
            Action::Undo => self.undo_or_redo(Direction::Undo),
            Action::Redo => self.undo_or_redo(Direction::Redo),
            Action::SearchOn => learner.toggle_search_on(shell, files),
            Action::Quit => files.leave_for(shell, Intent::Exit),

            Action::Help => show_help(shell),
            Action::Legend => show_legend(shell),
            Action::Palette => show_palette(shell),
            Action::Theme => show_themes(shell),
            Action::Open => show_start(shell, &files.folder),
            Action::New => {
                shell.open(Dialog::prompt(Prompt::NewFolder, "Folder for the new problem", ""))
            }
            Action::Settings => show_settings(shell, files),
            Action::Query => self.queries.show(shell),
            Action::History => self.history.show(shell, None),
            Action::Rivals => show_rivals(&mut self.context),
            Action::AskMe => self.questions.show(&mut self.context, None),
            Action::Tree => self.tree.show(shell),
            Action::Grid if files.sources.schema.is_none() => {
                shell.say("Only a table or a database has a grid.")
            }
            Action::Grid => (shell.shows_atoms, shell.focus) = (!shell.shows_atoms, Pane::Examples),
            Action::Graph => shell.request(Intent::Graph(files.folder.clone())),
            _ if pane == Pane::Data && files.sources.schema.is_none() => {
                shell.say("Only a table or a database has a grid.")
            }
            Action::Target => show_targets(&mut self.context),
            Action::Library => show_library(&mut self.context),
            Action::Explain => show_why_not(&mut self.context, None),
            Action::Evaluate => show_evaluation(&mut self.context, None, room),
            Action::Replacement => {
                show_evaluation(&mut self.context, Some(Kind::Replacement), room)
            }
            Action::Curve => show_evaluation(&mut self.context, Some(Kind::Curve), room),
            Action::ExportProlog => begin_export(&mut self.context, Export::Prolog),
            Action::ExportSql => begin_export(&mut self.context, Export::Sql),
            Action::ExportLouise => begin_export(&mut self.context, Export::Louise),
            Action::ExportMetagol => begin_export(&mut self.context, Export::Metagol),

            Action::Ascii => {
                shell.config.ascii ^= true;
                shell.store_switch("ascii", shell.config.ascii, "ASCII-only drawing");
            }
            Action::Mouse => {
                shell.config.mouse ^= true;
                shell.effects.push_back(Effect::Mouse(shell.config.mouse));
                shell.store_switch("mouse", shell.config.mouse, "Mouse capture");
            }
            Action::Suspend => shell.effects.push_back(Effect::Suspend),

            _ if pane == Pane::Buffer && Move::of(action).is_none() => {
                self.panes.log.act(action, &mut self.context)
            }
            _ => self.panes.get(pane).act(action, &mut self.context),
        }
    }

    /// Passes a request to the part that it is for.
    pub(super) fn carry_out(&mut self, intent: Intent) {
        let context = &mut self.context;
        let Context { shell, files, .. } = context;
        match intent {
            Intent::Nothing => {}
            Intent::Act(action) => self.perform(action),
            Intent::Submit(prompt, typed) => self.submit(prompt, &typed),
            Intent::Find(needle) => self.find(&needle),

            Intent::Exit | Intent::Open(_) | Intent::OpenTable(..) => {
                files.leave_for(shell, intent)
            }
            Intent::SaveThen(next) => {
                if files.save_all(shell) {
                    self.leave_without_asking(*next);
                }
            }
            Intent::DiscardThen(next) => self.leave_without_asking(*next),
            Intent::OpenBundled(index) => {
                let copy = shell.user.problem_with(BUNDLED[index].name, BUNDLED[index].texts);
                if let Some(folder) = shell.or_complain(copy) {
                    shell.request(Intent::Open(folder));
                }
            }
            Intent::AskForFolder => {
                shell.open(Dialog::prompt(Prompt::OpenFolder, "Folder or file to open", ""))
            }
            Intent::Targets(targets) => {
                files.choices.targets = targets;
                files.follow_disk(shell);
            }

            Intent::AskForImport(then) => files.ask_for_import(shell, then),
            Intent::Resolve(file, side) => files.resolve(shell, file, side),
            Intent::SaveAsUtf8(file) => files.save_as_utf8(shell, file),
            Intent::Replace(file) => files.replace_unreadable(shell, file),
            Intent::Salvage(gone, recovered) => files.salvage(shell, &gone, &recovered),
            Intent::Offer(recovered) => files.offer_recovery(shell, recovered),
            Intent::Restore(recovered) => files.restore(shell, recovered),
            Intent::AskToForget(recovered) => Files::ask_to_forget(shell, recovered),
            Intent::Forget(recovered) => recovered.discard(),
            Intent::Write(path, text) => write_export(shell, &path, &text),

            Intent::Theme(name) => keep_theme(shell, name),
            Intent::PreviewTheme(name) => _ = preview_theme(shell, &name),
            Intent::Setting(name, step) => change_setting(shell, files, name, step),
            Intent::ReviseSettings(is_undo) => revise_settings(files, is_undo),
            Intent::EditSettings => files.edit_outside(shell, File::Settings),
            Intent::Ask(goal) => self.queries.ask(context, goal),
            Intent::RecallGoal(is_earlier) => self.queries.recall(shell, is_earlier),
            Intent::Clause(index) => show_clause(context, index),
            Intent::Metarule(text) => show_metarule(context, &text),
            Intent::Proof(atom) => show_proof(context, &atom),
            Intent::Remedy(remedy) => apply_remedy(context, &remedy),
            Intent::Adopt(clauses) => adopt(context, &clauses),
            Intent::Answer(label) => self.questions.answer(context, label),
            Intent::TakeBackAnswer => self.questions.take_back(context),
            Intent::Branch(text) => self.tree.toggle(shell, text),
            Intent::DropBranch(text) => self.tree.drop_branch(context, &text),
            Intent::Column(name) => shell.open(kinds_dialog(&name)),
            Intent::ColumnKind(name, kind) => self.panes.data.correct(context, &name, kind),
            Intent::Graph(path) => show_graph(context, path),
            Intent::AskForRelation(path) => {
                shell.open(Dialog::prompt(Prompt::Target(path), "Relation to learn, or column", ""))
            }
            Intent::Substitute(substitution) => substitute(context, &substitution),
            Intent::Unlabelled(atom) => self.questions.show(context, Some(atom)),
            Intent::Label(atom, is_positive) => label_atom(context, &atom, is_positive),
            Intent::UndoLabel => undo_label(context),
            Intent::Run(number) => self.history.show_run(shell, number),
            Intent::Compare(first, None) => self.history.show(shell, Some(first)),
            Intent::Compare(first, Some(second)) => self.history.compare(shell, first, second),
            Intent::Return(number) => self.history.return_to(shell, files, number),

            Intent::Complete(name) => {
                if let Some(editor) = self.panes.editor(shell.focus) {
                    editor.complete_with(context, &name);
                }
            }
            Intent::Filter(filter) => set_filter(context, filter),
            Intent::Trace(filter) => start_trace(context, filter),
            Intent::Attempt(number) => LogPane::select_attempt(context, number),
            Intent::Sort(column) => self.panes.learned.sort_by(column),
            Intent::Mark(marked) => self.panes.learned.marked = marked,
            Intent::Give(metarule) => give_metarule(context, &metarule),
            Intent::Ban(clause) => ban_clause(context, &clause),
        }
    }

    /// Passes on the text that was typed at a prompt.
    fn submit(&mut self, prompt: Prompt, typed: &str) {
        let Context { shell, files, learner } = &mut self.context;
        match prompt {
            Prompt::LogText => {
                let text = Some(typed.to_owned()).filter(|text| !text.is_empty());
                shell.request(Intent::Filter(Filter { text, ..learner.log.filter.clone() }));
            }
            Prompt::Setting(name) => set_setting(shell, files, name, typed),
            Prompt::Replaced if !typed.is_empty() => ask_for_replacement(&mut self.context, typed),
            _ if typed.trim().is_empty() => {}
            Prompt::Find(_) | Prompt::Replaced | Prompt::Replacement(_) => {}
            Prompt::Line => {
                if let Some(editor) = self.panes.editor(shell.focus) {
                    editor.go_to_line(&mut self.context, typed);
                }
            }
            Prompt::OpenFolder => shell.request(Intent::Open(typed_path(typed))),
            Prompt::Target(path) => shell.request(Intent::OpenTable(path, typed.trim().to_owned())),
            Prompt::NewFolder => {
                let folder = typed_path(typed);
                if shell
                    .or_complain(crate::problem::create(&folder, Bundled::STARTER.texts))
                    .is_some()
                {
                    shell.request(Intent::Open(folder));
                }
            }
            Prompt::Import(then) => {
                let imported = self.import(&typed_path(typed), *then);
                self.context.shell.or_complain(imported);
            }
            Prompt::SaveAs(text) => {
                export_to(shell, files, files.home().join(typed_path(typed)), text)
            }
        }
    }

    /// Opens another problem or exits, whatever is unsaved.
    fn leave_without_asking(&mut self, next: Intent) {
        let opened = match next {
            Intent::Open(folder) => self.open(&folder, self.context.shell.user.targets_of(&folder)),
            Intent::OpenTable(path, column) => self.open(&path, vec![column]),
            _ => {
                self.context.files.forget_unsaved();
                return self.context.shell.effects.push_back(Effect::Quit(None));
            }
        };
        self.context.shell.or_complain(opened);
    }

    /// Moves the focus to a pane where `action` works, if it does not work in this one. The palette
    /// offers every action, so one may need its own pane first.
    fn focus_for(&mut self, action: Action) {
        let (shell, scopes) = (&mut self.context.shell, action.spec().keys);
        if !scopes.iter().any(|(scope, _)| Scope::of(shell.focus).contains(scope)) {
            shell.focus = match scopes[scopes.len() - 1].0 {
                Scope::Editors | Scope::Everywhere => self.panes.last_editor,
                Scope::Log => Pane::Log,
                Scope::Data => Pane::Data,
                Scope::Learned => Pane::Learned,
                Scope::ReadOnly | Scope::Hypothesis => Pane::Hypothesis,
            };
            // An editor's action needs the atoms of a table, and the grid's action needs the grid.
            if shell.focus.place() == Pane::Examples {
                shell.shows_atoms = shell.focus == Pane::Examples;
            }
        }
    }

    /// Handles Esc, which ends one thing at a time: the pane's selection or marks, the zoom, the
    /// run, and then the log's filter.
    fn back_out(&mut self) {
        let pane = self.context.shell.focus;
        if self.panes.get(pane).back_out(&mut self.context)
            || std::mem::take(&mut self.layout.is_zoomed)
        {
            return;
        }
        let learner = &mut self.context.learner;
        if let Some(job) = &learner.job {
            job.feed.stop(false);
        } else if learner.further.take().is_some() {
            self.context.shell.say("Stopped searching. The program stands as it is.");
        } else if Scope::of(pane).contains(&Scope::Log) && !learner.log.filter.is_empty() {
            set_filter(&mut self.context, Filter::default());
        }
    }

    /// In the grid, a correction of a column comes before any other edit.
    fn undo_or_redo(&mut self, direction: Direction) {
        let pane = self.context.shell.focus;
        if pane != Pane::Data || !self.panes.data.revise(&mut self.context, direction) {
            let Context { shell, files, .. } = &mut self.context;
            files.undo_or_redo(shell, direction, pane.file().filter(|_| shell.dialogs.is_empty()));
        }
    }

    fn find(&mut self, needle: &Needle) {
        let is_found = self.panes.get(self.context.shell.focus).find(needle, &mut self.context);
        let shell = &mut self.context.shell;
        shell.last_needle.clone_from(&needle.text);
        if let Some(prompt) = shell.dialogs.last_mut() {
            prompt.has_searched = true;
        }
        if !is_found && !needle.text.is_empty() {
            shell.complain(format!("\"{}\" is not here", needle.text));
        }
    }

    fn resize(&mut self, axis: Axis, steps: i32) {
        self.layout.resize(self.context.shell.focus.place(), axis, steps);
        self.store_sizes();
    }

    pub(super) fn store_sizes(&mut self) {
        let shell = &mut self.context.shell;
        let stored = shell.user.store_pane_sizes(&self.layout.sizes);
        shell.or_complain(stored);
    }

    fn go_to_next_diagnostic(&mut self) {
        if !show_next_diagnostic(&mut self.context) {
            self.context.shell.focus = Pane::Hypothesis;
            self.panes.hypothesis.select_last();
        }
    }
}
