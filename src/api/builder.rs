//! Putting a problem together from terms, texts and tables, or from a path.

use std::fmt::{Display, Write};
use std::path::PathBuf;
use std::time::Instant;

use super::Term;
use crate::engine::Cancel;
use crate::inspect::graph::GraphReport;
use crate::logic::Terms;
use crate::problem::graph::Graph;
use crate::problem::{Error, File, Problem, ReadOptions, Source, Sources, quoted};
use crate::syntax::{Operators, Writer};

/// A table in memory. Its cells are read as those of a CSV file are.
///
/// ```
/// let rows = [["Gala", "206"], ["Bramley, large", "310"]];
/// let table = toil::Table::new("apples", ["variety", "mass"], rows);
/// assert_eq!(table.csv(), "variety,mass\nGala,206\n\"Bramley, large\",310\n");
/// ```
#[derive(Clone, PartialEq, Debug)]
pub struct Table(pub(super) Source);

impl Table {
    /// A table with these columns and rows. An empty cell has no value.
    pub fn new(
        name: &str,
        columns: impl IntoIterator<Item: Display>,
        rows: impl IntoIterator<Item: IntoIterator<Item: Display>>,
    ) -> Table {
        let mut text = String::new();
        push_row(&mut text, columns);
        rows.into_iter().for_each(|row| push_row(&mut text, row));
        Table::from_csv(name, &text)
    }

    /// A table from comma-separated text with a header.
    pub fn from_csv(name: &str, text: &str) -> Table {
        let path = format!("{}.csv", name.replace(['/', '\\'], "_")).into();
        Table(Source { path, text: text.replace("\r\n", "\n").into() })
    }

    /// The table as comma-separated text.
    pub fn csv(&self) -> &str {
        &self.0.text
    }
}

fn push_row(text: &mut String, cells: impl IntoIterator<Item: Display>) {
    for (place, cell) in cells.into_iter().enumerate() {
        text.extend((place > 0).then_some(','));
        let start = text.len();
        _ = write!(text, "{cell}");
        if !text[start..].bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-".contains(&byte))
        {
            let cell = text.split_off(start);
            *text += &quoted(&cell, b',');
        }
    }
    text.push('\n');
}

/// Builds a [`Problem`]. What is added as a term stays data, whatever its names hold; what is added as
/// text is read as Prolog.
///
/// ```
/// use toil::{Problem, Term};
///
/// let problem = Problem::builder()
///     .fact(Term::compound("parent", ["ann", "bo"]))
///     .background("parent(di, ed).")
///     .positive(Term::compound("child", ["bo", "ann"]))
///     .examples("pos(child(ed, di)). neg(child(ann, bo)).")
///     .build()?;
/// let solution = toil::Learner::new(&problem).run()?;
/// assert_eq!(solution.program.clauses()[0].text, "child(A,B) :- parent(B,A).");
/// # Ok::<(), toil::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct ProblemBuilder {
    path: Option<PathBuf>,
    /// In the order of [`File::ALL`].
    texts: [String; 4],
    terms: [Vec<Term>; 4],
    tables: Vec<Source>,
    choices: ReadOptions,
    cancel: Cancel,
}

impl Problem {
    /// Starts a problem with nothing in it.
    pub fn builder() -> ProblemBuilder {
        ProblemBuilder::default()
    }
}

impl ProblemBuilder {
    /// Reads the problem from a folder or a file, in any format that the `toil` command opens. Only
    /// targets and settings can be added to it.
    pub fn path(self, path: impl Into<PathBuf>) -> Self {
        ProblemBuilder { path: Some(path.into()), ..self }
    }

    /// Adds an atom that the program should prove.
    pub fn positive(self, atom: Term) -> Self {
        self.term(File::Examples, Term::compound("pos", [atom]))
    }

    /// Adds an atom that the program should not prove.
    pub fn negative(self, atom: Term) -> Self {
        self.term(File::Examples, Term::compound("neg", [atom]))
    }

    /// Adds a fact to the background.
    pub fn fact(self, fact: Term) -> Self {
        self.term(File::Background, fact)
    }

    /// Adds lines as `examples.pl` has them.
    pub fn examples(self, text: &str) -> Self {
        self.text(File::Examples, text)
    }

    /// Adds Prolog to the background.
    pub fn background(self, text: &str) -> Self {
        self.text(File::Background, text)
    }

    /// Adds lines as `metarules.txt` has them.
    pub fn metarules(self, text: &str) -> Self {
        self.text(File::Metarules, text)
    }

    /// Adds a table. Beside examples it is a relation of the background. With none, the tables are a
    /// database, and [`ProblemBuilder::target`] names its column of labels.
    pub fn table(mut self, table: Table) -> Self {
        self.tables.push(table.0);
        self
    }

    /// Names what to learn, as `--target` does: a predicate, a column, or `table.column`.
    pub fn target(mut self, name: &str) -> Self {
        self.choices.targets.push(name.into());
        self
    }

    /// Changes a setting, as `--set` does. Those that concern reading, such as `columns`, must be set here.
    pub fn set(mut self, key: &str, value: &str) -> Self {
        self.choices.overrides.push((key.into(), value.into()));
        self
    }

    /// Sets the number of threads; zero for one on each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.choices.threads = threads;
        self
    }

    /// Lets this handle stop the reading.
    pub fn cancel(self, cancel: &Cancel) -> Self {
        ProblemBuilder { cancel: cancel.clone(), ..self }
    }

    fn term(mut self, file: File, term: Term) -> Self {
        self.terms[file as usize].push(term);
        self
    }

    fn text(mut self, file: File, text: &str) -> Self {
        let whole = &mut self.texts[file as usize];
        *whole += &text.replace("\r\n", "\n");
        whole.extend((!whole.is_empty() && !whole.ends_with('\n')).then_some('\n'));
        self
    }

    /// The four texts. The terms come last, so that a line in a message is that of the user's own text.
    fn whole_texts(&self) -> [String; 4] {
        let (store, mut texts) = (Terms::default(), self.texts.clone());
        let operators = Operators::standard(&store);
        let writer = Writer::new(&store, &operators);
        for (text, terms) in texts.iter_mut().zip(&self.terms) {
            text.extend(terms.iter().map(|term| writer.clause(term.stored(&store)) + "\n"));
        }
        texts
    }

    /// Fails if anything has been added that a problem from a path has no use for.
    fn refuse_parts(&self) -> Result<(), Error> {
        let is_bare = self.texts.iter().all(String::is_empty)
            && self.terms.iter().all(Vec::is_empty)
            && self.tables.is_empty();
        if is_bare {
            Ok(())
        } else {
            Err(Error::new("a problem that is read from a path takes only targets and settings"))
        }
    }

    /// Reads and checks the problem. An error names the line and the cause.
    pub fn build(&self) -> Result<Problem, Error> {
        let (texts, cancel, mut choices) = (self.whole_texts(), &self.cancel, self.choices.clone());
        if let Some(path) = &self.path {
            self.refuse_parts()?;
            return Problem::open_with(path, &choices, cancel);
        }
        let sources = if texts[File::Examples as usize].is_empty() && !self.tables.is_empty() {
            Sources::of_tables(&self.tables, &texts, &choices, cancel)?
        } else {
            choices.overrides.insert(0, ("table_header".into(), "true".into()));
            let (tables, targets) = (self.tables.clone(), choices.targets.clone());
            Sources { texts: texts.map(Into::into), tables, targets, ..Sources::default() }
        };
        Problem::from_sources(&sources, &choices, cancel)
    }

    /// Learns rules with confidences, if the path is that of a knowledge graph.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("kin.csv");
    /// std::fs::write(&path, "a,married,b\nb,married,a\nc,married,d\nd,married,c\n")?;
    /// let report = toil::Problem::builder().path(&path).learn_graph()?.expect("it is a graph");
    /// assert_eq!(report.rules().next().map(|rule| rule.0), Some("married(A,B) :- married(B,A)."));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn learn_graph(&self) -> Result<Option<GraphReport>, Error> {
        let (Some(path), start) = (&self.path, Instant::now()) else { return Ok(None) };
        self.refuse_parts()?;
        let Some(graph) = Graph::open(path, &self.choices, &self.cancel)? else { return Ok(None) };
        let learn = |cancel: &Cancel| {
            let rules = crate::learn::graph::learn(&graph, cancel);
            GraphReport::new(&graph, &rules, cancel.check().err())
        };
        Ok(Some(graph.settings.remaining(start).on_threads(&self.cancel, learn)?))
    }
}
