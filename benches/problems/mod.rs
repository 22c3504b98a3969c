//! Problems of any size, for the benchmarks.

#![allow(dead_code, reason = "each benchmark needs a part of it")]

use std::fmt::Write;

use crate::support::Home;

/// The arguments after `cargo bench --`, other than flags.
pub fn arguments() -> Vec<String> {
    std::env::args().skip(1).filter(|arg| !arg.starts_with("--")).collect()
}

/// A copy of a problem's folder under `name`, with these metarules if any are given.
pub fn copy(home: &Home, folder: &std::path::Path, name: &str, metarules: Option<&str>) {
    for file in ["examples.pl", "background.pl", "metarules.txt", "toil.toml"] {
        let text = std::fs::read_to_string(folder.join(file)).unwrap_or_default();
        home.write(&format!("{name}/{file}"), metarules.filter(|_| file == "metarules.txt").unwrap_or(&text));
    }
}

/// uncle/2 over a population in which three siblings are born at a time: about five facts a person, and an example
/// for every other. Each of `extra` further predicates has a fact for each person, and says nothing about uncles.
pub fn family(home: &Home, name: &str, people: usize, extra: usize) {
    let mut state = 1u64;
    let mut below = |bound: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) as usize % bound
    };
    let (mut facts, mut examples) = (vec![String::new(); 4 + extra], Vec::new());
    for eldest in (0..people).step_by(3) {
        let brood = eldest..eldest + 3;
        for (a, b) in
            brood.clone().flat_map(|a| brood.clone().map(move |b| (a, b))).filter(|&(a, b)| a != b && a % 2 == 0)
        {
            writeln!(facts[0], "brother(p{a}, p{b}).").unwrap();
        }
        for (sex, role) in ["father", "mother"].into_iter().enumerate().filter(|_| eldest >= 600) {
            let adult = (eldest - 600 + below(300)) / 2 * 2 + sex;
            for child in brood.clone() {
                writeln!(facts[1 + sex], "{role}(p{adult}, p{child}).").unwrap();
                writeln!(facts[3], "parent(p{adult}, p{child}).").unwrap();
                for relative in adult / 3 * 3..adult / 3 * 3 + 3 {
                    let label = if relative != adult && relative % 2 == 0 { "pos" } else { "neg" };
                    examples.extend((below(12) == 0).then(|| (below(1 << 30), relative, child, label)));
                }
            }
        }
        for (person, number) in brood.clone().flat_map(|person| (0..extra).map(move |number| (person, number))) {
            writeln!(facts[4 + number], "knows{number}(p{person}, p{}).", below(people)).unwrap();
        }
    }
    // One who is not an uncle through one parent may be through the other.
    let parents: std::collections::HashSet<&str> = facts[3].lines().collect();
    let is_uncle = |relative: usize, child: usize| {
        let is_sibling_a_parent =
            |other: usize| other != relative && parents.contains(&*format!("parent(p{other}, p{child})."));
        relative.is_multiple_of(2) && (relative / 3 * 3..relative / 3 * 3 + 3).any(is_sibling_a_parent)
    };
    examples.retain(|&(_, relative, child, label)| (label == "pos") == is_uncle(relative, child));
    examples.sort_unstable();
    let lines = examples.iter().map(|(_, relative, child, label)| format!("{label}(uncle(p{relative}, p{child})).\n"));
    home.write(&format!("{name}/examples.pl"), &lines.collect::<String>());
    home.write(&format!("{name}/background.pl"), &facts.concat());
}
