//! Instances from spreadsheets: a table of places or requests, and the options that supply what it lacks.

mod columns;
mod options;
mod record;
mod sites;

use std::path::PathBuf;

pub(crate) use options::{Kind, Replaces, Supplement, Supplied, Supplies, help, options};
pub(crate) use sites::Sites;

use super::solomon;
use crate::input::Source;
use crate::{Error, Result};

/// For the options that name a matrix.
pub(crate) type File = PathBuf;

/// How a table becomes the document of a problem.
pub(crate) struct Layout<D> {
    /// Whether a row is a request with two ends, or a place.
    pub has_requests: bool,
    /// The options without which a table is no instance.
    pub needs: &'static [&'static str],
    pub document: fn(&mut Sites<'_>) -> Result<D>,
}

impl<D> Layout<D> {
    /// Reads what `other` reads, or else a table, and applies the options. The function that it returns makes an
    /// error of a cause with a JSON path, which in a table becomes a line.
    pub fn read<'a>(
        &self,
        source: &'a Source,
        options: &dyn Replaces<D>,
        other: &dyn Fn() -> Result<D>,
    ) -> Result<(D, impl Fn(String) -> Error + use<'a, D>)> {
        self.read_either(source, options, other).map(|(document, _, refuse)| (document, refuse))
    }

    /// The same, and whether it was a table.
    pub fn read_either<'a>(
        &self,
        source: &'a Source,
        options: &dyn Replaces<D>,
        other: &dyn Fn() -> Result<D>,
    ) -> Result<(D, bool, impl Fn(String) -> Error + use<'a, D>)> {
        let supplement = options.supplement();
        let other = other();
        let is_table = other.is_err();
        let (mut document, lines) = match other {
            Ok(document) => supplement.ensure_none_for_tables(source).map(|()| (document, Vec::new()))?,
            Err(fault) if source.is_json() || solomon::recognises(source) => return Err(fault),
            Err(fault) => {
                let example = columns::example(self.has_requests);
                let headless = source.error(format_args!("no row holds headings such as `{example}`"));
                let sites = Sites::find(source, self.has_requests, &supplement)?;
                let mut sites = sites.ok_or(if source.is_csv() { headless } else { fault })?;
                supplement.needs(source, self.needs)?;
                ((self.document)(&mut sites)?, sites.finish())
            }
        };
        options.replace(&mut document);
        let refuse = move |cause: String| {
            let located = lines.iter().find_map(|(path, line)| {
                Some(source.error_at(*line, cause.strip_prefix(path)?.strip_prefix(['.', ':'])?.trim_start()))
            });
            located.unwrap_or_else(|| source.error(&cause))
        };
        Ok((document, is_table, refuse))
    }
}
