//! `toil learn`, `metarules`, `query`, `check` and `new`.

use std::path::Path;

use clap::CommandFactory;
use serde::Serialize;
use serde_json::json;
use unicode_width::UnicodeWidthStr;

use super::Exit;
use super::arguments::{Arguments, Common, New};
use super::graph::OpenedGraph;
use super::opened::{Opened, tell_of_run};
use super::output::{Printer, lines};
use super::progress::with_progress;
use crate::engine::{Cancel, Stop};
use crate::experiment;
use crate::inspect::{self, MetaruleReport, Question, partial_mark};
use crate::learn::Extent;
use crate::logic::counted;
use crate::problem::dataset::ColumnReport;
use crate::problem::{self, BUNDLED, BUNDLED_TABLES, Bundled, Diagnostic, Error, Schema};
use crate::syntax::nearest;

/// The JSON result of `toil metarules`.
#[derive(Serialize)]
struct MetaruleListing<'a> {
    attempts: u64,
    metarules: &'a [MetaruleReport],
    stopped: Option<Stop>,
    warnings: Vec<Diagnostic>,
}

/// `toil learn`, with so many `rivals` if any are asked for.
pub(super) fn learn(
    folder: &Path,
    rivals: Option<usize>,
    common: &Common,
    output: &mut Printer,
) -> Result<Exit, Error> {
    let opened = Opened::new(folder, common, output)?;
    let (learned, mut report) = with_progress(|observer| {
        inspect::learn_and_report(opened.problem, &opened.remaining(), &opened.cancel, observer)
    });
    tell_of_run(&learned, output);
    let is_exact = report.unexplained().is_empty() && report.wrongly_proved().is_empty();
    // A file that is faulty only as a graph keeps its program.
    if !is_exact
        && report.stopped.is_none()
        && let Ok(Some(graph)) = OpenedGraph::of_problem(&opened, folder, common)
        && let Some(exit) = graph.learn_instead(&report, output)?
    {
        return Ok(exit);
    }
    if let Some(most) = rivals.filter(|&most| most > 0) {
        match inspect::rivals(opened.problem, &opened.remaining(), &learned, &opened.cancel) {
            Ok(rivals) => report.rivals = Some(rivals.into_iter().take(most).collect()),
            Err(stop) => output.note(&format!("The rivals are not known: {stop}.")),
        }
    }
    output.result(&report, || report.to_prolog());
    Ok(report.stopped.into())
}

pub(super) fn metarules(
    folder: &Path,
    all_orders: bool,
    common: &Common,
    output: &mut Printer,
) -> Result<Exit, Error> {
    let opened = Opened::new(folder, common, output)?;
    let problem = opened.problem;
    let learned = opened.run(Extent::Metarules, output);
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
    // The body of a ten-literal metarule has 362,880 orders, so listing them runs under the limits.
    let (metarules, stop) = if all_orders { opened.limited(list) } else { list(&opened.cancel) };
    let stopped = learned.stop.or(stop);
    let warnings = [problem.warnings(), &learned.warnings].concat();
    output.result(
        &MetaruleListing {
            attempts: learned.tally.total(),
            metarules: &metarules,
            stopped,
            warnings,
        },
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
    output: &mut Printer,
) -> Result<Exit, Error> {
    let opened = Opened::new(folder, common, output)?;
    let question = Question::read(opened.problem, goal)?;
    let learned = opened.run(Extent::Program, output);
    let mut reply = inspect::query(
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
    for caveat in &reply.caveats {
        output.diagnose(&[Diagnostic::warning(caveat.clone(), None)]);
    }
    if let Some(error) = &reply.error {
        output.diagnose(Error::new(error).diagnostics());
    }
    Ok(if is_faulty { Exit::BadInput } else { reply.stop.into() })
}

pub(super) fn check(folder: &Path, common: &Common, output: &mut Printer) -> Result<Exit, Error> {
    let problem = Opened::new(folder, common, output)?.problem;
    let examples = &problem.examples;
    let counts = [
        (examples.positives.len(), "positive"),
        (examples.negatives.len(), "negative"),
        (problem.body.len(), "body predicate"),
        (problem.warnings().len(), "warning"),
    ];
    // A table's rows and classes are in the list of its columns.
    let told = if problem.sources.schema.is_some() { &counts[3..] } else { &counts[..] };
    let told: Vec<String> = told.iter().map(|&(count, noun)| counted(count, noun)).collect();
    output.note(&format!("No errors: {}.", told.join(", ")));
    let tables = problem.sources.schema.as_deref().map(Schema::report).unwrap_or_default();
    let columns: Vec<&ColumnReport> = tables.iter().flat_map(|table| &table.1).collect();
    output.result(&json!({ "diagnostics": problem.warnings(), "columns": columns }), || {
        columns_text(&tables)
    });
    Ok(Exit::Finished)
}

/// Each table's title, and under it a line for each column.
fn columns_text(tables: &[(String, Vec<ColumnReport>)]) -> String {
    let width = tables
        .iter()
        .flat_map(|table| &table.1)
        .map(|column| column.column.width())
        .max()
        .unwrap_or(0);
    let line = |ColumnReport { column, kind, note, .. }: &ColumnReport| {
        format!("  {column}{}  {kind:8}  {note}", " ".repeat(width - column.width()))
            .trim_end()
            .to_owned()
    };
    lines(tables.iter().flat_map(|(title, columns)| {
        std::iter::once(title.clone()).chain(columns.iter().map(line))
    }))
}

/// Creates a problem's folder, or lists the bundled examples if no folder is given.
pub(super) fn new(arguments: &New, output: &mut Printer) -> Result<Exit, Error> {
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
        let tables: Vec<&str> = BUNDLED_TABLES.iter().map(|table| table.name).collect();
        output.note(&format!(
            "There are also a table and a database to learn from: {}.",
            tables.join(", ")
        ));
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
    let bundled = match &arguments.from {
        Some(name) => bundled_example(name)?,
        None => &Bundled::STARTER,
    };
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

/// The bundled example called `name`, in which `-` may stand for `_`.
fn bundled_example(name: &str) -> Result<&'static Bundled, Error> {
    BUNDLED.iter().find(|bundled| bundled.name == name.replace('-', "_")).ok_or_else(|| {
        let names: Vec<&str> = BUNDLED.iter().map(|bundled| bundled.name).collect();
        Error::new(format!("no bundled example is called `{name}`"))
            .help(format!("there are {}", names.join(", ")))
    })
}

/// Fails with a suggestion if `problem` does not exist and is close to the name of a command. A
/// misspelt command would otherwise be taken for a problem's folder.
pub(super) fn reject_misspelt_command(problem: Option<&Path>) -> Result<(), Error> {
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
