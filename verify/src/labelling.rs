//! R7: no route is too cheap, by labelling from both ends. Costs are doubled, as the prices are.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::certificate::{Hint, Memory};
use crate::network::{Network, Schedule, square};
use crate::prices::Prices;
use crate::tree::Limits;
use crate::{Checked, ensure};

/// A label's cost is lowered to this, and must not fall below minus this. Two of them add up within an `i64`.
const MOST_LABEL_COST: i64 = 10_i64.pow(18);
/// Where a walk could have this many stops, they are counted, so that labelling ends.
const MOST_STEPS: i128 = 4000;
const MOST_WAITING: usize = 100_000_000;
const WORDS: usize = 8;

/// A bit for each row of pairs.
pub type Cuts = [u64; WORDS];

/// A walk from the depot, in one direction.
#[derive(Clone, Copy, Default)]
pub struct Label {
    pub cost: i64,
    pub time: i128,
    /// These two stay 0 unless they are limited.
    load: i64,
    stops: u16,
    /// The neighbours of its last stop that it has visited, and remembers.
    pub memory: u32,
    /// Whether it has used an arc that the step removes.
    marked: bool,
    /// The rows in which it has an unpaired visit.
    pub unpaired: Cuts,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Arc {
    pub head: usize,
    cost: i64,
    marked: bool,
    /// The rows whose memory holds it.
    keeps: Cuts,
}

/// The network as one direction travels it.
#[derive(PartialEq)]
pub struct Graph {
    /// For each tail.
    pub arcs: Vec<Vec<Arc>>,
    pub schedule: Schedule,
}

pub struct Space {
    /// Forward and backward.
    pub graphs: [Graph; 2],
    pub neighbours: Vec<Vec<usize>>,
    /// For a vertex and another: the other's bit in a memory at the vertex, or 0.
    bit: Vec<Vec<u32>>,
    /// For each vertex, the rows that count it. For each row, its charge, which is not negative.
    members: Vec<Cuts>,
    charges: Vec<i64>,
    demand: Vec<i64>,
    capacity: i64,
    stop: u16,
    /// No route may cost less than the floor, and no marked one less than `beyond`, which is past the gap.
    floor: i64,
    pub beyond: i64,
}

impl Space {
    /// `arcs` are those before the step, and those after it.
    pub fn new(
        network: &Network,
        prices: &Prices<'_>,
        hint: &Hint,
        arcs: [&[Vec<bool>]; 2],
        limits: Limits,
    ) -> Checked<Self> {
        let vertices = network.cost.len();
        let (mut members, mut remembered) =
            (vec![Cuts::default(); vertices], vec![Cuts::default(); vertices]);
        let mut keeps = square(vertices, |_, _| Cuts::default());
        ensure(prices.sets.len() <= 64 * WORDS, "more than 512 rows of pairs have a dual")?;
        for (index, set) in prices.sets.iter().enumerate() {
            let memory = set.memory.ok_or("outside a pool, a row `touches` has no dual")?;
            ensure(set.charge >= 0, "outside a pool, the dual of a row of pairs must not be positive")?;
            let add = |cuts: &mut Cuts| cuts[index / 64] |= 1 << (index % 64);
            set.members.iter().for_each(|&member| add(&mut members[member]));
            match memory {
                Memory::Full => remembered.iter_mut().for_each(add),
                Memory::Vertices(set) => set.iter().for_each(|&vertex| add(&mut remembered[vertex])),
                Memory::Arcs(arcs) => arcs.iter().for_each(|&[i, j]| add(&mut keeps[i][j])),
            }
        }
        let arc = |i: usize, j: usize, head: usize| {
            let keeps = std::array::from_fn(|w| keeps[i][j][w] | remembered[i][w] & remembered[j][w]);
            arcs[0][i][j].then(|| Arc { head, cost: prices.arcs[i][j], marked: !arcs[1][i][j], keeps })
        };
        let forward = (0..vertices).map(|i| (0..vertices).filter_map(|j| arc(i, j, j)).collect()).collect();
        let backward = (0..vertices).map(|j| (0..vertices).filter_map(|i| arc(i, j, i)).collect()).collect();
        let schedule = network.schedule.clone().unwrap_or_else(|| Schedule::of_loads(&network.demands));
        let is_short = |i: usize, j: usize| {
            arcs[0][i][j] && schedule.duration[i][j] * MOST_STEPS <= schedule.end() - schedule.windows[0].0
        };
        let stop = u16::from(hint.stops || (1..vertices).any(|i| (1..vertices).any(|j| is_short(i, j))));

        let mut neighbours = [&[Vec::new()], &hint.neighbours[..]].concat();
        neighbours.resize(vertices, Vec::new());
        let mut bit = square(vertices, |_, _| 0);
        for (list, bit) in neighbours.iter().zip(&mut bit) {
            let is_valid = list.len() <= 32 && list.iter().all(|other| (1..vertices).contains(other));
            ensure(is_valid, "a neighbourhood must hold at most 32 of the instance's customers")?;
            list.iter().enumerate().for_each(|(place, &other)| bit[other] = 1 << place);
        }
        let has_load = hint.load && network.schedule.is_some();
        Ok(Self {
            graphs: {
                let reversed = Graph { arcs: backward, schedule: schedule.reversed() };
                [Graph { arcs: forward, schedule }, reversed]
            },
            neighbours,
            bit,
            members,
            charges: prices.sets.iter().map(|set| set.charge).collect(),
            demand: network.demands.demand.iter().map(|&demand| if has_load { demand } else { 0 }).collect(),
            capacity: network.demands.capacity,
            stop,
            floor: 2 * limits.floor,
            beyond: 2 * limits.floor.max(limits.gap + 1),
        })
    }

    /// The walk on arriving over an arc, before that visit counts.
    #[inline]
    pub fn arrive(&self, graph: &Graph, label: &Label, tail: usize, arc: &Arc) -> Option<Label> {
        let time = graph.schedule.after(label.time, tail, arc.head)?;
        let (bit, neighbours) = (&self.bit[arc.head], &self.neighbours[tail]);
        (label.memory & self.bit[tail][arc.head] == 0).then(|| Label {
            cost: MOST_LABEL_COST.min(label.cost + arc.cost),
            time,
            memory: bits(label.memory.into())
                .fold(bit[tail], |memory, place| memory | bit[neighbours[place]]),
            marked: label.marked || arc.marked,
            unpaired: std::array::from_fn(|word| label.unpaired[word] & arc.keeps[word]),
            ..*label
        })
    }

    #[inline]
    pub fn visit(&self, mut label: Label, vertex: usize) -> Option<Label> {
        let members = &self.members[vertex];
        label.cost += self.charge(|word| label.unpaired[word] & members[word], i64::MAX);
        label.unpaired = std::array::from_fn(|word| label.unpaired[word] ^ members[word]);
        (label.load, label.stops) = (label.load + self.demand[vertex], label.stops + self.stop);
        (label.load <= self.capacity && usize::from(label.stops) < self.demand.len()).then_some(label)
    }

    /// The charge of some rows, or a part of it that is above `most`.
    #[inline]
    fn charge(&self, rows: impl Fn(usize) -> u64, most: i64) -> i64 {
        let mut total = 0;
        for (word, charges) in self.charges.chunks(64).enumerate() {
            for place in bits(rows(word)) {
                total += charges[place];
                if total > most {
                    return total;
                }
            }
        }
        total
    }

    /// For two labels at one vertex, of which the first is no later and remembers no more.
    #[inline]
    fn dominates(&self, a: &Label, b: &Label) -> bool {
        let slack = b.cost - a.cost - if b.marked && !a.marked { self.beyond - self.floor } else { 0 };
        a.load <= b.load
            && a.stops <= b.stops
            && self.charge(|w| a.unpaired[w] & !b.unpaired[w], slack) <= slack
    }

    /// Whether a walk that has arrived at a vertex, and a label of the other direction there, make a walk below `limit`.
    #[inline]
    fn joins(&self, a: &Label, b: &Label, limit: i64) -> bool {
        let slack = limit - a.cost - b.cost;
        a.memory & b.memory == 0
            && a.load + b.load <= self.capacity
            && usize::from(a.stops + b.stops) < self.demand.len()
            && self.charge(|word| a.unpaired[word] & b.unpaired[word], slack) < slack
    }

    /// A forward and a backward time fit together if they add up to at most this.
    fn end(&self) -> i128 {
        self.graphs[0].schedule.end()
    }

    fn limit(&self, is_marked: bool) -> i64 {
        if is_marked { self.beyond } else { self.floor }
    }
}

/// The places of the ones.
pub fn bits(mut word: u64) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let place = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        place
    })
}

const TOO_CHEAP: &str = "a route has too low a reduced cost";

/// Its time and cost, the tail, and the places of the label and the arc there.
type Extension = (i128, i64, u16, u32, u16);

/// The labels of one direction, made in the order of time.
#[derive(Clone)]
pub struct Sweep<'a> {
    space: &'a Space,
    graph: &'a Graph,
    /// For each vertex, by rising time. Each comes with the least cost so far.
    labels: Vec<Vec<(Label, i64)>>,
    /// The same, by rising memory and then by falling cost.
    by_memory: Vec<Vec<(u32, Vec<Label>)>>,
    /// The soonest first.
    waiting: BinaryHeap<Reverse<Extension>>,
    count: usize,
}

impl<'a> Sweep<'a> {
    /// Labels in both directions until they meet, and checks every route against its limit.
    pub fn halves(space: &'a Space) -> Checked<[Self; 2]> {
        let (end, is_symmetric) = (space.end(), space.graphs[0] == space.graphs[1]);
        let [mut forward, mut backward] =
            [Self::new(space, &space.graphs[0])?, Self::new(space, &space.graphs[1])?];
        while forward.frontier() + if is_symmetric { &forward } else { &backward }.frontier() <= end {
            let is_forward = is_symmetric || forward.count <= backward.count;
            if is_forward { &mut forward } else { &mut backward }.settle(None)?;
        }
        if is_symmetric {
            backward = forward.clone();
        }
        for Reverse(next) in &forward.waiting {
            let Some((arrived, head)) = forward.arrival(next) else { continue };
            ensure(!backward.completes(&arrived, head, |b| space.limit(arrived.marked || b)), TOO_CHEAP)?;
        }
        Ok([forward, backward])
    }

    /// Goes on to the end, with the labels that the other direction's half can complete within the gap.
    pub fn finish(&mut self, other: &Self) -> Checked {
        while !self.waiting.is_empty() {
            self.settle(Some(other))?;
        }
        Ok(())
    }

    /// Whether a label here completes a walk of the other direction, below the limit for its being marked or not.
    pub fn completes(&self, arrived: &Label, vertex: usize, limit: impl Fn(bool) -> i64) -> bool {
        let (labels, latest) = (&self.labels[vertex], self.space.end() - arrived.time);
        let in_time = labels[..labels.partition_point(|(label, _)| label.time <= latest)].iter().rev();
        let mut cheap = in_time.take_while(|(_, least)| arrived.cost + least < limit(true));
        cheap.any(|(label, _)| self.space.joins(arrived, label, limit(label.marked)))
    }

    fn new(space: &'a Space, graph: &'a Graph) -> Checked<Self> {
        let (labels, by_memory) = (vec![Vec::new(); graph.arcs.len()], vec![Vec::new(); graph.arcs.len()]);
        let mut this = Self { space, graph, labels, by_memory, waiting: BinaryHeap::new(), count: 0 };
        this.add(Label { time: graph.schedule.windows[0].0, ..Label::default() }, 0)?;
        Ok(this)
    }

    /// Every walk that ends sooner has a label that is as good.
    fn frontier(&self) -> i128 {
        self.waiting.peek().map_or(self.space.end() + 1, |next| next.0.0)
    }

    fn arrival(&self, &(_, _, tail, label, arc): &Extension) -> Option<(Label, usize)> {
        let (tail, arc) = (usize::from(tail), &self.graph.arcs[usize::from(tail)][usize::from(arc)]);
        Some((self.space.arrive(self.graph, &self.labels[tail][label as usize].0, tail, arc)?, arc.head))
    }

    fn settle(&mut self, other: Option<&Self>) -> Checked {
        let Some((arrived, head)) = self.waiting.pop().and_then(|next| self.arrival(&next.0)) else {
            return Ok(());
        };
        if other.is_none_or(|other| other.completes(&arrived, head, |_| self.space.beyond))
            && let Some(label) = self.undominated(arrived, head)
        {
            self.add(label, head)?;
        }
        Ok(())
    }

    /// No label so far is later than the walk, so times need no comparing.
    #[inline]
    fn undominated(&self, arrived: Label, vertex: usize) -> Option<Label> {
        let label = self.space.visit(arrived, vertex)?;
        let groups = self.by_memory[vertex].iter().take_while(|group| group.0 <= label.memory);
        let rivals = groups.filter(|group| group.0 & !label.memory == 0).map(|group| group.1.iter().rev());
        let mut cheaper = rivals.flat_map(|rivals| rivals.take_while(|rival| rival.cost <= label.cost));
        (!cheaper.any(|rival| self.space.dominates(rival, &label))).then_some(label)
    }

    fn add(&mut self, label: Label, vertex: usize) -> Checked {
        ensure(label.cost >= -MOST_LABEL_COST, "a reduced cost is out of range")?;
        ensure(self.count + self.waiting.len() < MOST_WAITING, "labelling needs too much memory")?;
        let (labels, groups) = (&mut self.labels[vertex], &mut self.by_memory[vertex]);
        let index = labels.len() as u32;
        labels.push((label, labels.last().map_or(label.cost, |last| label.cost.min(last.1))));
        let at = groups.partition_point(|group| group.0 < label.memory);
        if groups.get(at).is_none_or(|group| group.0 != label.memory) {
            groups.insert(at, (label.memory, Vec::new()));
        }
        let group = &mut groups[at].1;
        group.insert(group.partition_point(|other| other.cost >= label.cost), label);
        self.count += 1;

        for (place, arc) in self.graph.arcs[vertex].iter().enumerate() {
            let Some(arrived) = self.space.arrive(self.graph, &label, vertex, arc) else { continue };
            if arc.head == 0 {
                ensure(arrived.cost >= self.space.limit(arrived.marked), TOO_CHEAP)?;
            } else if let Some(next) = self.undominated(arrived, arc.head) {
                self.waiting.push(Reverse((next.time, next.cost, vertex as u16, index, place as u16)));
            }
        }
        Ok(())
    }
}
