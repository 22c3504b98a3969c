//! Metarules as the paper and Louise print them, with names in brackets, quantifiers, LaTeX or
//! mathematical letters.

use unicode_normalization::UnicodeNormalization;

use super::lexer::is_word;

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

/// The line as `metarules.txt` has it, unless it is not in one of these notations.
pub(super) fn plain(line: &str) -> Option<String> {
    if let Some((name, definition)) =
        line.trim_start_matches("configuration:").split_once(" metarule ")
    {
        let definition =
            definition.trim().trim_end_matches('.').strip_prefix('\'')?.strip_suffix('\'')?;
        return Some(named(name, definition));
    }
    let is_mathematical =
        |c: char| matches!(c, '∃' | '∀' | '⟵' | '∧' | 'ℎ' | '\u{1d400}'..='\u{1d7ff}');
    let is_foreign = line.starts_with(['(', '$'])
        || line.contains(is_mathematical)
        || SPELLINGS[..7].iter().any(|known| line.contains(known.0));
    if !is_foreign || line.contains('\'') {
        return None;
    }
    let line = SPELLINGS
        .iter()
        .fold(line.nfkc().collect::<String>(), |line, (old, new)| line.replace(old, new));
    let line = line.replace(['$', '&'], " ").replace("_{", " ").replace(['{', '}'], " ");
    let line = line.trim();
    let (name, line) =
        line.strip_prefix('(').and_then(|rest| rest.split_once(')')).unwrap_or(("", line));
    // The head is the word before the first bracket or arrow.
    let before_head =
        line[..line.find(['(', '←']).or(line.find(":-")).unwrap_or(line.len())].trim_end();
    let (prefix, rule) = line.split_at(before_head.trim_end_matches(is_word).len());
    let (label, quantifiers) = prefix.split_at(prefix.find(['∃', '∀']).unwrap_or(prefix.len()));
    Some(named(if name.is_empty() { label } else { name }, &requantified(rule, quantifiers)))
}

fn named(name: &str, definition: &str) -> String {
    let name: Vec<&str> = name.split(|c| !is_word(c)).filter(|word| !word.is_empty()).collect();
    if name.is_empty() {
        definition.trim().into()
    } else {
        format!("{}: {}", name.join("_").to_lowercase(), definition.trim())
    }
}

/// The rule with the case of each argument as its quantifier has it: capital for `∃`, and lower for
/// `∀`.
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
    let (mut text, mut depth) = (String::new(), 0);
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
