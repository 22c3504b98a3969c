//! Recursion of several shapes, with nothing set. Each program is judged on examples that the search
//! never saw.

use super::{Case, case};
use crate::logic::Random;

const LISTS: &str = "head([H|_],H). tail([_|T],T). empty([]). cons(H,T,[H|T]). ";
const NUMBERS: &str = "even(N) :- integer(N), N mod 2 =:= 0. odd(N) :- integer(N), N mod 2 =:= 1. \
    next(N,M) :- integer(N), M is N + 1. add(X,Y,Z) :- integer(X), integer(Y), Z is X + Y. \
    at_most(X,Y) :- integer(X), integer(Y), X =< Y. above(X,Y) :- integer(X), integer(Y), X > Y. ";

/// Learns from `seen`, and asserts that the program gets every example of `unseen` right.
fn assert_generalises(seen: &Case, unseen: &Case) {
    let (learned, clauses) = (seen.json(), seen.program().join("\n"));
    let tabled = learned["tabled"].as_array().unwrap().iter();
    let tables: String =
        tabled.map(|name| format!(":- table {}.\n", name.as_str().unwrap())).collect();
    let background = format!("{tables}{clauses}\n{}", unseen.background);
    let scored = case(&unseen.examples, &background).metarules("unrelated(x) :- Q(x).").json();
    assert_eq!(scored["program"].as_array().unwrap().len(), 0);
    assert_eq!(scored["true_positives"], scored["positives"], "{clauses}");
    assert_eq!(scored["false_positives"], 0, "{clauses}");
}

/// Pairs of `f/2` on random lists of these lengths, where `answer` is the Prolog for `answer/2`. With
/// `has_negatives`, each list also has the output of the next as a negative.
fn pairs(answer: &str, seed: u64, lengths: std::ops::Range<u64>, has_negatives: bool) -> Case {
    let mut random = Random::new(seed);
    let list = |_| {
        let length = lengths.start + random.below(lengths.end - lengths.start);
        format!("{:?}", (0..length).map(|_| 1 + random.below(12)).collect::<Vec<_>>())
    };
    let lists = (0..30).map(list).collect::<Vec<_>>().join(",");
    let mut examples = format!(
        "lists([{lists}]). {answer} pos(f(A,B)) :- lists(L), member(A,L), once(answer(A,B)). "
    );
    if has_negatives {
        examples += "neg(f(A,B)) :- lists(L), append(_,[A,Next|_],L), once(answer(Next,B)), \\+ answer(A,B).";
    }
    case(&examples, &format!("{LISTS}{NUMBERS}"))
}

fn assert_learns_function(answer: &str) {
    assert_generalises(&pairs(answer, 1, 0..6, true), &pairs(answer, 2, 6..11, true));
}

#[test]
fn a_guard_may_test_what_the_recursive_call_gave() {
    assert_learns_function("answer([],0). answer([H|T],M) :- answer(T,N), M is max(H,N).");
}

#[test]
fn a_recursion_that_runs_away_leaves_the_background_usable() {
    // The move `app(A,A,C)` doubles its list until `app/3` overruns its budget.
    let lists = |seed| {
        let mut random = Random::new(seed);
        let mut example = |_| {
            let mut list = |_| (0..random.below(4)).map(|_| 1 + random.below(9)).collect();
            let nested: Vec<Vec<u64>> = (0..seed + 2).map(&mut list).collect();
            format!("pos(f({nested:?},{:?})). ", nested.concat())
        };
        let append = "app(A,B,C) :- is_list(A), is_list(B), append(A,B,C).";
        case(&(0..20).map(&mut example).collect::<String>(), &format!("{LISTS}{append}"))
    };
    assert_generalises(&lists(1), &lists(4));
    // The shorter base case `f(A,A)` would give every input back.
    assert!(!lists(1).program().contains(&"f(A,A).".into()));
    assert!(!lists(1).json()["warnings"].to_string().contains("app/3"));
}

/// A random expression with its value.
fn expression(random: &mut Random, depth: u64) -> (String, i64) {
    let kind = if depth == 0 { 0 } else { random.below(4) };
    let number = 1 + random.below(9) as i64;
    if kind == 0 {
        return (format!("num({number})"), number);
    }
    let [(left, a), (right, b)] = [0; 2].map(|_| expression(random, depth - 1));
    match kind {
        1 => (format!("minus({left})"), -a),
        2 => (format!("plus({left},{right})"), a + b),
        _ => (format!("times({left},{right})"), a * b),
    }
}

#[test]
fn each_constructor_gets_a_case_of_its_own() {
    let expressions = |depth| {
        let mut random = Random::new(depth);
        let pairs = (0..40).map(|_| expression(&mut random, depth));
        let examples: String =
            pairs.map(|(term, value)| format!("pos(f({term},{value})). ")).collect();
        let arithmetic = "add(X,Y,Z) :- integer(X), integer(Y), Z is X + Y. \
            mul(X,Y,Z) :- integer(X), integer(Y), Z is X * Y. negate(X,Y) :- integer(X), Y is -X.";
        case(&examples, arithmetic)
    };
    assert_generalises(&expressions(3), &expressions(4));
    let program = expressions(3).program();
    assert!(program.contains(&"f(minus(A),B) :- f(A,C), negate(C,B).".into()), "{program:?}");
}

#[test]
fn the_search_goes_on_from_a_clause_that_only_checks_part_of_the_output() {
    // `f(A,B) :- head(B,A)` fits every label.
    let countdowns = |range: &str| {
        let examples = format!(
            "down(N,L) :- numlist(1,N,Up), reverse(Up,L). pos(f(N,L)) :- between({range},N), down(N,L). \
            neg(f(N,L)) :- between({range},N), M is N + 2, down(M,L)."
        );
        case(&examples, &format!("{LISTS}zero(0). less_one(N,M) :- integer(N), N > 0, M is N - 1."))
    };
    let mut unseen = countdowns("21,25");
    unseen.examples += " neg(f(4,[4,2,1])). neg(f(3,[3])).";
    assert_generalises(&countdowns("1,20"), &unseen);
}

#[test]
fn a_guard_may_stand_in_one_of_two_recursive_clauses() {
    let sublists = |seed| {
        let mut random = Random::new(seed);
        let mut example = |_| {
            let [short, long]: [Vec<u64>; 2] =
                [5, 9].map(|most| (0..random.below(most)).map(|_| random.below(4)).collect());
            let mut rest = long.iter();
            let holds = short.iter().all(|item| rest.any(|other| other == item));
            format!("{}(f({short:?},{long:?})). ", if holds { "pos" } else { "neg" })
        };
        case(&(0..160).map(&mut example).collect::<String>(), LISTS)
    };
    assert_generalises(&sublists(1), &sublists(2));
    assert_eq!(sublists(1).json()["verdict"], "sound");
}

#[test]
fn targets_share_a_helper_and_with_it_a_test() {
    // No negative shows that `near/2` needs two different people. Those of the other targets do.
    let firm = |people: u64, near_negatives: &str| {
        let person = |at: u64| {
            let (team, senior) = (at / 3, if at.is_multiple_of(2) { "senior" } else { "junior" });
            format!(
                "in(p{at},t{team}). floor(t{team},f{}). {senior}(p{at}). lead(p{}). ",
                team / 2,
                3 * team
            )
        };
        let examples = format!(
            "person(P) :- in(P,_). same(A,B) :- in(A,S), floor(S,F), floor(T,F), in(B,T). \
            is_near(A,B) :- senior(A), same(A,B), A \\== B. is_rival(A,B) :- junior(A), same(A,B), A \\== B. \
            pos(near(A,B)) :- is_near(A,B). pos(rival(A,B)) :- is_rival(A,B). \
            is_boss(A,B) :- lead(A), same(A,B), A \\== B. pos(boss(A,B)) :- is_boss(A,B). \
            neg(boss(A,B)) :- person(A), person(B), \\+ is_boss(A,B). \
            neg(near(A,B)) :- person(A), person(B), \\+ is_near(A,B){near_negatives}. \
            neg(rival(A,B)) :- person(A), person(B), \\+ is_rival(A,B)."
        );
        case(&examples, &(0..people).map(person).collect::<String>())
    };
    let seen = firm(18, ", A \\== B");
    assert_generalises(&seen, &firm(24, ""));
    assert_eq!(seen.program().len(), 4);
}

/// A sixth of the pairs of 40 places, labelled by the `rules` for `way/2`.
fn journeys(seed: u64, facts: impl Fn(&mut Random) -> String, rules: &str) -> Case {
    let examples = format!(
        ":- table way/2.\n{rules}  \
        sampled(A,B) :- between(0,39,I), between(0,39,J), (7 * I + J) mod 6 =:= 0, \
        atom_concat(n,I,A), atom_concat(n,J,B). \
        pos(t(A,B)) :- sampled(A,B), way(A,B). neg(t(A,B)) :- sampled(A,B), \\+ way(A,B)."
    );
    case(&examples, &facts(&mut Random::new(seed)))
}

#[test]
fn a_dense_closure_with_a_constant_is_not_left_as_a_patchwork() {
    let links = |random: &mut Random| {
        let link = |at: usize| {
            format!(
                "link(n{},n{},{}). ",
                random.below(40),
                random.below(40),
                ["rail", "bus"][at % 2]
            )
        };
        (0..130).map(link).collect()
    };
    let rules = "way(A,B) :- link(A,B,rail). way(A,B) :- link(A,C,rail), way(C,B).";
    assert_generalises(&journeys(1, links, rules), &journeys(2, links, rules));
}

#[test]
fn an_accumulator_is_invented() {
    assert_learns_function("answer(A,B) :- reverse(A,B).");
}

#[test]
fn an_accumulator_may_take_several_literals_to_update() {
    let answer = "step(H,A,B) :- B is 2 * A + H. answer(L,N) :- foldl(step,L,0,N).";
    let with_sums = |seed, lengths| Case {
        background: format!("{LISTS}add(X,Y,Z) :- integer(X), integer(Y), Z is X + Y."),
        ..pairs(answer, seed, lengths, true)
    };
    assert_generalises(&with_sums(1, 0..6), &with_sums(2, 6..11));
}

#[test]
fn a_guard_of_a_function_may_be_an_invented_recursion() {
    let answer =
        "answer([],[]). answer([H|T],B) :- answer(T,R), (memberchk(H,T) -> B = R ; B = [H|R]).";
    let bare =
        |seed, lengths| Case { background: LISTS.into(), ..pairs(answer, seed, lengths, true) };
    assert_generalises(&bare(1, 0..9), &bare(2, 9..14));
}

#[test]
fn a_recursion_keeps_no_test_that_only_fits_by_chance() {
    for seed in 0..3 {
        let mut random = Random::new(seed);
        let example = |_| {
            let length = 1 + random.below(7);
            let list = random.sample(&(1..30).collect::<Vec<u64>>(), length as usize);
            let index = random.below(length) as usize;
            format!(
                "pos(f({list:?},{0},{index})). neg(f({list:?},{0},{1})). ",
                list[index],
                index + 1
            )
        };
        let background = format!("{LISTS}zero(0). next(N,M) :- integer(N), M is N + 1.");
        let seen = case(&(0..30).map(example).collect::<String>(), &background);
        // Small items are often equal to an index, which no example has shown.
        let unseen =
            "at(L,X,I) :- permutation([0,1,2,3],L), nth0(I,L,X). pos(f(L,X,I)) :- at(L,X,I).";
        assert_generalises(&seen, &case(unseen, &background));
    }
}

#[test]
fn two_cases_are_found_though_every_example_needs_both() {
    let answer =
        "answer([],[]). answer([H|T],B) :- answer(T,R), (H mod 2 =:= 0 -> B = [H|R] ; B = R).";
    assert_generalises(&pairs(answer, 1, 12..30, false), &pairs(answer, 2, 0..9, true));
}

#[test]
fn planted_folds_are_found_from_pairs_alone() {
    let menus = [
        ("[]", ["B = R", "B = [H|R]", "N is H + 1, B = [N|R]", "B = [H,H|R]"]),
        ("0", ["B = R", "B is R + 1", "B is R + H", "B is R + R + H"]),
    ];
    for seed in 0..4 {
        let (mut random, (start, menu)) = (Random::new(seed), menus[seed as usize % 2]);
        let first = random.below(4) as usize;
        let (yes, no) = (menu[first], menu[(first + 1 + random.below(3) as usize) % 4]);
        let answer = format!(
            "answer([],{start}). answer([H|T],B) :- answer(T,R), (H mod 2 =:= 0 -> {yes} ; {no})."
        );
        assert_generalises(
            &pairs(&answer, seed, 0..6, false),
            &pairs(&answer, seed + 9, 6..11, true),
        );
    }
}

/// A random database of 24 things, and under a closed world the relation `t` that is `answer/2`.
fn database(answer: &str, seed: u64) -> Case {
    let mut random = Random::new(seed);
    let mut background = String::new();
    for name in ["p", "q", "r"] {
        for _ in 0..18 {
            background += &format!("{name}(x{},x{}). ", random.below(24), random.below(24));
        }
    }
    background
        .extend((0..24).filter(|_| random.below(2) == 0).map(|thing| format!("m(x{thing}). ")));
    let examples = format!(
        ":- table answer/2.\n{answer} thing(X) :- between(0,23,N), atom_concat(x,N,X). \
         pos(t(A,B)) :- thing(A), thing(B), answer(A,B). neg(t(A,B)) :- thing(A), thing(B), \\+ answer(A,B)."
    );
    case(&examples, &background)
}

#[test]
fn planted_datalog_is_found_and_holds_of_another_database() {
    let shapes = [
        "answer(A,B) :- p(A,B). answer(A,B) :- q(A,C), answer(C,D), r(D,B).",
        "answer(A,B) :- p(B,A). answer(A,B) :- answer(A,C), q(C,B), m(C). answer(A,B) :- r(C,A), answer(C,B).",
        "answer(A,B) :- q(A,B). answer(A,B) :- answer(A,C), p(C,D), answer(D,B).",
    ];
    for (answer, seed) in shapes.into_iter().zip(1..) {
        assert_generalises(&database(answer, seed), &database(answer, seed + 9));
    }
}

#[test]
fn a_recursive_call_may_run_against_the_head() {
    let answer = "answer(A,B) :- p(A,B). answer(A,B) :- q(C,A), answer(C,B). \
        answer(A,B) :- answer(C,A), r(C,D), q(D,B), m(B).";
    assert_generalises(&database(answer, 4), &database(answer, 13));
}

#[test]
fn a_relation_is_found_from_half_of_its_atoms() {
    let answer = "answer(A,B) :- p(A,B). answer(A,B) :- answer(A,C), q(C,B), m(C). answer(A,B) :- r(C,A), answer(C,B).";
    let whole = database(answer, 2);
    let half = whole.examples.replace("thing(A), thing(B),", "thing(A), thing(B), is_drawn(A,B),")
        + " is_drawn(A,B) :- atom_codes(A,L), atom_codes(B,M), append(L,M,Codes), sum_list(Codes,Sum), Sum mod 2 =:= 0.";
    assert_generalises(&case(&half, &whole.background), &database(answer, 11));
}

/// A relation on five things, with a row of bits for each.
type Relation = [u8; 5];

fn composed(first: Relation, second: Relation) -> Relation {
    first.map(|row| {
        (0..5).filter(|middle| row >> middle & 1 == 1).fold(0, |all, middle| all | second[middle])
    })
}

fn converse(relation: Relation) -> Relation {
    [0, 1, 2, 3, 4].map(|to| (0..5).fold(0, |row, from| row | (relation[from] >> to & 1) << from))
}

#[test]
fn no_base_case_and_chain_that_brute_force_finds_is_shorter() {
    let written = |relation: Relation, form: &str| -> String {
        let pairs = (0..25)
            .map(|pair| (pair / 5, pair % 5))
            .filter(|&(from, to)| relation[from] >> to & 1 == 1);
        pairs.map(|(from, to)| form.replace('X', &format!("c{from},c{to}"))).collect()
    };
    let given: [Relation; 2] = [[2, 4, 8, 16, 0], [0, 8, 1, 0, 4]];
    let background = written(given[0], "e(X). ") + &written(given[1], "f(X). ");
    // The literals are numbered: each of `e`, `f` and `t`, forwards and backwards.
    let mut models = std::collections::BTreeSet::new();
    for [base, first, second] in
        (0..4 * 6 * 6).map(|number| [number / 36, number / 6 % 6, number % 6])
    {
        let literal = |number: usize, model: Relation| {
            let relation = *given.get(number / 2).unwrap_or(&model);
            if number % 2 == 1 { converse(relation) } else { relation }
        };
        let step = |model: Relation| {
            let further = composed(literal(first, model), literal(second, model));
            std::array::from_fn(|row| model[row] | further[row])
        };
        models.insert((0..25).fold(literal(base, [0; 5]), |model, _| step(model)));
    }
    assert!(models.len() > 30);
    for model in models {
        let examples =
            written(model, "pos(t(X)). ") + &written(model.map(|row| !row), "neg(t(X)). ");
        let problem = case(&examples, &background)
            .set("reduction=cover constants=false negation=false max_invented=0");
        let learned = problem.json();
        let literals: usize =
            problem.program().iter().map(|clause| clause.matches('(').count()).sum();
        assert!(
            learned["true_positives"] == learned["positives"] && literals <= 5,
            "{examples}{learned}"
        );
    }
}

/// A game without cycles, where each position moves to some of the three below it.
fn game(seed: u64) -> Case {
    let mut random = Random::new(seed);
    let moves = (3..40).flat_map(|from| (1..4).map(move |step| (from, from - step)));
    let moves =
        moves.filter(|_| random.below(2) == 0).map(|(from, to)| format!("move(s{from},s{to}). "));
    let examples = "wins(A) :- move(A,B), \\+ wins(B). at(S) :- between(0,39,N), N mod 3 > 0, atom_concat(s,N,S). \
        pos(win(A)) :- at(A), wins(A). neg(win(A)) :- at(A), \\+ wins(A).";
    case(examples, &moves.collect::<String>())
}

#[test]
fn a_target_may_be_negated_and_is_then_not_tabled() {
    for problem in [game(1), game(1).metarules("P(x) :- Q(x,y), \\+ P(y).")] {
        assert_eq!(problem.program(), ["win(A) :- move(A,B), \\+ win(B)."]);
        assert_eq!(problem.json()["tabled"].as_array().unwrap().len(), 0);
    }
}

#[test]
fn a_negation_that_goes_round_a_cycle_is_no_program() {
    let cyclic = case("pos(win(a)). pos(win(c)). neg(win(b)).", "move(a,b). move(b,a). move(c,d).");
    assert_eq!(cyclic.metarules("P(x) :- Q(x,y), \\+ P(y).").program(), [""; 0]);
}

#[test]
fn a_closure_is_invented() {
    let graph = |seed| {
        let examples = ":- table path/2.\npath(A,B) :- p(A,B). path(A,B) :- p(A,C), path(C,B). \
            thing(X) :- between(0,159,N), atom_concat(x,N,X). \
            pos(cyclic(A)) :- thing(A), path(A,A). neg(cyclic(A)) :- thing(A), \\+ path(A,A).";
        let mut random = Random::new(seed);
        let edge = |from: u64| {
            let to = (random.below(12) > 0)
                .then(|| from / 20 * 20 + (from + 1 + random.below(2)) % 20)?;
            Some(format!("p(x{from},x{to}). "))
        };
        let edges = (0..160).filter_map(edge);
        case(examples, &edges.collect::<String>())
    };
    assert_generalises(&graph(1), &graph(2));
}

#[test]
fn exceptions_are_invented_under_a_negation() {
    let people = |seed| {
        let mut random = Random::new(seed);
        let mut background = String::new();
        for (name, odds) in
            [("member", 8), ("late", 3), ("excused", 2), ("banned", 3), ("pardoned", 2)]
        {
            let holders = (0..150).filter(|_| (random.below(odds) == 0) != (name == "member"));
            background
                .extend(holders.map(|person| format!("{name}(p{person}). ")).collect::<Vec<_>>());
        }
        let examples = "person(P) :- between(0,149,N), atom_concat(p,N,P). \
            may(P) :- member(P), \\+ (late(P), \\+ excused(P)), \\+ (banned(P), \\+ pardoned(P)). \
            pos(votes(P)) :- person(P), may(P). neg(votes(P)) :- person(P), \\+ may(P).";
        case(examples, &background)
    };
    assert_generalises(&people(1), &people(2));
    assert_eq!(people(1).program().len(), 3);
}

#[test]
fn lists_are_taken_apart_in_heads_and_in_metarules() {
    let examples = "pos(mem(X,L)) :- list(L), member(X,L). neg(mem(X,L)) :- list(L), between(1,6,X), \\+ member(X,L). \
        list([1,2,3,4]). list([5,3]). list([6,1,5,2,4]). list([2]). list([4,6,3]).";
    let metarules = ["P(x,[x|_]).", "P(x,[_|y]) :- P(x,y)."];
    for problem in [case(examples, ""), case(examples, "").metarules(&metarules.join("\n"))] {
        assert_eq!(problem.program(), ["mem(A,[A|_]).", "mem(A,[_|B]) :- mem(A,B)."]);
    }
    // A list of constants stays one.
    let constant =
        case("pos(p(a)). neg(p(b)).", "q(a,[u,v]). q(b,[u]).").metarules("P(x) :- Q(x,[u,v]).");
    assert_eq!(constant.program(), ["p(A) :- q(A,[u,v])."]);
}

#[test]
fn a_clause_that_the_user_began_with_is_finished() {
    let answer =
        "answer([],[]). answer([H|T],B) :- answer(T,R), (H mod 2 =:= 0 -> B = [H|R] ; B = R).";
    let mut begun = pairs(answer, 1, 0..6, true);
    begun.background += "f([],[]). f([H|T],B) :- odd(H), f(T,B).";
    let program = begun.program();
    assert!(program.len() == 1 && program[0].contains("even"), "{program:?}");
    assert_eq!(begun.json()["unexplained"].as_array().unwrap().len(), 0);
}
