//! The real binary in a real pseudo-terminal, for the journeys, the README's picture and the
//! benchmark.
#![allow(dead_code, reason = "each user of this file needs a part of it")]

pub mod formats;

use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};
use tempfile::TempDir;

pub const TOIL: &str = env!("CARGO_BIN_EXE_toil");
pub const F2: &str = "\x1bOQ";
pub const F3: &str = "\x1bOR";
pub const F4: &str = "\x1bOS";
pub const F5: &str = "\x1b[15~";

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

/// What Ctrl and a letter sends.
pub fn ctrl(letter: char) -> String {
    char::from(letter as u8 & 0x1f).into()
}

/// A user's home folder, which is also where commands run.
pub struct Home(TempDir);

impl Home {
    pub fn new() -> Home {
        Home(TempDir::new().unwrap())
    }

    /// With a copy of a bundled example in a folder of its name.
    pub fn with(example: &str) -> Home {
        let home = Home::new();
        assert!(home.toil(&["new", example, "--from", example]).status.success());
        home
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), text).unwrap();
    }

    pub fn toil(&self, args: &[&str]) -> Output {
        Command::new(TOIL)
            .args(args)
            .current_dir(self.0.path())
            .env("HOME", self.0.path())
            .env("XDG_DATA_HOME", self.path("data"))
            .output()
            .unwrap()
    }

    /// The exit code, standard output and standard error.
    pub fn run(&self, args: &[&str]) -> (i32, String, String) {
        let (output, text) = (self.toil(args), |bytes| String::from_utf8(bytes).unwrap());
        (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
    }

    /// Standard output and standard error of a command that must succeed.
    #[track_caller]
    pub fn ok(&self, args: &[&str]) -> (String, String) {
        let (code, printed, said) = self.run(args);
        assert_eq!(code, 0, "{said}");
        (printed, said)
    }

    /// The result of a command that must succeed, as JSON.
    #[track_caller]
    pub fn json(&self, args: &[&str]) -> serde_json::Value {
        serde_json::from_str(&self.ok(&[args, &["--json"]].concat()).0).unwrap()
    }

    /// The message of a command that must refuse its input.
    #[track_caller]
    pub fn refusal(&self, args: &[&str]) -> String {
        let (code, printed, said) = self.run(args);
        assert_eq!(code, 2, "{printed}{said}");
        said
    }

    pub fn open(&self, args: &[&str], size: (u16, u16)) -> Terminal {
        Terminal::start(self.0.path(), args, size)
    }
}

pub struct Terminal {
    pub parser: vt100::Parser,
    pub master: Box<dyn MasterPty + Send>,
    child: Box<dyn Child + Send + Sync>,
    keys: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
}

impl Terminal {
    /// `$EDITOR` is the script `editor` in the home folder.
    fn start(home: &Path, args: &[&str], (cols, rows): (u16, u16)) -> Terminal {
        let pair =
            native_pty_system().openpty(PtySize { rows, cols, ..PtySize::default() }).unwrap();
        let mut command = CommandBuilder::new(TOIL);
        command.args(args);
        command.cwd(home);
        ["NO_COLOR", "VISUAL"].iter().for_each(|name| command.env_remove(name));
        command.env("HOME", home);
        command.env("TERM", "xterm-256color");
        command.env("EDITOR", "sh editor");
        ["CONFIG", "DATA", "STATE"].iter().for_each(|kind| {
            command.env(format!("XDG_{kind}_HOME"), home.join(kind.to_lowercase()))
        });
        let child = pair.slave.spawn_command(command).unwrap();
        let (mut reader, (sender, output)) = (pair.master.try_clone_reader().unwrap(), channel());
        std::thread::spawn(move || {
            let mut bytes = [0; 1 << 16];
            while reader
                .read(&mut bytes)
                .is_ok_and(|count| count > 0 && sender.send(bytes[..count].to_vec()).is_ok())
            {
            }
        });
        Terminal {
            parser: vt100::Parser::new(rows, cols, 0),
            keys: pair.master.take_writer().unwrap(),
            master: pair.master,
            child,
            output,
        }
    }

    pub fn pid(&self) -> u32 {
        self.child.process_id().unwrap()
    }

    pub fn send(&mut self, keys: &str) -> &mut Terminal {
        self.keys.write_all(keys.as_bytes()).unwrap();
        self
    }

    pub fn signal(&mut self, name: &str) -> &mut Terminal {
        assert!(
            Command::new("sh")
                .args(["-c", &format!("kill -s {name} {}", self.pid())])
                .status()
                .unwrap()
                .success()
        );
        self
    }

    pub fn resize(&mut self, cols: u16, rows: u16) -> &mut Terminal {
        self.parser.set_size(rows, cols);
        self.master.resize(PtySize { rows, cols, ..PtySize::default() }).unwrap();
        self
    }

    #[track_caller]
    pub fn until(
        &mut self,
        what: &str,
        mut holds: impl FnMut(&vt100::Screen) -> bool,
    ) -> &mut Terminal {
        let start = Instant::now();
        while !holds(self.parser.screen()) {
            assert!(
                start.elapsed() < PATIENCE,
                "waited in vain for {what}:\n{}",
                self.parser.screen().contents()
            );
            if let Ok(bytes) = self.output.recv_timeout(Duration::from_millis(20)) {
                std::iter::once(bytes)
                    .chain(self.output.try_iter())
                    .for_each(|bytes| self.parser.process(&bytes));
            }
        }
        self
    }

    #[track_caller]
    pub fn shows(&mut self, text: &str) -> &mut Terminal {
        self.until(text, |screen| screen.contents().contains(text))
    }

    /// Takes in what is drawn for a while.
    pub fn rest(&mut self, time: Duration) -> &mut Terminal {
        let start = Instant::now();
        self.until("time to pass", |_| start.elapsed() > time)
    }

    /// Waits until the terminal is as a shell needs it.
    #[track_caller]
    pub fn is_restored(&mut self) -> &mut Terminal {
        let is_plain = |screen: &vt100::Screen| {
            !screen.alternate_screen()
                && !screen.hide_cursor()
                && !screen.bracketed_paste()
                && screen.mouse_protocol_mode() == vt100::MouseProtocolMode::None
        };
        self.until("the terminal to be restored", is_plain);
        #[cfg(unix)]
        for _ in (0..)
            .take_while(|_| {
                !format!("{:?}", self.master.get_termios().unwrap().local_flags).contains("ICANON")
            })
            .inspect(|&tries| assert!(tries < 2000, "it is still raw"))
        {
            std::thread::sleep(Duration::from_millis(10));
        }
        self
    }

    /// Waits for the process to end.
    pub fn status(&mut self) -> portable_pty::ExitStatus {
        self.child.wait().unwrap()
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        if self.child.try_wait().is_ok_and(|ended| ended.is_none()) {
            let _ = self.child.kill();
        }
    }
}

/// Seeded random numbers, for generated data.
pub struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % bound
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }
}
