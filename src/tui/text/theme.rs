//! Themes: a style for each role that text can have.

use std::collections::BTreeMap;

use ratatui::style::{Color, Modifier, Style};

use crate::tui::toml_file::{from_toml, line_at};

macro_rules! roles {
    ($($role:ident $name:literal)*) => {
        /// What a piece of text is, which decides its style.
        #[derive(Clone, Copy, PartialEq, Eq, Debug)]
        pub(crate) enum Role { $($role),* }

        const ROLES: &[&str] = &[$($name),*];
    };
}

roles! {
    Text "text" Muted "muted" Title "title" Border "border" Focus "focus" Header "header" Key "key"
    Selection "selection" Found "found" Bracket "bracket" Good "good" Bad "bad" Warning "warning"
    ErrorMark "error_mark" WarningMark "warning_mark"
    Comment "comment" Predicate "predicate" Variable "variable" Number "number" Quoted "quoted"
    Operator "operator"
}

/// The version of the theme files. A theme that states none has version 1.
const FORMAT: i64 = 1;

/// The names and texts of the built-in themes. The first is the default, and fills in the roles
/// that another theme leaves out.
pub(crate) const BUILT_IN: [(&str, &str); 4] = [
    ("terminal", include_str!("../../../themes/terminal.toml")),
    ("dark", include_str!("../../../themes/dark.toml")),
    ("light", include_str!("../../../themes/light.toml")),
    ("high-contrast", include_str!("../../../themes/high-contrast.toml")),
];

#[derive(Clone, PartialEq, Debug)]
pub(crate) struct Theme([Style; ROLES.len()]);

impl Default for Theme {
    fn default() -> Theme {
        let plain = Theme([Style::new(); ROLES.len()]);
        plain.clone().overlaid(BUILT_IN[0].1).unwrap_or(plain)
    }
}

impl Theme {
    /// This theme with the styles in a theme file, or the line and the cause of a fault in it.
    pub(crate) fn overlaid(mut self, text: &str) -> Result<Theme, String> {
        let mut styles: BTreeMap<String, toml::Spanned<toml::Value>> = from_toml(text)?;
        if let Some(format) =
            styles.remove("format").filter(|format| format.get_ref().as_integer() != Some(FORMAT))
        {
            return Err(format!("in format {}, needs a newer toil", format.get_ref()));
        }
        for (name, style) in styles {
            let fault =
                |cause: String| format!("line {}: {cause}", line_at(text, style.span().start));
            let role = ROLES
                .iter()
                .position(|role| *role == name)
                .ok_or_else(|| fault(format!("there is no role `{name}`")))?;
            let words = style
                .get_ref()
                .as_str()
                .ok_or_else(|| fault("a style is text in quotes".into()))?;
            self.0[role] = parse_style(words)
                .map_err(|word| fault(format!("`{word}` is not a colour or an attribute")))?;
        }
        Ok(self)
    }

    /// The default theme's attributes alone, for `NO_COLOR`.
    pub(crate) fn colourless() -> Theme {
        Theme(
            Theme::default()
                .0
                .map(|style| Style::new().add_modifier(style.add_modifier - Modifier::ITALIC)),
        )
    }

    pub(crate) fn style(&self, role: Role) -> Style {
        self.0[role as usize]
    }
}

/// Reads a style such as `bold red on black`. The error is the word that is not understood.
fn parse_style(text: &str) -> Result<Style, &str> {
    let (mut style, mut words) = (Style::new(), text.split_whitespace());
    while let Some(word) = words.next() {
        style = match (word, Modifier::from_name(&word.to_uppercase())) {
            (_, Some(modifier)) => style.add_modifier(modifier),
            ("on", _) => words
                .next()
                .map_or(Err(word), |colour| colour.parse::<Color>().map_err(|_| colour))
                .map(|colour| style.bg(colour))?,
            _ => style.fg(word.parse().map_err(|_| word)?),
        };
    }
    Ok(style)
}
