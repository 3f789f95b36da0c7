//! A decoded file that knows its name, so that every error can say where it is.

use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::decode::decode;
use super::limits::{self, MAX_FILE_BYTES, MAX_TEXT_BYTES, MAX_WORDS};
use crate::{Error, Result};

#[derive(Clone)]
pub(crate) struct Source {
    path: PathBuf,
    text: String,
}

impl Source {
    pub fn open(path: &Path) -> Result<Self> {
        Self::open_within(path, MAX_FILE_BYTES)
    }

    /// For a kind of file with a limit of its own.
    pub fn open_within(path: &Path, max_bytes: u64) -> Result<Self> {
        let refuse = |cause: &dyn Display| Error::input(format!("{}: {cause}", path.display()));
        let megabytes = max_bytes as f64 / f64::from(1 << 20);
        let too_large =
            |form| refuse(&format_args!("{form}the file is larger than the limit of {megabytes} MB"));
        let file = File::open(path).map_err(|e| refuse(&e))?;
        let declared = file.metadata().map_or(0, |metadata| metadata.len());
        if declared > max_bytes {
            return Err(too_large(""));
        }
        // A pipe declares no length.
        let mut bytes = Vec::with_capacity(declared as usize);
        file.take(max_bytes + 1).read_to_end(&mut bytes).map_err(|e| refuse(&e))?;
        if bytes.len() as u64 > max_bytes {
            return Err(too_large(""));
        }
        // Decoding can triple the size.
        let source = Self::from_bytes(path, &bytes)?;
        if source.text.len() as u64 > max_bytes { Err(too_large("as UTF-8, ")) } else { Ok(source) }
    }

    pub fn from_bytes(path: impl Into<PathBuf>, bytes: &[u8]) -> Result<Self> {
        let mut source = Self { path: path.into(), text: String::new() };
        let warn = || source.warn(["not UTF-8, so read as Windows-1252; names may look wrong"]);
        source.text = decode(bytes, warn).map_err(|cause| source.error(cause))?;
        if source.text.trim().is_empty() {
            return Err(source.error("the file is empty"));
        }
        Ok(source)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// Whether its name says that it is a table. Only where the content does not tell.
    pub fn is_csv(&self) -> bool {
        self.path
            .extension()
            .is_some_and(|ending| ["csv", "tsv"].iter().any(|own| ending.eq_ignore_ascii_case(own)))
    }

    /// The lines that are neither blank nor `#` comments, trimmed, each with its number from 1.
    pub fn lines(&self) -> Lines<'_> {
        Lines { line: 1, rest: &self.text }
    }

    /// For a text format that does not declare its size.
    pub fn ensure_few_words(&self) -> Result<()> {
        self.ensure_words_within(MAX_WORDS)
    }

    pub(super) fn ensure_words_within(&self, most: usize) -> Result<()> {
        if self.text.len() > 2 * most && self.text.split_whitespace().nth(most).is_some() {
            return Err(self.error(limits::too_many(most, "words")));
        }
        Ok(())
    }

    /// Passes on `text`, a name or other free text on line `line`, unless it is too long.
    pub fn short<'a>(&self, line: usize, text: &'a str) -> Result<&'a str> {
        if text.len() > MAX_TEXT_BYTES {
            Err(self.error_at(line, limits::too_long("the text")))
        } else {
            Ok(text)
        }
    }

    /// For legal data that are almost surely a mistake. Each doubt names the cause and the mend.
    pub fn warn(&self, doubts: impl IntoIterator<Item = impl Display>) {
        doubts.into_iter().for_each(|doubt| log::warn!("{}", self.error(doubt)));
    }

    /// Says how a line was understood.
    pub fn note(&self, line: usize, reading: impl Display) {
        log::info!("{}", self.error_at(line, reading));
    }

    pub fn error(&self, cause: impl Display) -> Error {
        Error::input(format!("{}: {cause}", self.path.display()))
    }

    pub fn error_at(&self, line: usize, cause: impl Display) -> Error {
        Error::input(format!("{}: line {line}: {cause}", self.path.display()))
    }
}

pub(super) fn line_ends(text: &str) -> usize {
    text.bytes().filter(|&byte| byte == b'\n').count()
}

#[derive(Clone)]
pub(crate) struct Lines<'a> {
    line: usize,
    rest: &'a str,
}

impl<'a> Iterator for Lines<'a> {
    type Item = (usize, &'a str);

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let (blanks, text) = self.rest.split_at(self.rest.find(|c: char| !c.is_whitespace())?);
            let (text, rest) = text.split_at(text.find('\n').unwrap_or(text.len()));
            (self.line, self.rest) = (self.line + line_ends(blanks), rest);
            if !text.starts_with('#') {
                return Some((self.line, text.trim_end()));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::Value;

    use super::limits::MAX_VALUES;
    use super::{MAX_WORDS, Source};

    fn source(text: &str) -> Source {
        Source::from_bytes("a", text.as_bytes()).unwrap()
    }

    #[test]
    fn lines_keep_their_numbers_across_blank_ones_and_comments() {
        let source = source("# 1\n a #b \n\t\n #2\nc\n #");
        assert_eq!(Vec::from_iter(source.lines()), [(2, "a #b"), (5, "c")]);
        assert_eq!(Vec::from_iter(source.tokens()), ["a", "#b", "c"]);
    }

    #[test]
    fn a_file_is_measured_before_and_after_decoding() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, vec![0x80; 1 << 20]).unwrap();
        let refusal = |max_bytes| Source::open_within(file.path(), max_bytes).err().map(|e| e.to_string());
        assert!(refusal(1 << 19).unwrap().ends_with(": the file is larger than the limit of 0.5 MB"));
        assert!(refusal(1 << 20).unwrap().ends_with("as UTF-8, the file is larger than the limit of 1 MB"));
        assert_eq!(refusal(3 << 20), None);
    }

    #[test]
    fn too_many_values_are_refused_before_any_is_built() {
        let zeros = source(&format!("\n[{}0]", "0, ".repeat(MAX_VALUES)));
        let message = zeros.json::<Value>().unwrap_err().to_string();
        assert_eq!(message, format!("a: line 2: the file holds more than the limit of {MAX_VALUES} values"));
        assert!(zeros.json_with_matrices::<Vec<f64>>().is_ok());
        assert!(source(&"0 ".repeat(MAX_WORDS)).ensure_few_words().is_ok());
        assert!(source(&"0 ".repeat(MAX_WORDS + 1)).ensure_few_words().is_err());
    }

    #[test]
    fn a_message_quotes_little_of_the_file() {
        let long = source(&format!("\"{}\"", "a".repeat(50_000)));
        assert!(long.json::<f64>().unwrap_err().to_string().len() < 500);
    }
}
