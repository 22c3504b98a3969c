//! The native half of `toil_ilp`: toil's typed API, with Python's values, threads and exceptions.

mod values;
mod work;

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;

use self::values::{Column, to_python, to_term};
use self::work::{Events, interruptibly};

/// The parts of a problem, as `toil_ilp` has gathered them.
#[derive(FromPyObject)]
struct Recipe<'py> {
    path: Option<PathBuf>,
    examples: String,
    background: String,
    metarules: String,
    pos: Vec<Bound<'py, PyAny>>,
    neg: Vec<Bound<'py, PyAny>>,
    facts: Vec<Bound<'py, PyAny>>,
    /// The name and the CSV of each.
    tables: Vec<(String, String)>,
    targets: Vec<String>,
    settings: BTreeMap<String, String>,
    threads: usize,
}

impl Recipe<'_> {
    fn builder(self) -> PyResult<toil::ProblemBuilder> {
        let mut builder = toil::Problem::builder().threads(self.threads);
        builder = builder
            .examples(&self.examples)
            .background(&self.background)
            .metarules(&self.metarules);
        builder = self.path.into_iter().fold(builder, toil::ProblemBuilder::path);
        builder = tables(&self.tables).into_iter().fold(builder, toil::ProblemBuilder::table);
        builder = self.targets.iter().fold(builder, |builder, name| builder.target(name));
        builder =
            self.settings.iter().fold(builder, |builder, (key, value)| builder.set(key, value));
        for atom in &self.pos {
            builder = builder.positive(to_term(atom)?);
        }
        for atom in &self.neg {
            builder = builder.negative(to_term(atom)?);
        }
        for fact in &self.facts {
            builder = builder.fact(to_term(fact)?);
        }
        Ok(builder)
    }
}

fn tables(named: &[(String, String)]) -> Vec<toil::Table> {
    named.iter().map(|(name, text)| toil::Table::from_csv(name, text)).collect()
}

/// A label, its confidence, and the place of the clause that gave it.
type Row = (String, f64, Option<usize>);

#[pyclass(frozen, module = "toil_ilp._native")]
struct Program(toil::Program);

#[pymethods]
impl Program {
    #[getter]
    fn clauses(&self) -> Vec<&str> {
        self.0.clauses().iter().map(|clause| clause.text.as_str()).collect()
    }

    #[getter]
    fn text(&self) -> &str {
        self.0.text()
    }

    fn background(&self) -> String {
        self.0.background()
    }

    fn query<'py>(
        &self,
        py: Python<'py>,
        goal: &str,
        limit: usize,
    ) -> PyResult<Vec<BTreeMap<String, Bound<'py, PyAny>>>> {
        let answers = interruptibly(py, None, |cancel, _| self.0.query(goal, limit, cancel))?;
        let converted = |bindings: BTreeMap<String, toil::Term>| {
            bindings.into_iter().map(|(name, value)| Ok((name, to_python(py, value)?))).collect()
        };
        answers.bindings.into_iter().map(converted).collect()
    }

    /// The answer for each row, and the warnings.
    fn predict(
        &self,
        py: Python,
        named: Vec<(String, String)>,
    ) -> PyResult<(Vec<Row>, Vec<String>)> {
        let found = interruptibly(py, None, |cancel, _| self.0.predict(&tables(&named), cancel))?;
        let rows = found.rows.into_iter().map(|row| (row.label, row.confidence, row.clause));
        Ok((rows.collect(), found.warnings.iter().map(ToString::to_string).collect()))
    }

    fn to_sql(&self, py: Python) -> PyResult<String> {
        interruptibly(py, None, |_, _| self.0.to_sql())
    }
}

/// Learns, and gives the program with its report as JSON.
#[pyfunction]
fn learn(py: Python, recipe: Recipe, watch: Option<Bound<PyAny>>) -> PyResult<(Program, String)> {
    let builder = recipe.builder()?;
    let solution = interruptibly(py, watch.as_ref(), |cancel, events: Events| {
        let problem = builder.cancel(cancel).build()?;
        toil::Learner::new(&problem)
            .cancel(cancel)
            .watch(move |progress| events.tell(progress))
            .run()
    })?;
    Ok((Program(solution.program), serde_json::json!(solution.report).to_string()))
}

/// Learns from a graph, and gives the rules as text and as JSON. `None` if the path holds no graph.
#[pyfunction]
fn learn_graph(py: Python, recipe: Recipe) -> PyResult<Option<(String, String)>> {
    let builder = recipe.builder()?;
    interruptibly(py, None, |cancel, _| {
        let report = builder.cancel(cancel).learn_graph()?;
        Ok(report.map(|report| (report.to_prolog(), serde_json::json!(report).to_string())))
    })
}

/// Loads a program beside the background of a problem.
#[pyfunction]
fn load(py: Python, recipe: Recipe, text: &str) -> PyResult<Program> {
    let builder = recipe.builder()?;
    interruptibly(py, None, |cancel, _| toil::Program::load(&builder.cancel(cancel).build()?, text))
        .map(Program)
}

/// A value as Prolog.
#[pyfunction]
fn written(value: Bound<PyAny>) -> PyResult<String> {
    Ok(to_term(&value)?.to_string())
}

/// Named columns as CSV.
#[pyfunction]
fn to_csv(py: Python, names: Vec<String>, columns: Vec<Column>) -> String {
    py.detach(|| {
        let rows = (0..columns.iter().map(Column::len).max().unwrap_or(0))
            .map(|row| columns.iter().map(move |column| column.cell(row)));
        toil::Table::new("", names, rows).csv().to_owned()
    })
}

#[pyfunction]
fn run_command(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| toil::run_command(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{Program, learn, learn_graph, load, run_command, to_csv, written};
}
