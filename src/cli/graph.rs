//! The commands on a knowledge graph.

use std::path::Path;
use std::time::Instant;

use serde::Serialize;
use serde_json::json;

use super::Exit;
use super::arguments::{Command, Common, Evaluate, Predict};
use super::delivery::{deliver, refuse_to_replace};
use super::opened::{Opened, interruptible};
use super::output::{Printer, lines};
use crate::engine::{Cancel, Stop};
use crate::experiment::Ranks;
use crate::inspect::graph::{GraphReport, Prediction, Predictor, for_anyburl, to_prolog};
use crate::inspect::{Export, Report, partial_mark};
use crate::learn::graph::{CountedRule, learn, recount};
use crate::logic::counted;
use crate::problem::graph::Graph;
use crate::problem::{Diagnostic, Error};

/// The answers that are listed, unless `--top` is given.
const USUAL_TOP: usize = 10;
/// With no `--test`, one link in this many is held out.
const HELD_OUT: usize = 10;

/// A graph that has been read, with the command's cancel handle and its starting time.
pub(super) struct OpenedGraph {
    graph: Graph,
    cancel: Cancel,
    started: Instant,
}

/// The JSON result of `toil predict`.
#[derive(Serialize)]
struct Predictions<'p> {
    predictions: Vec<Vec<Prediction<'p>>>,
    stopped: Option<Stop>,
    warnings: Vec<Diagnostic>,
}

/// Runs a command that names no target on a graph. `None` if its problem is no graph, or it needs a target.
pub(super) fn run(
    command: &Command,
    common: &Common,
    output: &mut Printer,
) -> Result<Option<Exit>, Error> {
    let path = match command {
        _ if !common.choices().targets.is_empty() => return Ok(None),
        Command::Learn { problem, .. }
        | Command::Metarules { problem, .. }
        | Command::Check { problem }
        | Command::Export { problem, .. } => problem,
        Command::Predict(Predict { problem, .. }) | Command::Eval(Evaluate { problem, .. }) => {
            problem
        }
        _ => return Ok(None),
    };
    let (cancel, started) = (interruptible(), Instant::now());
    let Some(graph) = Graph::open(path, &common.choices(), &cancel)? else { return Ok(None) };
    output.diagnose(&graph.warnings);
    let opened = OpenedGraph { graph, cancel, started };
    Ok(Some(match command {
        Command::Metarules { .. } => opened.metarules(output),
        Command::Check { .. } => Ok(opened.check(output)),
        Command::Export { to, program, out, .. } => {
            opened.export(*to, program.as_deref(), out.as_deref(), output)
        }
        Command::Predict(arguments) => opened.predict(arguments, output),
        Command::Eval(arguments) => opened.eval(arguments, output),
        _ => opened.learn(output),
    }?))
}

/// Whether a file that goes with a graph holds Prolog, and so is for a target's exact program.
pub(super) fn is_prolog(path: &Path) -> bool {
    let is_of_triples = |ending: &std::ffi::OsStr| {
        ["tsv", "csv", "nt", "ttl"].iter().any(|known| ending.eq_ignore_ascii_case(known))
    };
    !path.extension().is_some_and(is_of_triples)
}

impl OpenedGraph {
    /// The graph of a problem that was read from triples, with the same targets.
    pub(super) fn of_problem(
        opened: &Opened,
        path: &Path,
        common: &Common,
    ) -> Result<Option<OpenedGraph>, Error> {
        if opened.problem.sources.schema.is_some() {
            return Ok(None);
        }
        let graph = Graph::open(path, &common.choices(), &opened.cancel)?;
        Ok(graph.map(|graph| OpenedGraph {
            graph,
            cancel: opened.cancel.clone(),
            started: opened.started,
        }))
    }

    /// Runs `work` on the threads that were asked for, with a handle that the limits and Ctrl+C stop.
    fn limited<T: Send>(
        &self,
        work: impl FnOnce(&Cancel) -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        self.graph.settings.remaining(self.started).on_threads(&self.cancel, work)?
    }

    /// The rules of the file `program`, or else those that are learned.
    fn rules(
        &self,
        program: Option<&Path>,
        cancel: &Cancel,
        output: &Printer,
    ) -> Result<Vec<CountedRule>, Error> {
        let (graph, start) = (&self.graph, Instant::now());
        let rules = match program {
            Some(path) => {
                let (mut rules, warnings) = graph.read_rules(path, cancel)?;
                output.diagnose(&warnings);
                rules.retain(|rule| graph.targets.contains(&rule.relation()));
                recount(graph, rules, cancel)
            }
            None => learn(graph, cancel),
        };
        let stop = cancel
            .check()
            .err()
            .map(|stop| format!("; {stop}, so the result is partial"))
            .unwrap_or_default();
        output.note(&format!(
            "{} in {:.1} ms{stop}",
            counted(rules.len(), "rule"),
            start.elapsed().as_secs_f64() * 1e3
        ));
        Ok(rules)
    }

    fn report(&self, output: &Printer) -> Result<(GraphReport, Option<Stop>), Error> {
        self.limited(|cancel| {
            let rules = self.rules(None, cancel, output)?;
            let stop = cancel.check().err();
            Ok((GraphReport::new(&self.graph, &rules, stop), stop))
        })
    }

    fn learn(&self, output: &mut Printer) -> Result<Exit, Error> {
        let (report, stop) = self.report(output)?;
        output.result(&report, || report.to_prolog());
        Ok(stop.into())
    }

    /// Prints rules with confidences in place of a program that is not exact. The JSON keeps the figures of
    /// that program. `None` if there is no rule either.
    pub(super) fn learn_instead(
        &self,
        inexact: &Report,
        output: &mut Printer,
    ) -> Result<Option<Exit>, Error> {
        let (report, stop) = self.report(output)?;
        if report.rules.is_empty() {
            return Ok(None);
        }
        let (mut fields, own) = (json!(inexact), json!(report));
        fields["closed_world_program"] = fields["program"].take();
        for (name, value) in own.as_object().into_iter().flatten() {
            fields[name] = value.clone();
        }
        let reason = "% No short program proves just the known links, so an absent link is taken as unknown.\n";
        output.result(&fields, || reason.to_owned() + &report.to_prolog());
        Ok(Some(stop.into()))
    }

    fn metarules(&self, output: &mut Printer) -> Result<Exit, Error> {
        let (report, stop) = self.report(output)?;
        let content = json!({ "metarules": report.metarules, "attempts": report.rules.len(), "stopped": stop, "warnings": self.graph.warnings });
        output.result(&content, || report.metarules_text());
        Ok(stop.into())
    }

    fn check(&self, output: &mut Printer) -> Exit {
        let Graph { edges, warnings, .. } = &self.graph;
        let counts = [
            (edges.link_count(), "link"),
            (edges.things().len(), "thing"),
            (edges.relations().len(), "relation"),
            (warnings.len(), "warning"),
        ];
        output.note(&format!(
            "No errors: {}.",
            counts.map(|(count, noun)| counted(count, noun)).join(", ")
        ));
        output.result(&json!({ "diagnostics": warnings }), String::new);
        Exit::Finished
    }

    pub(super) fn export(
        &self,
        to: Export,
        program: Option<&Path>,
        out: Option<&Path>,
        output: &mut Printer,
    ) -> Result<Exit, Error> {
        refuse_to_replace(out)?;
        if !matches!(to, Export::Prolog | Export::AnyBurl) {
            return Err(Error::new(
                "the rules of a whole graph are exported to prolog or to anyburl",
            )
            .help("for another format, name one relation with --target"));
        }
        let (rules, stop) = self
            .limited(|cancel| Ok((self.rules(program, cancel, output)?, cancel.check().err())))?;
        let (text, warning) = match to {
            Export::AnyBurl => for_anyburl(&self.graph, &rules),
            _ => (partial_mark(stop) + &to_prolog(&self.graph, &rules), None),
        };
        output.diagnose(warning.as_slice());
        deliver(&text, to, out, stop, output)
    }

    pub(super) fn predict(&self, arguments: &Predict, output: &mut Printer) -> Result<Exit, Error> {
        let (graph, top) = (&self.graph, arguments.top.map_or(USUAL_TOP, usize::from));
        self.limited(|cancel| {
            let read = arguments.new.as_deref().map(|path| graph.read_questions(path, cancel));
            let (questions, warnings) = read.transpose()?.unwrap_or_default();
            output.diagnose(&warnings);
            let rules = self.rules(arguments.program.as_deref(), cancel, output)?;
            let predictor = Predictor::new(graph, &rules);
            let predictions = match arguments.new {
                Some(_) => predictor.answer(&questions, top, cancel),
                None => vec![predictor.missing_links(top, cancel)],
            };
            let result = Predictions { predictions, stopped: cancel.check().err(), warnings };
            output.result(&result, || {
                let titles = questions
                    .iter()
                    .map(|question| question.text.as_str())
                    .chain(["The likeliest missing links"]);
                let list = |(title, list): (&str, &Vec<Prediction>)| {
                    let answers: String = list.iter().map(Prediction::lines).collect();
                    format!("{title}\n{}", if list.is_empty() { "No answer.\n" } else { &answers })
                };
                partial_mark(result.stopped)
                    + &titles.zip(&result.predictions).map(list).collect::<Vec<_>>().join("\n")
            });
            Ok(result.stopped.into())
        })
    }

    pub(super) fn eval(
        mut self,
        arguments: &Evaluate,
        output: &mut Printer,
    ) -> Result<Exit, Error> {
        if arguments.folds.is_some() {
            return Err(Error::new(
                "a graph is scored on the links of --test, or else on a tenth of its own, and not in folds",
            ));
        }
        let test = match &arguments.test {
            Some(path) => {
                let (test, warnings) = self.graph.read_test_links(path, &self.cancel)?;
                output.diagnose(&warnings);
                test
            }
            None => {
                output.note("A tenth of the links are held out. --test names others to test on.");
                self.graph.hold_out(HELD_OUT)
            }
        };
        if test.links.is_empty() {
            return Err(Error::new("there is no link to test on")
                .help("give --test a file of true links that the graph does not have"));
        }
        let mut others = Vec::new();
        for path in &arguments.filter {
            others.extend(self.graph.read_test_links(path, &self.cancel)?.0.links);
        }
        let (ranks, stop) = self.limited(|cancel| {
            let rules = self.rules(arguments.program.as_deref(), cancel, output)?;
            Ok((
                Ranks::new(&self.graph.edges, &rules, &test, &others, cancel),
                cancel.check().err(),
            ))
        })?;
        output.result(&ranks, || partial_mark(stop) + &lines(ranks.lines()));
        Ok(stop.into())
    }
}
