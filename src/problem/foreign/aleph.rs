//! Aleph's problems: a `.b` file with its `.f` and `.n`, or the single file of SWI-Prolog's pack.

use std::path::{Path, PathBuf};

use super::Conversion;
use super::aleph_bias::AlephBias;
use super::script::{Fate, Script};
use crate::engine::split_clause;
use crate::problem::loads::{Splice, files_of, goals_of, stamped};
use crate::problem::{Error, File, Source};
use crate::syntax::{Remark, Sentence, Span};

/// The extensions of the files of background, positives and negatives.
pub(super) const ENDINGS: [&str; 3] = ["b", "f", "n"];

/// The operators that Aleph declares.
const OPERATORS: &str = ":- op(500, fy, #). :- op(500, fy, *). :- op(900, xfy, because).\n";
/// Directives that only start Aleph, mark out a section, or set up a notebook.
const FRAMING_DIRECTIVES: &str = "aleph aleph_read_all begin_bg end_bg begin_in_pos end_in_pos \
    begin_in_neg end_in_neg induce if else endif use_rendering";
/// Predicates by which a user steers Aleph's own search.
const HOOKS: [(&str, usize); 5] =
    [("false", 0), ("aleph_false", 0), ("prune", 1), ("refine", 2), ("cost", 3)];

/// The paths of a problem's `.b`, `.f` and `.n` files, given one of them or a folder with exactly
/// one `.b` file.
pub(super) fn files(path: &Path) -> Option<[PathBuf; 3]> {
    let has_ending = |path: &Path, endings: &[&str]| {
        path.extension().is_some_and(|extension| endings.iter().any(|ending| extension == *ending))
    };
    let member = if path.is_dir() {
        let paths = path.read_dir().ok()?.flatten().map(|entry| entry.path());
        let [only] =
            paths.filter(|path| has_ending(path, &["b"])).collect::<Vec<_>>().try_into().ok()?;
        only
    } else {
        has_ending(path, &ENDINGS).then(|| path.to_owned())?
    };
    Some(ENDINGS.map(|ending| member.with_extension(ending)))
}

/// Converts an Aleph problem. `first` is its `.b` file or its only file, and `paths` is the result
/// of [`files`].
pub(super) fn convert(
    first: Source,
    paths: Option<[PathBuf; 3]>,
    out: &mut Conversion,
) -> Result<(), Error> {
    let mut bias = AlephBias::default();
    let mut prelude = OPERATORS.to_owned();
    for source in with_loaded_files(&first, out)? {
        let script = Script::read(source, &prelude, out)?;
        prelude += &read_script(&script, &mut bias, out);
    }
    if let Some([_, positives, negatives]) = &paths {
        let positives = Source::required(positives, &mut out.notes)?;
        convert_examples(positives, true, &prelude, &mut bias, out)?;
        if let Some(negatives) = Source::in_folder(negatives, &mut out.notes)? {
            convert_examples(negatives, false, &prelude, &mut bias, out)?;
        }
    }
    bias.finish();
    bias.write(&first, out);
    Ok(())
}

/// Converts a `.f` or `.n` file, in which each sentence is an example.
fn convert_examples(
    source: Source,
    is_positive: bool,
    prelude: &str,
    bias: &mut AlephBias,
    out: &mut Conversion,
) -> Result<(), Error> {
    let script = Script::read(source, prelude, out)?;
    for &sentence in &script.sentences {
        write_example(&script, sentence, is_positive, bias, out);
    }
    Ok(())
}

/// `first`, followed by the files that it loads. Modes and settings may be in any of them.
fn with_loaded_files(first: &Source, out: &mut Conversion) -> Result<Vec<Source>, Error> {
    let mut sources = vec![first.clone()];
    let Some(splice) = Splice::of(&first.text, &first.path, &out.home)? else { return Ok(sources) };
    for remark in splice.remarks {
        let Some(piece) =
            splice.pieces.iter().find(|piece| piece.range.contains(&remark.span.start()))
        else {
            continue;
        };
        out.warn(
            piece.source.as_ref().unwrap_or(first),
            Remark { span: Span::new(piece.from, piece.from), ..remark },
        );
    }
    for source in splice.pieces.into_iter().filter_map(|piece| piece.source) {
        if sources.iter().all(|known| known.path != source.path) {
            sources.push(source);
        }
    }
    out.notes.extend(splice.notes);
    out.loaded.extend(splice.paths.into_iter().map(stamped));
    Ok(sources)
}

/// Writes a file's background and any sections of examples, and adds its declarations to `bias`.
/// Returns its `op` directives, which later files need.
fn read_script(script: &Script, bias: &mut AlephBias, out: &mut Conversion) -> String {
    let terms = script.terms();
    let mut dropped = Vec::new();
    let mut operators = String::new();
    // Inside a section of examples, whether they are positive.
    let mut section = None;
    for &sentence in &script.sentences {
        let is_dropped = if let Some(directive) = script.directive(sentence) {
            let mut is_dropped = false;
            for goal in goals_of(terms, directive) {
                let (name, args) = script.parts(goal);
                match name {
                    "begin_in_pos" | "begin_in_neg" => section = Some(name == "begin_in_pos"),
                    "end_in_pos" | "end_in_neg" => section = None,
                    "op" => operators += &format!(":- {}\n", script.clause(goal)),
                    _ => {}
                }
                let loads_aleph =
                    args.first().is_some_and(|&file| script.show(file) == "library(aleph)");
                is_dropped |= bias.take(script, goal, sentence.span, out)
                    || loads_aleph
                    || files_of(terms, goal).is_some()
                    || FRAMING_DIRECTIVES.split(' ').any(|known| known == name);
            }
            is_dropped
        } else if let Some(is_positive) = section {
            write_example(script, sentence, is_positive, bias, out);
            true
        } else {
            read_clause(script, sentence, bias, out)
        };
        if is_dropped {
            dropped.push(sentence.span.start());
        }
    }
    if script.source.text.contains('#') && out.texts[File::Background as usize].is_empty() {
        out.write(File::Background, OPERATORS, &script.source, Span::default());
    }
    script.write_background(out, |sentence| match dropped.binary_search(&sentence.span.start()) {
        Ok(_) => Fate::Drop,
        Err(_) => Fate::Keep,
    });
    out.write(File::Background, "", &script.source, Span::default());
    operators
}

/// Returns true, with a warning, if a clause is one of the [`HOOKS`] and must be dropped. Any other
/// clause is background, and `bias` notes whether it defines a comparison.
fn read_clause(
    script: &Script,
    sentence: Sentence,
    bias: &mut AlephBias,
    out: &mut Conversion,
) -> bool {
    let (head, body) = split_clause(script.terms(), sentence.term);
    let (name, args) = script.parts(head);
    let is_called =
        script.defined_by(sentence).is_some_and(|functor| script.database.is_called(functor));
    let is_background = is_called && !args.is_empty() || bias.declares(name);
    // A fact such as `cost(a, b, 3)` is data, unless it is about a clause.
    let is_data = body == crate::logic::atom::TRUE
        && args.iter().any(|&arg| arg.is_ground())
        && args.iter().all(|&arg| script.terms().args(arg).is_empty());
    let is_hook = !is_data && HOOKS.contains(&(name, args.len())) && !is_background;
    if is_hook {
        let message = format!(
            "toil has a search of its own, and ignores this clause of {name}/{}",
            args.len()
        );
        out.warn(&script.source, Remark::new(sentence.span, message));
    } else {
        bias.note_clause(script, head, body);
    }
    is_hook
}

/// Writes a sentence as an example, or warns if it is a directive or a rule.
fn write_example(
    script: &Script,
    sentence: Sentence,
    is_positive: bool,
    bias: &mut AlephBias,
    out: &mut Conversion,
) {
    if script.directive(sentence).is_some()
        || split_clause(script.terms(), sentence.term).0 != sentence.term
    {
        out.warn(
            &script.source,
            Remark::new(sentence.span, "this is not an atom, so it is no example, and is left out"),
        );
    } else {
        if is_positive {
            bias.note_positive(script, sentence.term);
        }
        script.write_examples(is_positive, [sentence.term], sentence.span, out);
    }
}
