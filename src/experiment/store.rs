//! An experiment's folder: its results so far, what they are results of, and its plots.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::protocol::TrialKey;
use super::{Chart, Kind, Quantity, Trial};
use crate::problem::{
    Claim, Error, File, Problem, append_file, claim_folder, read_file, write_utf8,
};

/// The version of `experiment.json`.
const FORMAT: u32 = 1;
const RESULTS: &str = "results.csv";

/// An open experiment folder, and the trials that it holds.
pub(crate) struct Store {
    folder: PathBuf,
    kind: Kind,
    pub(crate) trials: Vec<Trial>,
    /// Keeps other commands out of the folder. Each store rewrites the results as it knows them, so
    /// a second would lose rows.
    _claim: Claim,
}

/// A hash of the problem's texts. It is FNV-1a, which is the same on every machine.
fn fingerprint(problem: &Problem) -> String {
    const OFFSET_BASIS: u64 = 0xcbf2_9ce4_8422_2325;
    const PRIME: u64 = 0x100_0000_01b3;
    let sources = &problem.sources;
    let mut texts: Vec<&str> = File::ALL.into_iter().map(|file| sources.text(file)).collect();
    for table in sources.tables.iter() {
        texts.push(table.path.file_name().and_then(|name| name.to_str()).unwrap_or_default());
        texts.push(&table.text);
    }
    texts.extend(sources.targets.iter().map(String::as_str));
    let mut hash = OFFSET_BASIS;
    for byte in texts.iter().flat_map(|text| text.bytes().chain([0])) {
        hash = (hash ^ u64::from(byte)).wrapping_mul(PRIME);
    }
    format!("{hash:016x}")
}

fn header(kind: Kind) -> String {
    format!(
        "run,{},leg,accuracy,seconds,toil_seconds,metarules,clauses,baseline,timed_out",
        if kind == Kind::Curve { "examples" } else { "remaining" }
    )
}

fn row(trial: &Trial) -> String {
    let Trial {
        key: TrialKey { run, step, leg },
        accuracy,
        seconds,
        toil_seconds,
        metarules,
        clauses,
        baseline,
        timed_out,
    } = trial;
    format!(
        "{run},{step},{},{accuracy:.6},{seconds:.6},{toil_seconds:.6},\
         {metarules},{clauses},{baseline:.6},{timed_out}\n",
        leg.name()
    )
}

/// Parses a line of `results.csv`. None if it is not a valid row.
fn read_row(kind: Kind, line: &str) -> Option<Trial> {
    let [run, step, leg, accuracy, seconds, toil_seconds, metarules, clauses, baseline, timed_out] =
        line.split(',').collect::<Vec<_>>()[..]
    else {
        return None;
    };
    let number = |text: &str| text.parse().ok().filter(|number: &f64| (0.0..1e12).contains(number));
    Some(Trial {
        key: TrialKey {
            run: run.parse().ok()?,
            step: step.parse().ok()?,
            leg: *kind.legs().iter().find(|known| known.name() == leg)?,
        },
        accuracy: number(accuracy)?,
        seconds: number(seconds)?,
        toil_seconds: number(toil_seconds)?,
        metarules: metarules.parse().ok()?,
        clauses: clauses.parse().ok()?,
        baseline: number(baseline)?,
        timed_out: timed_out.to_lowercase().parse().ok()?,
    })
}

impl Store {
    /// Opens or starts a folder. It refuses one with the results of another problem, or of other
    /// settings.
    pub(crate) fn open(
        folder: &Path,
        kind: Kind,
        problem: &Problem,
        overrides: &[(String, String)],
    ) -> Result<Store, Error> {
        let claim = claim_folder(folder)?;
        let set: std::collections::BTreeMap<_, _> = overrides.iter().cloned().collect();
        let about = json!({
            "format": FORMAT,
            "experiment": kind,
            "problem": fingerprint(problem),
            "set": set,
        });
        let path = folder.join("experiment.json");
        if read_file(&path)?.is_some_and(|(text, _)| {
            serde_json::from_str::<Value>(&text).ok().as_ref() != Some(&about)
        }) {
            let cause = format!("{} is of another experiment, problem or settings", path.display());
            return Err(Error::new(cause)
                .help("give another --out; to resume, give the same files and --set as before"));
        }
        let results = folder.join(RESULTS);
        let header = header(kind);
        let (text, _) = read_file(&results)?.unwrap_or_default();
        let mut trials = Vec::new();
        for (line, number) in text.split_inclusive('\n').zip(1..) {
            // Files that were joined with `cat` have several headers.
            if line.trim().is_empty() || line.trim() == header {
                continue;
            }
            match read_row(kind, line.trim()) {
                Some(trial) => trials.push(trial),
                // A process that was killed may have left half a row.
                None if !line.ends_with('\n') && number > 1 => {}
                None => {
                    return Err(Error::new(format!(
                        "{}:{number}: this is not a row of `{header}`",
                        results.display()
                    )));
                }
            }
        }
        write_utf8(&path, &format!("{about:#}\n"))?;
        let mut store = Store { folder: folder.to_owned(), kind, trials, _claim: claim };
        store.rewrite()?;
        Ok(store)
    }

    /// Appends a trial to the results. The copy in memory is rounded as the row is, so that a
    /// resumed experiment draws the same plots.
    pub(crate) fn add(&mut self, trial: &Trial) -> Result<(), Error> {
        let row = row(trial);
        self.trials.extend(read_row(self.kind, row.trim()));
        append_file(&self.folder.join(RESULTS), &row)
    }

    /// Rewrites the results with the rows in the protocol's order, each once.
    fn rewrite(&mut self) -> Result<(), Error> {
        let is_curve = self.kind == Kind::Curve;
        // A curve's steps rise, and a replacement's fall.
        self.trials.sort_by_key(|Trial { key, .. }| {
            (key.run, is_curve.then_some(key.step), Reverse(key.step), key.leg)
        });
        self.trials.dedup_by_key(|trial| trial.key);
        write_utf8(
            &self.folder.join(RESULTS),
            &(header(self.kind) + "\n" + &self.trials.iter().map(row).collect::<String>()),
        )
    }

    /// Rewrites the results in order, and draws the two plots.
    pub(crate) fn finish(&mut self, title: &str) -> Result<(), Error> {
        self.rewrite()?;
        for (quantity, name) in [(Quantity::Accuracy, "accuracy.svg"), (Quantity::Time, "time.svg")]
        {
            let chart = Chart::new(self.kind, quantity, &self.trials);
            write_utf8(&self.folder.join(name), &chart.svg(title))?;
        }
        Ok(())
    }
}
