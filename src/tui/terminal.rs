//! Taking the terminal over, and giving it back on every way out.

use std::collections::VecDeque;
use std::io::{self, BufWriter, IsTerminal, Stdout, Write};
use std::path::Path;
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Sender, channel};
use std::thread;
use std::time::Duration;

use base64::Engine;
use crossterm::event::{
    self, DisableBracketedPaste, DisableMouseCapture, EnableBracketedPaste, EnableMouseCapture,
    Event, KeyCode, KeyEvent, KeyModifiers,
};
use crossterm::terminal::{
    EnterAlternateScreen, LeaveAlternateScreen, disable_raw_mode, enable_raw_mode,
};
use crossterm::{cursor, execute};
use ratatui::Frame;
use ratatui::backend::CrosstermBackend;

use crate::tui::jobs::message::Message;

/// The terminal in raw mode, on its alternate screen. Dropping it restores the terminal.
pub(crate) struct Terminal {
    screen: ratatui::Terminal<CrosstermBackend<BufWriter<Stdout>>>,
    mouse: bool,
    /// Tells the input thread that it may read the next event.
    read_on: Sender<()>,
    /// Whether another program has the terminal. The signals that keys send are then for that
    /// program.
    lent: Arc<AtomicBool>,
}

impl Terminal {
    /// Starts sending input and signals to `sender`.
    pub(crate) fn enter(mouse: bool, sender: &Sender<Message>) -> io::Result<Terminal> {
        let (main, default_hook) = (thread::current().id(), std::panic::take_hook());
        // Other threads' panics are caught and shown inside the workbench.
        std::panic::set_hook(Box::new(move |info| {
            if thread::current().id() == main {
                leave();
                default_hook(info);
            }
        }));
        let (read_on, may_read) = channel();
        let screen = ratatui::Terminal::new(CrosstermBackend::new(BufWriter::with_capacity(
            1 << 16,
            io::stdout(),
        )))?;
        let mut terminal = Terminal { screen, mouse, read_on, lent: Arc::default() };
        forward_signals(sender.clone(), terminal.lent.clone())?;
        terminal.reset()?;
        // `read` may block in the middle of an escape sequence, so it has a thread of its own. It
        // waits after each event, and so never takes keys from a program that the event started.
        let sender = sender.clone();
        thread::Builder::new().spawn(move || {
            let mut ahead = VecDeque::new();
            while let Ok(event) = next_event(&mut ahead) {
                if sender.send(Message::Input(event)).is_err() || may_read.recv().is_err() {
                    return;
                }
            }
            let _ = sender.send(Message::Terminate(None));
        })?;
        Ok(terminal)
    }

    /// Lets the input thread read the next event, once the last has been handled.
    pub(crate) fn read_on(&self) {
        let _ = self.read_on.send(());
    }

    pub(crate) fn draw(&mut self, view: impl FnOnce(&mut Frame)) -> io::Result<()> {
        self.screen.draw(view).map(drop)
    }

    /// Sets the terminal up afresh, whatever has happened to it.
    pub(crate) fn reset(&mut self) -> io::Result<()> {
        disable_raw_mode()?;
        enable_raw_mode()?;
        execute!(io::stdout(), EnterAlternateScreen)?;
        // Old Windows consoles lack this, and paste as keys.
        let _ = execute!(io::stdout(), EnableBracketedPaste);
        self.capture_mouse(self.mouse)?;
        self.screen.clear()
    }

    pub(crate) fn capture_mouse(&mut self, captured: bool) -> io::Result<()> {
        self.mouse = captured;
        if captured {
            execute!(io::stdout(), EnableMouseCapture)
        } else {
            execute!(io::stdout(), DisableMouseCapture)
        }
    }

    /// Asks the terminal to set the clipboard, which also works over SSH.
    pub(crate) fn copy(&mut self, text: &str) -> io::Result<()> {
        write!(
            io::stdout(),
            "\x1b]52;c;{}\x07",
            base64::engine::general_purpose::STANDARD.encode(text)
        )?;
        io::stdout().flush()
    }

    pub(crate) fn suspend(&mut self) -> io::Result<()> {
        leave();
        #[cfg(unix)]
        signal_hook::low_level::raise(signal_hook::consts::SIGSTOP)?;
        self.reset()
    }

    /// Runs the user's editor on a file. The inner result says why that failed.
    pub(crate) fn edit(&mut self, path: &Path, line: usize) -> io::Result<Result<(), String>> {
        let named = ["VISUAL", "EDITOR"].into_iter().find_map(|name| {
            shlex::split(&std::env::var(name).ok()?).filter(|words| !words.is_empty())
        });
        let words =
            named.unwrap_or_else(|| vec![if cfg!(windows) { "notepad" } else { "vi" }.to_owned()]);
        let name = Path::new(&words[0]).file_stem().unwrap_or_default();
        let takes_line = ["vi", "vim", "nvim", "nano", "emacs", "micro", "kak", "hx"]
            .iter()
            .any(|known| name == *known);
        leave();
        self.lent.store(true, Relaxed);
        let status = Command::new(&words[0])
            .args(&words[1..])
            .args(takes_line.then(|| format!("+{line}")))
            .arg(path)
            .status();
        self.lent.store(false, Relaxed);
        self.reset()?;
        Ok(match status {
            Ok(status) if status.success() => Ok(()),
            Ok(status) => Err(format!("{} ended with {status}", words[0])),
            Err(cause) => Err(format!("cannot run {}: {cause}; set $EDITOR", words[0])),
        })
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        leave();
    }
}

/// Waits for the next event. `ahead` holds events that were read early: rxvt sends Alt and an arrow
/// as Esc before the arrow's own sequence, which crossterm reads as Esc, `[` and a letter.
fn next_event(ahead: &mut VecDeque<Event>) -> io::Result<Event> {
    let key = |code: KeyCode| Event::Key(code.into());
    let arrows = [KeyCode::Up, KeyCode::Down, KeyCode::Right, KeyCode::Left];
    // crossterm takes a terminal that has gone for one with nothing to say, and there may be no
    // SIGHUP.
    while ahead.is_empty() && !event::poll(Duration::from_secs(1))? {
        if !io::stdin().is_terminal() {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
    }
    let event = ahead.pop_front().map_or_else(event::read, Ok)?;
    while event == key(KeyCode::Esc) && ahead.len() < 2 && event::poll(Duration::from_millis(1))? {
        ahead.push_back(event::read()?);
    }
    if event == key(KeyCode::Esc)
        && ahead.front() == Some(&key(KeyCode::Char('[')))
        && let Some(Event::Key(KeyEvent { code: KeyCode::Char(letter @ 'A'..='D'), .. })) =
            ahead.get(1).cloned()
    {
        ahead.clear();
        return Ok(Event::Key(KeyEvent::new(
            arrows[letter as usize - 'A' as usize],
            KeyModifiers::ALT,
        )));
    }
    Ok(event)
}

/// Restores the terminal for the shell, unless that has been done.
fn leave() {
    if crossterm::terminal::is_raw_mode_enabled().unwrap_or(true) {
        let _ = execute!(io::stdout(), DisableMouseCapture, LeaveAlternateScreen, cursor::Show);
        let _ = execute!(io::stdout(), DisableBracketedPaste);
        let _ = disable_raw_mode();
    }
}

#[cfg(unix)]
fn forward_signals(sender: Sender<Message>, lent: Arc<AtomicBool>) -> io::Result<()> {
    use signal_hook::consts::{SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGSTOP, SIGTERM, SIGTSTP};
    let mut signals =
        signal_hook::iterator::Signals::new([SIGTERM, SIGHUP, SIGINT, SIGQUIT, SIGTSTP, SIGCONT])?;
    thread::Builder::new().spawn(move || {
        for signal in &mut signals {
            match (signal, lent.load(Relaxed)) {
                (SIGTSTP, true) => _ = signal_hook::low_level::raise(SIGSTOP),
                (SIGINT | SIGQUIT | SIGCONT, true) => {}
                (SIGTSTP, false) => _ = sender.send(Message::Suspend),
                (SIGCONT, false) => _ = sender.send(Message::Continued),
                _ => _ = sender.send(Message::Terminate(Some(signal))),
            }
        }
    })?;
    Ok(())
}

#[cfg(not(unix))]
fn forward_signals(_: Sender<Message>, _: Arc<AtomicBool>) -> io::Result<()> {
    Ok(())
}

/// Ends the process as the signal would have, had it not been caught.
pub(crate) fn die_of(signal: i32) -> ! {
    let _ = signal_hook::low_level::emulate_default_handler(signal);
    std::process::exit(128 + signal)
}
