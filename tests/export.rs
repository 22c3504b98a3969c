//! Exported programs and metarules, through the real command.

mod support;

use support::Home;
use support::formats::{GRANDPARENTS, PARENTS, toil};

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
        let recursive = (format == "metagol").then(|| "x,y) :- Q(x,z), P(z,y).".to_owned());
        let wanted: Vec<String> = wanted.iter().cloned().chain(recursive).collect();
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
