//! Other systems' problems, tables and exports, through the real command.

mod support;

use support::Home;

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures");

/// The exit code, standard output and standard error. `@` stands for the folder of fixtures.
fn toil(home: &Home, line: &str) -> (i32, String, String) {
    let words: Vec<String> = line.split(' ').map(|word| word.replace('@', FIXTURES)).collect();
    home.run(&words.iter().map(String::as_str).collect::<Vec<_>>())
}

/// The clauses that `toil learn` prints, and what it says. Importing first must change nothing.
#[track_caller]
fn learned(home: &Home, problem: &str) -> (Vec<String>, String) {
    let (code, program, said) = toil(home, &format!("learn {problem}"));
    assert_eq!(code, 0, "{said}");
    let _ = std::fs::remove_dir_all(home.path("imported"));
    assert_eq!(toil(home, &format!("import {problem} imported")).0, 0);
    assert_eq!(toil(home, "learn imported").1, program);
    let clauses = program.lines().filter(|line| !line.starts_with(['%', ':']));
    (clauses.map(|line| line.split("  %").next().unwrap().trim().to_owned()).collect(), said)
}

#[track_caller]
fn says(said: &str, message: &str, place: &str) {
    let mut lines = said.lines().skip_while(|line| !line.contains(message));
    assert!(
        lines.nth(1).is_some_and(|line| line.contains(place)),
        "no `{message}` at {place} in:\n{said}"
    );
}

#[test]
fn a_louise_file_gives_each_of_its_targets() {
    let home = Home::new();
    let (clauses, said) = learned(&home, "@/louise.pl");
    assert_eq!(
        clauses,
        ["downstream(A,B) :- flows(A,B).", "downstream(A,B) :- flows(A,C), downstream(C,B)."]
    );
    says(&said, "several targets", "louise.pl:12:1");
    says(&said, "no setting for `resolutions`", "louise.pl:6:1");
    assert!(home.read("imported/background.pl").contains("% An experiment file"));
    assert_eq!(learned(&home, "@/louise.pl --target twinned").0, ["twinned(A,B) :- visits(B,A)."]);
    assert_eq!(
        learned(&home, "@/louise.pl --target flows/2").0,
        ["flows(A,B) :- higher(A,B), touches(A,B)."]
    );
    assert_eq!(learned(&home, "@/louise.pl --target source").0, ["source(ash,_)."]);
    let (code, _, said) = toil(&home, "learn @/louise.pl --target twined");
    assert!(code == 2 && said.contains("did you mean `twinned`"), "{said}");
}

#[test]
fn a_metagol_file_gives_each_of_its_goals() {
    let home = Home::new();
    let (clauses, said) = learned(&home, "@/metagol.pl");
    assert!(
        clauses.len() == 2 && clauses.concat().contains("triple(A,C), negate(C,B)"),
        "{clauses:?}"
    );
    says(&said, "the @ tests", "metagol.pl:16:1");
    says(&said, "several places", "metagol.pl:29:1");
    assert!(
        home.read("imported/metarules.txt")
            .contains("chain: P(x,y) :- Q(x,z), R(z,y) where Q\\==negate.")
    );
    assert_eq!(
        learned(&home, "@/metagol.pl --target tape").0,
        ["wind(A,B) :- advance(A,C), advance(C,B)."]
    );
    assert_eq!(
        learned(&home, "@/metagol.pl --target big").0,
        ["nine(A,B) :- triple(A,C), triple(C,B).", "big(A,B) :- nine(A,C), nine(C,B)."]
    );
}

#[test]
fn a_popper_folder_keeps_its_types_and_limits() {
    let home = Home::new();
    let (clauses, said) = learned(&home, "@/popper");
    assert_eq!(clauses, ["good(A) :- holds(A,B), heavy(B), author(B,C), poet(C)."]);
    says(&said, "this constraint is ignored", "bias.pl:24:1");
    says(&said, "this line is not Prolog", "exs.pl:1:1");
    let background = home.read("imported/background.pl");
    for line in [
        "head_pred(good(+shelf)).",
        "body_pred(holds(+shelf, -book)).",
        "body_pred(poet(person)).",
        "one_variable(shelf).",
    ] {
        assert!(background.contains(line), "{background}");
    }
    assert_eq!(
        home.read("imported/toil.toml"),
        "max_literals = 5\nmax_variables = 6\nrecursion = false\nconstants = false\nnegation = false\nthresholds = false\nmax_invented = 0\n"
    );
}

#[test]
fn a_fault_in_a_foreign_file_is_named_by_its_own_line() {
    let home = Home::new();
    let fixture = |name: &str| std::fs::read_to_string(format!("{FIXTURES}/{name}")).unwrap();
    for (name, old, new, message, place) in [
        (
            "louise.pl",
            "flows(elm, oak).",
            "flows(elm oak).",
            "expected `,` or `)`",
            "broken.pl:38:11",
        ),
        ("louise.pl", "Q(x,y), R(y,x)", "Q(x,y) R(y,x)", "expected `,`", "broken.pl:8:1"),
        (
            "louise.pl",
            "member(B, Lower)",
            "membre(B, Lower)",
            "membre/2 is not defined",
            "broken.pl:35:63",
        ),
        (
            "metagol.pl",
            "max_clauses(4)",
            "max_clauses(0)",
            "`clause_limit` cannot be `0`",
            "broken.pl:4:1",
        ),
        ("metagol.pl", "[[Q,A,B]])", "[Q,A,B])", "this metarule is left out", "broken.pl:14:1"),
    ] {
        home.write("broken.pl", &fixture(name).replace(old, new));
        says(
            &toil(
                &home,
                if name == "louise.pl" {
                    "check broken.pl --target twinned"
                } else {
                    "check broken.pl"
                },
            )
            .2,
            message,
            place,
        );
    }
}

const PARENTS: &str = "ann,bob\nann,cy\nbob,dee\ncy,eve\ndee,fay\n";
const GRANDPARENTS: &str =
    "pos(grandparent(ann, dee)). pos(grandparent(bob, fay)). neg(grandparent(ann, bob)).";
const GRANDPARENT: &str = "grandparent(A,B) :- parent(A,C), parent(C,B).";

#[test]
fn a_table_is_a_relation_however_it_was_saved() {
    let home = Home::new();
    home.write("kin/examples.pl", GRANDPARENTS);
    for (name, text) in [
        ("parent.csv", PARENTS.to_owned()),
        ("parent.csv", format!("parent,child\n{PARENTS}")),
        (
            "Parent.CSV",
            format!("\u{feff}Our family,\n\nName,Child\n{PARENTS},\n\n").replace('\n', "\r\n"),
        ),
        (
            "parent.csv",
            format!("sep=;\nfrom;to;\n{}", PARENTS.replace(',', " ;\u{a0}").replace('\n', ";\n")),
        ),
        ("parent.tsv", PARENTS.replace(',', "\t").replace("bob", "\"bob\"")),
        ("parent.csv", PARENTS.to_uppercase()),
        ("parent.csv", format!("{PARENTS}gus,\n")),
    ] {
        home.write(&format!("kin/{name}"), &text);
        assert_eq!(learned(&home, "kin").0, [GRANDPARENT], "{text}");
        assert_eq!(home.read("imported/background.pl").matches("parent(").count(), 5, "{text}");
        std::fs::remove_file(home.path("kin").join(name)).unwrap();
    }
}

#[test]
fn cells_keep_their_values_and_doubts_are_named() {
    let home = Home::new();
    home.write("shop/examples.pl", "pos(p(a)).");
    for (text, facts, doubt) in [
        ("item;price\nTea;1,5\n\"a;b\";1.234,50\n", "t('Tea',1.5).\nt('a;b',1234.5).", None),
        (
            "code,count\n007,-3\n10,99999999999999999999\n",
            "t('007',-3).\nt(10,'99999999999999999999').",
            None,
        ),
        (
            "id,name,age\n1,\"o'neil \"\"j\"\"\",\n2,x,4\n",
            "t(1,'o\\'neil \"j\"',missing_t_1_3).\nt(2,x,4).",
            Some(("an empty cell", "t.csv:2")),
        ),
        (
            "item;price\na;1,234\nb;7\n",
            "t(a,'1,234').\nt(b,7).",
            Some(("may be a fraction", "t.csv:2")),
        ),
        (
            "value\n5E-01\n2\n3\nn/a\n",
            "t(0.5).\nt(2).\nt(3).\nt('n/a').",
            Some(("a column of numbers", "t.csv:5")),
        ),
        ("name\nAnn\nann\n", "t('Ann').\nt(ann).", Some(("different names", "t.csv:3"))),
        ("red,round\nblue,flat\n", "t(blue,flat).", Some(("may be a header", "t.csv:1"))),
        ("a,b\nb,c,d\nc,d\n", "", Some(("has 3 cells", "t.csv:2"))),
        ("a,b\nb,\"c\nc,d\n", "", Some(("never closed", "t.csv:2"))),
    ] {
        home.write("shop/t.csv", text);
        let said = learned(&home, "shop").1;
        assert_eq!(home.read("imported/background.pl").trim(), facts);
        doubt.map_or_else(
            || assert!(!said.contains("warning"), "{said}"),
            |(message, place)| says(&said, message, place),
        );
    }
    home.write("shop/t.csv", "red,round\nblue,flat\n");
    assert_eq!(toil(&home, "query shop t(X,round) --set table_header=false").1, "X = red.\n");
}

#[test]
fn triples_and_tables_are_learned_under_a_closed_world() {
    let home = Home::new();
    let rows = |relation: &str, pairs: &str| {
        pairs
            .lines()
            .map(|pair| pair.replace(',', &format!("\t{relation}\t")) + "\n")
            .collect::<String>()
    };
    let grandparents = "ann,dee\nann,eve\nbob,fay\n";
    let triples = rows("Parent", PARENTS) + &rows("grandparent", grandparents);
    home.write("kin.tsv", &triples);
    home.write(
        "kin.nt",
        &triples
            .lines()
            .map(|line| format!("<x:/{}> .\n", line.replace('\t', "> <x:/")))
            .collect::<String>(),
    );
    home.write("kin/parent.csv", PARENTS);
    home.write("kin/grandparent.csv", grandparents);
    for problem in ["kin.tsv", "kin.nt", "kin"] {
        assert_eq!(learned(&home, &format!("{problem} --target grandparent")).0, [GRANDPARENT]);
        let (code, _, said) = toil(&home, &format!("learn {problem}"));
        assert!(code == 2 && said.contains("--target"), "{said}");
    }
    assert!(toil(&home, "check imported").2.contains("33 negatives"));
}

#[test]
fn import_and_export_replace_no_file() {
    let home = Home::with("family");
    let before = home.read("family/examples.pl");
    assert_eq!(toil(&home, "import @/louise.pl family").0, 2);
    assert_eq!(toil(&home, "export family --out family/examples.pl").0, 2);
    assert_eq!(home.read("family/examples.pl"), before);
}

#[test]
fn exported_metarules_are_read_back_from_each_format() {
    let home = Home::with("family");
    let shapes = |text: String| {
        text.lines().map(|line| line.split_once("P(").unwrap().1.to_owned()).collect::<Vec<_>>()
    };
    let wanted = shapes(toil(&home, "metarules family").1);
    for (format, rest) in [
        (
            "louise",
            "background_knowledge(ancestor/2, []). positive_example(ancestor/2, ancestor(a, b)).",
        ),
        ("metagol", ":- learn([ancestor(a, b)], [])."),
    ] {
        home.write("back.pl", &(toil(&home, &format!("export family --to {format}")).1 + rest));
        assert_eq!(shapes(toil(&home, "metarules back.pl").1), wanted);
    }
}

#[test]
fn an_exported_program_holds_its_background_and_nothing_that_runs() {
    let home = Home::new();
    home.write("kin/examples.pl", GRANDPARENTS);
    home.write("kin/parent.csv", PARENTS);
    home.write(
        "kin/background.pl",
        ":- shell('touch marked'), dynamic(note/1).\nnote('\x1b[2J'). % \x1b\n",
    );
    let exported = toil(&home, "export kin").1;
    assert!(
        !exported.contains("shell")
            && !exported.contains('\x1b')
            && exported.contains(":- dynamic"),
        "{exported}"
    );
    home.write("alone/background.pl", &exported);
    home.write("alone/examples.pl", "pos(other(a)).");
    assert_eq!(toil(&home, "query alone grandparent(ann,X)").1, "X = dee.\nX = eve.\n");
}

#[test]
fn names_are_the_same_however_their_letters_were_typed() {
    let home = Home::new();
    home.write("p/examples.pl", "pos(née('Zoë Li', josé)).");
    home.write("p/background.pl", "born('Zoe\u{308}\u{a0}Li',\u{a0}jose\u{301}).\u{200b}\n\u{1a}");
    home.write("p/toil.toml", "seed\u{a0}=\u{a0}1");
    assert_eq!(learned(&home, "p").0, ["née(A,B) :- born(A,B)."]);
}

#[test]
fn near_misses_are_named() {
    for (file, text, message, place) in [
        ("examples.pl", "pos(p(a)).\npos(p(Ann)).", "has a variable, `Ann`", "examples.pl:2:7"),
        ("examples.pl", "pos(p(a)).\npos(p(a, b)).", "earlier ones are of p/1", "examples.pl:2:1"),
        ("examples.pl", "pos(p(a)).\np(b).", "neither an example", "examples.pl:2:1"),
        ("examples.pl", "pos(p(‘a’)).", "unexpected character", "examples.pl:1:7"),
        ("background.pl", "q(a).\nq(Ann).", "`Ann` is a variable", "background.pl:2:3"),
        ("background.pl", "q(a).\nq(b).\nq(c, d).", "the only fact of q/2", "background.pl:3:1"),
        ("background.pl", "q(a)\nq(b).", "a full stop is missing", "background.pl:1:4"),
        ("metarule.txt", "chain.", "metarule.txt is not read", "|"),
        ("Toil.toml.txt", "", "Toil.toml.txt is not read", "|"),
    ] {
        let home = Home::new();
        home.write("p/examples.pl", "pos(p(a)).");
        home.write("p/background.pl", "q(a).");
        home.write(&format!("p/{file}"), text);
        says(&toil(&home, "check p").2, message, place);
    }
}

#[test]
fn the_program_says_what_swi_prolog_needs() {
    let cases = [
        (
            "pos(t(a, c)).",
            "r(X, Y) :- p(X, Y), !. p(X, Y) :- p(X, Z), e(Z, Y). p(X, Y) :- e(X, Y). e(a, b). e(b, c). body_pred(r/2).",
            ":- table p/2.",
        ),
        ("pos(t(a)).", "café(a).", ":- encoding(utf8)."),
        ("pos(t(a)).", "t(b). q(a).", "% Load this after the background"),
        ("pos(t(a)).", "length(a, 1). q(a).", "length/2 is built into Prolog"),
        ("pos(close(a, b)).", "q(a, b).", "close/2 is built into Prolog"),
    ];
    for (examples, background, wanted) in cases {
        let home = Home::new();
        home.write("p/examples.pl", examples);
        home.write("p/background.pl", background);
        let (_, program, said) = toil(&home, "learn p");
        assert!(program.contains(wanted) || said.contains(wanted), "{wanted}: {program}{said}");
    }
}

#[test]
fn an_empty_cell_elsewhere_does_not_make_a_header_a_fact() {
    let home = Home::new();
    home.write("p/examples.pl", "pos(p(1)).");
    home.write("p/frame.csv", ",who,likes\n0,ann,tea\n1,bob,coffee\n");
    home.write("p/people.csv", "name,city,age\nann,,30\nbob,rome,41\n");
    assert_eq!(toil(&home, "query p frame(_,X,_)").1, "X = ann.\nX = bob.\n");
}

/// What a query prints, and its warnings.
fn asked(home: &Home, problem: &str, goal: &str) -> (String, String) {
    let output = home.toil(&["query", problem, goal, "--target", "likes"]);
    (String::from_utf8(output.stdout).unwrap(), String::from_utf8(output.stderr).unwrap())
}

#[test]
fn different_things_in_rdf_stay_different() {
    let home = Home::new();
    home.write(
        "data.ttl",
        r#"@prefix : <http://example.org/> . @prefix other: <http://example.com/terms#> .
        :ann :likes :bob ; :age 42 ; :height 1.7 ; :name "ann", "Zo\u00EB \"Z\"", "chat"@en, "chat"@fr .
        <http://example.org/person/1> :employer <http://example.org/firm/1> ; other:name "One" ; :home [ :rooms 1 ] ."#,
    );
    let (answers, said) =
        asked(&home, "data.ttl", "employer(X,Y), home(X,_H), rooms(_H,N), terms_name(X,M)");
    assert_eq!(answers, "X = 'person/1', Y = 'firm/1', N = 1, M = 'One'.\n");
    assert!(said.contains("something else has its short name"), "{said}");
    assert_eq!(
        asked(&home, "data.ttl", "age(X,A), height(X,H), findall(_N, example_org_name(X,_N), L)").0,
        "X = 'example.org/ann', A = 42, H = 1.7, L = [ann,'Zoë \"Z\"','chat@en','chat@fr'].\n"
    );
    home.write("broken.nt", "<x:a> <x:likes> <x:b> .\n<x:a> <x:likes> \"open .\n");
    let said = asked(&home, "broken.nt", "true").1;
    assert!(said.contains("this is not RDF") && said.contains("broken.nt:2"), "{said}");
}

#[test]
fn a_file_of_two_encodings_is_read_word_by_word_with_a_warning() {
    let home = Home::new();
    std::fs::write(
        home.path("mixed.tsv"),
        b"zo\xc3\xab\tlikes\tren\xc3\xa9\nren\xe9\tlikes\tl\xe9a\nzo\xeb\tknows\tren\xe9\n",
    )
    .unwrap();
    let (answers, said) = asked(&home, "mixed.tsv", "knows(X,Y)");
    assert_eq!(answers, "X = zoë, Y = rené.\n");
    assert!(said.contains("Windows-1252") && said.contains("mixed.tsv:2"), "{said}");
}

#[test]
fn tables_say_what_they_make_of_amounts_units_wide_rows_and_built_in_names() {
    let home = Home::new();
    home.write("shop/examples.pl", "pos(likes(a)).");
    home.write("shop/background.pl", "long(L) :- length(L,N), N > 2.");
    home.write("shop/price.csv", "item,price,cut\na,\"$2,300.50\",5%\nb,($8),12.5%\n");
    home.write("shop/fee.csv", "item,fee\na,$5\nb,€5\n");
    home.write("shop/mass.csv", "item,mass\na,12 kg\nb,3.5 kg\n");
    home.write("shop/length.csv", "item,km\na,1\nb,2\n");
    home.write("shop/wide.csv", &format!("a{}\n", ",1".repeat(29)));
    let (answers, said) =
        asked(&home, "shop", &format!("price(X,P,C), fee(X,F), wide(a{})", ",_".repeat(29)));
    assert_eq!(
        answers,
        "X = a, P = 2300.5, C = 5, F = '$5'.\nX = b, P = -8, C = 12.5, F = '€5'.\n"
    );
    for warning in [
        "read as the number",
        "differ in unit",
        "`12 kg` is read as a name",
        "built-in length/2",
        "wide/30",
    ] {
        assert!(said.contains(warning), "no `{warning}` in:\n{said}");
    }
}

#[cfg(unix)]
#[test]
fn a_link_out_of_the_folder_is_announced() {
    let home = Home::new();
    home.write("elsewhere.pl", "secret(a).");
    home.write("linked/own.txt", "pos(p(a)).");
    std::os::unix::fs::symlink("own.txt", home.path("linked/examples.pl")).unwrap();
    std::os::unix::fs::symlink("../elsewhere.pl", home.path("linked/background.pl")).unwrap();
    let said = toil(&home, "check linked").2;
    assert!(
        said.matches("outside the problem's folder").count() == 1 && said.contains("elsewhere.pl"),
        "{said}"
    );
}

/// A box is good if it holds something red that weighs at most 4.
fn aleph_parts() -> [String; 3] {
    let modes = ":- modeh(1, good(+box)).\n:- modeb(*, holds(+box, -item)).\n:- modeb(1, colour(+item, #colour)).\n\
        :- modeb(1, weight(+item, -number)).\n:- modeb(1, lteq(+number, #number)).\n:- modeb(1, marked(+box)).\n\
        :- determination(good/1, holds/2).\n:- determination(good/1, colour/2).\n:- determination(good/1, weight/2).\n\
        :- determination(good/1, lteq/2).\n:- set(clauselength, 5).\n:- set(i, 3).\n:- set(search, heuristic).\n\
        lteq(X, Y) :- number(X), number(Y), X =< Y.\n";
    let mut parts = [modes.to_owned(), String::new(), String::new()];
    for number in 0..48 {
        let (colour, weight) = (["red", "green", "blue"][number % 3], 1 + number / 3 % 8);
        let is_good = colour == "red" && weight <= 4;
        parts[0] += &format!(
            "holds(b{number}, i{number}). colour(i{number}, {colour}). weight(i{number}, {weight}).\n"
        );
        if is_good {
            parts[0] += &format!("marked(b{number}).\n");
        }
        parts[if is_good { 1 } else { 2 }] += &format!("good(b{number}).\n");
    }
    parts
}

#[test]
fn an_aleph_problem_is_the_same_in_three_files_or_one() {
    let (home, [background, positives, negatives]) = (Home::new(), aleph_parts());
    for (ending, text) in [("b", &background), ("f", &positives), ("n", &negatives)] {
        home.write(&format!("boxes/task.{ending}"), text);
    }
    let (clauses, said) = learned(&home, "boxes/task.b");
    // `marked/1` would be shorter, and has no determination.
    assert_eq!(clauses, ["good(A) :- holds(A,B), colour(B,red), weight(B,C), C =< 4."]);
    says(&said, "no setting for `search`", "task.b:13:1");
    assert_eq!(said.matches("warning").count(), 1, "{said}");
    assert_eq!(learned(&home, "boxes").0, clauses);
    home.write(
        "one.pl",
        &format!(
            ":- use_module(library(aleph)).\n:- aleph.\n:- begin_bg.\n{background}:- end_bg.\n\
            :- begin_in_pos.\n{positives}:- end_in_pos.\n:- begin_in_neg.\n{negatives}:- end_in_neg.\n"
        ),
    );
    assert_eq!(learned(&home, "one.pl").0, clauses);
}

#[test]
fn alephs_settings_are_bounds() {
    let (home, [background, positives, negatives]) = (Home::new(), aleph_parts());
    home.write("task.f", &positives);
    home.write("task.n", &negatives);
    for setting in ["clauselength, 4", "i, 2", "minpos, 9"] {
        home.write("task.b", &format!("{background}:- set({setting}).\n"));
        assert_eq!(learned(&home, "task.b").0, [""; 0], "{setting}");
    }
    home.write("task.b", &format!("{background}:- set(noise, 2).\n:- set(minacc, 0.9).\n"));
    assert_eq!(learned(&home, "task.b").0.len(), 1);
    let settings = home.read("imported/toil.toml");
    assert!(
        ["\"mdl\"", "max_errors = 2", "min_precision = 0.9"]
            .iter()
            .all(|own| settings.contains(own)),
        "{settings}"
    );
}

#[test]
fn a_popper_bias_is_read_as_clingo_reads_it() {
    let home = Home::new();
    home.write("task/bk.pl", "owns(ann,cat). owns(bo,dog). likes(cy,cat). pet(cat). pet(dog).\n");
    home.write("task/exs.pl", "pos(keeper(ann)). pos(keeper(bo)). neg(keeper(cy)).\n");
    home.write(
        "task/bias.pl",
        "%* a\nblock *%\nhead_pred(keeper,1).\nbody_pred((owns;likes),2).\ntype(keeper,(person,)).\n",
    );
    assert_eq!(learned(&home, "task").0, ["keeper(A) :- owns(A,_)."]);
}

#[test]
fn an_older_metagol_file_is_read() {
    let home = Home::new();
    home.write(
        "old.pl",
        "max_clauses(2).\nprim(up/2).\nmetarule([P,Q,R],([P,A,B]:-[[Q,A,C],[R,C,B]])).\n\
        up(a,b). up(b,c). up(c,d).\nskip(a,c). skip(b,d).\na :- learn([two(a,c), two(b,d)], []).\n",
    );
    assert_eq!(learned(&home, "old.pl").0, ["two(A,B) :- up(A,C), up(C,B)."]);
    assert!(
        home.read("imported/toil.toml").contains("clause_limit = 2"),
        "{}",
        home.read("imported/toil.toml")
    );
}
