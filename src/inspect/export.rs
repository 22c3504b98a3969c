//! A run's metarules for Louise and for Metagol, and its program as one Prolog file or one SQL query.

use std::fmt::Write;

use crate::engine::Cancel;
use crate::inspect::{Classifier, Report, as_printed, partial_mark, sql};
use crate::learn::lift_symbols;
use crate::learn::{Learned, UsedMetarule};
use crate::logic::Rule;
use crate::logic::{Arg, Literal, Symbol};
use crate::problem::{Error, Problem, UserProgram};
use crate::syntax::{indicator, metarule_variable, universal_name, written};

/// A format to export in: the program with its background or as a query, or the metarules for another system.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Export {
    Prolog,
    Sql,
    Louise,
    Metagol,
    /// The rules of a graph.
    AnyBurl,
}

impl Export {
    /// Whether it takes a whole run. Metagol must be told which of the metarules recurse.
    pub(crate) fn needs_the_program(self) -> bool {
        self.is_of_the_program() || self == Export::Metagol
    }

    fn is_of_the_program(self) -> bool {
        matches!(self, Export::Prolog | Export::Sql)
    }

    /// The exported text. It is an error if SQL cannot say what the program does.
    pub(crate) fn text(self, problem: &Problem, learned: &Learned) -> Result<String, Error> {
        // What was learned before a stop is still exported whole.
        let (partial, cancel) = (partial_mark(learned.stop), &Cancel::default());
        let classifier =
            problem.sources.schema.as_deref().filter(|_| self.is_of_the_program()).map(|schema| {
                Classifier::of_learned(
                    problem,
                    schema,
                    &learned.program,
                    &schema.labelled_rows(problem.terms()),
                    cancel,
                )
            });
        let (report, background) = (|| Report::new(problem, learned), || problem.background_text());
        Ok(match (self, classifier) {
            (Export::Prolog, None) => report().with_background(&background()),
            (Export::Prolog, Some(classifier)) => {
                report().with_rows(problem, &classifier, cancel).with_background(&background())
                    + &classifier.to_prolog()
            }
            (Export::Sql, None) => {
                let program = as_printed(problem, problem.settings(), &learned.program, cancel);
                sql::comments(&report().header()) + &sql::of_relation(problem, &program)?
            }
            (Export::Sql, Some(classifier)) => {
                sql::comments(&report().with_rows(problem, &classifier, cancel).header())
                    + &sql::of_classifier(problem, &classifier)?
            }
            (Export::AnyBurl, _) => {
                return Err(Error::new(
                    "AnyBURL's format is for the rules of a graph, which is a file of triples",
                ));
            }
            (Export::Louise, _) => partial + &for_louise(problem, &named(learned)),
            (Export::Metagol, _) => {
                let (mut metarules, recursive) =
                    (named(learned), recursive_metarules(problem, learned));
                metarules.extend(
                    recursive
                        .iter()
                        .zip(1..)
                        .map(|(used, number)| (format!("toil_recursion_{number}"), used)),
                );
                partial + &for_metagol(problem, &metarules)
            }
        })
    }
}

/// A program that the user wrote, as a query.
pub(crate) fn written_as_sql(
    problem: &Problem,
    written: UserProgram,
    cancel: &Cancel,
) -> Result<String, Error> {
    let Some(schema) = problem.sources.schema.as_deref() else {
        return sql::of_relation(problem, &written.database);
    };
    let classifier = Classifier::of_written(problem, schema, written, cancel);
    cancel.check()?;
    sql::of_classifier(problem, &classifier)
}

/// The metarules in use, under distinct names that are plain atoms and that Louise does not use
/// already.
fn named(learned: &Learned) -> Vec<(String, &UsedMetarule)> {
    let mut named: Vec<(String, &UsedMetarule)> = Vec::new();
    for (used, number) in learned.metarules.iter().filter(|used| used.is_in_use()).zip(1..) {
        let given = used
            .name
            .as_ref()
            .filter(|name| name.starts_with(|c: char| c.is_ascii_alphabetic()) && name.is_ascii());
        let given = given
            .map(|name| format!("toil_{}", name.replace('-', "_")))
            .filter(|name| named.iter().all(|other| other.0 != *name));
        named.push((given.unwrap_or(format!("toil_{number}")), used));
    }
    named
}

/// A comment line that says `what` of a metarule that the other system's notation cannot hold.
fn comment_on(problem: &Problem, used: &UsedMetarule, what: &str) -> String {
    format!(
        "% {what}: {}\n",
        crate::syntax::printable(&used.text(problem, &used.rule)).replace('\n', " ")
    )
}

/// A metarule with a letter for each variable. Louise ignores case, so no letter is used in both.
fn in_louise_notation(rule: &Rule) -> Option<String> {
    let literal = |literal: &Literal| {
        let Symbol::Variable(symbol) = literal.symbol else { return None };
        let letter = |arg: &Arg| "xyzuvwabcdefgh".chars().nth(arg.variable()?).map(String::from);
        let args: Vec<String> = literal.args.iter().map(letter).collect::<Option<_>>()?;
        Some(format!("{}({})", "PQRSTIJKLMNO".chars().nth(symbol.into())?, args.join(",")))
    };
    let (head, body) =
        (literal(&rule.head)?, rule.body.iter().map(literal).collect::<Option<Vec<_>>>()?);
    Some(if body.is_empty() { head } else { format!("{head}:- {}", body.join(", ")) })
}

/// The metarules of the program's recursive clauses, with the head's symbol in the body. Metagol
/// recurses only through such a metarule.
fn recursive_metarules(problem: &Problem, learned: &Learned) -> Vec<UsedMetarule> {
    let mut rules: Vec<UsedMetarule> = Vec::new();
    for clause in &learned.program {
        let Some(used) = learned
            .metarules
            .iter()
            .find(|used| used.is_in_use() && used.is_lifted_from(problem.terms(), clause))
        else {
            continue;
        };
        let mut rule = lift_symbols(clause, false);
        for (lifted, literal) in rule.body.iter_mut().zip(&clause.body) {
            if literal.functor() == clause.head.functor() {
                lifted.symbol = rule.head.symbol;
            }
        }
        let is_new =
            learned.metarules.iter().chain(&rules).all(|other| {
                other.rule.canonical(problem.terms()) != rule.canonical(problem.terms())
            });
        if is_new && rule.body.iter().any(|literal| literal.symbol == rule.head.symbol) {
            rules.push(UsedMetarule { rule: rule.reordered(0..rule.body.len()), ..used.clone() });
        }
    }
    rules
}

fn for_louise(problem: &Problem, metarules: &[(String, &UsedMetarule)]) -> String {
    let mut text = "% Metarules for a Louise experiment file.\n\
                    :- use_module(project_root(configuration)).\n\n"
        .to_owned();
    let mut names = Vec::new();
    for (name, used) in metarules {
        let rule = &used.rule;
        if !rule.is_definite() {
            text += &comment_on(
                problem,
                used,
                "Left out, since Louise's notation has no negation or comparison",
            );
            continue;
        }
        if rule.literals().any(|literal| literal.functor().is_some())
            || rule.args().any(|arg| arg.variable().is_none())
        {
            text += &comment_on(
                problem,
                used,
                "Left out, since Louise's notation has no fixed symbols or constants",
            );
            continue;
        }
        if used.constraint.is_some() {
            text += &comment_on(problem, used, "The next has lost its constraint");
        }
        let Some(notation) = in_louise_notation(rule) else {
            text +=
                &comment_on(problem, used, "Left out, since Louise's notation has too few letters");
            continue;
        };
        let _ = writeln!(text, "configuration:{name} metarule '{notation}'.");
        names.push(name.as_str());
    }
    text.push('\n');
    for &target in &problem.examples.targets {
        let _ = writeln!(
            text,
            "metarules({}, [{}]).",
            indicator(problem.terms(), problem.operators(), target),
            names.join(", ")
        );
    }
    text
}

fn for_metagol(problem: &Problem, metarules: &[(String, &UsedMetarule)]) -> String {
    let mut text = "% Metarules for Metagol.\n".to_owned();
    let symbol = |symbol: Symbol| match symbol {
        Symbol::Variable(number) => metarule_variable(number.into(), true),
        Symbol::Fixed(name) => problem.write(name),
    };
    for (name, used) in metarules {
        if !used.rule.is_definite() {
            text += &comment_on(
                problem,
                used,
                "Left out, since Metagol's notation has no negation or comparison",
            );
            continue;
        }
        let arg = |arg: Arg| match arg {
            Arg::Universal(_) if used.rule.args().filter(|&other| other == arg).count() == 1 => {
                "_".into()
            }
            Arg::Universal(number) => format!("V{}", universal_name(number.into())),
            Arg::Existential(number) => metarule_variable(number.into(), false),
            Arg::Constant(term) => {
                written(problem.terms(), &crate::syntax::Operators::standard(problem.terms()), term)
            }
        };
        let list = |literal: &Literal| {
            let mut items = vec![symbol(literal.symbol)];
            items.extend(literal.args.iter().copied().map(arg));
            format!("[{}]", items.join(","))
        };
        let symbols = used
            .rule
            .literals()
            .filter(|literal| literal.functor().is_none())
            .map(|literal| symbol(literal.symbol));
        let constants = used.rule.args().filter(|arg| matches!(arg, Arg::Existential(_))).map(arg);
        let mut existentials = Vec::new();
        for variable in symbols.chain(constants) {
            if !existentials.contains(&variable) {
                existentials.push(variable);
            }
        }
        if used.constraint.is_some() {
            text += &comment_on(problem, used, "The next has lost its constraint");
        }
        let body: Vec<String> = used.rule.body.iter().map(list).collect();
        let _ = writeln!(
            text,
            "metarule({name}, [{}], {}, [{}]).",
            existentials.join(","),
            list(&used.rule.head),
            body.join(",")
        );
    }
    text
}
