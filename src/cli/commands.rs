//! What each command does.

use std::path::Path;

use clap::CommandFactory;
use serde::Serialize;
use serde_json::json;

use super::Exit;
use super::arguments::{Arguments, Common, New};
use super::opened::Opened;
use super::output::{Output, lines};
use crate::engine::{Cancel, Stop};
use crate::experiment;
use crate::learn::{self, Goal, MetaruleReport, Question, Report, partial_mark};
use crate::logic::counted;
use crate::problem::{self, BUNDLED, BUNDLED_TABLES, Bundled, Diagnostic, Error};
use crate::syntax::nearest;

#[derive(Serialize)]
struct Listing<'a> {
    attempts: u64,
    metarules: &'a [MetaruleReport],
    stopped: Option<Stop>,
    warnings: Vec<Diagnostic>,
}

pub(super) fn learn(folder: &Path, common: &Common, output: &mut Output) -> Result<Exit, Error> {
    let opened = Opened::new(folder, common, output)?;
    let mut learned = opened.run(Goal::Program, output);
    learned.advice = learn::advise(opened.problem, &opened.remaining(), &learned, &opened.cancel);
    let report = Report::new(opened.problem, &learned);
    let schema = opened.problem.sources.schema.as_deref();
    let rule = || {
        schema
            .map(|schema| super::predict::rule_for_rows(&opened, schema, &learned.program))
            .unwrap_or_default()
    };
    output.result(&report, || report.to_prolog() + &rule());
    Ok(report.stopped.into())
}

pub(super) fn metarules(
    folder: &Path,
    all_orders: bool,
    common: &Common,
    output: &mut Output,
) -> Result<Exit, Error> {
    let opened = Opened::new(folder, common, output)?;
    let (problem, learned) = (opened.problem, opened.run(Goal::Metarules, output));
    let list = |cancel: &Cancel| {
        let mut listed = Vec::new();
        for used in learned.metarules.iter().filter(|used| used.is_in_use()) {
            listed.push(MetaruleReport::new(problem, used, &used.rule));
            if all_orders && used.constraint.is_none() && cancel.check().is_ok() {
                let others = used.rule.orders().skip(1).take_while(|_| cancel.check().is_ok());
                listed.extend(others.map(|order| MetaruleReport::new(problem, used, &order)));
            }
        }
        (listed, cancel.check().err().filter(|_| all_orders))
    };
    // Ten literals have 362,880 orders, so listing them is work too.
    let (metarules, stop) = if all_orders { opened.limited(list) } else { list(&opened.cancel) };
    let (stopped, warnings) =
        (learned.stop.or(stop), [problem.warnings(), &learned.warnings].concat());
    output.result(
        &Listing { attempts: learned.tally.total(), metarules: &metarules, stopped, warnings },
        || {
            let none =
                if metarules.is_empty() { "% No metarule was given or learned.\n" } else { "" };
            partial_mark(stopped) + none + &lines(metarules.iter().map(MetaruleReport::line))
        },
    );
    Ok(stopped.into())
}

pub(super) fn query(
    folder: &Path,
    goal: &str,
    limit: usize,
    common: &Common,
    output: &mut Output,
) -> Result<Exit, Error> {
    let opened = Opened::new(folder, common, output)?;
    let question = Question::read(opened.problem, goal)?;
    let learned = opened.run(Goal::Program, output);
    let mut reply = learn::query(
        opened.problem,
        &opened.remaining(),
        &learned.program,
        &question,
        limit,
        &opened.cancel,
    );
    let is_faulty = reply.error.is_some() && reply.stop.is_none();
    reply.stop = reply.stop.or(learned.stop);
    output.result(&reply, || partial_mark(reply.stop) + &lines(reply.lines()));
    if reply.more {
        output.note(&format!(
            "There are more than {}; --limit shows them.",
            counted(limit, "answer")
        ));
    }
    reply
        .caveats
        .iter()
        .for_each(|caveat| output.diagnose(&[Diagnostic::warning(caveat.clone(), None)]));
    reply.error.iter().for_each(|error| output.diagnose(Error::new(error).diagnostics()));
    Ok(if is_faulty { Exit::BadInput } else { reply.stop.into() })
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
    output.note(&format!(
        "No errors: {}.",
        counts.map(|(count, noun)| counted(count, noun)).join(", ")
    ));
    output.result(&json!({ "diagnostics": problem.warnings() }), String::new);
    Ok(Exit::Finished)
}

/// With no folder, lists the bundled examples.
pub(super) fn new(arguments: &New, output: &mut Output) -> Result<Exit, Error> {
    let Some(folder) = &arguments.folder else {
        let examples: Vec<_> = BUNDLED
            .iter()
            .map(|bundled| json!({ "name": bundled.name, "summary": bundled.summary() }))
            .collect();
        let lines = || {
            BUNDLED
                .iter()
                .map(|bundled| format!("{:12} {}\n", bundled.name, bundled.summary()))
                .collect()
        };
        output.result(&json!({ "examples": examples }), lines);
        BUNDLED_TABLES.iter().for_each(|table| {
            output.note(&format!("There is also a table to learn from, {}.", table.name))
        });
        return Ok(Exit::Finished);
    };
    if let Some(table) =
        BUNDLED_TABLES.iter().find(|table| arguments.from.as_deref() == Some(table.name))
    {
        let path = table.create(folder)?;
        output.note(&format!(
            "Created {}. Learn from it with `toil learn {} --target {}`.",
            folder.display(),
            path.display(),
            table.target
        ));
        output.result(&json!({ "created": folder.to_string_lossy() }), String::new);
        return Ok(Exit::Finished);
    }
    let bundled = arguments.from.as_ref().map_or(Ok(&Bundled::STARTER), |name| {
        BUNDLED.iter().find(|bundled| bundled.name == name.replace('-', "_")).ok_or_else(|| {
            let names: Vec<&str> = BUNDLED.iter().map(|bundled| bundled.name).collect();
            Error::new(format!("no bundled example is called `{name}`"))
                .help(format!("there are {}", names.join(", ")))
        })
    })?;
    let graph = arguments.graph.map(|nodes| {
        experiment::graph(nodes.into(), arguments.noise, arguments.rate, arguments.seed)
    });
    let generated = graph.or(arguments.grid.map(|size| experiment::grid(size.into())));
    problem::create(
        folder,
        generated.as_ref().map_or(bundled.texts, |texts| texts.each_ref().map(String::as_str)),
    )?;
    output.note(&format!("Created {0}. Open it with `toil {0}`.", folder.display()));
    output.result(&json!({ "created": folder.to_string_lossy() }), String::new);
    Ok(Exit::Finished)
}

/// A misspelt command would otherwise be taken for a problem's folder.
pub(super) fn check_is_not_a_slip(problem: Option<&Path>) -> Result<(), Error> {
    let Some(name) = problem.filter(|path| !path.exists()).and_then(Path::to_str) else {
        return Ok(());
    };
    let command = Arguments::command();
    match nearest(name, command.get_subcommands().map(clap::Command::get_name))
        .filter(|&meant| meant != name)
    {
        Some(meant) => Err(Error::new(format!("`{name}` is neither a command nor a folder"))
            .help(format!("did you mean `toil {meant}`?"))),
        None => Ok(()),
    }
}
