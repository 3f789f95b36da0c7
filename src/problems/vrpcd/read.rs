//! Instance files of `vrpcd` and `pdpcd`, and the solution files of Santos, Mateus and da Cunha.

use super::document::{Document, Point, Request};
use super::instance::MAX_REQUESTS;
use super::{Instance, Options, Solution, Vehicle};
use crate::Result;
use crate::input::Source;
use crate::kit::sheet::Layout;
use crate::kit::solomon::{self, Row};
use crate::kit::{Stated, fields};

const TABLE: Layout<Document> = Layout {
    has_requests: true,
    needs: &["capacity"],
    document: |table| {
        Ok(Document {
            dock: table.hub("dock")?,
            requests: table.list("requests")?,
            distances: table.matrix("distances")?,
            ..Document::default()
        })
    },
};

/// `allows_direct` tells `pdpcd` from `vrpcd`.
pub(in crate::problems) fn read(source: &Source, options: &Options, allows_direct: bool) -> Result<Instance> {
    let other = || {
        if source.is_json() {
            source.json_with_matrices()
        } else if solomon::recognises(source) {
            from_solomon(source)
        } else {
            Err(source.error(
                "unknown format; expected JSON (which opens with `{`), Solomon's layout (a name, then VEHICLE) \
                 or a table (with headings such as `supplier_x` and `load`)",
            ))
        }
    };
    let (document, refuse) = TABLE.read(source, options, &other)?;
    Instance::new(document, options, allows_direct, refuse)
        .inspect(|instance| source.warn(instance.document.doubts().chain(instance.loads.doubt())))
}

/// The order of the rows counts, not their numbers, which repeat in the larger public files.
/// The time columns are no part of these problems.
fn from_solomon(source: &Source) -> Result<Document> {
    let table = solomon::read(source, 2 * MAX_REQUESTS)?;
    let nodes = table.rows.len() - 1;
    if nodes % 2 == 1 {
        return Err(source.error(format_args!(
            "{nodes} nodes follow the dock, but n suppliers and their n customers make an even number"
        )));
    }
    let (suppliers, customers) = table.rows[1..].split_at(nodes / 2);
    let point = |row: &Row| Some(Point::plane(row.x, row.y));
    let request = |(supplier, customer): (&Row, &Row)| {
        if supplier.demand != customer.demand {
            let cause = format!(
                "this customer's demand is {}, but that of its supplier on line {} is {}; \
                 the file must list n suppliers, then their n customers in the same order",
                customer.demand, supplier.line, supplier.demand
            );
            return Err(source.error_at(customer.line, cause));
        }
        Ok(Request {
            supplier: point(supplier),
            customer: point(customer),
            load: supplier.demand,
            ..Request::default()
        })
    };
    Ok(Document {
        name: table.name,
        capacity: table.capacity,
        dock: point(&table.rows[0]),
        requests: suppliers.iter().zip(customers).map(request).collect::<Result<_>>()?,
        ..Document::default()
    })
}

/// Each solution is its cost on a line, then a line `(...) [ 0 suppliers customers 2n+1 ]` for each vehicle.
pub(in crate::problems) fn read_solutions(source: &Source) -> Result<Vec<Solution>> {
    const SHAPE: &str =
        "a solution must be JSON, or a cost and then lines that end in `[ 0 suppliers customers 2n+1 ]`";
    source.ensure_few_words()?;
    let mut solutions: Vec<Solution> = Vec::new();
    for (line, text) in source.lines() {
        if text.parse::<f64>().is_ok() {
            solutions.push(Solution::default());
            continue;
        }
        let refuse = || source.error_at(line, SHAPE);
        let (_, list) = text.strip_suffix(']').and_then(|text| text.split_once('[')).ok_or_else(refuse)?;
        let nodes =
            source.line_tokens(line, list).rest(|words| words.count("a node", 2 * MAX_REQUESTS + 1))?;
        let [0, ref stops @ .., end] = nodes[..] else { return Err(refuse()) };
        let n = end / 2;
        let (pickups, deliveries) = stops.split_at(stops.iter().take_while(|&&node| node <= n).count());
        if end % 2 == 0 || deliveries.iter().any(|&node| node <= n) {
            return Err(refuse());
        }
        let vehicle = Vehicle::new(pickups.to_vec(), deliveries.iter().map(|node| node - n).collect(), false);
        solutions.last_mut().ok_or_else(refuse)?.vehicles.push(vehicle);
    }
    solutions.retain(|solution| !solution.vehicles.is_empty());
    if solutions.is_empty() { Err(source.error(SHAPE)) } else { fields::few_solutions(source, solutions) }
}

/// The costs in such a file. The published ones are off by up to a few units of their last digit.
pub(in crate::problems) fn stated_costs(source: &Source) -> Vec<Stated> {
    let pairs = source.lines().zip(source.lines().skip(1));
    pairs
        .filter(|(_, (_, next))| next.ends_with(']'))
        .filter_map(|((_, text), _)| Some(Stated::parse(text)?.within(0.05)))
        .collect()
}
