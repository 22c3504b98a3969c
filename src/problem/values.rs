//! The types that settings have, and how each is read and shown.

use crate::logic::MAX_LITERALS;

/// A type that a setting can have.
pub(super) trait Setting: Sized {
    /// Every value of a type that has only a few, as it is written. Empty for other types.
    const CHOICES: &'static [&'static str] = &[];
    /// What a valid value looks like, for the error message of a type without `CHOICES`.
    const EXPECTED: &'static str = "";

    fn parse(text: &str) -> Option<Self>;
    fn show(&self) -> String;
}

/// Defines an enum that is a setting, with one word for each variant.
macro_rules! choice {
    ($(#[$doc:meta])* $type:ident { $($variant:ident $text:literal),* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, Debug)]
        pub(crate) enum $type { $($variant),* }

        impl Setting for $type {
            const CHOICES: &'static [&'static str] = &[$($text),*];

            fn parse(text: &str) -> Option<Self> {
                let at = Self::CHOICES.iter().position(|choice| choice.eq_ignore_ascii_case(text))?;
                Some([$($type::$variant),*][at])
            }

            fn show(&self) -> String {
                Self::CHOICES[*self as usize].into()
            }
        }
    };
}

choice!(Reduction { None "none", Plotkin "plotkin", Cover "cover", Mdl "mdl" });
choice!(Prune {
    None "none", Subsumption "subsumption", Entailment "entailment", Sufficient "sufficient"
});

/// A whole number from one up.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) struct Count(pub(crate) u64);

/// A number of literals in a clause, head included.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) struct Literals(pub(crate) usize);

#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) struct Seconds(pub(crate) f64);

/// A value that is worked out from the problem or the machine, unless it is given.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) struct Auto<T>(pub(crate) Option<T>);

/// How many of the positives TOIL sees.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Sample {
    Count(u64),
    Fraction(f64),
}

/// How many negatives to draw for each target under a closed world.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Negatives {
    Auto,
    Count(u64),
}

/// Implements [`Setting`] from a description of the valid values, a parser and a printer. The
/// parser gets the text in lower case and without underscores, so `1_000` is a number.
macro_rules! parsed {
    ($type:ty, $expected:literal, $parse:expr, $show:expr) => {
        impl Setting for $type {
            const EXPECTED: &'static str = $expected;

            fn parse(text: &str) -> Option<Self> {
                let parse: fn(&str) -> Option<Self> = $parse;
                parse(&text.replace('_', "").to_ascii_lowercase())
            }

            fn show(&self) -> String {
                let show: fn(&Self) -> String = $show;
                show(self)
            }
        }
    };
}

impl Setting for bool {
    const CHOICES: &'static [&'static str] = &["false", "true"];

    fn parse(text: &str) -> Option<bool> {
        let is_among = |words: [&str; 2]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
        if is_among(["true", "on"]) {
            Some(true)
        } else {
            is_among(["false", "off"]).then_some(false)
        }
    }

    fn show(&self) -> String {
        self.to_string()
    }
}

impl Setting for Auto<bool> {
    const CHOICES: &'static [&'static str] = &["auto", "true", "false"];

    fn parse(text: &str) -> Option<Self> {
        word_or("auto", &text.to_ascii_lowercase(), bool::parse).map(Auto)
    }

    fn show(&self) -> String {
        self.0.map_or("auto".into(), |choice| choice.to_string())
    }
}

/// Parses a value that may be absent: `Some(None)` if `text` is `word`, such as `auto`, and `None`
/// if it is not valid. `false` also stands for `off`.
fn word_or<T>(word: &str, text: &str, parse: impl Fn(&str) -> Option<T>) -> Option<Option<T>> {
    if text == word || word == "off" && text == "false" {
        Some(None)
    } else {
        parse(text).map(Some)
    }
}

parsed!(
    f64,
    "a fraction from 0 to 1",
    |text| text.parse().ok().filter(|part| (0.0..=1.0).contains(part)),
    |part| format!("{part:?}")
);
parsed!(u64, "a whole number", |text| text.parse().ok(), u64::to_string);
parsed!(
    Count,
    "a whole number from 1 up",
    |text| text.parse().ok().filter(|&n| n > 0).map(Count),
    |count| count.0.to_string()
);
parsed!(
    Option<Count>,
    "off, or a whole number from 1 up",
    |text| word_or("off", text, Count::parse),
    |count| { count.as_ref().map_or("off".into(), Count::show) }
);
parsed!(
    Auto<Count>,
    "auto, or a whole number from 1 up",
    |text| word_or("auto", text, Count::parse).map(Auto),
    |count| { count.0.as_ref().map_or("auto".into(), Count::show) }
);
parsed!(
    Option<Seconds>,
    "off, or a number of seconds above 0",
    |text| word_or("off", text, |text| text
        .parse()
        .ok()
        .filter(|&seconds| seconds > 0.0 && seconds < 1e9)
        .map(Seconds)),
    |seconds| seconds.map_or("off".into(), |seconds| seconds.0.to_string())
);
parsed!(
    Option<Sample>,
    "off, a whole number of examples, or a fraction such as 0.5",
    |text| word_or("off", text, |text| {
        let fraction =
            || text.parse().ok().filter(|&part| part > 0.0 && part <= 1.0).map(Sample::Fraction);
        Count::parse(text).map(|count| Sample::Count(count.0)).or_else(fraction)
    }),
    |sample| match sample {
        None => "off".into(),
        Some(Sample::Count(count)) => count.to_string(),
        Some(Sample::Fraction(part)) => format!("{part:?}"),
    }
);
parsed!(
    Auto<Option<Literals>>,
    "auto, off, or a whole number from 2 to 10",
    |text| {
        let length = |text: &str| {
            text.parse().ok().filter(|length| (2..=MAX_LITERALS).contains(length)).map(Literals)
        };
        word_or("auto", text, |text| word_or("off", text, length)).map(Auto)
    },
    |length| match length.0 {
        None => "auto".into(),
        Some(None) => "off".into(),
        Some(Some(length)) => length.0.to_string(),
    }
);
parsed!(
    Auto<u64>,
    "auto, or a whole number",
    |text| word_or("auto", text, u64::parse).map(Auto),
    |count| count.0.map_or("auto".into(), |count| count.to_string())
);
parsed!(
    Option<Negatives>,
    "off, auto, or a whole number from 1 up",
    |text| word_or("off", text, |text| Some(
        word_or("auto", text, Count::parse)?
            .map_or(Negatives::Auto, |count| Negatives::Count(count.0))
    )),
    |negatives| match negatives {
        None => "off".into(),
        Some(Negatives::Auto) => "auto".into(),
        Some(Negatives::Count(count)) => count.to_string(),
    }
);

/// The ways in which the search skips clauses that cannot lower the cost.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Pruning {
    /// The clause is too long, or proves too little, to be in a better program.
    Bound,
    /// A clause in the pool does all that this one could.
    Dominance,
    /// Another clause has the same bindings on every example.
    Equivalence,
}
