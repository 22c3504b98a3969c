//! Tables and RDF as relations, through the real command.

mod support;

use support::Home;
use support::formats::{GRANDPARENT, GRANDPARENTS, PARENTS, learned, says, toil};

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
        let (code, _, said) = toil(&home, &format!("query {problem} true"));
        assert!(code == 2 && said.contains("--target"), "{said}");
    }
    assert!(toil(&home, "check imported").2.contains("33 negatives"));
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
