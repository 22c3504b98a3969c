//! The workbench. [`app::App`] needs no terminal; this file connects it to one.
//!
//! A key goes from `app` to a pane or a dialog. Those edit the `files`, which the `learner` then
//! learns from in background `jobs`. What one part wants of another, it asks for as an `intent`.

mod app;
mod context;
mod dialogs;
mod document;
mod editor;
mod files;
mod intent;
mod jobs;
mod keys;
mod learner;
mod panes;
mod shell;
mod terminal;
#[cfg(test)]
mod tests;
mod text;
mod toml_file;
mod user;
mod widgets;

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

use self::app::App;
use self::dialogs::menus::show_start;
use self::files::opening::ask_for_column;
use self::jobs::message::Message;
use self::shell::Effect;
use self::terminal::Terminal;
use self::user::User;
use crate::problem::{Error, Foreign, ReadOptions};

/// While messages keep coming, the screen is drawn at least this often.
const FRAME: Duration = Duration::from_millis(8);
/// How long to wait after a key for the input thread to pass on the next, so that a burst of keys
/// is drawn once.
const NEXT_KEY_WAIT: Duration = Duration::from_micros(200);

/// Runs the workbench until the user leaves it.
pub(crate) fn open(problem: Option<&Path>, choices: ReadOptions) -> Result<(), Error> {
    let (sender, messages) = channel();
    let mut app = App::new(User::from_environment(), choices.clone(), sender.clone())?;
    let foreign = problem.map(|path| Foreign::of(path, &choices)).transpose()?.flatten();
    if !io::stdin().is_terminal() || !io::stdout().is_terminal() {
        let problem = problem.map_or("PROBLEM".into(), Path::to_string_lossy);
        return Err(Error::new("the workbench needs a terminal")
            .help(format!("`toil learn {problem}` prints the program")));
    }
    if let Some(foreign) = foreign {
        let _ = writeln!(io::stderr(), "Reading {}…", foreign.name());
    }
    match problem {
        Some(path)
            if matches!(foreign, Some(Foreign::Data | Foreign::Database))
                && choices.targets.is_empty() =>
        {
            show_start(&mut app.context.shell, Path::new(""));
            ask_for_column(&mut app.context.shell, path);
        }
        Some(folder) => app.open_now(folder, choices.targets)?,
        None => show_start(&mut app.context.shell, Path::new("")),
    }
    let ended = serve(&mut app, &sender, &messages);
    drop(app);
    match ended {
        Ok(None) => Ok(()),
        Ok(Some(signal)) => terminal::die_of(signal),
        Err(cause) => Err(Error::new(format!("the terminal failed: {cause}"))),
    }
}

/// Runs the event loop until the workbench quits. Returns the signal that ended it, if one did.
fn serve(
    app: &mut App,
    sender: &Sender<Message>,
    messages: &Receiver<Message>,
) -> io::Result<Option<i32>> {
    let mut terminal = Terminal::enter(app.context.shell.config.mouse, sender)?;
    loop {
        terminal.draw(|frame| app.draw(frame))?;
        let mut next = match app.deadline() {
            Some(deadline) => {
                messages.recv_timeout(deadline.saturating_duration_since(Instant::now())).ok()
            }
            None => messages.recv().ok(),
        };
        let frame_due = Instant::now() + FRAME;
        loop {
            let is_input = matches!(next, Some(Message::Input(_)));
            app.handle(next.unwrap_or(Message::Tick), Instant::now());
            while let Some(effect) = app.context.shell.effects.pop_front() {
                match effect {
                    Effect::Quit(signal) => return Ok(signal),
                    Effect::Copy(text) => terminal.copy(&text)?,
                    Effect::Mouse(captured) => terminal.capture_mouse(captured)?,
                    Effect::Suspend => terminal.suspend()?,
                    Effect::Redraw => terminal.reset()?,
                    Effect::Edit(path, line) => {
                        let outcome = terminal.edit(&path, line)?;
                        app.handle(Message::Edited(outcome), Instant::now());
                    }
                }
            }
            if is_input {
                terminal.read_on();
            }
            if Instant::now() >= frame_due {
                break;
            }
            let wait = if is_input { NEXT_KEY_WAIT } else { Duration::ZERO };
            next = messages.recv_timeout(wait).ok();
            if next.is_none() {
                break;
            }
        }
    }
}
