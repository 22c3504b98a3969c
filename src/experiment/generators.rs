//! Problems of any size, after the paper's data sets. Each generator gives the four texts of a
//! problem's folder: examples, background, metarules and settings.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

use crate::logic::Random;
use crate::problem::BUNDLED;

/// Which examples get the wrong label.
#[derive(Clone, Copy, PartialEq, Debug)]
pub(crate) enum Noise {
    None,
    /// Some negatives are labelled positive.
    FalsePositives,
    /// Some positives are labelled negative.
    FalseNegatives,
    /// Both kinds, but each example with a wrong label keeps its right label too.
    Ambiguities,
}

/// The four texts of a bundled problem.
fn bundled(name: &str) -> [String; 4] {
    BUNDLED
        .iter()
        .find(|bundled| bundled.name == name)
        .map(|bundled| bundled.texts.map(String::from))
        .unwrap_or_default()
}

/// The bundled grid world, with `size` by `size` cells.
pub(crate) fn grid(size: usize) -> [String; 4] {
    bundled("grid").map(|text| text.replace("size(4).", &format!("size({size}).")))
}

/// A random acyclic graph, in which two nodes are linked by a path either way or by a shared
/// parent. `rate` is the fraction of the positives or negatives that `noise` mislabels.
pub(crate) fn graph(nodes: usize, noise: Noise, rate: f64, seed: u64) -> [String; 4] {
    let [_, template, metarules, _] = bundled("graph");
    let mut random = Random::new(seed);
    // The bundled background has its rules first, and its facts from `green(n1)` on.
    let mut background = template.split("green(n1).").next().unwrap_or_default().to_owned();
    let colours: Vec<bool> =
        (0..nodes).map(|node| if node < 2 { node == 0 } else { random.below(2) == 0 }).collect();
    for (name, colour) in [("green", true), ("amber", false)] {
        background.extend(
            (0..nodes)
                .filter(|&node| colours[node] == colour)
                .map(|node| format!("{name}(n{}).\n", node + 1)),
        );
    }
    let mut parents = vec![Vec::new(); nodes];
    let mut ancestors = vec![FixedBitSet::with_capacity(nodes); nodes];
    for node in 1..nodes {
        // Parents come from the later half of the earlier nodes, which keeps both labels common at
        // any size.
        let earlier: Vec<usize> = ((node - 1) / 2..node).collect();
        let count = if random.below(3) == 0 { 2 } else { 1 };
        parents[node] = random.sample(&earlier, count);
        for &parent in &parents[node] {
            background += &format!("edge(n{}, n{}).\n", parent + 1, node + 1);
            ancestors[node] = &ancestors[node] | &ancestors[parent];
            ancestors[node].insert(parent);
        }
    }
    let is_linked = |&(a, b): &(usize, usize)| {
        ancestors[a][b]
            || ancestors[b][a]
            || parents[a].iter().any(|parent| parents[b].contains(parent))
    };
    let pairs =
        || (0..nodes).flat_map(|a| (0..nodes).filter(move |&b| a != b).map(move |b| (a, b)));
    let (linked, unlinked): (Vec<_>, Vec<_>) = pairs().partition(is_linked);
    let mut wrong = FxHashSet::default();
    for (side, kind) in [(&unlinked, Noise::FalsePositives), (&linked, Noise::FalseNegatives)] {
        if [kind, Noise::Ambiguities].contains(&noise) {
            wrong.extend(random.sample(side, (side.len() as f64 * rate) as usize));
        }
    }
    let mut examples = format!(
        "% A coloured graph of {nodes} nodes from seed {seed}, with {} wrong labels.\n",
        wrong.len()
    );
    for (label, holds) in [("pos", true), ("neg", false)] {
        let has_label = |pair: &(usize, usize)| {
            if wrong.contains(pair) {
                is_linked(pair) != holds || noise == Noise::Ambiguities
            } else {
                is_linked(pair) == holds
            }
        };
        examples.extend(
            pairs()
                .filter(has_label)
                .map(|(a, b)| format!("{label}(linked(n{}, n{})).\n", a + 1, b + 1)),
        );
    }
    let settings = if wrong.is_empty() { "" } else { "reduction = \"mdl\"\n" };
    [examples, background, metarules, settings.into()]
}
