//! `toil library`.

use std::path::Path;

use serde_json::json;

use super::Exit;
use super::arguments::{Common, LibraryAction};
use super::opened::Opened;
use super::output::Printer;
use crate::engine::Stop;
use crate::inspect::{Ranked, Survey, partial_mark, rank};
use crate::learn::Extent;
use crate::logic::counted;
use crate::problem::{Error, File, Home, Library, read_file, write_file};

/// Carries out `action`. Saving, removing and no action all end by listing the library.
pub(super) fn library(
    action: Option<LibraryAction>,
    common: &Common,
    output: &mut Printer,
) -> Result<Exit, Error> {
    let mut library = Library::open(&Home::find().data)?;
    let mut stop = None;
    match action {
        None => {}
        Some(LibraryAction::Save { problem: folder, all }) => {
            let opened = Opened::new(&folder, common, output)?;
            let problem = opened.problem;
            let learned = opened.run(Extent::Program, output);
            let standings = Survey::new(problem, &learned, &opened.cancel).metarules;
            let chosen = learned
                .metarules
                .iter()
                .zip(standings)
                .filter(|(used, standing)| used.is_in_use() && (all || standing.used > 0));
            let origin = folder.canonicalize().unwrap_or(folder);
            let origin = origin.file_name().unwrap_or_default().to_string_lossy();
            let rules: Vec<_> = chosen.map(|(used, _)| &used.rule).collect();
            let new;
            (library, new) = Library::change(&Home::find().data, |library| {
                Ok(library.add(problem, &rules, &origin))
            })?;
            stop = learned.stop;
            output.note(&format!("Saved {}.", counted(new, "new metarule")));
        }
        Some(LibraryAction::Remove { number }) => {
            let removed;
            (library, removed) = Library::change(&Home::find().data, |library| {
                let index = number.checked_sub(1).filter(|&index| index < library.metarules.len());
                Ok(library.metarules.remove(index.ok_or_else(|| no_such_metarule(number))?))
            })?;
            output.note(&format!("Removed {}", removed.metarule));
        }
        Some(LibraryAction::Rank { problem }) => {
            let (ranked, stop) = ranking(&Opened::new(&problem, common, output)?, &library);
            let line = |entry: &Ranked| {
                let metarule = entry.metarule.replace('\n', " ");
                format!(
                    "{:>3} {:>9} {:>7}  {metarule}\n",
                    entry.number, entry.positives, entry.clauses
                )
            };
            output.result(&json!({ "ranking": ranked, "stopped": stop }), || {
                partial_mark(stop)
                    + "no. positives clauses  metarule\n"
                    + &ranked.iter().map(line).collect::<String>()
            });
            return Ok(stop.into());
        }
        Some(LibraryAction::Add { problem, number }) => {
            return add(&library, &problem, number, common, output);
        }
    }
    let line = |(saved, number): (&crate::problem::Saved, usize)| {
        format!("{number:>3}  {}  % from {}", saved.metarule, saved.origins.join(", "))
            .replace('\n', " ")
            + "\n"
    };
    output.result(&json!({ "library": library.metarules, "stopped": stop }), || {
        library.metarules.iter().zip(1..).map(line).collect()
    });
    if library.metarules.is_empty() {
        output.note("The library is empty. `toil library save PROBLEM` adds to it.");
    }
    Ok(stop.into())
}

fn no_such_metarule(number: usize) -> Error {
    Error::new(format!("the library has no metarule {number}")).help("`toil library` lists them")
}

/// The library's metarules ranked for a problem, and the stop that cut the ranking short, if any.
fn ranking(opened: &Opened, library: &Library) -> (Vec<Ranked>, Option<Stop>) {
    opened.limited(|cancel| {
        (rank(opened.problem, opened.problem.settings(), library, cancel), cancel.check().err())
    })
}

/// Adds metarule `number` of the library to a problem's `metarules.txt`. The default is the best
/// ranked, and nothing is added if that ranking does not finish.
fn add(
    library: &Library,
    folder: &Path,
    number: Option<usize>,
    common: &Common,
    output: &mut Printer,
) -> Result<Exit, Error> {
    let opened = Opened::new(folder, common, output)?;
    let problem = opened.problem;
    if let Some(foreign) = problem.sources.foreign {
        let cause =
            format!("{} is {}, which toil does not write", folder.display(), foreign.name());
        return Err(Error::new(cause).help("`toil import` makes a folder of it"));
    }
    let (ranked, stop) =
        if number.is_none() { ranking(&opened, library) } else { Default::default() };
    if let Some(stop) = stop {
        return Err(Error::stopped(stop, "ranking the library, so nothing is added"));
    }
    let number = number
        .or(ranked.first().filter(|best| best.positives > 0).map(|best| best.number))
        .ok_or_else(|| {
            Error::new("no metarule in the library explains an example of this problem")
        })?;
    let saved =
        library.metarules.get(number.wrapping_sub(1)).ok_or_else(|| no_such_metarule(number))?;
    let rule = saved.rule(problem).ok_or_else(|| {
        Error::new(format!("`{}` in the library is not a sort metarule", saved.metarule))
    })?;
    let path = folder.join(File::Metarules.name());
    let (text, format) = read_file(&path)?.unwrap_or_default();
    write_file(&path, &problem.with_pinned(&text, &[&rule]), format)?;
    output.note(&format!("{} now has {}", path.display(), saved.metarule));
    output.result(&json!({ "added": saved }), String::new);
    Ok(Exit::Finished)
}
