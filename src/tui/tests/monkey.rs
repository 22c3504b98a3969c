//! Seeded random keys, pastes, clicks, resizes and changes on disk.
//!
//! `TOIL_FUZZ_SECONDS` and `TOIL_FUZZ_SEED` work as they do for the readers.

use std::fs;
use std::time::{Duration, Instant};

use crossterm::event::{Event, MouseButton, MouseEventKind};

use super::Session;
use crate::logic::Random;
use crate::problem::{BUNDLED, File};
use crate::tui::intent::Prompt;
use crate::tui::jobs::message::Message;
use crate::tui::keys::actions::ACTIONS;
use crate::tui::widgets::dialog::Purpose;

const STEPS: usize = 150;
const QUICK: u64 = 6;
const KEYS: &str = "Enter Enter Enter Esc Esc Tab Space Backspace Delete Up Down Down Left Right Home End PageUp PageDown \
    Shift+Left Shift+Down Ctrl+Right Ctrl+End 1 2 a m n p s ( ' % é 漢";
const PASTES: [&str; 7] = [
    "",
    "pos(p(a)).\n",
    "P :- Q, R, S.\n",
    "a\r\nb\rc\t",
    "\x1b[2J\u{9b}\u{202e}\0",
    "e\u{301}👩‍🔬漢",
    "ancestor(X, Y)",
];

const LAST_LINES: [&str; 3] = ["P :- Q, R, S, T, U, V.", "% none", "drop chain."];

struct Monkey {
    session: Session,
    random: Random,
}

impl Monkey {
    fn below(&mut self, bound: usize) -> usize {
        self.random.below(bound as u64) as usize
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    fn step(&mut self) {
        let asks_for_path = self.session.app.context.shell.dialogs.last().is_some_and(|dialog| {
            matches!(
                dialog.purpose,
                Purpose::Prompt(Prompt::OpenFolder | Prompt::NewFolder | Prompt::Import(_))
            )
        });
        match self.below(20) {
            // A path of its own would lie outside the test's folder.
            _ if asks_for_path => {
                let name = self.pick(&["kin", "other", "kin/examples.pl"]);
                let path = self.session.home.path().join(name);
                self.session.type_text(&format!("{}\n", path.display()));
            }
            0..=6 => {
                let keys = ACTIONS[self.below(ACTIONS.len())].keys[0].1;
                keys.split_whitespace().take(1).for_each(|key| _ = self.session.press(key));
            }
            7 if self.session.app.context.shell.dialogs.is_empty() => {
                let title = ACTIONS[self.below(ACTIONS.len())].title;
                self.session
                    .press("Ctrl+T")
                    .send(Message::Input(Event::Paste(title.into())))
                    .press("Enter");
            }
            7..=12 => {
                let key = self.pick(&KEYS.split(' ').collect::<Vec<_>>());
                self.session.press(key);
            }
            13 => {
                let text = self.pick(&PASTES);
                self.session.send(Message::Input(Event::Paste(text.into())));
            }
            14 => {
                let any = (self.below(200) as u16, self.below(60) as u16);
                self.session.size = self.pick(&[(80, 24), (160, 48), any, (any.0 / 8, any.1 / 8)]);
            }
            15 | 16 => {
                let (left, (width, height)) = (MouseButton::Left, self.session.size);
                let kind = self.pick(&[
                    MouseEventKind::Down(left),
                    MouseEventKind::Drag(left),
                    MouseEventKind::ScrollDown,
                ]);
                let (column, row) =
                    (self.below(usize::from(width) + 2), self.below(usize::from(height) + 2));
                self.session.mouse(kind, column as u16, row as u16);
            }
            17 => self.change_disk(),
            _ => self.let_time_pass(),
        }
    }

    fn change_disk(&mut self) {
        let (file, other) = (self.pick(&File::ALL), self.below(BUNDLED.len()));
        let (path, paste) = (self.session.path(file.name()), self.pick(&PASTES));
        let _ = match self.below(12) {
            0 => fs::remove_dir_all(self.session.path("")),
            1 => fs::remove_file(path),
            2 => fs::write(path, [0xff, 0xfe, 0x41]),
            3 => fs::write(self.session.path("table.csv"), format!("a,b\n{paste},1\n")),
            4 => fs::write(path, BUNDLED[other].texts[file as usize]),
            // A run that takes long enough to be superseded, and the edit that takes it back.
            5..=7 => fs::write(
                self.session.path("metarules.txt"),
                format!("P :- Q, R.\n{}\n", self.pick(&LAST_LINES)),
            ),
            _ => fs::write(&path, fs::read_to_string(&path).unwrap_or_default() + "% more\n"),
        };
        self.session.send(Message::Disk);
    }

    fn let_time_pass(&mut self) {
        let session = &mut self.session;
        session.now += Duration::from_secs(1);
        session.send(Message::Tick);
        for _ in 0..8 {
            let Ok(message) = session.messages.recv_timeout(Duration::from_millis(5)) else {
                break;
            };
            session.send(message).lacks("the learner failed");
        }
    }
}

fn play(seed: u64) {
    let mut random = Random::new(seed);
    let name =
        ["family", "parents", "even_odd", "colours", "map", "anbn"][random.below(6) as usize];
    let mut monkey = Monkey { session: Session::bundled(name), random };
    for _ in 0..STEPS {
        monkey.step();
        let screen = monkey.session.lacks("the learner failed").screen();
        assert!(
            !screen.contains(|c: char| c.is_control() && c != '\n' || c == '\u{202e}'),
            "{screen:?}"
        );
    }
    // Whatever the workbench holds to be saved is on the disk.
    let app = &mut monkey.session.app;
    app.handle(Message::Disk, monkey.session.now);
    for document in app.context.files.documents.iter().filter(|document| !document.is_unsaved()) {
        if let Ok(found) = crate::problem::read_file(&document.path) {
            assert_eq!(
                found.unwrap_or_default().0,
                document.editor.text(),
                "{}",
                document.path.display()
            );
        }
    }
}

#[test]
fn no_sequence_of_events_panics_steers_the_terminal_or_loses_text() {
    let number = |variable| std::env::var(variable).ok().map(|value| value.parse::<u64>().unwrap());
    let (first, time) = (
        number("TOIL_FUZZ_SEED").unwrap_or(0),
        number("TOIL_FUZZ_SECONDS").map(Duration::from_secs),
    );
    let (start, mut played) = (Instant::now(), 0);
    let seeds = (first..)
        .take_while(|seed| time.map_or(seed - first < QUICK, |time| start.elapsed() < time));
    let failed: Vec<u64> = seeds
        .inspect(|_| played += 1)
        .filter(|&seed| std::panic::catch_unwind(|| play(seed)).is_err())
        .collect();
    println!("{} events in {:.0?}", played * STEPS, start.elapsed());
    assert!(failed.is_empty(), "the seeds {failed:?} fail");
}
