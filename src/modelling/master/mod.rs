//! The master of a model, for the driver. `models/model.md` says why its bounds hold.

mod branching;
mod callback;
mod decoding;
mod driver;
mod patterns;
mod pricer;
mod reformulation;
mod route_search;

use std::sync::Mutex;

use self::driver::Master;
use self::reformulation::Reformulation;
use self::route_search::RouteSearch;
use super::{Solution, Statement};
use crate::run::{Incumbent, Run, lock};
use crate::{Error, Result, Stop, branch_price, routing};

/// The first error of a callback. The driver's hooks cannot return one.
struct Failure {
    run: Run,
    error: Mutex<Option<Error>>,
}

impl Failure {
    /// An error ends the run.
    fn catch<T>(&self, result: Result<T>) -> Option<T> {
        let end = |error| {
            lock(&self.error).get_or_insert(error);
            self.run.end(Stop::Finished, None);
        };
        result.map_err(end).ok()
    }
}

/// Solves a model by branch-cut-and-price.
pub(crate) fn search(statement: &Statement, run: &Incumbent<'_, Solution>) -> Result<()> {
    super::doubts::doubts(statement.document()).iter().for_each(|doubt| log::warn!("{doubt}"));
    let Some(model) = &Reformulation::new(statement, run).map_err(Error::Input)? else { return Ok(()) };
    let blocks = model.networks.iter().zip(&model.most).map(|(paths, &most)| {
        paths.as_ref().map(|paths| routing::Block { network: &paths.network, group: paths.group, most })
    });
    let (blocks, failure) =
        (&Vec::from_iter(blocks), &Failure { run: Run::clone(run), error: Mutex::new(None) });
    let master =
        Master { model, blocks, failure, route_search: RouteSearch::new(model, blocks, failure, run) };
    let searched = branch_price::search(&master, run);
    lock(&failure.error).take().map_or(searched, Err)
}
