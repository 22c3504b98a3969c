//! The user's own library of metarules, kept from one problem for another.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{Error, Problem, read_file, write_utf8};
use crate::logic::Rule;
use crate::syntax::{metarule_text, read_metarules};

/// The version of `library.json`.
const FORMAT: u32 = 1;

/// One metarule in the library.
#[derive(Clone, PartialEq, Debug, Serialize, Deserialize)]
pub(crate) struct Saved {
    /// Its text, in the syntax of `metarules.txt`.
    pub(crate) metarule: String,
    /// The problems that it was saved from.
    pub(crate) origins: Vec<String>,
}

/// The contents of `library.json`.
#[derive(Serialize, Deserialize)]
pub(crate) struct Library {
    format: u32,
    pub(crate) metarules: Vec<Saved>,
    #[serde(skip)]
    path: PathBuf,
}

impl Saved {
    /// The metarule parsed into a problem's terms, or `None` if the text is not a sort metarule.
    pub(crate) fn rule(&self, problem: &Problem) -> Option<Rule> {
        read_metarules(problem.terms(), problem.operators(), &self.metarule)
            .entries
            .first()?
            .sort()
            .cloned()
    }
}

impl Library {
    /// Reads the library in `folder`, which is empty if there is no file. A damaged library is an
    /// error, so that nothing overwrites it.
    pub(crate) fn open(folder: &Path) -> Result<Library, Error> {
        let path = folder.join("library.json");
        let Some((text, _)) = read_file(&path)? else {
            return Ok(Library { format: FORMAT, metarules: Vec::new(), path });
        };
        match serde_json::from_str::<Library>(&text) {
            Ok(library) if library.format == FORMAT => Ok(Library { path, ..library }),
            Ok(library) => Err(Error::new(format!(
                "{} is in format {}, which needs a newer toil",
                path.display(),
                library.format
            ))),
            Err(cause) => Err(Error::new(format!("{} is damaged: {cause}", path.display()))
                .help("mend it, or move it away")),
        }
    }

    /// Reads the library, changes it and stores it. Another toil that does the same waits meanwhile,
    /// so both changes last.
    pub(crate) fn change<T>(
        folder: &Path,
        change: impl FnOnce(&mut Library) -> Result<T, Error>,
    ) -> Result<(Library, T), Error> {
        let path = folder.join("library.lock");
        let lock = || {
            std::fs::create_dir_all(folder)?;
            let file = std::fs::File::options().create(true).append(true).open(&path)?;
            file.lock().map(|()| file)
        };
        let _lock = lock()
            .map_err(|cause| Error::new(format!("cannot write {}: {cause}", path.display())))?;
        let mut library = Library::open(folder)?;
        let outcome = change(&mut library)?;
        write_utf8(
            &library.path,
            &(serde_json::to_string_pretty(&library).unwrap_or_default() + "\n"),
        )?;
        Ok((library, outcome))
    }

    /// Adds metarules from the problem called `origin`. Gives how many were new.
    pub(crate) fn add(&mut self, problem: &Problem, rules: &[&Rule], origin: &str) -> usize {
        let (terms, before) = (problem.terms(), self.metarules.len());
        for rule in rules {
            let is_same = |saved: &&mut Saved| {
                saved
                    .rule(problem)
                    .is_some_and(|other| other.canonical(terms) == rule.canonical(terms))
            };
            match self.metarules.iter_mut().find(is_same) {
                Some(saved) if saved.origins.iter().any(|known| known == origin) => {}
                Some(saved) => saved.origins.push(origin.to_owned()),
                None => self.metarules.push(Saved {
                    metarule: metarule_text(terms, problem.operators(), rule) + ".",
                    origins: vec![origin.to_owned()],
                }),
            }
        }
        self.metarules.len() - before
    }
}
