//! What the command accepts.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

const EXAMPLES: &str = "\
Examples:
  toil                                  open the workbench on the bundled examples
  toil new kin --from family            copy one of them to the folder kin
  toil learn kin                        print the program
  toil learn kin --set reduction=none   print the whole Top program
  toil query kin 'ancestor(X, nia)'     ask the program";

/// Learn metarules, and then a small Prolog program, from examples and background knowledge.
#[derive(Parser)]
#[command(name = "toil", version, after_help = EXAMPLES, override_usage = "toil [OPTIONS] [PROBLEM]\n       toil [OPTIONS] <COMMAND>")]
pub(super) struct Arguments {
    /// A problem's folder, to open in the workbench
    pub(super) problem: Option<PathBuf>,
    #[command(subcommand)]
    pub(super) command: Option<Command>,
    #[command(flatten)]
    pub(super) common: Common,
}

#[derive(Args)]
pub(super) struct Common {
    /// Override a setting of toil.toml; may be repeated
    #[arg(long, global = true, value_name = "KEY=VALUE", value_parser = assignment)]
    pub(super) set: Vec<(String, String)>,
    /// Threads to learn on, which never changes the result [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Print the result as JSON
    #[arg(long, global = true)]
    pub(super) json: bool,
}

impl Common {
    pub(super) fn threads(&self) -> usize {
        self.threads.map_or(0, usize::from)
    }
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Print the learned program
    Learn {
        /// The problem's folder
        problem: PathBuf,
    },
    /// Print the given and learned metarules, as metarules.txt reads them
    Metarules {
        /// The problem's folder
        problem: PathBuf,
        /// Print each order of a metarule's body, as the paper counts them
        #[arg(long)]
        all_orders: bool,
    },
    /// Answer a goal from the background and the learned program
    Query {
        /// The problem's folder
        problem: PathBuf,
        /// A Prolog goal, such as 'ancestor(X, nia)'
        goal: String,
        /// The most answers to print
        #[arg(long, value_name = "N", default_value = "100")]
        limit: NonZeroUsize,
    },
    /// Show an atom's proof or why it has none; with no atom, where the run over-generates and what it misses
    Explain {
        /// The problem's folder
        problem: PathBuf,
        /// A ground atom of a target
        atom: Option<String>,
    },
    /// List your library of metarules, or move metarules between it and a problem
    Library {
        #[command(subcommand)]
        action: Option<LibraryAction>,
    },
    /// Report errors and warnings in a problem's files, without learning
    Check {
        /// The problem's folder
        problem: PathBuf,
    },
    /// Start a problem, from a small template or a bundled example
    New {
        /// The folder to create
        #[arg(required_unless_present = "list")]
        folder: Option<PathBuf>,
        /// The bundled example to copy
        #[arg(long, value_name = "EXAMPLE")]
        from: Option<String>,
        /// List the bundled examples
        #[arg(long, conflicts_with_all = ["folder", "from"])]
        list: bool,
    },
}

#[derive(Subcommand)]
pub(super) enum LibraryAction {
    /// Save the metarules that a problem's program uses
    Save {
        /// The problem's folder
        problem: PathBuf,
        /// Save every metarule in use, and not only those
        #[arg(long)]
        all: bool,
    },
    /// Rank the library by what each metarule would explain in a problem
    Rank {
        /// The problem's folder
        problem: PathBuf,
    },
    /// Add a metarule to a problem's metarules.txt
    Add {
        /// The problem's folder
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

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=').map(|(key, value)| (key.trim().into(), value.into())).ok_or("write it as KEY=VALUE")
}
