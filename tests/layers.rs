//! Imports point down the list of layers only.

use std::fs;
use std::path::{Path, PathBuf};

/// From the bottom up. The layers of one level may not import each other.
const LEVELS: [&[&str]; 7] =
    [&["logic"], &["syntax"], &["engine"], &["problem"], &["learn"], &["experiment"], &["cli", "tui"]];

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
    for (level, layer) in
        LEVELS.iter().enumerate().flat_map(|(level, layers)| layers.iter().map(move |layer| (level, *layer)))
    {
        let allowed = [LEVELS[..level].concat(), vec![layer, "testing"]].concat();
        for path in sources(&src.join(layer)) {
            let text = fs::read_to_string(&path).unwrap();
            for import in text.split("crate::").skip(1) {
                let module = import.split(|c: char| !c.is_alphanumeric()).next().unwrap();
                assert!(allowed.contains(&module), "{} imports `{module}`", path.display());
            }
            let may_touch = ["problem", "cli", "tui"].contains(&layer);
            assert!(
                may_touch || !["std::fs", "std::net", "std::process", "std::io"].iter().any(|io| text.contains(io)),
                "{}",
                path.display()
            );
        }
    }
}
