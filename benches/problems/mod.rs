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
        home.write(
            &format!("{name}/{file}"),
            metarules.filter(|_| file == "metarules.txt").unwrap_or(&text),
        );
    }
}

/// Gives a number below its argument, and the same ones in every run.
fn dice() -> impl FnMut(usize) -> usize {
    let mut state = 1u64;
    move |bound| {
        state =
            state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) as usize % bound
    }
}

fn write(home: &Home, name: &str, examples: &str, background: &str) {
    home.write(&format!("{name}/examples.pl"), examples);
    home.write(&format!("{name}/background.pl"), background);
}

/// Scenes of two to five blocks, as in the game Zendo. One is stable if a red block touches a tall
/// one, or if it has an upright blue block and a green one that is not tall. `noise` labels in a
/// hundred are wrong.
pub fn scenes(home: &Home, name: &str, count: usize, noise: usize) {
    const COLOURS: [&str; 4] = ["red", "blue", "green", "white"];
    let (mut below, mut examples, mut facts) = (dice(), String::new(), Vec::new());
    for scene in 0..count {
        let blocks: Vec<(&str, bool, bool)> =
            (0..2 + below(4)).map(|_| (COLOURS[below(4)], below(2) == 0, below(2) == 0)).collect();
        let mut is_stable = blocks.iter().any(|block| block.0 == "blue" && block.2)
            && blocks.iter().any(|block| block.0 == "green" && !block.1);
        for (number, &(colour, is_tall, is_upright)) in blocks.iter().enumerate() {
            let (block, other) = (format!("b{scene}_{number}"), below(blocks.len()));
            let (height, pose) =
                (if is_tall { "tall" } else { "low" }, if is_upright { "upright" } else { "flat" });
            facts.push(format!("block(s{scene}, {block}).\n"));
            facts.extend([colour, height, pose].map(|property| format!("{property}({block}).\n")));
            if other != number {
                facts.push(format!("touches({block}, b{scene}_{other}).\n"));
                is_stable |= colour == "red" && blocks[other].1;
            }
        }
        let label = if is_stable == (below(100) >= noise) { "pos" } else { "neg" };
        writeln!(examples, "{label}(stable(s{scene})).").unwrap();
    }
    facts.sort_unstable();
    write(home, name, &examples, &facts.concat());
}

/// The sums of lists of up to eight numbers, half of them right. `noise` labels in a hundred are
/// wrong.
pub fn sums(home: &Home, name: &str, count: usize, noise: usize) {
    let (mut below, mut examples) = (dice(), String::new());
    for number in 0..count {
        let list: Vec<usize> = (0..=below(8)).map(|_| below(50)).collect();
        let (is_right, sum) = (number % 2 == 0, list.iter().sum::<usize>());
        let label = if is_right == (below(100) >= noise) { "pos" } else { "neg" };
        writeln!(
            examples,
            "{label}(total({list:?}, {})).",
            if is_right { sum } else { sum + 1 + below(20) }
        )
        .unwrap();
    }
    let background = "first([X|_], X).\nrest([_|Xs], Xs).\nadd(A, B, C) :- C is A + B.\n";
    write(home, name, &examples, background);
}

/// uncle/2 over a population in which three siblings are born at a time: about five facts a person,
/// and an example for every other. Each of `extra` further predicates has a fact for each person,
/// and says nothing about uncles.
pub fn family(home: &Home, name: &str, people: usize, extra: usize) {
    let mut below = dice();
    let (mut facts, mut examples) = (vec![String::new(); 4 + extra], Vec::new());
    for eldest in (0..people).step_by(3) {
        let brood = eldest..eldest + 3;
        for (a, b) in brood
            .clone()
            .flat_map(|a| brood.clone().map(move |b| (a, b)))
            .filter(|&(a, b)| a != b && a % 2 == 0)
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
                    examples
                        .extend((below(12) == 0).then(|| (below(1 << 30), relative, child, label)));
                }
            }
        }
        for (person, number) in
            brood.clone().flat_map(|person| (0..extra).map(move |number| (person, number)))
        {
            writeln!(facts[4 + number], "knows{number}(p{person}, p{}).", below(people)).unwrap();
        }
    }
    // One who is not an uncle through one parent may be through the other.
    let parents: std::collections::HashSet<&str> = facts[3].lines().collect();
    let is_uncle = |relative: usize, child: usize| {
        let is_sibling_a_parent = |other: usize| {
            other != relative && parents.contains(&*format!("parent(p{other}, p{child})."))
        };
        relative.is_multiple_of(2)
            && (relative / 3 * 3..relative / 3 * 3 + 3).any(is_sibling_a_parent)
    };
    examples.retain(|&(_, relative, child, label)| (label == "pos") == is_uncle(relative, child));
    examples.sort_unstable();
    let lines = examples
        .iter()
        .map(|(_, relative, child, label)| format!("{label}(uncle(p{relative}, p{child})).\n"));
    home.write(&format!("{name}/examples.pl"), &lines.collect::<String>());
    home.write(&format!("{name}/background.pl"), &facts.concat());
}

/// A table with an id, `columns` columns of numbers and of words in turn, and one of `classes`
/// labels, which depends on three of them. One cell in fifty is empty, and one label in twenty is
/// wrong.
pub fn table(home: &Home, name: &str, rows: usize, columns: usize, classes: usize) {
    let header: Vec<String> = (0..columns).map(|column| format!("Column {column}")).collect();
    let (mut below, mut text) = (dice(), format!("id,{},label\n", header.join(",")));
    for row in 0..rows {
        let values: Vec<usize> =
            (0..columns).map(|column| below(if column % 2 == 0 { 10_000 } else { 5 })).collect();
        let is_special = values[1] == 0 && values[2] > 3_000;
        let class = if is_special { 0 } else { values[0] * classes / 10_000 };
        write!(text, "{row},").unwrap();
        for (column, value) in values.iter().enumerate() {
            match (below(50), column % 2) {
                (0, _) => text.push(','),
                (_, 0) => write!(text, "{:.2},", *value as f64 / 100.0).unwrap(),
                _ => write!(text, "kind{value},").unwrap(),
            }
        }
        writeln!(text, "class{}", if below(20) == 0 { below(classes) } else { class }).unwrap();
    }
    home.write(name, &text);
}

/// A shop of four tables with about this many rows in all, as a folder of CSV files. A customer is
/// loyal if they have bought a toy, and are 40 or older. One label in thirty is wrong.
pub fn shop(home: &Home, name: &str, rows: usize) {
    let (mut below, products) = (dice(), 200);
    let headers = [
        "id,age,town,loyal",
        "id,customer_id,amount,due",
        "order_id,product_id,quantity",
        "id,category,price",
    ];
    let mut texts = headers.map(|header| format!("{header}\n"));
    let mut order = 0;
    for customer in 1..=rows / 10 {
        let (age, mut has_a_toy) = (18 + below(60), false);
        for _ in 0..below(7) {
            order += 1;
            let (amount, month, day) = (5 + below(200), 1 + below(12), 1 + below(28));
            writeln!(texts[1], "{order},{customer},{amount},2024-{month:02}-{day:02}").unwrap();
            for _ in 0..1 + below(3) {
                let product = 1 + below(products);
                has_a_toy |= product % 5 == 0;
                writeln!(texts[2], "{order},{product},{}", 1 + below(5)).unwrap();
            }
        }
        let is_loyal = (has_a_toy && age >= 40) != (below(30) == 0);
        writeln!(
            texts[0],
            "{customer},{age},town{},{}",
            below(6),
            if is_loyal { "yes" } else { "no" }
        )
        .unwrap();
    }
    for product in 1..=products {
        let category = ["toys", "books", "tools", "food", "shoes"][product % 5];
        writeln!(texts[3], "{product},{category},{}", 1 + below(90)).unwrap();
    }
    for (table, text) in ["customers", "orders", "items", "products"].iter().zip(texts) {
        home.write(&format!("{name}/{table}.csv"), &text);
    }
}

/// A graph of about this many triples and 200 relations, as `graph.tsv`, with one link in a hundred held
/// out in `test.tsv`. Half of the relations are random, and some things have far more links than others.
/// Each of the rest follows, nine times in ten, from a path of two of those.
pub fn graph(home: &Home, triples: usize) {
    let (mut below, things, mut texts) = (dice(), triples / 10, [String::new(), String::new()]);
    let mut edges = vec![vec![Vec::new(); things]; 100];
    for (relation, edges) in edges.iter_mut().enumerate() {
        for _ in 0..triples / 200 {
            // A relation leads from one of twenty kinds of thing to the next kind.
            let popular = 1 + below(things / 20);
            let (from, to) = (
                20 * below(things / 20) + relation % 20,
                20 * below(popular) + (relation + 1) % 20,
            );
            edges[from].push(to);
            writeln!(texts[0], "e{from}\tr{relation}\te{to}").unwrap();
        }
    }
    for relation in 0..100 {
        let second = &edges[(relation + 21) % 100];
        for (from, middles) in edges[relation].iter().enumerate() {
            for to in middles.iter().flat_map(|&middle| &second[middle]) {
                if below(10) > 0 {
                    writeln!(texts[usize::from(below(100) == 0)], "e{from}\ts{relation}\te{to}")
                        .unwrap();
                }
            }
        }
    }
    home.write("graph.tsv", &texts[0]);
    home.write("test.tsv", &texts[1]);
}
