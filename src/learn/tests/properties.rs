//! What must hold on any problem.

use proptest::prelude::*;
use rustc_hash::FxHashSet;

use super::{Case, TOM_3, case, naive};
use crate::engine::{Cancel, Machine};
use crate::learn::lift::lift_terms;
use crate::learn::{Extent, Fate, Learned, Origin, Unobserved, lift_symbols, run};
use crate::logic::{Arg, Literal, Rule, Symbol, Term};
use crate::problem::Problem;
use crate::syntax::Reader;
use crate::testing::seeded;

/// Facts of arities one to three over four constants, and rules that are derived, recursive, or not
/// logical when called with an argument unbound. `all/1` lists the atoms that hold.
pub(super) fn problems() -> impl Strategy<Value = Case> {
    let atoms = |name: &'static str, arity: usize, count: std::ops::Range<usize>| {
        let atom = prop::collection::vec(0..4u8, arity).prop_map(move |args| {
            format!("{name}({})", args.iter().map(u8::to_string).collect::<Vec<_>>().join(","))
        });
        prop::collection::btree_set(atom, count)
            .prop_map(|atoms| atoms.into_iter().collect::<Vec<_>>())
    };
    let rules = prop::sample::select(vec![
        "d(X,Y) :- e(Y,X).",
        "d(X,Y) :- e(X,Y). d(X,Y) :- d(X,Z), e(Z,Y).",
        "d(X,Y) :- nonvar(X), e(X,Y), \\+ u(Y).",
        "d(X,Y) :- e(X,Y), X \\= Y.",
    ]);
    let facts = (atoms("e", 2, 1..6), atoms("u", 1, 1..3), atoms("t", 3, 1..3));
    (facts, rules, atoms("p", 2, 1..5), atoms("q", 1, 0..2), atoms("p", 2, 0..3)).prop_map(
        |((e, u, t), rules, p, q, negatives)| {
            let listed = |label: &str, atoms: &[String]| {
                atoms.iter().map(|atom| format!("{label}({atom}). ")).collect::<String>()
            };
            let background = [e, u, t].concat().join(". ") + ". " + rules;
            let all =
                "all(A) :- member(A, [e(X,Y), u(X), t(X,Y,_), d(X,Y)]), between(0, 3, X), call(A).";
            let body = "body_pred(e/2). body_pred(u/1). body_pred(t/3). body_pred(d/2).";
            case(
                &(listed("pos", &[p, q].concat()) + &listed("neg", &negatives)),
                &format!("{background} {all} {body}"),
            )
            .metarules(TOM_3)
        },
    )
}

/// A run, with the background's true atoms and B* as lists.
pub(super) struct Solved {
    pub(super) problem: Problem,
    pub(super) learned: Learned,
    pub(super) background: Vec<Term>,
    star: Vec<Term>,
}

pub(super) fn solve(case: &Case) -> Solved {
    let (problem, settings) = case.load();
    let learned = run(&problem, &settings, Extent::Program, &Cancel::default(), &Unobserved);
    let goal =
        Reader::new(problem.terms(), problem.operators().clone(), "all(A)").only_term().unwrap();
    let answers = Machine::new(&problem.database, problem.budget(&settings), 0, Cancel::default())
        .solve_for(Term::var(0), goal, usize::MAX)
        .answers;
    let background: Vec<Term> = answers.into_iter().collect::<FxHashSet<_>>().into_iter().collect();
    let star = [&background[..], &problem.examples.positives].concat();
    Solved { problem, learned, background, star }
}

/// With the rule that needs its first argument, a clause may hold and yet have no order that runs.
fn is_logical(case: &Case) -> bool {
    !case.background.contains("nonvar")
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn toil_finds_what_a_naive_search_finds(case in problems(), length in 1..4usize) {
        prop_assume!(is_logical(&case) || length == 1);
        let Solved { problem, learned, star, .. } = solve(&case.metarules(["P :- Q.", "P :- Q, R.", "P :- Q, R, S."][length - 1]));
        let (terms, examples) = (problem.terms(), &problem.examples);
        let found: FxHashSet<Rule> = learned.metarules.iter().map(|used| used.rule.canonical(terms)).collect();
        let wanted = naive::metarules(terms, &star, &examples.positives, &examples.negatives, length);
        prop_assert_eq!(found.len(), learned.metarules.len());
        prop_assert_eq!(found, wanted);
    }

    #[test]
    fn the_top_program_is_what_a_naive_search_finds(case in problems().prop_filter("logical", is_logical)) {
        let Solved { problem, learned, star, .. } = solve(&case.metarules("h22.\ntailrec.\nprecon.\nP :- Q.").set("reduction=none"));
        let (terms, examples) = (problem.terms(), &problem.examples);
        let proves_any = |clause: &Rule, atoms: &[Term]| atoms.iter().any(|&atom| naive::proves(terms, clause, atom, &star));
        let instances = learned.metarules.iter().flat_map(|used| naive::instances(terms, &used.rule, &star));
        let wanted = instances.filter(|clause| !clause.is_tautology() && proves_any(clause, &examples.positives) && !proves_any(clause, &examples.negatives));
        let found: FxHashSet<Rule> = learned.program.iter().map(|clause| clause.canonical(terms)).collect();
        prop_assert_eq!(found.len(), learned.program.len());
        prop_assert_eq!(found, wanted.map(|clause| clause.canonical(terms)).collect::<FxHashSet<_>>());
    }

    #[test]
    fn look_ahead_never_changes_the_result(case in problems(), limit in prop::sample::select(vec!["", "cover_set=true", "max_attempts=3"])) {
        let case = case.metarules("P :- Q, R.\nP(x,y) :- Q(z), R(u,v), S(a,b,c).").set(limit);
        let [on, off] = [case.set("look_ahead=true"), case.set("look_ahead=false")].map(|case| solve(&case));
        let canonical = |solved: &Solved| solved.learned.metarules.iter().map(|used| used.rule.canonical(solved.problem.terms())).collect::<Vec<_>>();
        prop_assert_eq!(canonical(&on), canonical(&off));
        prop_assert_eq!(on.learned.program, off.learned.program);
    }

    /// Lemma 4: the lifted metarule is fully connected. Lemma 5: it lies between the matrix and the
    /// ground clause. Soundness: one of its instances proves the example.
    #[test]
    fn the_paper_s_lemmas_and_theorem_hold(case in problems(), shared: bool) {
        let Solved { problem, learned, star, .. } = solve(&case.set(&format!("shared_symbols={shared}")));
        let terms = problem.terms();
        for used in &learned.metarules {
            let Origin::Learned(attempt) = &used.origin else { panic!("no sort metarule was given") };
            let mut literals = attempt.literals.iter().map(|&atom| Rule::fact(terms, atom).head);
            let ground = Rule { head: literals.next().unwrap(), body: literals.collect() };
            let (mut symbols, mut variables) = (0.., 0..);
            let matrix = ground.map(|literal| Literal {
                sign: literal.sign,
                symbol: Symbol::Variable(symbols.next().unwrap()),
                args: variables.by_ref().take(literal.args.len()).map(Arg::Universal).collect(),
            });
            prop_assert!(attempt.literals.iter().all(|atom| star.contains(atom)) && naive::is_fully_connected(&ground));
            prop_assert!(naive::is_fully_connected(&used.rule));
            prop_assert!(matrix.subsumes(&used.rule) && used.rule.subsumes(&ground));
            prop_assert_eq!(lift_symbols(&lift_terms(terms, &attempt.literals).0, shared).canonical(terms), used.rule.canonical(terms));
            prop_assert!(naive::instances(terms, &used.rule, &star).iter().any(|clause| naive::proves(terms, clause, attempt.literals[0], &star)));
        }
    }

    #[test]
    fn the_score_is_the_least_model(case in problems().prop_filter("logical", is_logical), reduction in prop::sample::select(vec!["none", "plotkin", "cover"])) {
        let Solved { problem, learned, background, .. } = solve(&case.set(&format!("reduction={reduction}")));
        let (examples, model) = (&problem.examples, naive::least_model(problem.terms(), &learned.program, &background));
        for (atom, &fate) in examples.positives.iter().zip(&learned.score.positives).chain(examples.negatives.iter().zip(&learned.score.negatives)) {
            prop_assert_eq!(model.contains(atom), fate != Fate::Unproved);
        }
        prop_assert!(reduction != "plotkin" || learned.score.true_positives() == examples.positives.len());
    }

    #[test]
    fn cover_proves_no_negative_and_can_spare_no_clause(case in problems().prop_filter("logical", is_logical)) {
        let Solved { problem, learned, background, .. } = solve(&case);
        let proved = |program: &[Rule], atoms: &[Term]| {
            let model = naive::least_model(problem.terms(), program, &background);
            atoms.iter().filter(|atom| model.contains(atom)).count()
        };
        let (program, examples) = (&learned.program, &problem.examples);
        prop_assert_eq!(proved(program, &examples.negatives), 0);
        for spared in 0..program.len() {
            prop_assert!(proved(&[&program[..spared], &program[spared + 1..]].concat(), &examples.positives) < proved(program, &examples.positives));
        }
    }

    #[test]
    fn with_invention_cover_proves_no_negative_and_loses_no_positive(
        case in problems().prop_filter("logical", is_logical),
        more in prop::sample::select(vec!["", "unfold=true", "constants=true", "max_literals=4", "generalise=true"]),
    ) {
        let case = case.metarules("P :- Q.\nP(x,y) :- Q(z,u), R(v,w).");
        let plain = solve(&case).learned.score.true_positives();
        let Solved { problem, learned, background, .. } = solve(&case.set("max_invented=2 clause_limit=3 search_steps=100000").set(more));
        let (examples, model) = (&problem.examples, naive::least_model(problem.terms(), &learned.program, &background));
        prop_assert!(!examples.negatives.iter().any(|atom| model.contains(atom)));
        prop_assert_eq!(examples.positives.iter().filter(|atom| model.contains(atom)).count(), learned.score.true_positives());
        prop_assert!(learned.score.true_positives() >= plain);
    }
}
