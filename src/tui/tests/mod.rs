//! The workbench without a terminal: keys in, state and screens out.

mod agreement;
mod choices;
mod editing;
mod evaluating;
mod files;
mod foreign;
mod learning;
mod manual;
mod menus;
mod monkey;
mod pruning;
mod screens;
mod steering;

use std::path::PathBuf;
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use crossterm::event::{Event, KeyCode, KeyEvent, KeyModifiers, MouseEvent, MouseEventKind};
use ratatui::backend::TestBackend;
use ratatui::buffer::Buffer;
use tempfile::TempDir;

use super::app::App;
use super::editor::Editor;
use super::jobs::message::Message;
use super::keys::Key;
use super::user::User;
use crate::problem::{self, BUNDLED, ReadOptions};

struct Session {
    app: App,
    messages: Receiver<Message>,
    size: (u16, u16),
    /// The workbench's own clock, which moves only when a test moves it.
    now: Instant,
    home: TempDir,
}

/// Whether a dialog waits for a job, or the problem is being converted.
fn is_working(app: &App) -> bool {
    app.context.files.conversion.is_some()
        || app.context.shell.dialogs.iter().any(|dialog| dialog.task.is_some())
}

impl Session {
    fn show_start(&mut self) {
        super::dialogs::menus::show_start(&mut self.app.context.shell, "".as_ref());
    }

    fn in_home(home: TempDir) -> Session {
        let (sender, messages) = channel();
        let mut app = App::new(
            User { home: problem::Home::under(home.path()), wants_colour: true },
            ReadOptions { threads: 2, ..ReadOptions::default() },
            sender,
        )
        .unwrap();
        app.context.shell.config.search_on = false;
        Session { app, messages, size: (160, 48), now: Instant::now(), home }
    }

    fn with(texts: [&str; 4]) -> Session {
        let home = TempDir::new().unwrap();
        problem::create(&home.path().join("kin"), texts).unwrap();
        Session::in_home(home).opened()
    }

    fn bundled(name: &str) -> Session {
        Session::with(BUNDLED.iter().find(|bundled| bundled.name == name).unwrap().texts)
    }

    /// The examples editor holds `text`, with the cursor at its start.
    fn editing(text: &str) -> Session {
        Session::with([text, "q(a).", "", ""])
    }

    fn opened(mut self) -> Session {
        self.app.open_now(&self.path(""), Vec::new()).unwrap();
        self.settle();
        self
    }

    /// Ends this workbench without a word, and starts another for the same user.
    fn restarted(self) -> Session {
        let Session { app, home, .. } = self;
        drop(app);
        Session::in_home(home)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.home.path().join("kin").join(name)
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn write(&mut self, name: &str, bytes: impl AsRef<[u8]>) -> &mut Session {
        std::fs::write(self.path(name), bytes).unwrap();
        self.send(Message::Disk)
    }

    fn send(&mut self, message: Message) -> &mut Session {
        self.app.handle(message, self.now);
        self.draw();
        self
    }

    /// Presses each of the keys that `names` lists.
    fn press(&mut self, names: &str) -> &mut Session {
        for Key { code, modifiers } in names.split(' ').map(|name| Key::parse(name).unwrap()) {
            self.send(Message::Input(Event::Key(KeyEvent::new(code, modifiers))));
        }
        self
    }

    fn type_text(&mut self, text: &str) -> &mut Session {
        for c in text.chars() {
            self.send(Message::Input(Event::Key(
                if c == '\n' { KeyCode::Enter } else { KeyCode::Char(c) }.into(),
            )));
        }
        self
    }

    fn mouse(&mut self, kind: MouseEventKind, column: u16, row: u16) -> &mut Session {
        self.send(Message::Input(Event::Mouse(MouseEvent {
            kind,
            column,
            row,
            modifiers: KeyModifiers::NONE,
        })))
    }

    /// Lets time pass until the workbench is idle, or its search is paused.
    fn settle(&mut self) -> &mut Session {
        self.wait_until(|app| app.deadline().is_none() && !is_working(app))
    }

    fn wait_until(&mut self, is_done: impl Fn(&App) -> bool) -> &mut Session {
        let start = Instant::now();
        loop {
            self.now += Duration::from_secs(1);
            self.app.handle(Message::Tick, self.now);
            if is_done(&self.app) {
                return self.send(Message::Tick);
            }
            assert!(
                start.elapsed() < Duration::from_secs(240),
                "the workbench hangs:\n{}",
                self.screen()
            );
            if let Ok(message) = self.messages.recv_timeout(Duration::from_millis(2)) {
                self.app.handle(message, self.now);
            }
        }
    }

    fn draw(&mut self) -> Buffer {
        let mut terminal =
            ratatui::Terminal::new(TestBackend::new(self.size.0, self.size.1)).unwrap();
        terminal.draw(|frame| self.app.draw(frame)).unwrap().buffer.clone()
    }

    fn screen(&mut self) -> String {
        let buffer = self.draw();
        let lines = buffer.content.chunks(buffer.area.width.max(1).into());
        lines
            .map(|cells| {
                cells.iter().map(|cell| cell.symbol()).collect::<String>().trim_end().to_owned()
                    + "\n"
            })
            .collect()
    }

    #[track_caller]
    fn shows(&mut self, text: &str) -> &mut Session {
        let screen = self.screen();
        assert!(screen.contains(text), "`{text}` is not on the screen:\n{screen}");
        self
    }

    #[track_caller]
    fn lacks(&mut self, text: &str) -> &mut Session {
        let screen = self.screen();
        assert!(!screen.contains(text), "`{text}` is on the screen:\n{screen}");
        self
    }

    /// Runs the command that the palette finds for `words`.
    fn command(&mut self, words: &str) -> &mut Session {
        self.press("Ctrl+T").type_text(words).press("Enter")
    }

    fn editor(&self) -> &Editor {
        &self.app.context.files.documents[self.app.context.shell.focus.file().unwrap() as usize]
            .editor
    }

    /// The focused editor's text, with `|` at the cursor.
    fn marked(&self) -> String {
        let (mut lines, (row, column)) = (self.editor().lines().to_vec(), self.editor().cursor());
        let at = super::editor::byte_at(&lines[row], column);
        lines[row].insert(at, '|');
        lines.join("\n")
    }

    fn clauses(&self) -> &[String] {
        &self.app.context.learner.results.as_ref().unwrap().clauses
    }
}
