//! Settings. One table gives each its name, type, default and help.

use toml_edit::{Document, DocumentMut, Item, Value};

use super::values::{
    Auto, ClassWeights, ColumnKinds, Count, Literals, Negatives, Prune, Pruning, Reduction, Sample,
    Seconds, Setting,
};
use super::{Diagnostic, Error};
use crate::engine::Budget;
use crate::syntax::{Remark, Span, nearest};

/// The version of a problem's files, which `toil.toml` may state.
const FORMAT: &str = "1";

/// The most search steps, and seconds, of a trial run. See [`Settings::briefly`].
const BRIEF_STEPS: u64 = 2_000_000;
const BRIEF_SECONDS: f64 = 3.0;

/// The default budget of a background call, before it grows with the size of the background.
const BASE_INFERENCES: u64 = 250_000;
const BASE_ANSWERS: u64 = 20_000;

/// One setting's name, help and valid values, with the functions that set and show it.
pub(crate) struct SettingKey {
    pub(crate) name: &'static str,
    pub(crate) help: &'static str,
    /// Every value of a setting that has only a few. Empty for the others.
    pub(crate) choices: &'static [&'static str],
    /// What a valid value looks like, if there are no `choices`.
    expected: &'static str,
    /// Parses and stores a value. `None` if it is not valid.
    set: fn(&mut Settings, &str) -> Option<()>,
    pub(crate) get: fn(&Settings) -> String,
}

/// Defines [`Settings`], its defaults and [`KEYS`] from rows of `name: Type = default, "help";`.
macro_rules! settings {
    ($($name:ident: $type:ty = $default:expr, $help:literal;)*) => {
        /// How to learn. The names and values are those of `toil.toml`.
        #[derive(Clone, PartialEq, Debug)]
        pub struct Settings {
            $(#[doc = $help] pub(crate) $name: $type,)*
            /// Zero for one thread on each core. It never changes a result.
            pub(crate) threads: usize,
            /// How many times its usual steps a search may take. The workbench raises it to search on.
            pub(crate) effort: u64,
            /// Tests turn one kind of pruning off, to show that the result stays the same.
            pub(crate) unpruned: Option<Pruning>,
        }

        impl Default for Settings {
            fn default() -> Settings {
                Settings { $($name: $default,)* threads: 0, effort: 1, unpruned: None }
            }
        }

        pub(crate) const KEYS: &[SettingKey] = &[$(SettingKey {
            name: stringify!($name),
            help: $help,
            choices: <$type>::CHOICES,
            expected: <$type>::EXPECTED,
            set: |settings, text| Setting::parse(text).map(|value| settings.$name = value),
            get: |settings| settings.$name.show(),
        }),*];
    };
}

settings! {
    reduction: Reduction = Reduction::Auto,
        "How the program is chosen; auto takes the fewest bits under P :- ..., or else is cover";
    prune: Prune = Prune::None,
        "Which learned metarules to leave out: those subsumed, those entailed, or all but the \
         fewest that do";
    max_errors: Auto<u64> = Auto(None),
        "Negatives that one clause may prove; auto is fewer than its positives, or under cover none";
    min_positives: Count = Count(1),
        "Positives that a clause which calls only the background must prove";
    min_precision: f64 = 0.0,
        "The least share of positives among the examples that such a clause proves";
    max_invented: Auto<u64> = Auto(None),
        "Predicates that the program may invent; auto is two under P :- ..., or else none";
    clause_limit: Auto<Count> = Auto(None),
        "New clauses in one example's proof; auto is three under P :- ..., or else one";
    max_literals: Auto<Option<Literals>> = Auto(None),
        "Refine clauses up to this many literals, head included; auto is any length under \
         P :- ..., or else off";
    max_variables: Option<Count> = None, "The most variables in a clause";
    max_depth: Option<Count> = None,
        "The most literals in a chain from the head's variables, each using what the last gives";
    max_clauses: Option<Count> = None, "The most clauses in a program, unless it is the Top program";
    recursion: bool = true, "Clause bodies may call the targets";
    constants: Auto<bool> = Auto(None),
        "Clauses may have constants that two examples or more share; auto is true under P :- ...";
    negation: Auto<bool> = Auto(None), "Clauses may have \\+ and \\==; auto is true under P :- ...";
    thresholds: Auto<bool> = Auto(None), "Clauses may compare numbers; auto is true under P :- ...";
    aggregates: Auto<bool> = Auto(None),
        "Clauses may say none, all, count, sum, min and max of a part; auto is true under \
         P :- ..., unless negation is false";
    generalise: bool = false, "Split variables that were equal in an example only by chance";
    functional: bool = false,
        "The last argument is the output: for an example's input, any other is a negative";
    unfold: bool = false, "Unfold invented predicates away, where they do not call themselves";
    sample: Option<Sample> = None, "TOIL sees this many positives, or this fraction of them";
    max_attempts: Option<Count> = None,
        "TOIL stops after this many connected groundings of each metarule";
    cover_set: bool = false, "TOIL skips positives that a clause it has found proves";
    look_ahead: bool = true,
        "TOIL abandons clauses that cannot become connected; it only saves work";
    shared_symbols: bool = false, "A predicate that occurs twice in a clause lifts to one variable";
    negatives: Option<Negatives> = None,
        "Draw this many negatives for each target under a closed world; auto is all, up to 50,000";
    table_header: Auto<bool> = Auto(None),
        "The first row of each table names its columns; auto goes by its cells";
    table_rows: Auto<Count> = Auto(None),
        "Rows of a labelled table that are learned from; auto is up to 10,000";
    columns: ColumnKinds = ColumnKinds(Vec::new()),
        "Corrects what columns are taken for, as in zip=category, buyer=customers.id";
    class_weights: ClassWeights = ClassWeights::Given(Vec::new()),
        "How much a row of each class counts: off, balanced, or as in fraud=10";
    seed: u64 = 0, "Seeds sampling and random numbers";
    time_limit: Option<Seconds> = Some(Seconds(300.0)),
        "Seconds until a run stops with its best result";
    memory_limit: Auto<Count> = Auto(None), "Megabytes until a run stops; auto is half of RAM";
    search_steps: Auto<Count> = Auto(None),
        "Steps that the search may take; auto stops when it no longer gains";
    rival_steps: u64 = 200_000, "Steps spent on a smaller program, once one explains every example";
    call_inferences: Auto<Count> = Auto(None),
        "Inferences for one background call; auto grows with the background";
    call_depth: Count = Count(2_000_000), "Depth of recursion for one background call";
    call_answers: Auto<Count> = Auto(None),
        "Answers to one background call; auto grows with the background";
}

impl Settings {
    /// Changes one setting, as `--set KEY=VALUE` does.
    pub fn set(&mut self, key: &str, value: &str) -> Result<(), Error> {
        let value = value.trim().trim_matches('"');
        self.assign(key, value, Span::default(), Span::default()).map_err(|remark| {
            match remark.help {
                Some(help) => Error::new(remark.message).help(help),
                None => Error::new(remark.message),
            }
        })
    }

    /// The value of a setting, as it is written.
    pub(crate) fn shown(&self, name: &str) -> String {
        KEYS.iter().find(|key| key.name == name).map(|key| (key.get)(self)).unwrap_or_default()
    }

    /// The number of threads to learn on; zero for one on each core. It never changes a result.
    pub fn set_threads(&mut self, threads: usize) {
        self.threads = threads;
    }

    /// Sets the setting `name`. An error points at `key_span` if there is no such setting, and at
    /// `value_span` if the value is not valid.
    fn assign(
        &mut self,
        name: &str,
        value: &str,
        key_span: Span,
        value_span: Span,
    ) -> Result<(), Remark> {
        let names = || KEYS.iter().map(|key| key.name);
        let key = KEYS.iter().find(|key| key.name == name).ok_or_else(|| {
            Remark::new(key_span, format!("there is no setting `{name}`"))
                .help(format!("the settings are {}", names().collect::<Vec<_>>().join(", ")))
                .suggest(nearest(name, names()))
        })?;
        (key.set)(self, value).ok_or_else(|| {
            let expected = if key.choices.is_empty() {
                key.expected.into()
            } else {
                format!("one of {}", key.choices.join(", "))
            };
            Remark::new(value_span, format!("`{name}` cannot be `{value}`"))
                .help(format!("it is {expected}"))
        })
    }

    /// The defaults with each valid line of `text` applied. Each error goes to `on_error`.
    pub(crate) fn from_toml(text: &str, mut on_error: impl FnMut(Remark)) -> Settings {
        let span = |range: Option<std::ops::Range<usize>>| {
            range.map_or_else(Span::default, |at| {
                Span::new(text.floor_char_boundary(at.start), text.floor_char_boundary(at.end))
            })
        };
        let mut settings = Settings::default();
        // TOML has no non-breaking space. Two spaces are as many bytes, so spans hold.
        let text = &text.replace('\u{a0}', "  ");
        let document = match Document::parse(text) {
            Ok(document) => document,
            Err(error) => {
                let help = if text.contains(['‘', '’', '“', '”']) {
                    "TOML needs straight quotes, not curly ones"
                } else {
                    "write each setting as `name = value`, with a word in \"quotes\""
                };
                let message = error.message().trim().replace('\n', "; ");
                on_error(Remark::new(span(error.span()), message).help(help));
                return settings;
            }
        };
        for (name, item) in document.clone().into_mut().iter() {
            let value_span = span(document.get(name).and_then(Item::span));
            let table = item
                .clone()
                .into_value()
                .ok()
                .filter(Value::is_inline_table)
                .map(|table| table.to_string());
            let value = item.as_str().or(table.as_deref()).unwrap_or(&text[value_span.range()]);
            let key_span = span(document.key(name).and_then(|key| key.span()));
            if name == "format" {
                if value != FORMAT {
                    let message = format!("a problem in format {value} needs a newer toil");
                    on_error(Remark::new(value_span, message));
                }
            } else if let Err(remark) = settings.assign(name, value, key_span, value_span) {
                on_error(remark);
            }
        }
        settings
    }

    /// These settings with a small budget, for trying something out.
    pub(crate) fn briefly(&self) -> Settings {
        let seconds = self.time_limit.map_or(BRIEF_SECONDS, |limit| limit.0.min(BRIEF_SECONDS));
        let steps = self.search_steps.0.map_or(BRIEF_STEPS, |steps| steps.0.min(BRIEF_STEPS));
        Settings {
            search_steps: Auto(Some(Count(steps))),
            time_limit: Some(Seconds(seconds)),
            ..self.clone()
        }
    }

    /// These settings with refinement, constants, negation, thresholds and the pruning of metarules
    /// turned off, for learning with given sort metarules alone.
    pub(crate) fn without_toil(&self) -> Settings {
        let off = Auto(Some(false));
        Settings {
            max_literals: Auto(Some(None)),
            constants: off,
            negation: off,
            thresholds: off,
            prune: Prune::None,
            ..self.clone()
        }
    }

    /// Whether `max_clauses` allows a program of this many clauses.
    pub(crate) fn has_room_for(&self, clauses: usize) -> bool {
        self.max_clauses.is_none_or(|most| clauses as u64 <= most.0)
    }

    /// Warnings about settings that the others leave without effect. `is_open` says whether the
    /// open punch metarule is in use.
    pub(crate) fn doubts(&self, is_open: bool) -> Vec<Diagnostic> {
        let has_one_clause = self.clause_limit.0.map_or(!is_open, |limit| limit.0 == 1);
        let may_invent = self.max_invented.0.is_some_and(|most| most > 0);
        if !(may_invent && has_one_clause) {
            return Vec::new();
        }
        let message = "max_invented has no effect while clause_limit is 1";
        let help = "an invented predicate needs a clause of its own, and one that calls it";
        vec![Diagnostic::warning(message.into(), Some(help.into()))]
    }

    /// What one call may spend, in a background of `size` bytes.
    pub(crate) fn budget(&self, size: u64) -> Budget {
        Budget {
            inferences: self.call_inferences.0.map_or(BASE_INFERENCES + 4 * size, |count| count.0),
            depth: self.call_depth.0 as usize,
            answers: self.call_answers.0.map_or(BASE_ANSWERS + size / 2, |count| count.0) as usize,
        }
    }
}

/// The text of `toil.toml` with one setting changed, and its comments and layout as they were.
pub(crate) fn with_setting(toml: &str, key: &str, value: &str) -> Result<String, Error> {
    Settings::default().set(key, value)?;
    let value = value.trim().parse().unwrap_or_else(|_| value.trim().into());
    with_value(toml, key, value)
        .ok_or_else(|| Error::new("toil.toml is not valid TOML").help("mend it first"))
}

/// Any TOML text with one value changed, unless the text is not valid.
pub(crate) fn with_value(toml: &str, key: &str, mut value: Value) -> Option<String> {
    let mut document: DocumentMut = toml.parse().ok()?;
    if let Some(old) = document.get(key).and_then(Item::as_value) {
        *value.decor_mut() = old.decor().clone();
    } else if document.is_empty() {
        // In a file of comments alone, a new key would go above them.
        let gap = if toml.is_empty() || toml.ends_with('\n') { "" } else { "\n" };
        return Some(format!("{toml}{gap}{key} = {value}\n"));
    }
    document[key] = value.into();
    Some(document.to_string())
}
