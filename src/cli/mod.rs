//! The command line. Results go to standard output; progress and diagnostics go to standard error.

mod arguments;
mod commands;
mod delivery;
mod evaluate;
mod explain;
mod files;
mod graph;
mod library;
mod manual;
mod opened;
mod output;
mod predict;
mod progress;
mod sweep;

use std::ffi::OsString;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use clap::Parser;

use self::arguments::{Arguments, Command, Common, Protocol};
use self::output::Printer;
use crate::engine::Stop;
use crate::experiment::Kind;
use crate::problem::{Error, ReadOptions};

/// Opens the workbench on a problem or its start screen.
pub(crate) type Workbench = fn(Option<&Path>, ReadOptions) -> Result<(), Error>;

/// How a command ended, as the exit status of the process.
#[derive(Clone, Copy)]
enum Exit {
    Finished = 0,
    CannotWrite = 1,
    BadInput = 2,
    Limit = 3,
    Bug = 101,
    Interrupted = 130,
}

impl From<Option<Stop>> for Exit {
    fn from(stop: Option<Stop>) -> Exit {
        match stop {
            None => Exit::Finished,
            Some(Stop::Cancelled) => Exit::Interrupted,
            Some(Stop::TimeLimit | Stop::MemoryLimit) => Exit::Limit,
        }
    }
}

/// Parses the arguments, runs the command, and reports any error or panic.
pub(crate) fn main(words: Vec<OsString>, workbench: Workbench) -> u8 {
    let Arguments { problem, command, common } = match Arguments::try_parse_from(&words) {
        Ok(arguments) => arguments,
        Err(usage) => {
            // A misspelt command gets a suggestion in place of the usage.

            let Err(error) = commands::reject_misspelt_command(words.get(1).map(Path::new)) else {
                usage.exit()
            };
            Printer::new(false).fail(&error);
            return Exit::BadInput as u8;
        }
    };
    let mut output = Printer::new(common.json);
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        dispatch(command, problem, &common, workbench, &mut output)
    }));
    let exit = match outcome {
        Ok(Ok(exit)) => exit,
        Ok(Err(error)) => {
            output.fail(&error);
            match error.stop {
                Some(_) => error.stop.into(),
                None if error.is_of_writing => Exit::CannotWrite,
                None => Exit::BadInput,
            }
        }
        Err(_) => {
            output.fail(
                &Error::new("toil failed, which is a bug in it")
                    .help("your files are as they were"),
            );
            Exit::Bug
        }
    };
    (if output.is_broken() { Exit::CannotWrite } else { exit }) as u8
}

/// Runs the command, or opens the workbench if there is none.
fn dispatch(
    command: Option<Command>,
    problem: Option<PathBuf>,
    common: &Common,
    workbench: Workbench,
    output: &mut Printer,
) -> Result<Exit, Error> {
    if let (Some(Command::Eval(arguments)), None) = (&command, &problem)
        && sweep::is_asked_for(arguments)
    {
        return sweep::sweep(arguments, common, output);
    }
    if let (Some(command), None) = (&command, &problem)
        && let Some(exit) = graph::run(command, common, output)?
    {
        return Ok(exit);
    }
    match (command, problem) {
        (Some(_), Some(problem)) => {
            Err(Error::new(format!("the command goes before the problem, {}", problem.display())))
        }
        (Some(Command::Learn { problem, rivals }), _) => {
            commands::learn(&problem, rivals, common, output)
        }
        (Some(Command::Metarules { problem, all_orders }), _) => {
            commands::metarules(&problem, all_orders, common, output)
        }
        (Some(Command::Query { problem, goal, limit }), _) => {
            commands::query(&problem, &goal, limit.get(), common, output)
        }
        (Some(Command::Explain { problem, atom }), _) => {
            explain::explain(&problem, atom.as_deref(), common, output)
        }
        (Some(Command::Library { action }), _) => library::library(action, common, output),
        (Some(Command::Check { problem }), _) => commands::check(&problem, common, output),
        (Some(Command::Predict(arguments)), _) => predict::predict(&arguments, common, output),
        (Some(Command::Eval(arguments)), _) => evaluate::eval(&arguments, common, output),
        (Some(Command::Experiment(Protocol::Replacement(arguments))), _) => {
            evaluate::experiment(Kind::Replacement, &arguments, common, output)
        }
        (Some(Command::Experiment(Protocol::Curve(arguments))), _) => {
            evaluate::experiment(Kind::Curve, &arguments, common, output)
        }
        (Some(Command::New(arguments)), _) => commands::new(&arguments, output),
        (Some(Command::Import { path, folder }), _) => {
            files::import(&path, &folder, common, output)
        }
        (Some(Command::Export { problem, to, program, out }), _) => {
            files::export(&problem, to, program.as_deref(), out.as_deref(), common, output)
        }
        (Some(Command::Completions { shell }), _) => Ok(manual::completions(shell, output)),
        (Some(Command::Man), _) => Ok(manual::man(output)),
        (None, problem) => {
            commands::reject_misspelt_command(problem.as_deref())?;
            workbench(problem.as_deref(), common.choices())?;
            Ok(Exit::Finished)
        }
    }
}
