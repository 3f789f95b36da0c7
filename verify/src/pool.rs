//! R8: a list of all the routes within the gap that the supposed solution may use.

use std::collections::HashMap;
use std::rc::Rc;

use crate::certificate::Memory;
use crate::labelling::{Label, Space, Sweep};
use crate::network::Network;
use crate::prices::Prices;
use crate::tree::Limits;
use crate::{Checked, ensure};

const MOST_PATHS: usize = 20_000_000;

/// Its customers, in order.
pub type Route = Rc<[u16]>;

pub fn arcs_of(route: &[u16]) -> impl Iterator<Item = (usize, usize)> {
    let stops = route.iter().map(|&stop| usize::from(stop));
    [0].into_iter().chain(stops.clone()).zip(stops.chain([0]))
}

/// The routes within the gap. Checks the floor.
pub fn within(pool: &[Route], prices: &Prices<'_>, limits: Limits) -> Checked<Vec<Route>> {
    let mut rows_of = vec![Vec::new(); prices.arcs.len()];
    for (index, set) in prices.sets.iter().enumerate() {
        ensure(
            matches!(set.memory, None | Some(Memory::Full)),
            "in a pool, the memory of a row must be full",
        )?;
        set.members.iter().for_each(|&member| rows_of[member].push(index));
    }
    let (mut kept, mut visits) = (Vec::new(), vec![0_u16; prices.sets.len()]);
    for route in pool {
        let mut cost: i128 = arcs_of(route).map(|(i, j)| i128::from(prices.arcs[i][j])).sum();
        visits.fill(0);
        for &index in route.iter().flat_map(|&stop| &rows_of[usize::from(stop)]) {
            let set = &prices.sets[index];
            visits[index] += 1;
            let counts = if set.memory.is_some() { visits[index] % 2 == 0 } else { visits[index] == 1 };
            cost += i128::from(set.charge * i64::from(counts));
        }
        if cost < (2 * limits.floor).into() {
            return Err(format!("the route {route:?} has too low a reduced cost"));
        }
        kept.extend((cost <= (2 * limits.gap).into()).then(|| route.clone()));
    }
    Ok(kept)
}

/// An elementary path from the depot. Its rows of pairs have a full memory.
struct Path {
    label: Label,
    load: i64,
    /// Its cost, and then the sum of i·j over its arcs. The solution has the least rank of all.
    rank: (i128, usize),
    stops: Vec<u16>,
}

/// Paths by their customers, in rising order, and by their last vertex.
type Layer = HashMap<(Vec<u16>, usize), Vec<Path>>;

/// Checks the floor too.
pub fn enumerate(network: &Network, space: &Space) -> Checked<Vec<Route>> {
    let [forward, mut backward] = Sweep::halves(space)?;
    backward.finish(&forward)?;
    let (graph, demands) = (&space.graphs[0], &network.demands);
    let empty = Path { label: Label::default(), load: 0, rank: (0, 0), stops: Vec::new() };
    let (mut layer, mut pool, mut count) = (Layer::from([((Vec::new(), 0), vec![empty])]), Vec::new(), 0);
    while !layer.is_empty() {
        let mut longer = Layer::new();
        for ((set, tail), path) in
            layer.iter().flat_map(|(key, paths)| paths.iter().map(move |path| (key, path)))
        {
            let mut visited = vec![false; graph.arcs.len()];
            set.iter().for_each(|&stop| visited[usize::from(stop)] = true);
            for arc in graph.arcs[*tail].iter().filter(|arc| !visited[arc.head]) {
                let (head, load) = (arc.head, path.load + demands.demand[arc.head]);
                let Some(mut label) = space.arrive(graph, &path.label, *tail, arc) else { continue };
                let neighbours = space.neighbours[head].iter().enumerate();
                label.memory = neighbours.map(|(place, &other)| u32::from(visited[other]) << place).sum();
                label.unpaired = path.label.unpaired;
                if load > demands.capacity || !backward.completes(&label, head, |_| space.beyond) {
                    continue;
                }
                let (mut set, mut stops) = (set.clone(), path.stops.clone());
                if head != 0 {
                    let Some(visiting) = space.visit(label, head) else { continue };
                    set.insert(set.partition_point(|&stop| usize::from(stop) < head), head as u16);
                    stops.push(head as u16);
                    label = visiting;
                }
                let cost = network.cost[*tail][head].unwrap_or(0);
                let rank = (path.rank.0 + i128::from(cost), path.rank.1 + tail * head);
                offer(longer.entry((set, head)).or_default(), Path { label, load, rank, stops }, head == 0);
                count += 1;
                ensure(count <= MOST_PATHS && label.cost > -i64::MAX / 4, "enumeration passes its limits")?;
            }
        }
        let closed = longer.extract_if(|key, _| key.1 == 0).flat_map(|(_, paths)| paths);
        pool.extend(closed.map(|path| Route::from(path.stops)));
        layer = longer;
    }
    pool.sort_unstable();
    Ok(pool)
}

/// Validity needs only the rank and the time. With the reduced cost too, a path stays unless its rival's routes do.
fn offer(paths: &mut Vec<Path>, path: Path, is_closed: bool) {
    let beats = |a: &Path, b: &Path| {
        a.rank < b.rank && (is_closed || a.label.time <= b.label.time && a.label.cost <= b.label.cost)
    };
    if !paths.iter().any(|rival| beats(rival, &path)) {
        paths.retain(|rival| !beats(&path, rival));
        paths.push(path);
    }
}
