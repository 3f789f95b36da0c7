//! The two public layouts (Perboli, Tadei and Vigo 2011; Breunig et al. 2016), our JSON and tables.

use super::instance::{Customer, Document, Level, MAX_CUSTOMERS, MAX_SATELLITES, Satellite};
use super::{Instance, Options};
use crate::Result;
use crate::input::{Sections, Source, Tokens};
use crate::kit::places::Point;
use crate::kit::sheet::Layout;

const KEYWORDS: &[&str] = &[
    "NAME",
    "COMMENT",
    "TYPE",
    "DIMENSION",
    "SATELLITES",
    "CUSTOMERS",
    "EDGE_WEIGHT_TYPE",
    "FLEET_SECTION",
    "L1CAPACITY",
    "L2CAPACITY",
    "L1FLEET",
    "L2FLEET",
    "EDGE_WEIGHT_SECTION",
    "NODE_COORD_SECTION",
    "SATELLITE_SECTION",
    "DEMAND_SECTION",
    "NODE_WEIGHT_DEMAND_SECTION",
    "DEPOT_SECTION",
    "EOF",
];
/// No fleet needs to be larger.
const MAX_FLEET: usize = 1_000_000_000;

const TABLE: Layout<Document> = Layout {
    has_requests: false,
    needs: &["capacity", "max_vehicles", "truck_capacity", "max_trucks"],
    document: |table| {
        Ok(Document {
            trucks: Level::new(0, 0.0),
            vehicles: Level::new(0, 0.0),
            depot: table.hub("depot")?,
            satellites: table.list("satellites")?,
            customers: table.list("customers")?,
            distances: table.matrix("distances")?,
            ..Document::default()
        })
    },
};

pub(super) fn read(source: &Source, options: &Options) -> Result<Instance> {
    let other = || {
        if source.is_json() {
            source.json_with_matrices()
        } else if Sections::recognises(source, KEYWORDS) {
            with_keywords(&Sections::split(source, KEYWORDS)?)
        } else {
            with_tuples(source)
        }
    };
    let (document, refuse) = TABLE.read(source, options, &other)?;
    Instance::validate(document, options)
        .map_err(refuse)
        .inspect(|instance| source.warn(instance.document.doubts().chain(instance.scale.doubt())))
}

fn point(words: &mut Tokens<'_>) -> Result<Point> {
    Ok(Point::plane(words.number("the x coordinate")?, words.number("the y coordinate")?))
}

fn satellite(Point { x, y, .. }: Point) -> Satellite {
    Satellite { x, y, ..Satellite::default() }
}

fn customer(place: Option<Point>, demand: f64) -> Customer {
    let Point { x, y, .. } = place.unwrap_or_default();
    Customer { x, y, demand, ..Customer::default() }
}

fn with_keywords(file: &Sections<'_>) -> Result<Document> {
    let count = |keyword: &str, most| file.scalar(keyword, |words| words.count(keyword, most));
    let level = |fleet, capacity: &str| {
        Ok(Level::new(count(fleet, MAX_FLEET)?, file.scalar(capacity, |words| words.non_negative(capacity))?))
    };
    for (keyword, known) in [("TYPE", "2ECVRP"), ("EDGE_WEIGHT_TYPE", "EUC_2D")] {
        let is_known =
            |value: &str| value.eq_ignore_ascii_case(known) || value.eq_ignore_ascii_case("EXPLICIT");
        if let Some(entry) = file.get(keyword).filter(|entry| !is_known(entry.value)) {
            let cause = format!("{keyword} `{:.40}` is not supported; expected {known}", entry.value);
            return Err(file.source.error_at(entry.line, cause));
        }
    }
    let (satellites, customers) = (count("SATELLITES", MAX_SATELLITES)?, count("CUSTOMERS", MAX_CUSTOMERS)?);
    let nodes = 1 + satellites + customers;
    if count("DIMENSION", usize::MAX)? != nodes {
        let cause =
            format!("DIMENSION must count the depot, the satellites and the customers, which make {nodes}");
        return Err(file.source.error_at(file.entry("DIMENSION")?.line, cause));
    }
    let mut document = Document {
        name: file.get("NAME").map(|entry| entry.value.into()),
        trucks: level("L1FLEET", "L1CAPACITY")?,
        vehicles: level("L2FLEET", "L2CAPACITY")?,
        ..Document::default()
    };
    if file.has("NODE_WEIGHT_DEMAND_SECTION") {
        labelled_nodes(file, &mut document, [satellites, customers])?;
        return Ok(document);
    }
    // A file without it may have been cut off in the middle of a number. Its content is not reliable.
    file.entry("DEPOT_SECTION")?;
    let demands = |rows, unserved: usize| {
        let demands = numbered(file, "DEMAND_SECTION", rows, |words| words.non_negative("the demand"))?;
        if demands[..unserved].iter().any(|&demand| demand > 0.0) {
            let line = file.entry("DEMAND_SECTION")?.line;
            return Err(file
                .source
                .error_at(line, "the depot comes first, and neither it nor a satellite has a demand"));
        }
        Ok(demands[unserved..].to_vec())
    };
    if let Some(entry) = file.get("EDGE_WEIGHT_SECTION") {
        let weights = file.numbers("EDGE_WEIGHT_SECTION", |words| words.non_negative("a weight"))?;
        if weights.len() != nodes * nodes {
            let cause =
                format!("there are {} weights, but a full matrix has {}", weights.len(), nodes * nodes);
            return Err(file.source.error_at(entry.line, cause));
        }
        document.distances = Some(weights.chunks(nodes).map(<[f64]>::to_vec).collect());
        document.satellites = vec![Satellite::default(); satellites];
        document.customers =
            demands(nodes, 1 + satellites)?.into_iter().map(|demand| customer(None, demand)).collect();
    } else {
        let places = numbered(file, "NODE_COORD_SECTION", 1 + customers, point)?;
        document.depot = Some(places[0]);
        document.satellites =
            numbered(file, "SATELLITE_SECTION", satellites, point)?.into_iter().map(satellite).collect();
        let demands = demands(1 + customers, 1)?;
        document.customers =
            places[1..].iter().zip(demands).map(|(&place, demand)| customer(Some(place), demand)).collect();
    }
    Ok(document)
}

/// The lines of a section, which are numbered in order from 0 or from 1.
fn numbered<T>(
    file: &Sections<'_>,
    keyword: &str,
    rows: usize,
    read: impl Fn(&mut Tokens<'_>) -> Result<T>,
) -> Result<Vec<T>> {
    let (entry, mut first) = (file.entry(keyword)?, None);
    let given = entry.body().count();
    if given != rows {
        return Err(file
            .source
            .error_at(entry.line, format_args!("{keyword} has {given} lines, but needs {rows}")));
    }
    let row = |(place, (line, text)): (usize, (usize, &str))| {
        let mut words = file.source.line_tokens(line, text);
        let number = Tokens::count(&mut words, "the node number", usize::MAX)?;
        let expected = *first.get_or_insert(number.min(1)) + place;
        if number != expected {
            return Err(
                words.error(format_args!("nodes must stand in order: expected {expected}, not {number}"))
            );
        }
        let value = read(&mut words)?;
        words.end(format_args!("the values of node {number}")).map(|()| value)
    };
    entry.body().enumerate().map(row).collect()
}

/// Lines such as `c1 x y demand -1`. Some public files repeat a number, so only the order counts.
fn labelled_nodes(file: &Sections<'_>, document: &mut Document, counts: [usize; 2]) -> Result<()> {
    let entry = file.entry("NODE_WEIGHT_DEMAND_SECTION")?;
    for (line, text) in entry.body().filter(|(_, text)| *text != "-1") {
        let mut words = file.source.line_tokens(line, text);
        let label = words.next().unwrap_or_default();
        let place = point(&mut words)?;
        match label.chars().next().map(|letter| letter.to_ascii_lowercase()) {
            Some('c') => document.customers.push(customer(Some(place), words.non_negative("the demand")?)),
            Some('s') => {
                let max_vehicles = Some(Tokens::count(&mut words, "the most vehicles", MAX_FLEET)?);
                document.satellites.push(Satellite { max_vehicles, ..satellite(place) });
            }
            Some('d') if document.depot.replace(place).is_none() => _ = words.number("the depot's stock")?,
            _ => {
                return Err(words.error(format_args!(
                    "`{label:.40}` is not a customer (c), a satellite (s) or the one depot (d)"
                )));
            }
        }
        if words.number("the closing -1")? != -1.0 {
            return Err(words.error("the line must end in -1"));
        }
        words.end("the closing -1")?;
        if document.satellites.len() + document.customers.len() > MAX_SATELLITES + MAX_CUSTOMERS {
            return Err(words.error("there are more nodes than DIMENSION says"));
        }
    }
    let found = [document.satellites.len(), document.customers.len()];
    if found != counts || document.depot.is_none() {
        let cause = format!(
            "expected a depot, {} satellites and {} customers, but found {}, {} and {}",
            counts[0],
            counts[1],
            usize::from(document.depot.is_some()),
            found[0],
            found[1]
        );
        return Err(file.source.error_at(entry.line, cause));
    }
    Ok(())
}

/// Four lines of tuples: the trucks, the vehicles, the depot with the satellites, and the customers.
fn with_tuples(source: &Source) -> Result<Document> {
    source.ensure_few_words()?;
    let mut lines = source
        .lines()
        .map(|(line, text)| (line, text.split('!').next().unwrap_or("")))
        .filter(|line| !line.1.is_empty());
    let mut tuples = |what: &str, most: usize| {
        let (line, text) = lines
            .next()
            .ok_or_else(|| source.error(format_args!("the file ends before the line of the {what}")))?;
        let mut tuples: Vec<String> = Vec::new();
        for word in text.split_whitespace() {
            match tuples.last_mut().filter(|last| last.ends_with(',') || word.starts_with(',')) {
                Some(last) => last.push_str(word),
                None => tuples.push(word.into()),
            }
            if tuples.len() > most {
                return Err(
                    source.error_at(line, format_args!("the line of the {what} has more than {most} tuples"))
                );
            }
        }
        Ok((line, Vec::from_iter(tuples.iter().map(|tuple| tuple.replace(',', " ")))))
    };
    let level = |words: &mut Tokens<'_>| {
        let level = Level {
            count: words.count("the size of the fleet", MAX_FLEET)?,
            capacity: words.non_negative("the capacity")?,
            cost_per_distance: words.non_negative("the cost per distance")?,
            fixed_cost: words.non_negative("the fixed cost")?,
        };
        words.end("the fixed cost").map(|()| level)
    };
    let (line, trucks) = tuples("trucks", 1)?;
    let mut document =
        Document { trucks: level(&mut source.line_tokens(line, &trucks[0]))?, ..Document::default() };
    let (line, vehicles) = tuples("vehicles", 1)?;
    let mut words = source.line_tokens(line, &vehicles[0]);
    let limit = Tokens::count(&mut words, "the most vehicles of a satellite", MAX_FLEET)?;
    document.vehicles = level(&mut words)?;
    let (line, stores) = tuples("depot and the satellites", 1 + MAX_SATELLITES)?;
    for store in &stores {
        let mut words = source.line_tokens(line, store);
        let place = point(&mut words)?;
        if document.depot.is_none() {
            document.depot = Some(place);
        } else {
            let handling_cost = words.peek().map_or(Ok(0.0), |_| words.non_negative("the handling cost"))?;
            let max_vehicles = Some(limit).filter(|&limit| limit < document.vehicles.count);
            document.satellites.push(Satellite { handling_cost, max_vehicles, ..satellite(place) });
        }
        words.end(format_args!("the values `{store:.60}`"))?;
    }
    let (line, customers) = tuples("customers", MAX_CUSTOMERS)?;
    for (number, tuple) in (1..).zip(&customers) {
        let mut words = source.line_tokens(line, tuple);
        document.customers.push(customer(
            Some(point(&mut words)?),
            words.non_negative(format_args!("the demand of customer {number}"))?,
        ));
        words.end(format_args!("the demand of customer {number}"))?;
    }
    match lines.next() {
        Some((line, _)) => Err(source.error_at(line, "unexpected text after the line of the customers")),
        None => Ok(document),
    }
}
