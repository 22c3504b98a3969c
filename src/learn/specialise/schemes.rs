//! Schemes: recursive metarules for a predicate to invent. Their instances may be called like any
//! table, and a program that calls one gets its clauses too.
//!
//! ```text
//! closure:  I(x,y) :- Q(x,y).    I(x,y) :- Q(x,z), I(z,y).
//! within:   I(x,y) :- R(x,y).    I(x,y) :- Q(x,z), I(z,y).
//! suffix:   I(x,x).              I(x,y) :- Q(x,z), I(z,y).
//! for all:  I(x) :- R(x).        I(x) :- S(x), Q(x,y), I(y).
//! ```
//!
//! "Within" and "suffix" go through the structures of the examples, as `member/2` goes through a
//! list. A clause that calls one of those just once is itself the base case of that recursion.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::abduce::renamed;
use super::vocabulary::{Vocabulary, is_value};
use crate::engine::Stop;
use crate::learn::constants::growth::{MOST_SCHEMES, SCHEME_STEPS};
use crate::learn::evaluate::Tester;
use crate::learn::star::Star;
use crate::logic::{
    Arg, Functor, Literal, ROW_HEAD, Relation, Rule, Symbol, Term, Tuple, keep_distinct,
};

/// An instance of a scheme, under a name that no program has.
struct Invention {
    functor: Functor,
    clauses: [Rule; 2],
    /// A relation whose arguments have the types of its own.
    like: Functor,
    /// The calls that its table is filled from.
    calls: Vec<Tuple>,
}

/// The instances that are worth calling, and the vocabulary that has them in it.
pub(super) struct Schemes {
    inventions: Vec<Invention>,
    pub(super) vocabulary: Arc<Vocabulary>,
}

fn call(functor: Functor, variables: &[u16]) -> Literal {
    Literal::call(
        Symbol::Fixed(functor.name),
        variables.iter().copied().map(Arg::Universal).collect(),
    )
}

/// The symbols of one instance.
#[derive(Clone, Copy)]
enum Shape {
    /// The end and the step, which are one for a closure.
    Within(Functor, Functor),
    Suffix(Functor),
    /// The end, the test and the step.
    ForAll(Functor, Functor, Functor),
}

/// The size of a predicate's table. Going through it takes about as many steps.
fn cells(star: &Star, functor: Functor) -> u64 {
    star.oracle.table(functor).map_or(0, |facts| facts.rows().len() as u64)
}

/// The instances of the closure and of "for all" over the background's tables. A table of more facts than
/// an instance has steps is left out.
fn over_tables(star: &Star, background: &[Functor]) -> Vec<Shape> {
    let domains =
        |functor, position| star.types().of(functor, position).map_or(0, |column| column.domains);
    let is_small = |functor: &Functor| {
        (1..=SCHEME_STEPS * (ROW_HEAD as u64 + u64::from(functor.arity)))
            .contains(&cells(star, *functor))
    };
    let tables = || background.iter().copied().filter(is_small);
    let steps =
        || tables().filter(|&step| step.arity == 2 && domains(step, 0) & domains(step, 1) != 0);
    let mut shapes: Vec<Shape> = steps().map(|step| Shape::Within(step, step)).collect();
    for step in steps() {
        let tests = || {
            tables()
                .filter(move |&test| test.arity == 1 && domains(test, 0) & domains(step, 1) != 0)
        };
        for end in tests() {
            shapes.extend(
                tests().filter(|&test| test != end).map(|test| Shape::ForAll(end, test, step)),
            );
        }
    }
    shapes
}

/// The instances of "within" and "suffix" for a structure. A step gives one of its proper parts that is a structure
/// too, and an end gives a plain value.
fn over_structure(
    star: &Star,
    background: &[Functor],
    structure: Term,
) -> Result<Vec<Shape>, Stop> {
    let (mut steps, mut ends) = (Vec::new(), Vec::new());
    for &functor in background.iter().filter(|functor| functor.arity == 2) {
        let (pattern, mut atoms) = ([structure, Term::FREE], Vec::new());
        if star.problem.modes.may_call(functor, &pattern) {
            star.oracle.call(functor, &pattern, &mut atoms)?;
        }
        let Some(output) = atoms.first().map(|&atom| star.terms.arg(atom, 1)) else { continue };
        if star.terms.args(structure).contains(&output) {
            if is_value(star, output) { &mut ends } else { &mut steps }.push(functor);
        }
    }
    let of_step = |&step: &Functor| {
        ends.iter().map(move |&end| Shape::Within(end, step)).chain([Shape::Suffix(step)])
    };
    Ok(steps.iter().flat_map(of_step).collect())
}

/// The instances of the schemes, the closures first.
fn instances(star: &Star) -> Result<Vec<Invention>, Stop> {
    let (terms, examples) = (star.terms, &star.problem.examples);
    let mut background = star.problem.body.clone();
    background.retain(|&functor| !star.leads_to_target(functor));
    background.sort_by_key(|functor| (terms.text(functor.name), functor.arity));
    let mut structures: Vec<Term> = examples
        .positives
        .iter()
        .chain(&examples.negatives)
        .flat_map(|&atom| terms.args(atom))
        .collect();
    structures.retain(|&term| term.is_ground() && !is_value(star, term));
    keep_distinct(&mut structures);
    let mut shapes = over_tables(star, &background);
    if let Some(&largest) = structures.iter().max_by_key(|&&term| terms.extent(term, 0)) {
        shapes.extend(over_structure(star, &background, largest)?);
    }
    let instance = |(number, shape): (usize, Shape)| {
        let arity = if matches!(shape, Shape::ForAll(..)) { 1 } else { 2 };
        let functor = Functor::new(terms.atom(&format!("$scheme:{number}")), arity);
        let clause = |head: &[u16], body| Rule { head: call(functor, head), body };
        let stepping = |step| clause(&[0, 1], vec![call(step, &[0, 2]), call(functor, &[2, 1])]);
        let (like, clauses) = match shape {
            Shape::Within(end, step) => {
                (end, [clause(&[0, 1], vec![call(end, &[0, 1])]), stepping(step)])
            }
            Shape::Suffix(step) => (step, [clause(&[0, 0], Vec::new()), stepping(step)]),
            Shape::ForAll(end, test, step) => {
                let recursive = vec![call(test, &[0]), call(step, &[0, 1]), call(functor, &[1])];
                (step, [clause(&[0], vec![call(end, &[0])]), clause(&[0], recursive)])
            }
        };
        let calls = match star.oracle.table(like) {
            Some(_) => vec![Tuple::from_elem(Term::FREE, arity)],
            None => structures.iter().map(|&term| Tuple::from_slice(&[term, Term::FREE])).collect(),
        };
        Invention { functor, clauses, like, calls }
    };
    Ok(shapes.into_iter().take(MOST_SCHEMES).enumerate().map(instance).collect())
}

impl Invention {
    /// The same program as `clause`, with a recursion of its own in place of its one call of this. The
    /// structure that it goes through must have no other use.
    fn folded_into(&self, clause: &Rule) -> Option<Vec<Rule>> {
        let place =
            clause.body.iter().position(|literal| literal.functor() == Some(self.functor))?;
        let [whole, found] = clause.body[place].args[..] else { return None };
        let calls = clause.body.iter().filter(|literal| literal.functor() == Some(self.functor));
        if calls.count() > 1
            || !clause.is_simple()
            || clause.uses(whole) != 2
            || !clause.head.args.contains(&whole)
        {
            return None;
        }
        let with = |literal: &Literal, args: [Arg; 2]| {
            Literal::call(literal.symbol, args.into_iter().collect())
        };
        let replaced = |literal: &Literal, old: Arg, new: Arg| {
            literal.map_args(|arg| if arg == old { new } else { arg })
        };
        let mut base = clause.clone();
        match self.clauses[0].body.first() {
            Some(end) => base.body[place] = with(end, [whole, found]),
            None => {
                base.body.remove(place);
                base = base.map(|literal| replaced(literal, whole, found));
            }
        }
        let part = Arg::Universal(clause.unbound().len() as u16);
        let body = vec![
            with(&self.clauses[1].body[0], [whole, part]),
            replaced(&clause.head, whole, part),
        ];
        let recursive = Rule { head: clause.head.clone(), body };
        Some(
            [base, recursive].iter().map(|clause| clause.reordered(0..clause.body.len())).collect(),
        )
    }

    /// The name under which `program` has this instance's clauses already.
    fn name_in(&self, program: &[Rule]) -> Option<Term> {
        let names = program.iter().filter_map(|clause| clause.head.functor()).map(|head| head.name);
        names.into_iter().find(|&name| {
            let own =
                program.iter().filter(|clause| clause.head.symbol == Symbol::Fixed(name)).cloned();
            own.eq(self.clauses.iter().map(|clause| renamed(clause, self.functor.name, name)))
        })
    }

    /// The atoms that some of its clauses prove on the way to answering its calls, unless that takes
    /// too long.
    fn atoms(&self, tester: &Tester, clauses: &[Rule]) -> Result<Option<Vec<Term>>, Stop> {
        let limit = if self.calls.len() > 1 { tester.star.step_limit() } else { SCHEME_STEPS };
        tester.running(clauses.iter().collect(), |model| {
            for pattern in &self.calls {
                if model.answers(self.functor, pattern, limit)?.is_none() {
                    return Ok(None);
                }
            }
            let proved = model
                .proofs
                .calls
                .iter()
                .filter(|call| call.is_proved() && call.name == self.functor.name);
            Ok(Some(
                proved.map(|call| tester.star.terms.compound(call.name, &call.pattern)).collect(),
            ))
        })
    }
}

impl Schemes {
    /// About how many steps it takes to work out the instances over tables.
    pub(super) fn price(star: &Star) -> u64 {
        let price = |shape: &Shape| match *shape {
            Shape::Within(_, step) | Shape::Suffix(step) | Shape::ForAll(_, _, step) => {
                SCHEME_STEPS.min(cells(star, step))
            }
        };
        over_tables(star, &star.problem.body).iter().take(MOST_SCHEMES).map(price).sum()
    }

    /// Works out what each instance proves, and has the tester answer its calls from that. One whose
    /// recursion adds nothing, or that takes too long, is left out.
    pub(super) fn new(tester: &Tester) -> Result<Schemes, Stop> {
        let star = tester.star;
        let may_invent = star.language.invented > 0
            && star.language.has_long_recursion
            && star.language.has_evidence;
        let (mut inventions, mut tables) = (Vec::new(), FxHashMap::default());
        for invention in if may_invent { instances(star)? } else { Vec::new() } {
            if let Some(base) = invention.atoms(tester, &invention.clauses[..1])?
                && let Some(all) = invention
                    .atoms(tester, &invention.clauses)?
                    .filter(|all| all.len() > base.len())
                && tester.gate.admits_all(&invention.clauses)?
            {
                let table = Relation::new(star.terms, &all, invention.functor.arity as usize);
                tables.insert(invention.functor, table);
                inventions.push(invention);
            }
        }
        tester.calls.invent(tables);
        let calls = inventions.iter().map(|invention| (invention.functor, invention.like));
        Ok(Schemes {
            vocabulary: Arc::new(Vocabulary::new(star).with_inventions(star, calls)),
            inventions,
        })
    }

    pub(super) fn predicates(&self) -> Vec<Functor> {
        self.inventions.iter().map(|invention| invention.functor).collect()
    }

    /// A program with the clauses of each instance that it calls, under a name of their own. None if
    /// that is more invention than the language allows.
    pub(super) fn defined(&self, star: &Star, mut program: Vec<Rule>) -> Option<Vec<Rule>> {
        for invention in &self.inventions {
            if let ([only], None) = (&program[..], star.oracle.table(invention.like))
                && let Some(folded) = invention.folded_into(only)
            {
                program = folded;
            }
            let calls = |clause: &&Rule| {
                clause.body.iter().any(|literal| literal.functor() == Some(invention.functor))
            };
            let Some(caller) = program.iter().find(calls).and_then(|clause| clause.head.functor())
            else {
                continue;
            };
            let is_taken =
                |name| program.iter().any(|clause| clause.head.symbol == Symbol::Fixed(name));
            let known = invention.name_in(&program).filter(|&name| name != caller.name);
            let name = known.unwrap_or_else(|| star.invented_name(caller.name, is_taken));
            let all = program.iter().chain(invention.clauses.iter().filter(|_| known.is_none()));
            program = all.map(|clause| renamed(clause, invention.functor.name, name)).collect();
        }
        let invented = super::abduce::invented_in(&program, &star.problem.examples.targets);
        (invented.len() as u64 <= star.language.invented).then_some(program)
    }
}
