//! The master of a model, for the driver. `models/model.md` says why its bounds hold.

mod branching;
mod callback;
mod decoding;
mod driver;
mod failure;
mod patterns;
mod pricer;
mod question;
mod reformulation;
mod route_search;

use std::sync::Mutex;

use self::driver::Master;
use self::failure::Failure;
use self::reformulation::Reformulation;
use self::route_search::RouteSearch;
use super::{Solution, Statement};
use crate::run::{Incumbent, Run, lock};
use crate::{Error, Result, branch_price, routing};

/// Solves a model by branch-cut-and-price.
pub(crate) fn search(statement: &Statement, run: &Incumbent<'_, Solution>) -> Result<()> {
    super::doubts::doubts(statement.document()).iter().for_each(|doubt| log::warn!("{doubt}"));
    let Some(model) = &Reformulation::new(statement, run).map_err(Error::Input)? else { return Ok(()) };
    let blocks = model.networks.iter().zip(&model.most).map(|(paths, &most)| {
        paths.as_ref().map(|paths| routing::Block { network: &paths.network, group: paths.group, most })
    });
    let (blocks, failure) =
        (&Vec::from_iter(blocks), &Failure { run: Run::clone(run), error: Mutex::new(None) });
    let route_search = RouteSearch::new(model, blocks, failure, run);
    let master = Master { model, blocks, failure, route_search, lazy: Mutex::default() };
    let searched = branch_price::search(&master, run);
    lock(&failure.error).take().map_or(searched, Err)
}
