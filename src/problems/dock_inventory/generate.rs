//! Random instances around a feasible plan. The data of Coindreau et al. (2021) are private, so the details are ours.

use std::collections::BTreeMap;

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};

use super::instance::{Boxes, Client, Content, Demand, Document, Packing, Product, Vehicle};
use super::instance::{Instance, MAX_DAYS, MAX_PRODUCTS, MAX_VEHICLES, Options, validate, week};
use crate::kit::{choices, fields};
use crate::run::{Rng, rng};
use crate::{Error, Result};

const CONTAINER_LITRES: u64 = 65_000;
const CONTAINER_KG: f64 = 22_000.0;
const TRUCK_KG: f64 = 20_000.0;
/// With more, the file could pass the limits of JSON.
const MAX_CONTAINERS: usize = 2000;
const MAX_ROUTES: usize = 20;

choices! {
    /// The generator's choices.
    pub struct Recipe {
        /// The number of containers, of about 65 cubic metres each
        pub containers: usize as "N" = 8,
        /// The number of trucks
        pub trucks: usize as "N" = 12,
        /// The number of products
        pub products: usize as "N" = 40,
        /// The number of box types: the fewer, the more products can take each other's place
        pub box_types: usize as "N" = 20,
        /// The number of suppliers
        pub suppliers: usize as "N" = 16,
        /// The number of clients
        pub clients: usize as "N" = 3,
        /// The number of days
        pub days: usize as "T" = week(),
        /// The number of trucks that visit each supplier
        pub routes_per_supplier: usize as "N" = 2,
    }
}

pub(super) fn generate(recipe: &Recipe, options: &Options, seed: u64) -> Result<Instance> {
    draw(recipe, &mut rng(seed)).and_then(|document| validate(document, options)).map_err(Error::Input)
}

/// For each of `count` things one of `choices`: each choice once, as far as they go, and then by `pick`.
fn cover(count: usize, choices: usize, rng: &mut Rng, pick: &dyn Fn(&mut Rng) -> usize) -> Vec<usize> {
    let mut chosen = Vec::from_iter((0..count).map(|i| if i < choices { i } else { pick(rng) }));
    chosen.shuffle(rng);
    chosen
}

/// The trucks that visit each supplier. They take turns, so each has about as many suppliers, and at least one.
fn routes(recipe: &Recipe, rng: &mut Rng) -> Vec<Vec<usize>> {
    let (mut routes, mut waiting) = (vec![Vec::new(); recipe.suppliers], Vec::new());
    let visits = recipe.suppliers * recipe.routes_per_supplier.min(recipe.trucks);
    for s in (0..recipe.suppliers).cycle().take(visits.max(recipe.trucks)) {
        while waiting.iter().all(|truck| routes[s].contains(truck)) {
            waiting.extend(0..recipe.trucks);
            waiting.shuffle(rng);
        }
        let place = waiting.iter().position(|truck| !routes[s].contains(truck));
        routes[s].extend(place.map(|place| waiting.swap_remove(place)));
    }
    routes
}

/// Gives a vehicle one box for each entry of `load`, with that product in it.
fn stow(vehicle: &mut Vehicle, mut load: Vec<usize>, products: &[Product]) {
    load.sort_unstable();
    let mut layout = BTreeMap::new();
    for same in load.chunk_by(|a, b| a == b) {
        let (box_type, count) = (products[same[0]].boxes[0].box_type, same.len() as u64);
        *layout.entry(box_type).or_insert(0) += count;
        vehicle.contents.push(Content { product: same[0] + 1, box_type, count, units: None });
    }
    vehicle.boxes = layout.into_iter().map(|(box_type, count)| Boxes { box_type, count }).collect();
}

fn draw(recipe: &Recipe, rng: &mut Rng) -> Result<Document, String> {
    let &Recipe { containers, trucks, products: count, box_types, suppliers, clients, days, .. } = recipe;
    fields::list_length("--containers", containers, MAX_CONTAINERS)?;
    fields::list_length("--trucks", trucks, MAX_VEHICLES)?;
    fields::list_length("--products", count, MAX_PRODUCTS)?;
    fields::list_length("--box-types", box_types, MAX_PRODUCTS)?;
    fields::list_length("--suppliers", suppliers, MAX_PRODUCTS)?;
    fields::list_length("--clients", clients, MAX_VEHICLES)?;
    fields::list_length("--days", days, MAX_DAYS)?;
    fields::list_length("--routes-per-supplier", recipe.routes_per_supplier, MAX_ROUTES)?;

    // The litres of each box type, and its kilograms.
    let sizes = Vec::from_iter((0..box_types).map(|_| {
        let litres = rng.random_range(200..=2000_u64);
        (litres, litres * rng.random_range(100..=300) / 1000)
    }));
    let zipf = Vec::from_iter((1..=box_types).scan(0.0, |sum, rank| {
        *sum += 1.0 / rank as f64;
        Some(*sum)
    }));
    let types = cover(count, box_types, rng, &|rng| {
        let drawn = rng.random_range(0.0..zipf[box_types - 1]);
        zipf.partition_point(|&sum| sum < drawn)
    });
    let mut products = Vec::from_iter(types.iter().map(|&b| {
        let (units, weight) = (rng.random_range(1..=50), (sizes[b].1 + rng.random_range(0..=10)) as f64);
        let (volume, box_type) = (sizes[b].0 as f64 / (1000 * units) as f64, b as u64 + 1);
        Product { id: None, volume, stock: 0, boxes: vec![Packing { box_type, units, weight }] }
    }));
    let sources = cover(count, suppliers, rng, &|rng| rng.random_range(0..suppliers));
    let mut ranges = vec![Vec::new(); clients];
    for (k, c) in
        cover(clients.max(2 * count), clients, rng, &|rng| rng.random_range(0..clients)).iter().enumerate()
    {
        ranges[*c].push(k % count);
    }
    ranges.iter_mut().for_each(|range| range.sort_unstable());
    ranges.iter_mut().for_each(Vec::dedup);

    let routes = routes(recipe, rng);
    let mut inbound = Vec::from_iter((0..trucks).map(|_| {
        let (day, capacity) = (rng.random_range(1..=days), Some(TRUCK_KG));
        (Vehicle { day, capacity, products: Some(Vec::new()), ..Vehicle::default() }, Vec::new(), 0.0)
    }));
    for (p, &source) in sources.iter().enumerate() {
        routes[source].iter().for_each(|&i| inbound[i].0.products.get_or_insert_default().push(p + 1));
    }

    let mut document = Document { problem: Some("dock-inventory".into()), days, ..Document::default() };
    let (in_stock, mut demands) = (rng.random_range(0.2..0.35), vec![BTreeMap::new(); clients]);
    for c in cover(containers, clients, rng, &|rng| rng.random_range(0..clients)) {
        let (mut load, mut litres, mut kilograms) = (Vec::new(), 0, 0.0);
        while let Some(&p) = ranges[c].choose(rng) {
            let Packing { units, weight, .. } = products[p].boxes[0];
            (litres, kilograms) = (litres + sizes[types[p]].0, kilograms + weight);
            if litres > CONTAINER_LITRES || kilograms > CONTAINER_KG {
                break;
            }
            load.push(p);
            *demands[c].entry(p + 1).or_insert(0) += units;
            let roomy =
                Vec::from_iter(routes[sources[p]].iter().filter(|&&i| inbound[i].2 + weight <= TRUCK_KG));
            match roomy.choose(rng).filter(|_| !rng.random_bool(in_stock)) {
                Some(&&i) => {
                    inbound[i].1.push(p);
                    inbound[i].2 += weight;
                }
                None => products[p].stock += units,
            }
        }
        let mut container = Vehicle { client: c + 1, capacity: Some(CONTAINER_KG), ..Vehicle::default() };
        stow(&mut container, load, &products);
        document.containers.push(container);
    }
    for (mut truck, load, _) in inbound {
        stow(&mut truck, load, &products);
        document.trucks.push(truck);
    }
    for demands in demands {
        let demands = demands.into_iter().map(|(product, units)| Demand { product, units }).collect();
        document.clients.push(Client { id: None, demands });
    }
    Ok(Document { products, ..document })
}
