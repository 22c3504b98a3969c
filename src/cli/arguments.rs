//! The command line's arguments. The doc comments on clap's types and fields are the help text.

use std::num::NonZeroUsize;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand};

use crate::experiment::{Layout, Noise};
use crate::inspect::Export;
use crate::problem::ReadOptions;

const EXAMPLES: &str = "\
Examples:
  toil                                  open the workbench on the bundled examples
  toil new kin --from family            copy one of them to the folder kin
  toil learn kin                        print the program
  toil learn kin --set reduction=none   print the whole Top program
  toil query kin 'ancestor(X, nia)'     ask the program";

/// Learn metarules, and then a small Prolog program, from examples and background knowledge.
#[derive(Parser)]
#[command(
    name = "toil",
    version,
    after_help = EXAMPLES,
    override_usage = "toil [OPTIONS] [PROBLEM]\n       toil [OPTIONS] <COMMAND>"
)]
pub(super) struct Arguments {
    /// A problem to open in the workbench: a folder, a table, a database, triples, or a file of Louise's,
    /// Metagol's or Aleph's
    pub(super) problem: Option<PathBuf>,
    #[command(subcommand)]
    pub(super) command: Option<Command>,
    #[command(flatten)]
    pub(super) common: Common,
}

#[derive(Args, Clone)]
pub(super) struct Common {
    /// Override a setting of toil.toml; may be repeated
    #[arg(long, global = true, value_name = "KEY=VALUE", value_parser = assignment)]
    pub(super) set: Vec<(String, String)>,
    /// Threads to learn on, which never changes the result [default: one for each core]
    #[arg(
        long,
        global = true,
        value_name = "N",
        value_parser = clap::value_parser!(u16).range(1..=1024)
    )]
    threads: Option<u16>,
    /// Learn only this target, as NAME or NAME/ARITY; in data, a COLUMN or TABLE.COLUMN; in a Metagol file, a
    /// goal's name too
    #[arg(long, global = true, value_name = "NAME", value_delimiter = ',')]
    target: Vec<String>,
    /// For a graph, a table or another system's file, use the metarules, drops and bans in this file
    #[arg(long, global = true, value_name = "FILE")]
    metarules: Option<PathBuf>,
    /// Print the result as JSON
    #[arg(long, global = true)]
    pub(super) json: bool,
}

impl Common {
    pub(super) fn choices(&self) -> ReadOptions {
        ReadOptions {
            overrides: self.set.clone(),
            targets: self.target.clone(),
            metarules: self.metarules.clone(),
            threads: self.threads.map_or(0, usize::from),
        }
    }
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Print the learned program
    #[command(after_help = "\
Examples:
  toil learn kin > program.pl           save the program
  toil learn kin --set reduction=cover  take every label as right
  toil learn apples.csv --target grade  rules for one column of a table
  toil learn graph.tsv                  rules for every relation of a graph")]
    Learn {
        /// The problem's folder or file
        problem: PathBuf,
        /// Also print the N next cheapest programs that mean something else
        #[arg(long, value_name = "N")]
        rivals: Option<usize>,
    },
    /// Print the given and learned metarules, as metarules.txt reads them
    #[command(after_help = "\
Examples:
  toil metarules kin                          one line for each metarule
  toil metarules kin --set prune=sufficient   only those that are needed")]
    Metarules {
        /// The problem's folder or file
        problem: PathBuf,
        /// Print each order of a metarule's body, as the paper counts them
        #[arg(long)]
        all_orders: bool,
    },
    /// Answer a goal from the background and the learned program
    #[command(after_help = "\
Examples:
  toil query kin 'ancestor(X, nia)'         every answer
  toil query kin 'parent(X, Y)' --limit 3   the first three")]
    Query {
        /// The problem's folder or file
        problem: PathBuf,
        /// A Prolog goal, such as 'ancestor(X, nia)'
        goal: String,
        /// The most answers to print
        #[arg(long, value_name = "N", default_value = "100")]
        limit: NonZeroUsize,
    },
    /// Show an atom's proof or why it has none; with no atom, where the run over-generates and what
    /// it misses
    #[command(after_help = "\
Examples:
  toil explain kin                        the whole run
  toil explain kin 'ancestor(ada, nia)'   one atom")]
    Explain {
        /// The problem's folder or file
        problem: PathBuf,
        /// A ground atom of a target
        atom: Option<String>,
    },
    /// Apply the learned program, or a saved one, to new rows or atoms
    #[command(after_help = "\
Examples:
  toil predict apples.csv new.csv --target grade   new.csv, with that column filled
  toil predict kin asked.pl --program saved.pl     pos or neg for each atom in asked.pl
  toil predict graph.tsv asked.tsv --top 5         the likeliest answers to triples with a ?")]
    Predict(Predict),
    /// Score learning on examples that it has not seen, or score a program of your own
    #[command(after_help = "\
Examples:
  toil eval kin --folds 5                   cross-validate
  toil eval kin --program mine.pl           score your own program
  toil eval kin robots --seeds 3 --to csv   one table for several problems")]
    Eval(Evaluate),
    /// Repeat the paper's metarule replacement experiment, or draw a learning curve
    #[command(subcommand)]
    #[command(after_help = "\
Examples:
  toil experiment replacement kin --out r      the paper's experiment
  toil experiment curve kin --runs 3 --out c   a quick learning curve")]
    Experiment(Protocol),
    /// List your library of metarules, or move metarules between it and a problem
    #[command(after_help = "\
Examples:
  toil library save kin     keep the metarules of its program
  toil library add robots   give robots the one that suits it best")]
    Library {
        #[command(subcommand)]
        action: Option<LibraryAction>,
    },
    /// Report errors and warnings in a problem's files, without learning
    #[command(after_help = "\
Examples:
  toil check kin --json                       diagnostics for an editor
  toil check shop.db --target customers.vip   each column's kind, and each join")]
    Check {
        /// The problem's folder or file
        problem: PathBuf,
    },
    /// Start a problem, from a small template, a bundled example or a generator
    #[command(after_help = "\
Examples:
  toil new mine                a small template
  toil new kin --from family   a bundled example
  toil new world --grid 10     a generated grid world")]
    New(New),
    /// Write a problem of Louise's, Metagol's, Popper's or Aleph's, or tables or triples, as a
    /// folder of toil's own
    #[command(after_help = "\
Examples:
  toil import robots.pl robots              a Louise or Metagol file
  toil import facts.tsv kin --target aunt   triples")]
    Import {
        /// The file or folder to read
        path: PathBuf,
        /// The folder to create
        folder: PathBuf,
    },
    /// Print the program with its background or as SQL, a graph's rules, or the metarules for Louise or Metagol
    #[command(after_help = "\
Examples:
  toil export kin --out kin.pl                           one file for SWI-Prolog
  toil export kin --to louise                            the metarules, for Louise
  toil export shop.db --target customers.vip --to sql    one query that gives each row's label")]
    Export {
        /// The problem's folder or file
        problem: PathBuf,
        /// What to write
        #[arg(
            long,
            visible_alias = "format",
            value_name = "FORMAT",
            default_value = "prolog",
            value_parser = one_of(EXPORTS)
        )]
        to: Export,
        /// For SQL or for a graph, export this program, and learn nothing
        #[arg(long, value_name = "FILE")]
        program: Option<PathBuf>,
        /// Write to this new file instead
        #[arg(long, value_name = "FILE")]
        out: Option<PathBuf>,
    },
    /// Print a shell's completion script
    #[command(after_help = "\
Examples:
  toil completions bash > toil.bash   then source it from ~/.bashrc
  toil completions zsh > _toil        then move it to a folder in $fpath
  toil completions fish | source      in config.fish")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    #[command(after_help = "\
Examples:
  toil man > toil.1   then `man ./toil.1`, or move it to ~/.local/share/man/man1")]
    Man,
}

#[derive(Args)]
pub(super) struct Predict {
    /// The problem's folder or file
    pub(super) problem: PathBuf,
    /// For a table or a database, one with the same columns; for a graph, triples with a `?`, or nothing for the
    /// likeliest missing links; otherwise atoms of the targets, with any facts about them
    pub(super) new: Option<PathBuf>,
    /// For a graph, the answers to list for each question [default: 10]
    #[arg(long, value_name = "K")]
    pub(super) top: Option<NonZeroUsize>,
    /// Use this Prolog program, and learn nothing
    #[arg(long, value_name = "FILE")]
    pub(super) program: Option<PathBuf>,
    /// For a table, add how often such an answer can be expected to be right
    #[arg(long)]
    pub(super) confidence: bool,
    /// Add the clause that gave each answer
    #[arg(long, visible_alias = "explain")]
    pub(super) clause: bool,
}

#[derive(Args)]
pub(super) struct New {
    /// The folder to create
    #[arg(required_unless_present = "list")]
    pub(super) folder: Option<PathBuf>,
    /// The bundled example to copy
    #[arg(long, value_name = "EXAMPLE", group = "source")]
    pub(super) from: Option<String>,
    /// List the bundled examples
    #[arg(long, group = "source", conflicts_with = "folder")]
    list: bool,
    /// Generate a grid world with this many cells a side
    #[arg(
        long,
        value_name = "SIZE",
        group = "source",
        value_parser = clap::value_parser!(u16).range(2..)
    )]
    pub(super) grid: Option<u16>,
    /// Generate a coloured graph with this many nodes
    #[arg(
        long,
        value_name = "NODES",
        group = "source",
        value_parser = clap::value_parser!(u16).range(2..=4000)
    )]
    pub(super) graph: Option<u16>,
    /// Which of the graph's labels are noisy
    #[arg(
        long,
        value_name = "KIND",
        requires = "graph",
        conflicts_with_all = ["from", "grid"],
        default_value = "none",
        value_parser = one_of(NOISES)
    )]
    pub(super) noise: Noise,
    /// The fraction of those labels that is wrong
    #[arg(
        long,
        value_name = "FRACTION",
        requires = "noise",
        default_value = "0.2",
        value_parser = fraction
    )]
    pub(super) rate: f64,
    /// Seeds the graph and its noise
    #[arg(
        long,
        value_name = "N",
        requires = "graph",
        conflicts_with_all = ["from", "grid"],
        default_value = "0"
    )]
    pub(super) seed: u64,
}

#[derive(Args, Clone)]
pub(super) struct Evaluate {
    /// The problem's folder or file
    pub(super) problem: PathBuf,
    /// More problems, for one table. Files that the options name are then looked for in each problem's folder
    #[arg(value_name = "MORE")]
    pub(super) others: Vec<PathBuf>,
    /// Repeat with this many seeds, or with a range such as 6-10, for one table
    #[arg(long, value_name = "N", value_parser = runs)]
    pub(super) seeds: Option<RangeInclusive<usize>>,
    /// Print one table, laid out like this
    #[arg(long, visible_alias = "format", value_name = "FORMAT", value_parser = one_of(LAYOUTS))]
    pub(super) to: Option<Layout>,
    /// For the examples of --test, use the predicates of this file in place of those of the same names
    #[arg(long, value_name = "FILE", requires = "test")]
    pub(super) test_background: Option<PathBuf>,
    /// Random splits to make; `--set seed=N` seeds them
    #[arg(
        long,
        value_name = "N",
        default_value = "10",
        conflicts_with_all = ["folds", "test", "program"],
        value_parser = clap::value_parser!(u16).range(1..)
    )]
    pub(super) splits: u16,
    /// The fraction of each label that a split learns from
    #[arg(
        long,
        value_name = "FRACTION",
        default_value = "0.5",
        conflicts_with_all = ["folds", "test", "program"],
        value_parser = fraction
    )]
    pub(super) train: f64,
    /// Cross-validate over this many folds instead
    #[arg(
        long,
        value_name = "K",
        conflicts_with_all = ["test", "program"],
        value_parser = clap::value_parser!(u16).range(2..)
    )]
    pub(super) folds: Option<u16>,
    /// Test on this file's pos and neg examples, labelled rows or links, instead
    #[arg(long, value_name = "FILE")]
    pub(super) test: Option<PathBuf>,
    /// For a graph, further true links, which are not counted as wrong answers; may be repeated
    #[arg(long, value_name = "FILE")]
    pub(super) filter: Vec<PathBuf>,
    /// Score this Prolog program, and learn nothing
    #[arg(long, value_name = "FILE")]
    pub(super) program: Option<PathBuf>,
}

#[derive(Subcommand)]
pub(super) enum Protocol {
    /// Remove the 14 canonical metarules one by one, with and without TOIL to replace them
    Replacement(Repeated),
    /// Accuracy and time against the number of training examples
    Curve(Repeated),
}

#[derive(Args)]
pub(super) struct Repeated {
    /// The problem's folder or file
    pub(super) problem: PathBuf,
    /// How many runs, or a range of run numbers such as 6-10
    #[arg(long, value_name = "N", default_value = "10", value_parser = runs)]
    pub(super) runs: RangeInclusive<usize>,
    /// The folder for results.csv and the plots; results that are there already are kept
    #[arg(long, value_name = "DIR")]
    pub(super) out: PathBuf,
}

#[derive(Subcommand)]
pub(super) enum LibraryAction {
    /// Save the metarules that a problem's program uses
    Save {
        /// The problem's folder or file
        problem: PathBuf,
        /// Save every metarule in use, and not only those
        #[arg(long)]
        all: bool,
    },
    /// Rank the library by what each metarule would explain in a problem
    Rank {
        /// The problem's folder or file
        problem: PathBuf,
    },
    /// Add a metarule to a problem's metarules.txt
    Add {
        /// The problem's folder or file
        problem: PathBuf,
        /// Its number in the library [default: the best for this problem]
        number: Option<usize>,
    },
    /// Remove a metarule from the library
    Remove {
        /// Its number in the library
        number: usize,
    },
}

/// Parses `KEY=VALUE`.
fn assignment(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(key, value)| (key.trim().into(), value.into()))
        .ok_or("write it as KEY=VALUE")
}

/// Parses a number strictly between 0 and 1.
fn fraction(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|&fraction| 0.0 < fraction && fraction < 1.0)
        .ok_or("write a number between 0 and 1")
}

/// Parses a range of run numbers such as `6-10`. A single `N` stands for `1-N`.
fn runs(text: &str) -> Result<RangeInclusive<usize>, &'static str> {
    let (first, last) = text.split_once('-').unwrap_or(("1", text));
    match [first, last].map(str::parse::<u16>) {
        [Ok(first @ 1..), Ok(last)] if first <= last => Ok(first.into()..=last.into()),
        _ => Err("write a number from 1 to 65535, or a range such as 6-10"),
    }
}

const NOISES: &[(&str, Noise)] = &[
    ("none", Noise::None),
    ("false-positives", Noise::FalsePositives),
    ("false-negatives", Noise::FalseNegatives),
    ("ambiguities", Noise::Ambiguities),
];
const LAYOUTS: &[(&str, Layout)] =
    &[("text", Layout::Text), ("csv", Layout::Csv), ("latex", Layout::Latex)];
const EXPORTS: &[(&str, Export)] = &[
    ("prolog", Export::Prolog),
    ("sql", Export::Sql),
    ("louise", Export::Louise),
    ("metagol", Export::Metagol),
    ("anyburl", Export::AnyBurl),
];

/// A parser that accepts the name of one of the `choices`, and gives its value.
fn one_of<T: Copy + Send + Sync>(
    choices: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|choice| choice.0))
        .map(|name| choices.iter().find(|choice| choice.0 == name).unwrap_or(&choices[0]).1)
}
