//! Metarules as the paper and Louise print them, with names in brackets, quantifiers, LaTeX or
//! mathematical letters.

use unicode_normalization::UnicodeNormalization;

use super::lexer::is_word;

/// Pasted spellings and their plain replacements, applied in this order.
const SPELLINGS: [(&str, &str); 14] = [
    ("\\leftarrow", "←"),
    ("\\gets", "←"),
    ("⟵", "←"),
    (":−", ":-"),
    (":–", ":-"),
    ("\\exists", "∃"),
    ("\\forall", "∀"),
    ("\\mathcal", ""),
    ("\\emph", ""),
    ("\\in", "∈"),
    ("\\wedge", ","),
    ("∧", ","),
    ("\\\\", ""),
    ("\\,", " "),
];
/// This many of the first [`SPELLINGS`], the arrows and quantifiers, mark a line as pasted.
const TELLTALE_SPELLINGS: usize = 7;

/// A pasted metarule rewritten in the notation of `metarules.txt`, or `None` if `line` is not in
/// one of these notations.
pub(super) fn plain(line: &str) -> Option<String> {
    // Louise's configuration has `name metarule 'definition'.`
    if let Some((name, definition)) =
        line.trim_start_matches("configuration:").split_once(" metarule ")
    {
        let definition =
            definition.trim().trim_end_matches('.').strip_prefix('\'')?.strip_suffix('\'')?;
        return Some(with_name(name, definition));
    }
    let is_mathematical =
        |c: char| matches!(c, '∃' | '∀' | '⟵' | '∧' | 'ℎ' | '\u{1d400}'..='\u{1d7ff}');
    let is_pasted = line.starts_with(['(', '$'])
        || line.contains(is_mathematical)
        || SPELLINGS[..TELLTALE_SPELLINGS].iter().any(|known| line.contains(known.0));
    if !is_pasted || line.contains('\'') {
        return None;
    }
    let mut line: String = line.nfkc().collect();
    for (old, new) in SPELLINGS {
        line = line.replace(old, new);
    }
    let line = line.replace(['$', '&'], " ").replace("_{", " ").replace(['{', '}'], " ");
    let line = line.trim();
    let (name, line) =
        line.strip_prefix('(').and_then(|rest| rest.split_once(')')).unwrap_or(("", line));
    // The head is the word before the first bracket or arrow.
    let before_head =
        line[..line.find(['(', '←']).or(line.find(":-")).unwrap_or(line.len())].trim_end();
    let (prefix, rule) = line.split_at(before_head.trim_end_matches(is_word).len());
    let (label, quantifiers) = prefix.split_at(prefix.find(['∃', '∀']).unwrap_or(prefix.len()));
    Some(with_name(if name.is_empty() { label } else { name }, &requantified(rule, quantifiers)))
}

/// The line `name: definition`, with the name in snake case. Only the definition if the name is
/// empty.
fn with_name(name: &str, definition: &str) -> String {
    let name: Vec<&str> = name.split(|c| !is_word(c)).filter(|word| !word.is_empty()).collect();
    if name.is_empty() {
        definition.trim().into()
    } else {
        format!("{}: {}", name.join("_").to_lowercase(), definition.trim())
    }
}

/// The rule with each argument in the case that its quantifier needs: upper for `∃`, and lower for
/// `∀`. A changed name gets a trailing `_`, so that `X` does not merge with `x`.
fn requantified(rule: &str, quantifiers: &str) -> String {
    let quantifier = |word: &str| {
        let is_whole = |&(at, _): &(usize, &str)| {
            let (before, after) = (&quantifiers[..at], &quantifiers[at + word.len()..]);
            !before.ends_with(is_word)
                && !after.starts_with(is_word)
                && !before.trim_end().ends_with('∈')
        };
        let (at, _) = quantifiers.match_indices(word).find(is_whole)?;
        quantifiers[..at].chars().rfind(|c| matches!(c, '∃' | '∀'))
    };
    let mut text = String::new();
    let mut depth = 0;
    for piece in rule.split_inclusive(|c| !is_word(c)) {
        let word = piece.trim_end_matches(|c| !is_word(c));
        match quantifier(word).filter(|_| depth > 0 && !word.is_empty()) {
            Some('∀') if word.starts_with(char::is_uppercase) => {
                text += &format!("{}_{}", word.to_lowercase(), &piece[word.len()..])
            }
            Some('∃') if word.starts_with(char::is_lowercase) => {
                text += &format!("{}_{}", word.to_uppercase(), &piece[word.len()..])
            }
            _ => text += piece,
        }
        depth += i32::from(piece.ends_with('(')) - i32::from(piece.ends_with(')'));
    }
    text
}
