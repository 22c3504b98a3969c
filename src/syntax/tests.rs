use proptest::prelude::*;

use super::*;
use crate::logic::{Term, Terms, atom};
use crate::testing::{cases, seeded, swipl};

fn read(terms: &Terms, text: &str) -> Result<Term, Remark> {
    Reader::new(terms, Operators::standard(terms), text).only_term()
}

/// Each clause as it is written back, or its error with the text that the error points at.
fn sentences(text: &str) -> Vec<String> {
    let terms = Terms::default();
    let error_text =
        |remark: Remark| format!("{} @ {}", remark.message, &text[remark.span.range()]);
    let operators = Operators::standard(&terms);
    let reader = Reader::new(&terms, operators.clone(), text);
    reader
        .map(|read| {
            read.map_or_else(error_text, |sentence| {
                Writer::new(&terms, &operators).write(sentence.term, 1200)
            })
        })
        .collect()
}

#[test]
fn an_error_costs_one_clause() {
    assert_eq!(
        sentences("a(1).\nb(1 2).\nc(3)\nd('x).\ne(5).\nf(6,\ng(7). h(“8”). i(9)"),
        [
            "a(1)",
            "expected `,` or `)`, found `2` @ 2",
            "a full stop is missing after this @ )",
            "the quote ' is not closed on this line @ 'x).",
            "e(5)",
            "expected `,` or `)`, found `.` @ .",
            "unexpected character '“' @ “",
            "a full stop is missing after this @ )",
        ]
    );
}

#[test]
fn directives_change_how_later_clauses_read() {
    let text = ":- op(700, xfx, likes), op(200, yf, !!).\na likes b.\n\
                :- set_prolog_flag(double_quotes, codes).\np(\"a\").";
    assert!(sentences(text)[0].starts_with("expected"));
    let read = sentences(&text.replace("!!", "[squared]").replace("likes b", "likes b squared"));
    assert_eq!([&read[1], &read[3]], ["likes(a,squared(b))", "p([97])"]);
    assert_eq!(
        sentences(":- op(1300, xfx, a)."),
        ["an operator's priority is an integer from 0 to 1200 @ :- op(1300, xfx, a)."]
    );
}

#[test]
fn grammar_rules_become_clauses() {
    assert_eq!(
        sentences("a --> [x]. s --> [x], a, {go}. 3 --> a."),
        [
            "a([x|B],B)",
            "s([x|A],B):-a(A,D),go,D=B",
            "a non-terminal is an atom or a compound term @ 3 --> a."
        ]
    );
}

#[test]
fn depth_needs_no_native_stack() {
    let terms = Terms::default();
    for text in [
        "f(".repeat(200_000) + "a" + &")".repeat(200_000),
        "a,".repeat(200_000) + "a",
        "[".repeat(200_000) + &"]".repeat(200_000),
    ] {
        let term = read(&terms, &text).unwrap();
        assert_eq!(Writer::new(&terms, &Operators::standard(&terms)).write(term, 1200), text);
    }
}

#[test]
fn written_atoms_cannot_steer_a_terminal() {
    let terms = Terms::default();
    let text = written(&terms, &Operators::standard(&terms), terms.atom("\x1b[2J\n\u{202e}'"));
    assert_eq!(text, r"'\x1B\[2J\n\x202E\\''");
}

/// Each entry as it is written back, then the errors.
fn entries(text: &str) -> Vec<String> {
    let terms = Terms::default();
    let operators = Operators::standard(&terms);
    let listing = read_metarules(&terms, &operators, text);
    let entry = |entry: &Entry| {
        let (kind, text) = match &entry.metarule {
            Metarule::Open => ("open", super::OPEN_PUNCH.into()),
            Metarule::General(general) => {
                (if general.is_punch() { "punch" } else { "matrix" }, general_text(&terms, general))
            }
            Metarule::Sort(rule) => (
                if entry.dropped { "drop" } else { "sort" },
                metarule_text(&terms, &operators, rule),
            ),
        };
        format!(
            "{kind} {}{text}",
            entry.name.as_ref().map_or(String::new(), |name| format!("{name}: "))
        )
    };
    let remarks = listing
        .errors
        .iter()
        .chain(&listing.warnings)
        .map(|remark| format!("{} ({})", remark.message, remark.help.as_deref().unwrap_or("")));
    listing.entries.iter().map(entry).chain(remarks).collect()
}

#[test]
fn a_metarule_s_shape_gives_its_kind() {
    let text = "% comment\nP :- Q, R. % punch\nA(a,b) <- B(c,d)\n\
                mine: P(x,y) ← Q(x,z), edge(z,y)\n\
                P(x,K) :- colour(x, 'red', 3), P(x,_).\nP(x,x).\nTOM-2.\nabduce\n\
                drop inverse.\ndrop mine\ndrop: P(x) :- Q(x).";
    assert_eq!(
        entries(text),
        [
            "punch P :- Q, R",
            "matrix P(x,y) :- Q(z,u)",
            "sort mine: P(x,y) :- Q(x,z), edge(z,y)",
            "sort P(x,Y) :- colour(x,'red',3), P(x,_)",
            "sort P(x,x)",
            "punch P :- Q",
            "sort P(X,Y)",
            "drop P(x,y) :- Q(y,x)",
            "drop mine: P(x,y) :- Q(x,z), edge(z,y)",
            "sort drop: P(x) :- Q(x)",
        ]
    );
    assert_eq!(entries("h22.").len(), 14);
}

#[test]
fn a_bad_metarule_is_explained() {
    for (text, message) in [
        ("chian.", "no metarule is called `chian` (did you mean `chain`?)"),
        ("P(x,y) :- Q(x,y) R(y).", "expected `,` or a full stop, found `R`"),
        ("P(x,y) :- Q(x,z),", "expected a literal after this"),
        ("P :- P.", "a literal without arguments belongs in a punch metarule"),
        (
            "P :- A, B, C, D, E, F, G, H, I, J.",
            "a punch or matrix metarule has at most 10 literals",
        ),
        ("P(x) :- Q(x). P(x) :- R(x).", "expected one metarule on a line"),
        ("P([X]) :- Q(x).", "an argument is a variable, a ground term or a pattern"),
        ("P(X,Y) :- Q(Y,X).", "every argument here is existential"),
        ("P(x) :- colour(x,red).", "`red` is a variable, and occurs only once"),
    ] {
        assert!(entries(text).last().unwrap().starts_with(message), "{text}: {:?}", entries(text));
    }
    assert_eq!(
        entries("P :- A, B, C, D, E, F, G, H, I."),
        ["punch P :- Q, R, S, T, U, V, W, N, O"]
    );
}

/// A random term, before it is built in a store.
#[derive(Clone, Debug)]
enum TermSketch {
    Var(u32),
    Int(i64),
    Float(f64),
    Text(String),
    Node(String, Vec<TermSketch>),
}

impl TermSketch {
    /// Numbers variables as they appear, as a reader does.
    fn build(&self, terms: &Terms, seen: &mut Vec<u32>) -> Term {
        match self {
            TermSketch::Var(name) => {
                if !seen.contains(name) {
                    seen.push(*name);
                }
                Term::var(seen.iter().position(|other| other == name).unwrap() as u32)
            }
            TermSketch::Int(value) => terms.int(*value),
            TermSketch::Float(value) => terms.float(*value),
            TermSketch::Text(text) => terms.string(text),
            TermSketch::Node(name, args) => terms.compound(
                terms.atom(name),
                &args.iter().map(|arg| arg.build(terms, seen)).collect::<Vec<_>>(),
            ),
        }
    }
}

fn sketches() -> impl Strategy<Value = TermSketch> {
    let special = "- + \\+ \\ , | ; :- -> = is mod ^ ** * : dynamic [] {} [|] . ! a f é 'A /* $ 0"
        .split(' ')
        .collect::<Vec<_>>();
    let name = prop_oneof![
        6 => prop::sample::select(special).prop_map(String::from),
        1 => any::<String>(),
        1 => "[\\x00-\\x7f]{0,3}",
    ];
    let leaf = prop_oneof![
        1 => (0..40u32).prop_map(TermSketch::Var),
        1 => prop_oneof![-2..3i64, any::<i64>()].prop_map(TermSketch::Int),
        1 => any::<f64>().prop_map(TermSketch::Float),
        1 => any::<String>().prop_map(TermSketch::Text),
        3 => name.clone().prop_map(|name| TermSketch::Node(name, Vec::new())),
    ];
    leaf.prop_recursive(5, 40, 3, move |inner| {
        (name.clone(), prop::collection::vec(inner, 1..4))
            .prop_map(|(name, args)| TermSketch::Node(name, args))
    })
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn write_then_read_is_the_identity(sketch in sketches()) {
        let terms = Terms::default();
        let term = sketch.build(&terms, &mut Vec::new());
        let text = written(&terms, &Operators::standard(&terms), term);
        prop_assert_eq!(read(&terms, &text), Ok(term), "{}", text);
    }

    #[test]
    fn any_text_reads_to_the_end_with_spans_inside_it(
        text in r#"([a-zA-Z_é0-9()\[\]{},|.'"`\\%*/:<←=+ \n-]|0'|:-|-->|drop |\\x|\\u){0,40}"#,
    ) {
        let terms = Terms::default();
        let operators = Operators::standard(&terms);
        let listing = read_metarules(&terms, &operators, &text);
        let reader = Reader::new(&terms, operators, &text);
        for remark in reader.filter_map(Result::err).chain(listing.errors) {
            prop_assert!(text.get(remark.span.range()).is_some());
        }
    }
}

#[test]
#[ignore = "needs SWI-Prolog"]
fn swi_prolog_reads_terms_alike() {
    let (terms, sources) = (Terms::default(), cases(include_str!("../../tests/swi/terms.txt")));
    let ours: Vec<Term> = sources
        .iter()
        .map(|text| read(&terms, text).unwrap_or(terms.atom("syntax_error")))
        .collect();
    let operators = Operators::standard(&terms);
    let rewritten: Vec<String> =
        ours.iter().map(|&term| written(&terms, &operators, term)).collect();
    let mut differences = Vec::new();
    for texts in [sources, rewritten.iter().map(String::as_str).collect()] {
        let output = swipl("terms", &texts.join("\n"));
        assert_eq!(output.lines().count(), texts.len());
        for ((text, theirs), &term) in texts.iter().zip(output.lines()).zip(&ours) {
            if read(&terms, theirs).unwrap_or(atom::NIL) != term {
                differences.push(format!(
                    "{text}   we read {}   SWI-Prolog reads {theirs}",
                    written(&terms, &operators, term)
                ));
            }
        }
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

proptest::proptest! {
    #![proptest_config(crate::testing::seeded(200))]

    #[test]
    fn reading_in_pieces_equals_reading_in_one(
        lines in proptest::collection::vec(0..9usize, 0..60),
        threads in 1..5usize,
    ) {
        const LINES: [&str; 9] = [
            "fact(a, b).",
            "a likes b.",
            ":- op(700, xfx, likes).",
            "/* not.\na(clause).\n*/",
            "broken(a.",
            "rule(X) :-\n  fact(X, 'é.\\\nz').",
            "",
            "% a.",
            "text(\"x\").",
        ];
        let text: String = lines.iter().map(|&line| format!("{}\n", LINES[line])).collect();
        let terms = Terms::default();
        let reader = || Reader::new(&terms, Operators::standard(&terms), &text);
        let (mut split, mut pieces) = (reader(), Vec::new());
        while let more @ [_, ..] = &split.next_pieces(threads)[..] {
            pieces.extend(more.concat());
        }
        assert_eq!(format!("{pieces:?}"), format!("{:?}", reader().collect::<Vec<_>>()));
    }
}

#[test]
fn quantifiers_and_arithmetic_read_back_as_they_are_written() {
    let terms = Terms::default();
    let operators = Operators::standard(&terms);
    let read = |text: &str| super::read_metarules(&terms, &operators, text);
    for text in [
        "P(x) :- \\+ (Q(x,y), \\+ R(y))",
        "P(x) :- aggregate_all(count, Q(x,_), u), u >= Z",
        "P(x) :- Q(x), aggregate_all(sum(y), (R(x,z), S(z,y)), u), u =< 90",
        "P(x,y) :- x + y >= Z, x - y < 3",
    ] {
        let listing = read(text);
        assert_eq!(
            super::metarule_text(&terms, &operators, listing.entries[0].sort().unwrap()),
            text
        );
    }
    assert!(read("P(x) :- \\+ (Q(x,y), R(y)), \\+ (S(x,y), T(y))").errors.is_empty());
    for (text, error) in [
        ("P(x) :- \\+ (Q(x), R(x))", "must be one part"),
        ("P(x) :- Q(x,y), \\+ (R(y,z), S(z))", "must be one part"),
        ("P(x) :- aggregate_all(count, Q(x,_), n)", "followed by its threshold"),
        ("P(x) :- aggregate_all(mean(y), Q(x,y), n), n > 1", "`count`, `sum`, `min` or `max`"),
        ("P(x,y) :- x + y", "`<`, `=<`, `>` or `>=`"),
    ] {
        assert!(read(text).errors[0].message.contains(error), "{text}");
    }
}
