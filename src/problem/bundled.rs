//! The problems that ship inside the binary.

use std::path::{Path, PathBuf};

use super::dataset::create_database;
use super::{Error, write_utf8};

/// A problem from `examples/`, or the starting point for a new one.
pub(crate) struct Bundled {
    pub(crate) name: &'static str,
    /// In the order of [`File::ALL`](super::File::ALL).
    pub(crate) texts: [&'static str; 4],
}

macro_rules! bundled {
    ($name:literal) => {
        bundled!($name, "")
    };
    ($name:literal with settings) => {
        bundled!($name, include_str!(concat!("../../examples/", $name, "/toil.toml")))
    };
    ($name:literal, $settings:expr) => {
        Bundled {
            name: $name,
            texts: [
                include_str!(concat!("../../examples/", $name, "/examples.pl")),
                include_str!(concat!("../../examples/", $name, "/background.pl")),
                include_str!(concat!("../../examples/", $name, "/metarules.txt")),
                $settings,
            ],
        }
    };
}

pub(crate) const BUNDLED: &[Bundled] = &[
    bundled!("family"),
    bundled!("parents"),
    bundled!("bounded_by"),
    bundled!("anbn"),
    bundled!("grid"),
    bundled!("graph"),
    bundled!("grammar"),
    bundled!("even_odd"),
    bundled!("parity"),
    bundled!("membership"),
    bundled!("last" with settings),
    bundled!("filter"),
    bundled!("tree_sum"),
    bundled!("brackets"),
    bundled!("map"),
    bundled!("robot" with settings),
    bundled!("long_rule"),
    bundled!("colours"),
    bundled!("lending"),
    bundled!("frost"),
    bundled!("regulars"),
];

impl Bundled {
    pub(crate) const STARTER: Bundled = bundled!("starter");

    /// A one-line description: the comment on the first line of its examples.
    pub(crate) fn summary(&self) -> &'static str {
        self.texts[0].lines().next().unwrap_or_default().trim_start_matches(['%', ' '])
    }
}

/// A bundled data set: a table or a database, with a column of labels.
pub(crate) struct BundledTable {
    pub(crate) name: &'static str,
    /// The name of the column of labels.
    pub(crate) target: &'static str,
    /// The name and text of each file, the labelled one first. A database's text is the SQL that makes it.
    files: &'static [(&'static str, &'static str)],
}

pub(crate) const BUNDLED_TABLES: &[BundledTable] = &[
    BundledTable {
        name: "orchard",
        target: "grade",
        files: &[
            ("apples.csv", include_str!("../../examples/orchard/apples.csv")),
            ("new.csv", include_str!("../../examples/orchard/new.csv")),
        ],
    },
    BundledTable {
        name: "bookshop",
        target: "customers.came_back",
        files: &[("shop.db", include_str!("../../examples/bookshop/shop.sql"))],
    },
];

impl BundledTable {
    /// Writes its files, and gives the path of the first. It never replaces a file.
    pub(crate) fn create(&self, folder: &Path) -> Result<PathBuf, Error> {
        if let Some((name, _)) =
            self.files.iter().find(|(name, _)| folder.join(name).symlink_metadata().is_ok())
        {
            return Err(Error::new(format!("{} already has a {name}", folder.display()))
                .help("choose another folder"));
        }
        for (name, text) in self.files {
            let path = folder.join(name);
            if name.ends_with(".db") {
                create_database(&path, text)
            } else {
                write_utf8(&path, text)
            }?;
        }
        Ok(folder.join(self.files[0].0))
    }
}
