//! Files of keywords and sections, in the manner of TSPLIB (Reinelt 1991).

use std::collections::BTreeMap;

use super::limits::MAX_MATRIX_VALUES;
use super::source::Lines;
use super::{Source, Tokens};
use crate::Result;

/// A keyword's line, what follows it there, and a section's lines.
pub(crate) struct Entry<'a> {
    pub line: usize,
    pub value: &'a str,
    after: Lines<'a>,
}

impl<'a> Entry<'a> {
    /// The lines of a section, of which the first may stand beside the keyword.
    pub fn body(&self) -> impl Iterator<Item = (usize, &'a str)> + use<'a> {
        let beside = (!self.value.is_empty()).then_some((self.line, self.value));
        beside.into_iter().chain(self.after.clone().take_while(|(_, text)| is_data(text)))
    }
}

pub(crate) struct Sections<'a> {
    pub source: &'a Source,
    entries: BTreeMap<&'static str, Entry<'a>>,
}

fn split_keyword(line: &str) -> (&str, &str) {
    // A spreadsheet quotes a line that holds a comma.
    let line = line.trim_end().strip_prefix('"').and_then(|line| line.strip_suffix('"')).unwrap_or(line);
    let (keyword, rest) =
        line.split_at(line.find(|c: char| c == ':' || c.is_whitespace()).unwrap_or(line.len()));
    (keyword, rest.trim_start().trim_start_matches(':').trim_start())
}

/// A line of data starts with a number, or with a label such as `c12`.
fn is_data(line: &str) -> bool {
    line.starts_with(|c: char| c.is_ascii_digit()) || {
        let word = split_keyword(line).0;
        !word.starts_with(char::is_alphabetic) || word.chars().skip(1).all(|c| c.is_ascii_digit())
    }
}

fn known(word: &str, keywords: &[&'static str]) -> Option<&'static str> {
    keywords.iter().copied().find(|keyword| keyword.eq_ignore_ascii_case(word))
}

impl<'a> Sections<'a> {
    pub fn recognises(source: &Source, keywords: &[&'static str]) -> bool {
        source.lines().take(5).any(|(_, line)| known(split_keyword(line).0, keywords).is_some())
    }

    pub fn split(source: &'a Source, keywords: &[&'static str]) -> Result<Self> {
        source.ensure_words_within(MAX_MATRIX_VALUES)?;
        let (mut entries, mut lines, mut in_section) = (BTreeMap::new(), source.lines(), false);
        while let Some((line, text)) = lines.find(|(_, text)| !(in_section && is_data(text))) {
            let refuse = |cause: String| Err(source.error_at(line, cause));
            let (word, value) = split_keyword(text);
            if entries.contains_key("EOF") {
                return refuse(format!("unexpected `{word:.40}` after EOF"));
            }
            let Some(keyword) = known(word, keywords) else {
                return refuse(format!(
                    "`{word:.40}` is not a supported keyword; correct it, or remove it if it is no constraint"
                ));
            };
            in_section = keyword.ends_with("_SECTION");
            let value = if in_section { value } else { source.short(line, value)? };
            if let Some(first) = entries.insert(keyword, Entry { line, value, after: lines.clone() })
                && keyword != "COMMENT"
            {
                return refuse(format!("{keyword} was already given on line {}", first.line));
            }
        }
        Ok(Self { source, entries })
    }

    pub fn get(&self, keyword: &str) -> Option<&Entry<'a>> {
        self.entries.get(keyword)
    }

    pub fn has(&self, keyword: &str) -> bool {
        self.entries.contains_key(keyword)
    }

    pub fn entry(&self, keyword: &str) -> Result<&Entry<'a>> {
        self.get(keyword).ok_or_else(|| self.source.error(format_args!("{keyword} is missing")))
    }

    pub fn scalar<T>(&self, keyword: &str, read: impl Fn(&mut Tokens<'a>) -> Result<T>) -> Result<T> {
        let entry = self.entry(keyword)?;
        let mut words = self.source.line_tokens(entry.line, entry.value);
        let value = read(&mut words)?;
        words.end(keyword).map(|()| value)
    }

    /// All numbers of a section in which line breaks mean nothing.
    pub fn numbers(&self, keyword: &str, read: impl Fn(&mut Tokens<'a>) -> Result<f64>) -> Result<Vec<f64>> {
        let mut numbers = Vec::new();
        for (line, text) in self.entry(keyword)?.body() {
            numbers.extend(self.source.line_tokens(line, text).rest(&read)?);
        }
        Ok(numbers)
    }
}
