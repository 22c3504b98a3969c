//! Imports point down the list of layers only.

use std::fs;
use std::path::{Path, PathBuf};

/// From the bottom up. The layers of one level may not import each other.
const LEVELS: [&[&str]; 8] = [
    &["logic"],
    &["syntax"],
    &["engine"],
    &["problem"],
    &["learn"],
    &["inspect"],
    &["experiment"],
    &["api", "cli", "tui"],
];

/// The product's files under a folder, without the tests.
fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.file_stem().unwrap() != "tests");
    paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

#[test]
fn imports_point_down_and_only_the_upper_layers_touch_the_disk() {
    let src = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    assert_eq!(
        fs::read_dir(&src).unwrap().filter(|entry| entry.as_ref().unwrap().path().is_dir()).count(),
        LEVELS.concat().len()
    );
    for (level, layer) in LEVELS
        .iter()
        .enumerate()
        .flat_map(|(level, layers)| layers.iter().map(move |layer| (level, *layer)))
    {
        let allowed = [LEVELS[..level].concat(), vec![layer, "testing"]].concat();
        for path in sources(&src.join(layer)) {
            let text = fs::read_to_string(&path).unwrap();
            for import in text.split("crate::").skip(1) {
                let module = import.split(|c: char| !c.is_alphanumeric()).next().unwrap();
                assert!(allowed.contains(&module), "{} imports `{module}`", path.display());
            }
            // An example in the documentation may write its own input.
            let text: String =
                text.lines().filter(|line| !line.trim_start().starts_with("///")).collect();
            let may_touch = ["problem", "cli", "tui"].contains(&layer);
            assert!(
                may_touch
                    || !["std::fs", "std::net", "std::process", "std::io"]
                        .iter()
                        .any(|io| text.contains(io)),
                "{}",
                path.display()
            );
        }
    }
}

/// The modules of two layers, each from the bottom up.
const INNER_ORDERS: [(&str, &str); 2] = [
    (
        "learn",
        "constants coverage lift splits events journal language star cost constraints admit evaluate ordering \
         metarules pool select verdict specialise plotkin effort search prune graph rivals run",
    ),
    (
        "tui",
        "toml_file text keys editor document user intent widgets jobs shell files learner context dialogs panes \
         app terminal",
    ),
];

/// The names in the paths that follow `prefix` in `text`: the first of each, or each in its braces.
fn names_after<'a>(text: &'a str, prefix: &str) -> Vec<&'a str> {
    let first_word = |path: &'a str| {
        path.trim_start().split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap()
    };
    let mut names = Vec::new();
    for (at, _) in text.match_indices(prefix).filter(|(at, _)| !text[..*at].ends_with("::")) {
        let rest = &text[at + prefix.len()..];
        match rest.strip_prefix('{') {
            Some(list) => names.extend(list.split(';').next().unwrap().split(',').map(first_word)),
            None => names.push(first_word(rest)),
        }
    }
    names
}

#[test]
fn imports_point_one_way_inside_the_learner_and_the_workbench() {
    for (layer, order) in INNER_ORDERS {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(layer);
        let order: Vec<&str> = order.split_whitespace().collect();
        // A name that the layer exports again stands for the module that it comes from.
        let facade = fs::read_to_string(root.join("mod.rs")).unwrap();
        let exports: Vec<&str> =
            facade.split(';').filter(|item| item.trim_start().starts_with("pub")).collect();
        let rank = |name: &str| {
            let has_name = |export: &&&str| {
                export.split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| word == name)
            };
            let exported = || {
                exports.iter().find(has_name).and_then(|export| names_after(export, "use ").pop())
            };
            let module = if order.contains(&name) { name } else { exported()? };
            order.iter().position(|known| *known == module)
        };
        for path in sources(&root).into_iter().filter(|path| *path != root.join("mod.rs")) {
            let inner = path.strip_prefix(&root).unwrap().with_extension("");
            let module = inner.iter().next().unwrap().to_str().unwrap();
            let own = rank(module)
                .unwrap_or_else(|| panic!("`{module}` has no place in the order of `{layer}`"));
            let depth = inner.iter().filter(|part| *part != "mod").count();
            let text = fs::read_to_string(&path).unwrap();
            let product = text.split("#[cfg(test)]\nmod tests").next().unwrap();
            for prefix in [format!("crate::{layer}::"), "super::".repeat(depth)] {
                for name in names_after(product, &prefix) {
                    assert!(
                        rank(name).is_none_or(|rank| rank <= own),
                        "{} imports `{name}`",
                        path.display()
                    );
                }
            }
        }
    }
}
