//! The types that settings have, and how each is read and shown.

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
    ($(#[$doc:meta])* $visibility:vis $type:ident { $($variant:ident $text:literal),* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, Debug)]
        #[non_exhaustive]
        $visibility enum $type { $(#[doc = concat!("`\"", $text, "\"` in `toil.toml`.")] $variant),* }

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

choice!(
    /// How the program is chosen from the clauses that were found.
    pub Reduction { Auto "auto", None "none", Plotkin "plotkin", Cover "cover", Mdl "mdl" }
);
choice!(pub(crate) Prune {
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
    "auto, off, or a whole number from 2 up",
    |text| {
        let length = |text: &str| text.parse().ok().filter(|&length| length >= 2).map(Literals);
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

/// What the user says that some columns are: for each, its name and a kind or the column that it refers to.
#[derive(Clone, PartialEq, Debug)]
pub(crate) struct ColumnKinds(pub(crate) Vec<(String, String)>);

/// How much a row of each class counts.
#[derive(Clone, PartialEq, Debug)]
pub(crate) enum ClassWeights {
    /// All classes count the same in all, however many rows they have.
    Balanced,
    /// A row of a class that is not listed counts as one.
    Given(Vec<(String, f64)>),
}

/// Reads `a=b, c=d`, or a table of TOML such as `{ "a, b" = "c" }`. `off` gives no pairs.
fn pairs(text: &str) -> Option<Vec<(String, String)>> {
    let text = text.trim();
    if text.starts_with('{') {
        let table: toml_edit::Value = text.parse().ok()?;
        return table.is_inline_table().then(|| flattened(None, &table));
    }
    let pair = |item: &str| {
        item.rsplit_once('=').map(|(name, value)| (name.trim().into(), value.trim().into()))
    };
    text.split(',').filter(|item| !["", "off"].contains(&item.trim())).map(pair).collect()
}

/// The values in a table of TOML, and in the tables inside it, each under its dotted name.
fn flattened(name: Option<&str>, value: &toml_edit::Value) -> Vec<(String, String)> {
    let Some(table) = value.as_inline_table() else {
        let bare = || value.clone().decorated("", "").to_string();
        return vec![(
            name.unwrap_or_default().into(),
            value.as_str().map_or_else(bare, str::to_owned),
        )];
    };
    let dotted = |key: &str| name.map_or(key.into(), |name| format!("{name}.{key}"));
    table.iter().flat_map(|(key, value)| flattened(Some(&dotted(key)), value)).collect()
}

fn pairs_text(pairs: &[(String, impl Into<toml_edit::Value> + Clone)]) -> String {
    let table: toml_edit::InlineTable = pairs.iter().cloned().collect();
    if pairs.is_empty() { "off".into() } else { table.to_string() }
}

impl ColumnKinds {
    /// The setting's text with one column given a kind, or left to toil.
    pub(crate) fn with(&self, column: &str, kind: Option<&str>) -> String {
        let others = self.0.iter().filter(|pair| pair.0 != column).cloned();
        pairs_text(
            &others
                .chain(kind.map(|kind| (column.to_owned(), kind.to_owned())))
                .collect::<Vec<_>>(),
        )
    }
}

impl Setting for ColumnKinds {
    const EXPECTED: &'static str = "off, or a list such as zip=category, buyer=customers.id";

    fn parse(text: &str) -> Option<Self> {
        pairs(text).map(ColumnKinds)
    }

    fn show(&self) -> String {
        pairs_text(&self.0)
    }
}

impl Setting for ClassWeights {
    const EXPECTED: &'static str = "off, balanced, or a list of weights above 0 such as fraud=10";

    fn parse(text: &str) -> Option<Self> {
        if text.eq_ignore_ascii_case("balanced") {
            return Some(ClassWeights::Balanced);
        }
        let weighted = |(class, weight): (String, String)| {
            Some((class, weight.parse().ok().filter(|weight| (1e-9..1e9).contains(weight))?))
        };
        pairs(text)?.into_iter().map(weighted).collect::<Option<_>>().map(ClassWeights::Given)
    }

    fn show(&self) -> String {
        match self {
            ClassWeights::Balanced => "balanced".into(),
            ClassWeights::Given(weights) => pairs_text(weights),
        }
    }
}

/// The ways in which the search skips clauses that cannot lower the cost.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Pruning {
    /// The clause is too long, or proves too little, to be in a better program.
    Bound,
    /// No refinement of this clause could beat one that the pool has.
    Dominance,
    /// Another clause has the same bindings on every example.
    Equivalence,
}
