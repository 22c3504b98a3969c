//! A clause's body as the `FROM` and `WHERE` of a query. A call joins a table, and any other literal is a
//! condition.

use rustc_hash::FxHashMap;

use super::text::string;
use super::view::{Reading, is_word};
use super::{Query, Refusal, Relation};
use crate::logic::{
    ARITHMETIC, Arg, Goal, Literal, Quantifier, Rule, Sign, Symbol, Term, View, atom, of_terms,
};
use crate::problem::dataset::{Join, Place};

/// What a variable stands for.
#[derive(Clone)]
pub(super) enum Value {
    /// A row of one of the schema's tables, under an alias.
    Row { table: usize, alias: String },
    /// An expression that is not NULL.
    Cell(String),
}

/// A query under construction. Its variables may be bound by the queries around it.
#[derive(Default)]
pub(super) struct Scope {
    pub(super) values: FxHashMap<Arg, Value>,
    pub(super) from: Vec<String>,
    pub(super) conditions: Vec<String>,
}

impl Scope {
    pub(super) fn inner(&self) -> Scope {
        Scope { values: self.values.clone(), ..Scope::default() }
    }

    pub(super) fn select(&self, what: &str) -> String {
        let clause = |word: &str, items: &[String], joiner: &str| {
            if items.is_empty() { String::new() } else { format!(" {word} {}", items.join(joiner)) }
        };
        format!(
            "SELECT {what}{}{}",
            clause("FROM", &self.from, ", "),
            clause("WHERE", &self.conditions, " AND ")
        )
    }

    /// The condition that it has an answer.
    pub(super) fn holds(&self) -> String {
        match (&self.from[..], &self.conditions[..]) {
            ([], []) => "1 = 1".into(),
            ([], conditions) => conditions.join(" AND "),
            _ => format!("EXISTS ({})", self.select("1")),
        }
    }

    /// The condition that it has none. A test on a missing value is NULL, and so would its negation be.
    fn fails(&self) -> String {
        if self.from.is_empty() {
            format!("NOT COALESCE({}, 1 = 0)", self.holds())
        } else {
            format!("NOT {}", self.holds())
        }
    }
}

impl Query<'_> {
    /// Adds one goal of `rule` to a scope.
    pub(super) fn add_goal(
        &mut self,
        scope: &mut Scope,
        rule: &Rule,
        goal: &Goal,
    ) -> Result<(), Refusal> {
        let (inside, closing) = match goal {
            Goal::Literal(at) => return self.add_literal(scope, &rule.body[*at]),
            Goal::Quantified { inside, place, .. } => (inside, &rule.body[*place]),
        };
        let mut part = scope.inner();
        for &at in inside {
            self.add_literal(&mut part, &rule.body[at])?;
        }
        let aggregate = match closing.quantifier() {
            Some(Quantifier::Count) => part.select("COUNT(*)"),
            Some(quantifier) if quantifier.reads_values() => {
                // The value goes in a subquery. SQL would otherwise give the aggregate to the outer
                // query, if the value is a column of the outer row.
                let values = part.select(&format!("{} AS v", self.cell(&part, closing.args[0])?));
                let total = if quantifier == Quantifier::Sum {
                    "COALESCE(SUM(v), 0)".into()
                } else {
                    format!("{}(v)", quantifier.name().to_uppercase())
                };
                format!("SELECT {total} FROM ({values}) AS part")
            }
            _ => {
                scope.conditions.push(part.fails());
                return Ok(());
            }
        };
        let condition =
            format!("({aggregate}) {} {}", operator(closing)?, self.cell(scope, closing.args[1])?);
        scope.conditions.push(condition);
        Ok(())
    }

    fn add_literal(&mut self, scope: &mut Scope, literal: &Literal) -> Result<(), Refusal> {
        let condition = match literal.sign {
            Sign::Call => return self.add_call(scope, literal),
            Sign::Negated => {
                let mut call = scope.inner();
                self.add_call(&mut call, literal)?;
                call.fails()
            }
            sign => {
                let cells: Vec<String> = literal
                    .args
                    .iter()
                    .map(|&arg| self.cell(scope, arg))
                    .collect::<Result<_, _>>()?;
                match (&cells[..], operator(literal)?) {
                    ([left, right], operator) => format!("{left} {operator} {right}"),
                    ([first, second, limit], operator) => format!(
                        "{first} {} {second} {operator} {limit}",
                        if sign == Sign::Sum { '+' } else { '-' }
                    ),
                    _ => return Err("has a test that SQL lacks".into()),
                }
            }
        };
        scope.conditions.push(condition);
        Ok(())
    }

    fn add_call(&mut self, scope: &mut Scope, literal: &Literal) -> Result<(), Refusal> {
        let functor = literal.functor().ok_or("calls a predicate that is not known")?;
        match self.relation(functor)? {
            Relation::Attribute(place, reading) => {
                self.add_attribute(scope, literal, place, reading)
            }
            Relation::Join(join) => self.add_join(scope, literal, join),
            Relation::Table { name, columns } => {
                let alias = self.alias();
                scope.from.push(format!("{name} AS {alias}"));
                for (&arg, (column, table)) in literal.args.iter().zip(columns) {
                    if let Some(table) = table {
                        self.row(scope, arg, table)?;
                    }
                    self.equate(scope, arg, format!("{alias}.{column}"))?;
                }
                Ok(())
            }
        }
    }

    fn add_attribute(
        &mut self,
        scope: &mut Scope,
        literal: &Literal,
        place: Place,
        reading: Reading,
    ) -> Result<(), Refusal> {
        let row = self.row(scope, literal.args[0], place.table)?;
        let cell = format!("{row}.{}", self.field(place, reading)?);
        let Arg::Constant(value) = literal.args[1] else {
            return self.equate(scope, literal.args[1], cell);
        };
        let (column, terms) = (self.schema()?.column(place), self.problem.terms());
        let condition = match (reading, terms.view(value)) {
            (Reading::Words, View::Atom(word)) => is_word(column, &cell, word),
            (Reading::Values, _) if terms.magnitude(value).is_some() => {
                format!("{cell} = {}", self.constant(value)?)
            }
            _ => "1 = 0".into(),
        };
        scope.conditions.push(condition);
        Ok(())
    }

    fn add_join(
        &mut self,
        scope: &mut Scope,
        literal: &Literal,
        join: &Join,
    ) -> Result<(), Refusal> {
        let (row, other) = (
            self.row(scope, literal.args[0], join.from)?,
            self.row(scope, literal.args[1], join.to)?,
        );
        let reading = if join.needs_folding { Reading::FoldedKey } else { Reading::Key };
        for (&column, &referred) in join.columns.iter().zip(&join.referred) {
            let own = self.field(Place { table: join.from, column }, reading)?;
            let key = self.field(Place { table: join.to, column: referred }, reading)?;
            scope.conditions.push(format!("{row}.{own} = {other}.{key}"));
        }
        Ok(())
    }

    /// The alias of the row that an argument stands for. A new variable ranges over `table`.
    pub(super) fn row(
        &mut self,
        scope: &mut Scope,
        arg: Arg,
        table: usize,
    ) -> Result<String, Refusal> {
        match scope.values.get(&arg) {
            Some(Value::Row { table: known, alias }) if *known == table => Ok(alias.clone()),
            None if arg.variable().is_some() => {
                let alias = self.alias();
                scope.from.push(format!("{} AS {alias}", self.view(table)?.name));
                scope.values.insert(arg, Value::Row { table, alias: alias.clone() });
                Ok(alias)
            }
            _ => Err("names a row, or takes something else for one".into()),
        }
    }

    /// Binds a new variable to `cell`, or else tests that the argument equals it.
    fn equate(&mut self, scope: &mut Scope, arg: Arg, cell: String) -> Result<(), Refusal> {
        if arg.variable().is_some() && !scope.values.contains_key(&arg) {
            scope.conditions.push(format!("{cell} IS NOT NULL"));
            scope.values.insert(arg, Value::Cell(cell));
        } else {
            let known = self.cell(scope, arg)?;
            scope.conditions.push(format!("{cell} = {known}"));
        }
        Ok(())
    }

    /// The expression for an argument that has a value. A row stands for its key.
    pub(super) fn cell(&mut self, scope: &Scope, arg: Arg) -> Result<String, Refusal> {
        match (arg, scope.values.get(&arg)) {
            (Arg::Constant(term), _) => self.constant(term),
            (_, Some(Value::Cell(cell))) => Ok(cell.clone()),
            (_, Some(&Value::Row { table, ref alias })) => {
                match &self.schema()?.tables[table].key[..] {
                    [] => Err(format!(
                        "tells the rows of `{}` apart, and that table has no key",
                        self.schema()?.tables[table].name
                    )
                    .into()),
                    &[column] => Ok(format!(
                        "{alias}.{}",
                        self.field(Place { table, column }, Reading::Key)?
                    )),
                    columns => {
                        let mut part = |&column: &usize| {
                            Ok(format!(
                                "CAST({alias}.{} AS TEXT)",
                                self.field(Place { table, column }, Reading::Key)?
                            ))
                        };
                        let parts: Vec<String> =
                            columns.iter().map(&mut part).collect::<Result<_, Refusal>>()?;
                        Ok(format!("({})", parts.join(" || ' | ' || ")))
                    }
                }
            }
            (_, None) => Err("has a variable to which no table gives a value".into()),
        }
    }

    pub(super) fn constant(&self, term: Term) -> Result<String, Refusal> {
        match self.problem.terms().view(term) {
            View::Int(number) => Ok(number.to_string()),
            View::Float(number) if number.is_finite() => Ok(format!("{number:?}")),
            View::Atom(text) | View::Str(text) => Ok(string(text)),
            _ => Err(format!("has the term {}, which is no value of SQL", self.problem.show(term))
                .into()),
        }
    }
}

/// The operator of a comparison. Dates are in ISO 8601's spelling, so their order is that of their text.
fn operator(literal: &Literal) -> Result<&'static str, Refusal> {
    let operators = [
        (atom::AT_LEAST, ">="),
        (atom::AT_MOST, "<="),
        (atom::LESS, "<"),
        (atom::GREATER, ">"),
        (atom::DISTINCT, "<>"),
    ];
    let is_meant = |name: Term| {
        literal.symbol == Symbol::Fixed(name)
            || ARITHMETIC.contains(&name) && literal.symbol == Symbol::Fixed(of_terms(name))
    };
    operators
        .into_iter()
        .find(|known| is_meant(known.0))
        .map(|known| known.1)
        .ok_or("has a test that SQL lacks".into())
}
