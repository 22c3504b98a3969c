//! What each command does.

use std::path::Path;

use clap::CommandFactory;
use serde_json::json;

use super::Exit;
use super::arguments::{Arguments, Common, New};
use super::output::Output;
use super::progress::with_progress;
use crate::engine::Cancel;
use crate::experiment;
use crate::learn::{self, Goal, Learned, MetaruleReport, Question, Report, counted};
use crate::problem::{self, BUNDLED, Bundled, Error, Problem, Settings};
use crate::syntax::nearest;

/// A problem that has been read, and what it is to run under.
pub(super) struct Opened {
    pub(super) problem: Problem,
    pub(super) settings: Settings,
    pub(super) cancel: Cancel,
}

impl Opened {
    pub(super) fn new(folder: &Path, common: &Common, output: &Output) -> Result<Opened, Error> {
        let cancel = Cancel::default();
        let on_interrupt = cancel.clone();
        // The first Ctrl+C asks for the best result so far, and a second ends the process.
        let _ = ctrlc::set_handler(move || match on_interrupt.check() {
            Ok(()) => on_interrupt.cancel(),
            Err(_) => std::process::exit(Exit::Interrupted as i32),
        });
        let problem = Problem::open_with(folder, &common.choices(), &cancel)?;
        output.diagnose(problem.warnings());
        let settings = problem.settings().clone();
        Ok(Opened { problem, settings, cancel })
    }

    pub(super) fn run(&self, goal: Goal, output: &Output) -> Learned {
        let learned = with_progress(|observer| learn::run(&self.problem, &self.settings, goal, &self.cancel, observer));
        output.diagnose(&learned.warnings);
        let times =
            learned.timings.iter().map(|(stage, time)| format!("{} {:.1} ms", stage.name(), time.as_secs_f64() * 1e3));
        let stop = learned.stop.map(|stop| format!("; {stop}, so the result is partial")).unwrap_or_default();
        output.note(&format!(
            "{}; {}{stop}",
            counted(learned.tally.total() as usize, "attempt"),
            times.collect::<Vec<_>>().join(", ")
        ));
        learned
    }
}

pub(super) fn learn(folder: &Path, common: &Common, output: &mut Output) -> Result<Exit, Error> {
    let opened = Opened::new(folder, common, output)?;
    let report = Report::new(&opened.problem, &opened.run(Goal::Program, output));
    output.result(&report, || report.to_prolog());
    Ok(report.stopped.into())
}

pub(super) fn metarules(folder: &Path, all_orders: bool, common: &Common, output: &mut Output) -> Result<Exit, Error> {
    let opened = Opened::new(folder, common, output)?;
    let (problem, learned) = (&opened.problem, opened.run(Goal::Metarules, output));
    let mut listed = Vec::new();
    for used in learned.metarules.iter().filter(|used| used.is_in_use()) {
        let orders = if all_orders && used.constraint.is_none() { used.rule.orders() } else { vec![used.rule.clone()] };
        listed.extend(orders.iter().map(|order| MetaruleReport::new(problem, used, order)));
    }
    let warnings = [problem.warnings(), &learned.warnings].concat();
    let content = json!({ "metarules": listed, "attempts": learned.tally.total(), "stopped": learned.stop, "warnings": warnings });
    output.result(&content, || {
        let partial = learned.stop.map(|stop| format!("% Partial result: {stop}.\n"));
        let none = listed.is_empty().then(|| "% No metarule was given or learned.\n".to_owned());
        partial.into_iter().chain(none).chain(listed.iter().map(|metarule| metarule.line() + "\n")).collect()
    });
    Ok(learned.stop.into())
}

pub(super) fn query(
    folder: &Path,
    goal: &str,
    limit: usize,
    common: &Common,
    output: &mut Output,
) -> Result<Exit, Error> {
    let opened = Opened::new(folder, common, output)?;
    let question = Question::read(&opened.problem, goal)?;
    let learned = opened.run(Goal::Program, output);
    let reply = learn::query(&opened.problem, &opened.settings, &learned.program, &question, limit, &opened.cancel);
    output.result(&reply, || reply.lines().into_iter().map(|line| line + "\n").collect());
    if reply.more {
        output.note(&format!("There are more than {}; --limit shows them.", counted(limit, "answer")));
    }
    reply.error.iter().for_each(|error| output.diagnose(Error::new(error).diagnostics()));
    Ok(if reply.error.is_some() && reply.stop.is_none() { Exit::BadInput } else { reply.stop.or(learned.stop).into() })
}

pub(super) fn check(folder: &Path, common: &Common, output: &mut Output) -> Result<Exit, Error> {
    let problem = Opened::new(folder, common, output)?.problem;
    let examples = &problem.examples;
    let counts = [
        (examples.positives.len(), "positive"),
        (examples.negatives.len(), "negative"),
        (problem.body.len(), "body predicate"),
        (problem.warnings().len(), "warning"),
    ];
    output.note(&format!("No errors: {}.", counts.map(|(count, noun)| counted(count, noun)).join(", ")));
    output.result(&json!({ "diagnostics": problem.warnings() }), String::new);
    Ok(Exit::Finished)
}

/// With no folder, lists the bundled examples.
pub(super) fn new(arguments: &New, output: &mut Output) -> Result<Exit, Error> {
    let Some(folder) = &arguments.folder else {
        let examples: Vec<_> =
            BUNDLED.iter().map(|bundled| json!({ "name": bundled.name, "summary": bundled.summary() })).collect();
        let lines = || BUNDLED.iter().map(|bundled| format!("{:12} {}\n", bundled.name, bundled.summary())).collect();
        output.result(&json!({ "examples": examples }), lines);
        return Ok(Exit::Finished);
    };
    let bundled = arguments.from.as_ref().map_or(Ok(&Bundled::STARTER), |name| {
        BUNDLED.iter().find(|bundled| bundled.name == name.replace('-', "_")).ok_or_else(|| {
            let names: Vec<&str> = BUNDLED.iter().map(|bundled| bundled.name).collect();
            Error::new(format!("no bundled example is called `{name}`")).help(format!("there are {}", names.join(", ")))
        })
    })?;
    let graph =
        arguments.graph.map(|nodes| experiment::graph(nodes.into(), arguments.noise, arguments.rate, arguments.seed));
    let generated = graph.or(arguments.grid.map(|size| experiment::grid(size.into())));
    problem::create(folder, generated.as_ref().map_or(bundled.texts, |texts| texts.each_ref().map(String::as_str)))?;
    output.note(&format!("Created {0}. Open it with `toil {0}`.", folder.display()));
    output.result(&json!({ "created": folder.to_string_lossy() }), String::new);
    Ok(Exit::Finished)
}

/// A misspelt command would otherwise be taken for a problem's folder.
pub(super) fn check_is_not_a_slip(problem: Option<&Path>) -> Result<(), Error> {
    let Some(name) = problem.filter(|path| !path.exists()).and_then(Path::to_str) else { return Ok(()) };
    let command = Arguments::command();
    match nearest(name, command.get_subcommands().map(clap::Command::get_name)).filter(|&meant| meant != name) {
        Some(meant) => Err(Error::new(format!("`{name}` is neither a command nor a folder"))
            .help(format!("did you mean `toil {meant}`?"))),
        None => Ok(()),
    }
}
