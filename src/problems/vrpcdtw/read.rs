//! The two files of Wen et al. (2009), our JSON and tables. Their metres become kilometres, and hours minutes.

use std::path::{Path, PathBuf};

use super::instance::{Document, MAX_REQUESTS};
use super::{Instance, Options};
use crate::input::{Source, Tokens};
use crate::kit::requests::{Request, Site};
use crate::{Error, Result};

pub(super) fn read(source: &Source, options: &Options) -> Result<Instance> {
    options.validate().map_err(Error::Input)?;
    let other = || if source.is_json() { source.json_with_matrices() } else { from_wen(source, options) };
    let (document, is_table, refuse) = Document::TABLE.read_either(source, options, &other)?;
    if options.windows.is_some() && (is_table || source.is_json()) {
        return Err(source.error("our JSON or a table holds its own time windows; leave out --windows"));
    }
    Instance::validate(document, options)
        .map_err(refuse)
        .inspect(|instance| source.warn(instance.document.doubts().chain(instance.scale.doubt())))
}

fn from_wen(source: &Source, options: &Options) -> Result<Document> {
    let mut document = locations(source)?;
    let path = windows_file(source, options).ok_or_else(|| {
        source.error("its time windows are not beside it in NAME_tw.txt; name their file with --windows")
    })?;
    add_windows(&Source::open(&path)?, &mut document.requests)?;
    Ok(document)
}

pub(super) fn windows_file(source: &Source, options: &Options) -> Option<PathBuf> {
    options.windows.clone().or_else(|| beside(source.path()))
}

/// One public file ends in `_twr`.
fn beside(path: &Path) -> Option<PathBuf> {
    let (stem, extension) =
        (path.file_stem()?.to_str()?, path.extension().and_then(|ending| ending.to_str()).unwrap_or("txt"));
    let names =
        ["_tw", "_TW", "_twr"].map(|suffix| path.with_file_name(format!("{stem}{suffix}.{extension}")));
    names.into_iter().find(|name| name.is_file())
}

fn site(words: &mut Tokens<'_>, whose: &str) -> Result<Site> {
    let mut km =
        |axis| Ok(Some(words.number(format_args!("the {axis} coordinate of the {whose}"))? / 1000.0));
    Ok(Site { x: km("x")?, y: km("y")?, ..Site::default() })
}

fn locations(source: &Source) -> Result<Document> {
    let mut lines = source.lines().map(|(line, text)| source.line_tokens(line, text));
    let mut next =
        |what: &str| lines.next().ok_or_else(|| source.error(format_args!("the file ends before {what}")));
    let mut words = next("its first line")?;
    if words.clone().take(5).count() == 4 {
        return Err(words.error("this looks like the file of time windows; name the file of locations"));
    }
    let count = Tokens::count(&mut words, "the number of requests", MAX_REQUESTS)?;
    let capacity = words.non_negative("the capacity")?;
    let (ready, due) =
        (60.0 * words.non_negative("the first hour")?, 60.0 * words.non_negative("the last hour")?);
    let mut document = Document {
        capacity,
        speed: words.non_negative("the speed")? / 60.0,
        preparation_time: words.non_negative("the preparation time")?,
        handling_time: words.non_negative("the time for a pallet")?,
        ..Document::default()
    };
    words.end("the time for a pallet")?;
    for number in 0..=count {
        let mut words =
            next(&if number == 0 { "the cross-dock".into() } else { format!("request {number}") })?;
        if Tokens::count(&mut words, "the number of the line", usize::MAX)? != number {
            return Err(words.error(format_args!(
                "expected number {number}: the cross-dock is 0, and the requests follow in order"
            )));
        }
        let (customer, supplier) = (site(&mut words, "delivery")?, site(&mut words, "pickup")?);
        let load = words.non_negative("the pallets")?;
        words.end("the pallets")?;
        if number > 0 {
            document.requests.push(Request { id: None, supplier, customer, load });
        } else if (customer.x, customer.y, load) == (supplier.x, supplier.y, 0.0) {
            document.dock = Site { ready, due: Some(due), ..customer };
        } else {
            return Err(words.error("the cross-dock must have the same place twice, and no pallets"));
        }
    }
    match lines.next() {
        Some(words) => Err(words.error(format_args!("unexpected text after the {count} requests"))),
        None => Ok(document),
    }
}

fn add_windows(source: &Source, requests: &mut [Request]) -> Result<()> {
    let mut words = source.tokens();
    for (number, request) in (1..).zip(requests.iter_mut()) {
        for (kind, site) in [("delivery", &mut request.customer), ("pickup", &mut request.supplier)] {
            site.ready = words.non_negative(format_args!("the opening of {kind} {number}"))?;
            site.due = Some(words.non_negative(format_args!("the closing of {kind} {number}"))?);
            if site.due < Some(site.ready) {
                return Err(words.error(format_args!("the window of {kind} {number} closes before it opens")));
            }
        }
    }
    words.end(format_args!("the windows of the {} requests", requests.len()))
}
