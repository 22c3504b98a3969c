//! A program as one SQL query, for SQLite and PostgreSQL alike.
//!
//! Each table of the user's, and each predicate that rules define, is a common table expression. A
//! classifier is then a `CASE` with a branch for each clause.

mod body;
mod text;
mod view;

use std::borrow::Cow;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use self::body::{Scope, Value};
pub(super) use self::text::comments;
use self::text::{Names, name, string};
use self::view::{Reading, View};
use super::Classifier;
use crate::engine::{Database, split_clause};
use crate::logic::{Arg, Functor, Goal, Rule, Term};
use crate::problem::dataset::{Join, Place};
use crate::problem::{Error, Problem, Schema};
use crate::syntax::{Writer, indicator};

/// The deepest that the predicates of a query may call each other.
const DEEPEST_CALLS: usize = 100;

/// Why SQL cannot say what a clause does, as the end of a sentence about that clause.
type Refusal = Cow<'static, str>;

/// What a predicate is in SQL.
#[derive(Clone)]
enum Relation<'q> {
    /// A column of one of the schema's tables.
    Attribute(Place, Reading),
    Join(&'q Join),
    /// A table, with each column's name and, if it holds the keys of rows, their table.
    Table {
        name: String,
        columns: Vec<(String, Option<usize>)>,
    },
}

/// A query under construction.
struct Query<'q> {
    problem: &'q Problem,
    /// The background and the program.
    database: &'q Database,
    views: BTreeMap<usize, View<'q>>,
    relations: FxHashMap<Functor, Relation<'q>>,
    /// The expressions for the predicates that Prolog defines, each after those that it uses.
    definitions: Vec<String>,
    is_recursive: bool,
    /// The predicates that are being defined, the outermost first.
    pending: Vec<Functor>,
    /// The innermost clause that could not be translated.
    refused: Option<Term>,
    names: Names,
    aliases: usize,
}

/// The query that gives each row's key, and then its label.
pub(super) fn of_classifier(problem: &Problem, classifier: &Classifier) -> Result<String, Error> {
    let mut query = Query::new(problem, &classifier.database);
    let select = query.classify(classifier);
    query.finish(select)
}

/// The query that gives every atom of the target that `program` proves.
pub(super) fn of_relation(problem: &Problem, program: &Database) -> Result<String, Error> {
    let &[target] = &problem.examples.targets[..] else {
        return Err(Error::new(
            "one SQL query gives one relation, and this problem has several targets",
        )
        .help("choose one with --target"));
    };
    let mut query = Query::new(problem, program);
    let select = query.define(target).map(|name| format!("SELECT DISTINCT * FROM {name}"));
    query.finish(select)
}

impl<'q> Query<'q> {
    fn new(problem: &'q Problem, database: &'q Database) -> Query<'q> {
        let (sources, terms) = (&problem.sources, problem.terms());
        let (mut names, mut relations) = (Names::default(), FxHashMap::default());
        let binary = |relation: &str| Functor::new(terms.atom(relation), 2);
        for schema in sources.schema.as_deref().into_iter() {
            schema.tables.iter().for_each(|table| names.reserve(&table.name));
            for place in schema.places() {
                let column = schema.column(place);
                for (attribute, reading) in
                    [(&column.values, Reading::Values), (&column.words, Reading::Words)]
                {
                    relations.extend(attribute.as_ref().map(|attribute| {
                        (binary(&attribute.relation), Relation::Attribute(place, reading))
                    }));
                }
            }
            relations.extend(
                schema.joins.iter().map(|join| (binary(&join.relation), Relation::Join(join))),
            );
        }
        for stored in &sources.stored {
            names.reserve(&stored.table);
            let functor = Functor::new(terms.atom(&stored.relation), stored.columns.len());
            if database.is_table_of_facts(functor) && !problem.examples.targets.contains(&functor) {
                let columns = stored.columns.iter().map(|column| (name(column), None)).collect();
                relations.insert(functor, Relation::Table { name: name(&stored.table), columns });
            }
        }
        Query {
            problem,
            database,
            views: BTreeMap::new(),
            relations,
            definitions: Vec::new(),
            is_recursive: false,
            pending: Vec::new(),
            refused: None,
            names,
            aliases: 0,
        }
    }

    /// The whole query, given its last `SELECT`.
    fn finish(self, select: Result<String, Refusal>) -> Result<String, Error> {
        let refuse = |reason: Refusal| {
            let writer = Writer::new(self.problem.terms(), &self.database.operators);
            let (subject, clause) = self.refused.map_or(("the program", String::new()), |clause| {
                ("a clause", format!(": {}", writer.clause(clause)))
            });
            Error::new(format!("SQL cannot say this program, since {subject} {reason}{clause}"))
                .help("--to prolog exports any program")
        };
        let select = select.map_err(refuse)?;
        let expressions: Vec<String> =
            self.views.into_values().map(View::definition).chain(self.definitions).collect();
        let text = format!(
            "WITH{} {}\n{select};\n",
            if self.is_recursive { " RECURSIVE" } else { "" },
            expressions.join(",\n")
        );
        if text.contains('\0') {
            return Err(Error::new(
                "SQL cannot say this program, since a name or a value in it has the character NUL",
            ));
        }
        Ok(text)
    }

    fn schema(&self) -> Result<&'q Schema, Refusal> {
        self.problem.sources.schema.as_deref().ok_or("is about no table".into())
    }

    fn view(&mut self, table: usize) -> Result<&mut View<'q>, Refusal> {
        let known = &self.schema()?.tables[table];
        Ok(self
            .views
            .entry(table)
            .or_insert_with(|| View::new(known, self.names.fresh(&format!("{} rows", known.name)))))
    }

    fn field(&mut self, place: Place, reading: Reading) -> Result<String, Refusal> {
        Ok(self.view(place.table)?.field(place.column, reading))
    }

    fn alias(&mut self) -> String {
        self.aliases += 1;
        format!("r{}", self.aliases)
    }

    /// Translates a clause, and remembers it if it is the one to blame for a refusal.
    fn translate<T>(
        &mut self,
        clause: Term,
        work: impl FnOnce(&mut Self, &Rule) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        let (head, body) = split_clause(self.problem.terms(), clause);
        let rule = Rule::from_clause(self.problem.terms(), head, body)
            .ok_or("has a structure, or a goal that is no plain call".into());
        rule.and_then(|rule| work(self, &rule))
            .inspect_err(|_| _ = self.refused.get_or_insert(clause))
    }

    fn classify(&mut self, classifier: &Classifier) -> Result<String, Refusal> {
        let (schema, terms) = (classifier.schema, self.problem.terms());
        let (table, mut outer) = (schema.target.table, Scope::default());
        let alias = self.row(&mut outer, Arg::Universal(0), table)?;
        let label = |class: Term| string(&schema.label(terms, class));
        let mut branches = String::new();
        for case in &classifier.cases {
            let branch = self.translate(case.clause, |query, rule| {
                let &[row @ Arg::Universal(_), Arg::Constant(class)] = &rule.head.args[..] else {
                    return Err("does not give one class".into());
                };
                let mut whole = Scope::default();
                whole.values.insert(row, Value::Row { table, alias: alias.clone() });
                // Parts share only the row, so each is a condition of its own.
                for part in rule.parts() {
                    let mut scope = whole.inner();
                    for goal in rule.goals().iter().filter(|goal| part.contains(&place_of(goal))) {
                        query.add_goal(&mut scope, rule, goal)?;
                    }
                    whole.conditions.push(scope.holds());
                }
                let conditions = if whole.conditions.is_empty() {
                    whole.holds()
                } else {
                    whole.conditions.join("\n      AND ")
                };
                Ok(format!("    WHEN {conditions}\n      THEN {}\n", label(class)))
            })?;
            branches += &format!("    {}{branch}", comments(&case.text));
        }
        let mut columns = Vec::new();
        for &column in &schema.tables[table].key {
            let place = Place { table, column };
            let header = &schema.column(place).header;
            if !header.is_empty() {
                columns.push(format!(
                    "{alias}.{} AS {}",
                    self.field(place, Reading::Key)?,
                    name(header)
                ));
            }
        }
        if columns.is_empty() {
            columns.push("ROW_NUMBER() OVER () AS \"row\"".into());
        }
        let default = label(classifier.default.class);
        let answer = if branches.is_empty() {
            default
        } else {
            format!("CASE\n{branches}    ELSE {default}\n  END")
        };
        Ok(format!(
            "SELECT\n  {},\n  {answer} AS {}\nFROM {}",
            columns.join(",\n  "),
            name(schema.header()),
            outer.from.concat()
        ))
    }

    /// What a predicate is in SQL. One that Prolog defines is translated when it is first called.
    fn relation(&mut self, functor: Functor) -> Result<Relation<'q>, Refusal> {
        if self.pending.iter().rev().skip(1).any(|&outer| outer == functor) {
            return Err("is in a recursion of several predicates".into());
        } else if !self.relations.contains_key(&functor) {
            self.define(functor)?;
        }
        self.relations.get(&functor).cloned().ok_or("has no case that ends its recursion".into())
    }

    /// Adds the expression for a predicate that Prolog defines, and returns its name. SQL's recursion has
    /// one recursive branch, with one recursive call.
    fn define(&mut self, functor: Functor) -> Result<String, Refusal> {
        let (terms, clauses) = (self.problem.terms(), self.database.clauses(functor));
        if clauses.is_empty() && self.pending.is_empty() && self.problem.sources.schema.is_none() {
            return Err("is empty".into());
        } else if clauses.is_empty() || functor.arity == 0 || self.pending.len() > DEEPEST_CALLS {
            return Err(format!(
                "calls {}, which is no table",
                indicator(terms, &self.database.operators, functor)
            )
            .into());
        }
        let is_recursive = |&clause: &Term| {
            crate::engine::calls_in(terms, split_clause(terms, clause).1)
                .iter()
                .any(|call| call.0 == functor)
        };
        let (recursive, base): (Vec<Term>, Vec<Term>) =
            clauses.iter().copied().partition(is_recursive);
        let name = self.names.fresh(terms.text(functor.name));
        let columns = self.column_names(functor);
        let mut branches = Vec::new();
        self.pending.push(functor);
        for (number, &clause) in base.iter().chain(&recursive).enumerate() {
            let (select, tables) = self.translate(clause, |query, rule| {
                let calls = |rule: &Rule| {
                    rule.body
                        .iter()
                        .filter(|literal| literal.functor() == Some(functor))
                        .map(|literal| literal.is_call())
                        .collect::<Vec<_>>()
                };
                match &calls(rule)[..] {
                    [] => query.branch(rule),
                    _ if base.is_empty() => Err("has no case that ends its recursion".into()),
                    _ if number > base.len() => Err("is a second recursive one".into()),
                    [_, _, ..] => Err("has two recursive calls".into()),
                    [_] if calls(&rule.unquantified()) != [true] => {
                        Err("has its recursive call under a negation or an aggregate".into())
                    }
                    [_] => query.branch(rule),
                }
            })?;
            let columns = columns.iter().cloned().zip(tables).collect();
            self.relations
                .entry(functor)
                .or_insert(Relation::Table { name: name.clone(), columns });
            branches.push(select);
        }
        self.pending.pop();
        self.is_recursive |= !recursive.is_empty();
        // SQLite takes at most 500 branches in a union, and any number of values.
        let body = if self.database.is_table_of_facts(functor) {
            let rows: Vec<String> = branches
                .iter()
                .map(|select| format!("({})", select.trim_start_matches("SELECT ")))
                .collect();
            format!("VALUES {}", rows.join(", "))
        } else {
            branches.join(if recursive.is_empty() { "\n  UNION ALL\n  " } else { "\n  UNION\n  " })
        };
        self.definitions.push(format!("{name} ({}) AS (\n  {body}\n)", columns.join(", ")));
        Ok(name)
    }

    /// The names of a predicate's columns: those of its table of examples, if it has one.
    fn column_names(&self, functor: Functor) -> Vec<String> {
        let relation = self.problem.terms().text(functor.name);
        let stored = self.problem.sources.stored.iter().find(|stored| stored.relation == relation);
        let mut names = Names::default();
        let header = |at: usize| {
            stored
                .and_then(|stored| stored.columns.get(at))
                .cloned()
                .unwrap_or(format!("arg{}", at + 1))
        };
        (0..functor.arity as usize).map(|at| names.fresh(&header(at))).collect()
    }

    /// The `SELECT` for one clause, and for each argument of its head the table whose row it is, if any.
    fn branch(&mut self, rule: &Rule) -> Result<(String, Vec<Option<usize>>), Refusal> {
        // Prolog would have the head's variables from the caller. Here the calls must give them first.
        let is_call = |goal: &Goal| matches!(goal, Goal::Literal(at) if rule.body[*at].is_call());
        let (calls, tests): (Vec<Goal>, Vec<Goal>) = rule.goals().into_iter().partition(is_call);
        let mut scope = Scope::default();
        for goal in &calls {
            self.add_goal(&mut scope, rule, goal)?;
        }
        let cells: Vec<String> =
            rule.head.args.iter().map(|&arg| self.cell(&scope, arg)).collect::<Result<_, _>>()?;
        for goal in &tests {
            self.add_goal(&mut scope, rule, goal)?;
        }
        let table = |arg: &Arg| {
            if let Some(Value::Row { table, .. }) = scope.values.get(arg) {
                Some(*table)
            } else {
                None
            }
        };
        Ok((scope.select(&cells.join(", ")), rule.head.args.iter().map(table).collect()))
    }
}

fn place_of(goal: &Goal) -> usize {
    let (Goal::Literal(place) | Goal::Quantified { place, .. }) = goal;
    *place
}
