//! A run's metarules for Louise and for Metagol, and its program as one Prolog file.

use std::fmt::Write;

use super::{Learned, Report, UsedMetarule, partial_mark};
use crate::logic::{Arg, Literal, Symbol};
use crate::problem::Problem;
use crate::syntax::{indicator, metarule_text, metarule_variable, universal_name, written};

/// A format to export in: the program with its background, or the metarules for another system.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Export {
    Prolog,
    Louise,
    Metagol,
}

impl Export {
    pub(crate) fn text(self, problem: &Problem, learned: &Learned) -> String {
        let partial = partial_mark(learned.stop);
        match self {
            Export::Prolog => {
                Report::new(problem, learned).with_background(&problem.background_text())
            }
            Export::Louise => partial + &for_louise(problem, &named(learned)),
            Export::Metagol => partial + &for_metagol(problem, &named(learned)),
        }
    }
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
        let notation =
            metarule_text(problem.terms(), problem.operators(), rule).replace(" :- ", ":- ");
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
