//! Key names, and which action a key has.

pub(crate) mod actions;
pub(crate) mod pane;

use std::collections::BTreeMap;
use std::fmt;

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use crate::syntax::nearest;
use crate::tui::keys::actions::{ACTIONS, Action, Scope};
use crate::tui::keys::pane::Pane;

/// A key with its modifiers, in a form that does not depend on the terminal.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) struct Key {
    pub(crate) code: KeyCode,
    pub(crate) modifiers: KeyModifiers,
}

const MODIFIERS: [(&str, KeyModifiers); 3] = [
    ("Ctrl+", KeyModifiers::CONTROL),
    ("Alt+", KeyModifiers::ALT),
    ("Shift+", KeyModifiers::SHIFT),
];

const NAMED: [(&str, KeyCode); 15] = [
    ("Space", KeyCode::Char(' ')),
    ("Tab", KeyCode::Tab),
    ("Enter", KeyCode::Enter),
    ("Esc", KeyCode::Esc),
    ("Backspace", KeyCode::Backspace),
    ("Delete", KeyCode::Delete),
    ("Insert", KeyCode::Insert),
    ("Home", KeyCode::Home),
    ("End", KeyCode::End),
    ("PageUp", KeyCode::PageUp),
    ("PageDown", KeyCode::PageDown),
    ("Up", KeyCode::Up),
    ("Down", KeyCode::Down),
    ("Left", KeyCode::Left),
    ("Right", KeyCode::Right),
];

impl From<KeyEvent> for Key {
    /// One form for each key, however the terminal reports it.
    fn from(KeyEvent { code, modifiers, .. }: KeyEvent) -> Key {
        let (code, modifiers) = match code {
            KeyCode::BackTab => (KeyCode::Tab, modifiers | KeyModifiers::SHIFT),
            // A terminal that pastes as keys sends a line feed so.
            KeyCode::Char('j') if modifiers == KeyModifiers::CONTROL => {
                (KeyCode::Enter, KeyModifiers::NONE)
            }
            // AltGr arrives as Ctrl+Alt, with the character it typed.
            KeyCode::Char(c)
                if modifiers.contains(KeyModifiers::CONTROL | KeyModifiers::ALT)
                    && !c.is_ascii_alphanumeric() =>
            {
                (code, KeyModifiers::NONE)
            }
            KeyCode::Char(c) if modifiers.contains(KeyModifiers::CONTROL) => {
                (KeyCode::Char(c.to_ascii_lowercase()), modifiers - KeyModifiers::SHIFT)
            }
            KeyCode::Char(_) => (code, modifiers - KeyModifiers::SHIFT),
            _ => (code, modifiers),
        };
        Key { code, modifiers }
    }
}

impl Key {
    /// Reads a name such as `Ctrl+S`, `F5` or `q`.
    pub(crate) fn parse(mut name: &str) -> Option<Key> {
        let mut modifiers = KeyModifiers::NONE;
        while let Some(&(prefix, modifier)) = MODIFIERS.iter().find(|(prefix, _)| {
            name.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix))
        }) {
            name = &name[prefix.len()..];
            modifiers |= modifier;
        }
        let named =
            NAMED.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|&(_, code)| code);
        let function = || {
            name.strip_prefix(['F', 'f'])?
                .parse()
                .ok()
                .filter(|number| (1..=24).contains(number))
                .map(KeyCode::F)
        };
        let shifted = |c: char| {
            KeyCode::Char(if modifiers.contains(KeyModifiers::SHIFT) {
                c.to_ascii_uppercase()
            } else {
                c
            })
        };
        let code = named.or_else(function).or_else(|| name.parse().ok().map(shifted))?;
        Some(KeyEvent::new(code, modifiers).into())
    }

    /// The character that this key types.
    pub(crate) fn typed(self) -> Option<char> {
        if let (KeyCode::Char(c), KeyModifiers::NONE) = (self.code, self.modifiers) {
            Some(c)
        } else {
            None
        }
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (prefix, modifier) in MODIFIERS {
            if self.modifiers.contains(modifier) {
                f.write_str(prefix)?;
            }
        }
        match (NAMED.iter().find(|(_, code)| *code == self.code), self.code) {
            (Some((name, _)), _) => f.write_str(name),
            (_, KeyCode::Char(c)) if self.modifiers.contains(KeyModifiers::CONTROL) => {
                write!(f, "{}", c.to_ascii_uppercase())
            }
            (_, code) => write!(f, "{code}"),
        }
    }
}

/// The action of each key in each scope. The user's bindings come first, and so win.
pub(crate) struct Keymap(Vec<(Scope, Key, Action)>);

impl Keymap {
    /// The defaults, with the keys of each action in `custom` replaced. What is wrong with it goes
    /// to `complaints`.
    pub(crate) fn new(custom: &BTreeMap<String, String>, complaints: &mut Vec<String>) -> Keymap {
        let (mut bindings, mut rebound) = (Vec::new(), Vec::new());
        for (name, keys) in custom {
            let Some(spec) = ACTIONS.iter().find(|spec| spec.name == name) else {
                let meant = nearest(name, ACTIONS.iter().map(|spec| spec.name))
                    .map(|meant| format!("; did you mean `{meant}`?"));
                complaints.push(format!(
                    "config.toml: there is no action `{name}`{}",
                    meant.unwrap_or_default()
                ));
                continue;
            };
            match keys
                .split_whitespace()
                .map(|key| Key::parse(key).ok_or(key))
                .collect::<Result<Vec<Key>, _>>()
            {
                Err(key) => complaints
                    .push(format!("config.toml: `{key}` is not a key, so `{name}` keeps its own")),
                Ok(keys) => {
                    bindings.extend(spec.keys.iter().flat_map(|&(scope, _)| {
                        keys.iter().map(move |&key| (scope, key, spec.action))
                    }));
                    rebound.push(spec.action);
                }
            }
        }
        let custom_count = bindings.len();
        for spec in ACTIONS.iter().filter(|spec| !rebound.contains(&spec.action)) {
            for (scope, key) in spec.keys.iter().flat_map(|&(scope, keys)| {
                keys.split(' ').filter_map(Key::parse).map(move |key| (scope, key))
            }) {
                let is_taken = bindings[..custom_count]
                    .iter()
                    .any(|taken| taken.1 == key && [scope, Scope::Everywhere].contains(&taken.0));
                if !is_taken {
                    bindings.push((scope, key, spec.action));
                }
            }
        }
        Keymap(bindings)
    }

    /// The action of a key in a pane. In an editor, a key that types a character never has an
    /// action.
    pub(crate) fn action(&self, pane: Pane, key: Key) -> Option<Action> {
        let bound = |scope: &Scope| {
            self.0
                .iter()
                .find(|binding| (binding.0, binding.1) == (*scope, key))
                .map(|binding| binding.2)
        };
        Scope::of(pane)
            .iter()
            .find_map(bound)
            .filter(|_| pane.file().is_none() || key.typed().is_none())
    }

    pub(crate) fn keys(&self, action: Action, scope: Scope) -> impl Iterator<Item = Key> + Clone {
        self.0
            .iter()
            .filter(move |binding| (binding.0, binding.2) == (scope, action))
            .map(|binding| binding.1)
    }

    /// The name of an action's first key, or else where to find the action.
    pub(crate) fn name(&self, action: Action) -> String {
        self.first(action).map_or_else(
            || format!("\"{}\" in the palette", action.spec().title),
            |key| key.to_string(),
        )
    }

    /// The key to show for an action in a pane, with `^` for Ctrl.
    pub(crate) fn short_name(&self, action: Action, pane: Pane) -> Option<String> {
        let mut keys = Scope::of(pane).iter().flat_map(|&scope| self.keys(action, scope));
        let key = keys
            .clone()
            .find(|key| key.typed().is_none() && self.first(action) == Some(*key))
            .or_else(|| keys.next())?;
        Some(key.to_string().replace("Ctrl+", "^"))
    }

    pub(crate) fn first(&self, action: Action) -> Option<Key> {
        self.0.iter().find(|binding| binding.2 == action).map(|binding| binding.1)
    }
}
