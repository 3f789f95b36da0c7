//! A label of the forward labelling: a plain label, and the state that only some networks and rows need.

use smallvec::{SmallVec, smallvec};

use super::decisions::Tally;
use super::label::Label;
use crate::bits::bits;
use crate::routing::{Count, Network};

/// A set of vertices that needs no allocation for up to 128 of them.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Stops(SmallVec<[u64; 2]>);

impl Clone for Stops {
    #[inline]
    fn clone(&self) -> Self {
        Self(SmallVec::from_slice(&self.0))
    }
}

impl Stops {
    #[inline]
    pub fn has(&self, vertex: usize) -> bool {
        self.0[vertex / 64] & (1 << (vertex % 64)) != 0
    }

    #[inline]
    pub fn set(&mut self, vertex: usize, is_in: bool) {
        let word = &mut self.0[vertex / 64];
        *word = *word & !(1 << (vertex % 64)) | u64::from(is_in) << (vertex % 64);
    }

    #[inline]
    pub fn members(&self) -> impl Iterator<Item = usize> {
        (0..).step_by(64).zip(&self.0).flat_map(|(first, &word)| bits(word).map(move |bit| first + bit))
    }
}

#[derive(Clone)]
pub(super) struct Path<const W: usize> {
    /// It always counts the load.
    pub label: Label<W>,
    /// The true time. After fixing, the label's may be later.
    pub clock: f64,
    /// Of the further resources.
    pub levels: SmallVec<[f64; 2]>,
    /// The pickups whose deliveries are still to come.
    pub open: Stops,
    /// From [`Network::set_of`].
    pub visited: Stops,
    /// While it may yet count in a [`Count::Starts`]: the place of one among the closings, and its own length.
    prefix: Option<(u32, u16)>,
}

impl<const W: usize> Path<W> {
    pub fn at_depot(network: &Network, resource: f64) -> Self {
        let none = |vertices: usize| Stops(smallvec![0; vertices.div_ceil(64)]);
        Self {
            label: Label::at_depot(resource),
            clock: resource,
            levels: network.resources.iter().map(|resource| resource.least[0]).collect(),
            open: none(network.pairs + 1),
            visited: none(network.vertices()),
            prefix: Some((0, 0)),
        }
    }

    /// The path with one more stop, which has this label. `None` if a further resource passes its window.
    #[inline]
    pub fn extended(&self, network: &Network, label: Label<W>, from: usize, to: usize) -> Option<Self> {
        let mut path = Self { label, ..self.clone() };
        for (level, resource) in path.levels.iter_mut().zip(&network.resources) {
            *level = Some(resource.after(*level, from, to)).filter(|&level| level <= resource.most[to])?;
        }
        if let Some(times) = &network.schedule {
            path.clock = (self.clock + times.duration[(from, to)]).max(times.ready[to]);
        }
        if let Some(pickup) = network.pickup_of(to) {
            path.open.set(pickup, false);
        } else if network.delivery_of(to).is_some() {
            path.open.set(to, true);
        }
        path.visited.set(network.set_of(to), network.set_of(to) != 0);
        Some(path)
    }

    /// Charges the path, which has just reached `to`, for the rows that count routes with this very start.
    #[inline]
    pub fn follow(&mut self, closings: &[(Count, f64)], to: usize) {
        let Some((place, length)) = self.prefix.take() else { return };
        let start =
            |place: usize| if let Count::Starts(stops) = &closings[place].0 { &stops[..] } else { &[] };
        let before = if length == 0 { &[] } else { &start(place as usize)[..length.into()] };
        for (place, (_, penalty)) in closings.iter().enumerate() {
            match start(place).strip_prefix(before) {
                Some(&[last]) if usize::from(last) == to => self.label.cost += penalty,
                Some(&[next, ..]) if usize::from(next) == to => {
                    self.prefix = Some((place as u32, length + 1))
                }
                _ => {}
            }
        }
    }

    #[inline]
    fn uses_no_more(&self, other: &Self) -> bool {
        self.label.resource <= other.label.resource
            && self.label.load <= other.label.load
            && self.clock <= other.clock
            && self.levels.iter().zip(&other.levels).all(|(own, other)| own <= other)
    }

    /// Whatever completes `other` then completes this path too, which ends no later. It is charged for each row
    /// in which it may count where `other` does not.
    #[inline]
    pub fn dominates(&self, other: &Self, cuts: &[[f64; 64]; W], closings: &[(Count, f64)]) -> bool {
        let (own, limit) = (&self.label, other.label.cost);
        let may_count_alone = |count: &Count| match *count {
            Count::Late(stop, _) => self.visited.has(stop) && !other.visited.has(stop),
            Count::Among(stops, _) => {
                stops.iter().any(|&stop| self.visited.has(stop) != other.visited.has(stop))
            }
            _ => false,
        };
        // A path that may yet count in a row by its start has a future of its own.
        let is_free = self.prefix.is_none() && other.prefix.is_none();
        is_free && own.cost <= limit && own.memory & !other.label.memory == 0 && self.uses_no_more(other) && {
            let cost = own
                .unpaired
                .zip(other.label.unpaired, |own, other| own & !other)
                .charge(cuts, own.cost, limit);
            let owed =
                closings.iter().filter(|(count, _)| may_count_alone(count)).map(|(_, penalty)| penalty);
            cost <= limit && cost + owed.sum::<f64>() <= limit && self.open == other.open
        }
    }

    /// The rule of enumeration, for two paths with their tallies.
    #[inline]
    pub fn displaces(&self, tally: &Tally, (other, its_tally): (&Self, &Tally)) -> bool {
        tally.beats(its_tally) && self.uses_no_more(other) && self.visited == other.visited
    }
}
