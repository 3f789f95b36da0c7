//! Tells the format of a `cvrp` or `vrptw` file from its content.

use super::document::{Document, Site};
use super::doubts::doubts;
use super::instance::MAX_CUSTOMERS;
use super::{Instance, Options, Rounding, Solution, solution, tour, tsplib};
use crate::Result;
use crate::input::Source;
use crate::kit::sheet::Layout;
use crate::kit::{Stated, solomon};

const TABLE: Layout<Document> = Layout {
    has_requests: false,
    needs: &["capacity"],
    document: |table| {
        Ok(Document {
            depot: table.hub("depot")?,
            customers: table.list("customers")?,
            distances: table.matrix("distances")?,
            travel_times: table.matrix("times")?,
            ..Document::default()
        })
    },
};

/// `timed` tells `vrptw` from `cvrp`.
pub(in crate::problems) fn read(source: &Source, options: &Options, timed: bool) -> Result<Instance> {
    let (document, refuse) = TABLE.read(source, options, &|| document(source, options))?;
    if timed && !source.is_json() && !document.has_windows() {
        return Err(source.error("the instance has no time windows; its problem is cvrp, not vrptw"));
    }
    Instance::new(document, options, timed, refuse).inspect(|instance| source.warn(doubts(instance)))
}

fn document(source: &Source, options: &Options) -> Result<Document> {
    if source.is_json() {
        source.json_with_matrices()
    } else if solomon::recognises(source) {
        from_solomon(source)
    } else if tsplib::recognises(source) {
        tsplib::read(source, options.rounding.is_some())
    } else {
        Err(source.error(
            "unknown format; expected JSON (which opens with `{`), a CVRPLIB file (with DIMENSION), \
             a Solomon file (a name, then VEHICLE) or a table (with headings such as `x,y,demand`)",
        ))
    }
}

fn from_solomon(source: &Source) -> Result<Document> {
    let table = solomon::read(source, MAX_CUSTOMERS)?;
    let mut customers = Vec::new();
    // Some copies number the depot 1.
    for (expected, row) in (table.rows[0].number.min(1)..).zip(&table.rows) {
        if row.number != expected {
            let cause = format!("expected node {expected}, but found node {}", row.number);
            return Err(source.error_at(row.line, cause));
        }
        let site = Site {
            x: Some(row.x),
            y: Some(row.y),
            demand: Some(row.demand),
            ready: Some(row.ready),
            due: Some(row.due),
            service: Some(row.service),
            ..Site::default()
        };
        if let Some(fault) = site.fault(customers.is_empty()) {
            return Err(source.error_at(row.line, fault));
        }
        customers.push(site);
    }
    let depot = customers.remove(0);
    let (name, capacity) = (table.name, table.capacity);
    Ok(Document { name, capacity, rounding: Rounding::Tenth, depot, customers, ..Document::default() })
}

/// A `.sol` file of CVRPLIB, or a tour file of LKH.
pub(in crate::problems) fn solutions(instance: &Instance, source: &Source) -> Result<Vec<Solution>> {
    Ok(vec![if tour::recognises(source) {
        tour::read(instance, source)?
    } else {
        Solution::from_sol(source)?
    }])
}

pub(in crate::problems) fn stated_costs(instance: &Instance, source: &Source) -> Vec<Stated> {
    Vec::from_iter(solution::stated_cost(source).or_else(|| tour::stated_cost(instance, source)))
}
