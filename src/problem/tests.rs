use super::*;

fn sources(examples: &str, background: &str, metarules: &str, settings: &str) -> Sources {
    Sources {
        folder: "kin".into(),
        texts: [examples, background, metarules, settings].map(Arc::from),
        ..Sources::default()
    }
}

/// Each diagnostic as `file:line:column message (help)`.
fn reports(examples: &str, background: &str, metarules: &str, settings: &str) -> Vec<String> {
    let loaded = Problem::from_sources(
        &sources(examples, background, metarules, settings),
        &Default::default(),
        &Cancel::default(),
    );
    let diagnostics =
        loaded.map_or_else(|error| error.diagnostics().to_vec(), |problem| problem.warnings);
    let line = |diagnostic: &Diagnostic| {
        let Some(place) = &diagnostic.place else { panic!("{diagnostic} has no place") };
        let help = diagnostic.help.as_ref().map_or(String::new(), |help| format!(" ({help})"));
        format!(
            "{}:{}:{} {}{help}",
            place.file_name(),
            place.line,
            place.column,
            diagnostic.message
        )
    };
    diagnostics.iter().map(line).collect()
}

#[track_caller]
fn assert_starts(reports: &[String], wanted: &[&str]) {
    assert!(
        reports.len() == wanted.len()
            && reports.iter().zip(wanted).all(|(reports, wanted)| reports.starts_with(wanted)),
        "{reports:#?}"
    );
}

#[test]
fn a_diagnostic_shows_file_line_column_and_source() {
    let error = Problem::from_sources(
        &sources("pos(p(a)).", "q(a).\nq(é b).\n", "", ""),
        &Default::default(),
        &Cancel::default(),
    )
    .err()
    .unwrap();
    let path = Path::new("kin").join("background.pl");
    let wanted = format!(
        "error: expected `,` or `)`, found `b`\n --> {}:2:5\n  |\n2 | q(é b).\n  |     ^",
        path.display()
    );
    assert_eq!(error.to_string(), wanted);
}

#[test]
fn errors_in_all_files_are_reported_together() {
    assert_starts(
        &reports(
            "pos(p(a)).\npos(p(Ann)).\np(b).",
            "q(a)\nq(b).",
            "chain.\nchian.",
            "seed = 1\nreductoin = \"none\"\nsample = -1",
        ),
        &[
            "examples.pl:2:7 this example has a variable, `Ann` (a name that starts with a capital",
            "examples.pl:3:1 this is neither an example nor used",
            "background.pl:1:4 a full stop is missing",
            "metarules.txt:2:1 no metarule is called `chian`",
            "toil.toml:2:1 there is no setting `reductoin` (did you mean `reduction`?)",
            "toil.toml:3:10 `sample` cannot be `-1` (it is off, a whole number",
        ],
    );
    assert_starts(
        &reports("neg(p(a)).", "", "", ""),
        &["examples.pl:1:1 there is no positive example"],
    );
    assert_starts(
        &reports("pos(p(a)).", "body_pred(q).", "", ""),
        &["background.pl:1:1 expected name/arity"],
    );
    assert_starts(
        &reports("pos(p(X)) :- X is Y.", "", "", ""),
        &["examples.pl:1:1 this rule needed an argument that was not bound"],
    );
}

#[test]
fn an_undefined_predicate_is_a_warning_with_the_nearest_name() {
    let background = "body_pred(fathr/2).\nfather(a, b).\nq(X) :- father(X), \
        findall(Y, apend(X, Y, _), _), assertz(a).";
    assert_starts(
        &reports("pos(p(a)).", background, "P(x) :- Q(x), fater(x,x).", ""),
        &[
            "background.pl:1:11 fathr/2 is not defined (did you mean `father/2`?)",
            "background.pl:3:9 father/1 is not defined (did you mean `father/2`?)",
            "background.pl:3:31 apend/3 is not defined (did you mean `append/3`?)",
            "background.pl:3:51 assertz/1 is not defined \
             (background code cannot change the program",
            "metarules.txt:1:15 fater/2 is not defined (did you mean `father/2`?)",
        ],
    );
}

#[test]
fn doubtful_examples_and_directives_are_warnings() {
    assert_starts(
        &reports(
            "pos(p(a)).\nneg(p(a)).\nneg(p(a, b)).",
            ":- use_module(library(lists)).\n:- shell(ls).",
            "",
            "",
        ),
        &[
            "examples.pl:2:1 p(a) is both a positive and a negative example",
            "examples.pl:3:1 p/2 has negative examples but no positive one",
            "background.pl:2:1 this directive is ignored",
        ],
    );
}

#[test]
fn rules_generate_examples_and_their_helpers_stay_hidden() {
    let problem = Problem::parse(
        "pos(p(0)). pos(p(X)) :- n(X), \\+ odd(X). neg(p(X)) :- n(X), odd(X). \
         odd(X) :- 1 is X mod 2.",
        "n(X) :- between(0, 3, X).",
        "",
    )
    .unwrap();
    let shown = |atoms: &[Term]| atoms.iter().map(|&atom| problem.show(atom)).collect::<Vec<_>>();
    assert_eq!(
        [shown(&problem.examples.positives), shown(&problem.examples.negatives)],
        [["p(0)", "p(2)"], ["p(1)", "p(3)"]]
    );
    assert_eq!(problem.body, [Functor::new(problem.terms().atom("n"), 1)]);
}

#[test]
fn a_setting_changes_and_the_comments_stay() {
    let toml = "# mine\nseed = 1  # lucky\n";
    assert_eq!(with_setting(toml, "seed", "7").unwrap(), "# mine\nseed = 7  # lucky\n");
    assert_eq!(
        with_setting(toml, "reduction", "none").unwrap(),
        "# mine\nseed = 1  # lucky\nreduction = \"none\"\n"
    );
    assert_eq!(with_setting("# only", "cover_set", "true").unwrap(), "# only\ncover_set = true\n");
    assert!(with_setting(toml, "seed", "many").is_err());
}

#[test]
fn every_setting_reads_back_what_it_shows() {
    let mut settings = Settings::default();
    for key in KEYS {
        settings.set(key.name, &(key.get)(&Settings::default())).unwrap();
    }
    assert_eq!(settings, Settings::default());
}

#[test]
fn a_file_keeps_its_encoding_and_line_ends() {
    let utf16: Vec<u8> = "\u{feff}é.\r\nb.\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in ["é.\nb.\n".as_bytes(), "\u{feff}é.\r\nb.\r\n".as_bytes(), b"\xe9.\rb.\r", &utf16]
    {
        let (text, format) = Format::decode(bytes).unwrap();
        assert_eq!((text.as_str(), &format.encode(&text).unwrap()[..]), ("é.\nb.\n", bytes));
    }
    assert_eq!(
        Format::decode(b"\xe9").unwrap().1.encode("←").unwrap_err(),
        "the file is in windows-1252, which has no '←'"
    );
    assert_eq!(Format::decode(b"\xef\xbb\xbfa.\n\xff").unwrap_err(), "line 2 is not valid UTF-8");
}

#[test]
#[cfg(unix)]
fn a_save_goes_through_a_link_and_keeps_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = tempfile::tempdir().unwrap();
    let (real, link) = (folder.path().join("real.pl"), folder.path().join("link.pl"));
    std::fs::write(&real, "old").unwrap();
    std::fs::set_permissions(&real, std::fs::Permissions::from_mode(0o640)).unwrap();
    symlink(&real, &link).unwrap();
    write_file(&link, "new", Format::default()).unwrap();
    assert!(link.is_symlink());
    assert_eq!(
        (
            std::fs::read_to_string(&real).unwrap(),
            real.metadata().unwrap().permissions().mode() & 0o777
        ),
        ("new".into(), 0o640)
    );
}

#[test]
fn negatives_are_drawn_by_the_seed_from_the_columns_that_the_positives_touch() {
    let drawn = |settings: &str| {
        let texts = sources(
            "pos(p(a, 1)). pos(p(b, 2)).",
            "q(a). q(c). q(d). r(x, 2). r(y, 3).",
            "",
            settings,
        );
        let problem =
            Problem::from_sources(&texts, &ReadOptions::default(), &Cancel::default()).unwrap();
        problem.examples.negatives.iter().map(|&atom| problem.write(atom)).collect::<Vec<_>>()
    };
    let (all, some) = (drawn("negatives = 'auto'"), drawn("negatives = 4"));
    assert!(
        all.len() == 4 * 3 - 2 && all.contains(&"p(d,3)".into()) && !all.contains(&"p(a,1)".into())
    );
    assert!(some.len() == 4 && some.iter().all(|atom| all.contains(atom)));
    assert!(some == drawn("negatives = 4") && some != drawn("negatives = 4\nseed = 1"));
}

#[test]
fn another_code_page_is_doubted() {
    let doubt = |bytes: &[u8]| {
        Format::decode(bytes)
            .map(|(text, format)| format.recheck_windows_1252(text).1.is_some())
            .unwrap()
    };
    assert!(
        doubt(b"q('\xba\xdb\xb6\xea').")
            && doubt(b"q('Zo\xc3\xab\xff').")
            && !doubt(b"q('a\xe7\xe3o').")
    );
}

#[test]
fn a_colon_for_an_arrow_is_a_warning() {
    let problem = Problem::parse("pos(p(a)).", "q(a).", "P :q").unwrap();
    assert!(
        problem.warnings()[0].to_string().contains("the arrow is `:-`")
            && problem.metarules.is_empty()
    );
}

#[test]
fn saving_in_place_rewrites_the_same_file_and_leaves_no_other() {
    let folder = tempfile::TempDir::new().unwrap();
    let (path, link) = (folder.path().join("a.pl"), folder.path().join("b.pl"));
    std::fs::write(&path, "a longer text").unwrap();
    std::fs::hard_link(&path, &link).unwrap();
    super::folder::write_in_place(&path, b"short").unwrap();
    assert_eq!(std::fs::read_to_string(link).unwrap(), "short");
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 2);
}
