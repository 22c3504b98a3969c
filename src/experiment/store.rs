//! An experiment's folder: its results so far, what they are results of, and its plots.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::protocol::Key;
use super::{Chart, Kind, Quantity, Trial};
use crate::problem::{
    Claim, Error, File, Problem, append_file, claim_folder, read_file, write_own,
};

const FORMAT: u32 = 1;
const RESULTS: &str = "results.csv";

pub(crate) struct Store {
    folder: PathBuf,
    kind: Kind,
    pub(crate) trials: Vec<Trial>,
    /// Each store rewrites the results as it knows them, so a second would lose rows.
    _claim: Claim,
}

/// FNV-1a, which is the same on every machine.
fn fingerprint(problem: &Problem) -> String {
    let bytes = File::ALL.into_iter().map(|file| problem.sources.text(file));
    let bytes = bytes
        .chain(problem.sources.tables.iter().flat_map(|table| {
            [table.path.file_name().and_then(|name| name.to_str()).unwrap_or_default(), &table.text]
        }))
        .chain(problem.sources.targets.iter().map(String::as_str))
        .flat_map(|text| text.bytes().chain([0]));
    format!(
        "{:016x}",
        bytes.fold(0xcbf2_9ce4_8422_2325, |hash: u64, byte| (hash ^ u64::from(byte))
            .wrapping_mul(0x100_0000_01b3))
    )
}

fn header(kind: Kind) -> String {
    format!(
        "run,{},leg,accuracy,seconds,toil_seconds,metarules,clauses,baseline,timed_out",
        if kind == Kind::Curve { "examples" } else { "remaining" }
    )
}

fn row(trial: &Trial) -> String {
    let Trial {
        key: Key { run, step, leg },
        accuracy,
        seconds,
        toil_seconds,
        metarules,
        clauses,
        baseline,
        timed_out,
    } = trial;
    format!(
        "{run},{step},{},{accuracy:.6},{seconds:.6},{toil_seconds:.6},{metarules},{clauses},{baseline:.6},{timed_out}\n",
        leg.name()
    )
}

fn read_row(kind: Kind, line: &str) -> Option<Trial> {
    let [run, step, leg, accuracy, seconds, toil_seconds, metarules, clauses, baseline, timed_out] =
        line.split(',').collect::<Vec<_>>()[..]
    else {
        return None;
    };
    let number = |text: &str| text.parse().ok().filter(|number: &f64| (0.0..1e12).contains(number));
    Some(Trial {
        key: Key {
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
        let (about, path) = (
            json!({ "format": FORMAT, "experiment": kind, "problem": fingerprint(problem), "set": set }),
            folder.join("experiment.json"),
        );
        if read_file(&path)?.is_some_and(|(text, _)| {
            serde_json::from_str::<Value>(&text).ok().as_ref() != Some(&about)
        }) {
            let cause = format!("{} is of another experiment, problem or settings", path.display());
            return Err(Error::new(cause)
                .help("give another --out; to resume, give the same files and --set as before"));
        }
        let (results, header) = (folder.join(RESULTS), header(kind));
        let (text, mut trials) = (read_file(&results)?.unwrap_or_default().0, Vec::new());
        for (line, number) in text
            .split_inclusive('\n')
            .zip(1..)
            .filter(|(line, _)| !["", &header].contains(&line.trim()))
        {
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
        write_own(&path, &format!("{about:#}\n"))?;
        let mut store = Store { folder: folder.to_owned(), kind, trials, _claim: claim };
        store.tidy().map(|()| store)
    }

    /// The trial is kept as it was written, so that a resumed experiment draws the same plots.
    pub(crate) fn add(&mut self, trial: &Trial) -> Result<(), Error> {
        let row = row(trial);
        self.trials.extend(read_row(self.kind, row.trim()));
        append_file(&self.folder.join(RESULTS), &row)
    }

    /// Writes the rows in the protocol's order, each once.
    fn tidy(&mut self) -> Result<(), Error> {
        let is_curve = self.kind == Kind::Curve;
        self.trials.sort_by_key(|Trial { key, .. }| {
            (key.run, is_curve.then_some(key.step), Reverse(key.step), key.leg)
        });
        self.trials.dedup_by_key(|trial| trial.key);
        write_own(
            &self.folder.join(RESULTS),
            &(header(self.kind) + "\n" + &self.trials.iter().map(row).collect::<String>()),
        )
    }

    pub(crate) fn finish(&mut self, title: &str) -> Result<(), Error> {
        self.tidy()?;
        let plot = |(quantity, name)| {
            write_own(
                &self.folder.join::<&str>(name),
                &Chart::new(self.kind, quantity, &self.trials).svg(title),
            )
        };
        [(Quantity::Accuracy, "accuracy.svg"), (Quantity::Time, "time.svg")]
            .into_iter()
            .try_for_each(plot)
    }
}
