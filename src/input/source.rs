//! A decoded file that knows its name, so that every error can say where it is.

use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;

use super::Tokens;
use super::decode::decode;
use crate::{Error, Result};

const MAX_FILE_BYTES: u64 = 256 << 20;

pub(crate) struct Source {
    path: PathBuf,
    text: String,
}

impl Source {
    pub fn open(path: &Path) -> Result<Self> {
        Self::open_within(path, MAX_FILE_BYTES)
    }

    /// For a kind of file with a limit of its own.
    pub(crate) fn open_within(path: &Path, max_bytes: u64) -> Result<Self> {
        let refuse = |cause: &dyn Display| Error::input(format!("{}: {cause}", path.display()));
        let megabytes = max_bytes as f64 / f64::from(1 << 20);
        let too_large = || refuse(&format_args!("the file is larger than the limit of {megabytes} MB"));
        let file = File::open(path).map_err(|e| refuse(&e))?;
        if file.metadata().is_ok_and(|m| m.len() > max_bytes) {
            return Err(too_large());
        }
        // A pipe declares no length.
        let mut bytes = Vec::new();
        file.take(max_bytes + 1).read_to_end(&mut bytes).map_err(|e| refuse(&e))?;
        if bytes.len() as u64 > max_bytes {
            return Err(too_large());
        }
        Self::from_bytes(path, &bytes)
    }

    pub fn from_bytes(path: impl Into<PathBuf>, bytes: &[u8]) -> Result<Self> {
        let mut source = Self { path: path.into(), text: String::new() };
        source.text = decode(bytes).map_err(|cause| source.error(cause))?;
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

    pub fn is_json(&self) -> bool {
        self.text.trim_start().starts_with(['{', '['])
    }

    /// Parses the whole text. An error names the line and the JSON path.
    pub fn json<T: DeserializeOwned>(&self) -> Result<T> {
        let mut parser = serde_json::Deserializer::from_str(&self.text);
        let value = serde_path_to_error::deserialize(&mut parser)
            .map_err(|e| self.json_error(&e.path().to_string(), e.inner()))?;
        parser.end().map_err(|e| self.json_error(".", &e))?;
        Ok(value)
    }

    fn json_error(&self, path: &str, error: &serde_json::Error) -> Error {
        let message = error.to_string();
        let cause = message.rsplit_once(" at line ").map_or(message.as_str(), |(cause, _)| cause);
        match path {
            "." | "?" => self.error_at(error.line(), cause),
            _ => self.error_at(error.line(), format_args!("{path}: {cause}")),
        }
    }

    /// The lines that are not blank, trimmed, each with its number from 1.
    pub fn lines(&self) -> impl Iterator<Item = (usize, &str)> + Clone {
        self.text
            .lines()
            .enumerate()
            .map(|(i, line)| (i + 1, line.trim()))
            .filter(|(_, line)| !line.is_empty())
    }

    /// The words of the whole file, for formats in which line breaks mean nothing.
    pub fn tokens(&self) -> Tokens<'_> {
        Tokens::new(self, 1, &self.text, "file")
    }

    /// The words of `text`, which stands on line `line`.
    pub fn line_tokens<'a>(&'a self, line: usize, text: &'a str) -> Tokens<'a> {
        Tokens::new(self, line, text, "line")
    }

    pub fn error(&self, cause: impl Display) -> Error {
        Error::input(format!("{}: {cause}", self.path.display()))
    }

    pub fn error_at(&self, line: usize, cause: impl Display) -> Error {
        Error::input(format!("{}: line {line}: {cause}", self.path.display()))
    }
}
