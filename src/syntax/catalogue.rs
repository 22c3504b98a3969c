//! The metarules that have names.

use rustc_hash::FxHashMap;

use super::Operators;
use super::metarules::{Metarule, parse_definition};
use crate::logic::{Rule, Terms};

/// The name and definition of each built-in metarule. The first fourteen are the paper's canonical
/// H22 set, in the order of its Table 1.
const NAMED: &[(&str, &str)] = &[
    ("identity", "P(x,y) :- Q(x,y)"),
    ("inverse", "P(x,y) :- Q(y,x)"),
    ("xy_xy_xy", "P(x,y) :- Q(x,y), R(x,y)"),
    ("xy_xy_yx", "P(x,y) :- Q(x,y), R(y,x)"),
    ("chain", "P(x,y) :- Q(x,z), R(z,y)"),
    ("xy_xz_yz", "P(x,y) :- Q(x,z), R(y,z)"),
    ("xy_yx_xy", "P(x,y) :- Q(y,x), R(x,y)"),
    ("xy_yx_yx", "P(x,y) :- Q(y,x), R(y,x)"),
    ("xy_yz_xz", "P(x,y) :- Q(y,z), R(x,z)"),
    ("xy_yz_zx", "P(x,y) :- Q(y,z), R(z,x)"),
    ("xy_zx_yz", "P(x,y) :- Q(z,x), R(y,z)"),
    ("xy_zx_zy", "P(x,y) :- Q(z,x), R(z,y)"),
    ("xy_zy_xz", "P(x,y) :- Q(z,y), R(x,z)"),
    ("xy_zy_zx", "P(x,y) :- Q(z,y), R(z,x)"),
    ("switch", "P(x,y) :- Q(x,z), R(y,z)"),
    ("swap", "P(x,y) :- Q(z,x), R(z,y)"),
    ("tailrec", "P(x,y) :- Q(x,z), P(z,y)"),
    ("precon", "P(x,y) :- Q(x), R(x,y)"),
    ("postcon", "P(x,y) :- Q(x,y), R(y)"),
    ("abduce", "P(X,Y)"),
    ("unit", "P(x,y)"),
    ("meta_monadic", "P(x,y) :- Q(z,u)"),
    ("meta_dyadic", "P(x,y) :- Q(z,u), R(v,w)"),
    ("tom_2", "P :- Q"),
    ("tom_3", "P :- Q, R"),
];

/// The name that stands for the whole canonical set.
const H22: &str = "h22";
const H22_COUNT: usize = 14;

pub(crate) fn built_in_names() -> impl Iterator<Item = &'static str> {
    NAMED.iter().map(|&(name, _)| name).chain([H22])
}

/// The names of the paper's fourteen canonical H22 metarules.
pub(crate) fn canonical_names() -> Vec<&'static str> {
    look_up(H22).iter().map(|&(name, _)| name).collect()
}

/// The names and definitions that `name` stands for. The paper's `XY-XZ-YZ` and `TOM-2` work too.
pub(super) fn look_up(name: &str) -> &'static [(&'static str, &'static str)] {
    let name = name.to_lowercase().replace('-', "_");
    match NAMED.iter().position(|&(known, _)| known == name) {
        Some(at) => &NAMED[at..=at],
        None if name == H22 => &NAMED[..H22_COUNT],
        None => &[],
    }
}

/// The familiar names of sort metarules, by canonical form.
#[derive(Clone)]
pub(crate) struct Catalogue(FxHashMap<Rule, &'static str>);

impl Catalogue {
    pub(crate) fn new(terms: &Terms, operators: &Operators) -> Catalogue {
        let mut names = FxHashMap::default();
        for &(name, text) in NAMED {
            if let Ok(Metarule::Sort(rule)) = parse_definition(terms, operators, text) {
                // Of two names for one metarule, prefer a word, such as `switch`, to `xy_xz_yz`.
                let known: &mut &str = names.entry(rule.canonical(terms)).or_insert(name);
                if known.starts_with("xy_") && !name.starts_with("xy_") {
                    *known = name;
                }
            }
        }
        Catalogue(names)
    }

    pub(crate) fn name(&self, canonical: &Rule) -> Option<&'static str> {
        self.0.get(canonical).copied()
    }
}
