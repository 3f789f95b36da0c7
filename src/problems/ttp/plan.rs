//! A plan as flows on paths, with changes that can be taken back.

use smallvec::SmallVec;

use super::lanes::Network;
use super::tariff::{Load, peak, plus};

pub(super) type Path = SmallVec<[u32; 6]>;

/// A demand that lacks no more than this share is met.
const MET: f64 = 1e-10;

/// A part of a demand, from one supply along one path.
#[derive(Clone, Default)]
pub(super) struct Piece {
    pub supply: usize,
    pub demand: usize,
    pub amount: f64,
    /// The linear costs along the path.
    pub rate: f64,
    /// From the supply to the demand.
    pub lanes: Path,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Booking {
    pub load: Load,
    /// In units. During a change it may be more than the load needs.
    pub size: f64,
    pub price: f64,
    pub surcharge: f64,
    /// Until the change ends, no more may be booked.
    pub is_frozen: bool,
    is_touched: bool,
}

pub(super) struct Plan<'a> {
    pub network: &'a Network<'a>,
    pub bookings: Vec<Booking>,
    /// Whether a lane has booked nothing, and must book to carry anything.
    pub is_closed: Vec<bool>,
    pub pieces: Vec<Piece>,
    pub on_lane: Vec<Vec<u32>>,
    pub of_demand: Vec<SmallVec<[u32; 4]>>,
    pub missing: Vec<f64>,
    pub unused: Vec<f64>,
    /// What each handling row has left.
    pub spare: Vec<f64>,
    vacant: Vec<u32>,
    /// The change so far: pieces and lanes as they were, and the rise in linear costs.
    amounts: Vec<(u32, f64)>,
    touched: Vec<(u32, Booking)>,
    linear: f64,
}

impl<'a> Plan<'a> {
    /// Nothing moves.
    pub fn new(network: &'a Network<'a>) -> Self {
        let booking = |lane| {
            let service = network.service(lane);
            Booking { size: if service.is_stepped { 0.0 } else { service.most }, ..Booking::default() }
        };
        Self {
            network,
            bookings: (0..network.lanes.len() as u32).map(booking).collect(),
            is_closed: network.lanes.iter().map(|lane| network.services[lane.service].is_stepped).collect(),
            pieces: Vec::new(),
            on_lane: vec![Vec::new(); network.lanes.len()],
            of_demand: vec![SmallVec::new(); network.demands.len()],
            missing: network.demands.iter().map(|demand| demand.amount).collect(),
            unused: network.supplies.iter().map(|supply| supply.amount).collect(),
            spare: network.limits.clone(),
            vacant: Vec::new(),
            amounts: Vec::new(),
            touched: Vec::new(),
            linear: 0.0,
        }
    }

    #[inline]
    pub fn is_short(&self, demand: usize) -> bool {
        self.missing[demand] > MET * self.network.demands[demand].amount
    }

    #[inline]
    pub fn weight(&self, demand: usize) -> f64 {
        self.network.goods[self.network.demands[demand].commodity].weight
    }

    #[inline]
    pub fn extents(&self, demand: usize) -> &'a Load {
        &self.network.goods[self.network.demands[demand].commodity].extents
    }

    /// The weight of the demands that are not met.
    pub fn shortage(&self) -> f64 {
        (0..self.missing.len()).filter(|&d| self.is_short(d)).map(|d| self.missing[d] * self.weight(d)).sum()
    }

    pub fn cost(&self) -> f64 {
        let linear: f64 = self.pieces.iter().map(|piece| piece.amount * piece.rate).sum();
        linear + self.bookings.iter().map(|booking| booking.price + booking.surcharge).sum::<f64>()
    }

    /// The units that a lane's load fills.
    #[inline]
    pub fn fill(&self, lane: u32) -> f64 {
        peak(&self.bookings[lane as usize].load, &self.network.service(lane).terms.shares)
    }

    /// The most units that a lane can have.
    #[inline]
    pub fn most(&self, lane: u32) -> f64 {
        let (size, rows) = (self.bookings[lane as usize].size, &self.network.lanes[lane as usize].rows);
        rows.iter()
            .fold(self.network.service(lane).most, |most, &row| most.min(size + self.spare[row as usize]))
    }

    #[inline]
    pub fn touch(&mut self, lane: u32) -> &mut Booking {
        let booking = &mut self.bookings[lane as usize];
        if !booking.is_touched {
            self.touched.push((lane, *booking));
            booking.is_touched = true;
        }
        booking
    }

    /// Books room for `fill` units, which must be within [`Self::most`].
    pub fn book(&mut self, lane: u32, fill: f64) {
        let service = self.network.service(lane);
        if service.is_stepped {
            let booking = self.touch(lane);
            let before = booking.size;
            (booking.size, booking.price) = service.booking(fill);
            booking.surcharge = service.terms.surcharge(booking.size, &booking.load);
            let more = booking.size - before;
            self.is_closed[lane as usize] = booking.size == 0.0;
            self.network.lanes[lane as usize].rows.iter().for_each(|&row| self.spare[row as usize] -= more);
        }
    }

    /// Changes a piece by `more`, and leaves the bookings as they are.
    pub fn shift(&mut self, id: u32, more: f64) {
        let piece = &mut self.pieces[id as usize];
        self.amounts.push((id, piece.amount));
        piece.amount += more;
        self.linear += more * piece.rate;
        self.missing[piece.demand] -= more;
        self.unused[piece.supply] -= more;
        let extents = self.extents(self.pieces[id as usize].demand);
        for hop in 0..self.pieces[id as usize].lanes.len() {
            let lane = self.pieces[id as usize].lanes[hop];
            let (service, booking) = (self.network.service(lane), self.touch(lane));
            booking.load = plus(&booking.load, more, extents);
            if !service.is_linear {
                booking.surcharge = service.terms.surcharge(booking.size, &booking.load);
            }
        }
    }

    /// The piece with this supply, demand and path, which may be a new and empty one.
    pub fn piece(&mut self, supply: usize, demand: usize, lanes: &[u32]) -> u32 {
        let is_it = |piece: &Piece| piece.supply == supply && piece.lanes[..] == *lanes;
        if let Some(&id) = self.of_demand[demand].iter().find(|&&id| is_it(&self.pieces[id as usize])) {
            return id;
        }
        let id = self.vacant.pop().unwrap_or_else(|| {
            self.pieces.push(Piece::default());
            self.pieces.len() as u32 - 1
        });
        let (commodity, extents) = (self.network.demands[demand].commodity, self.extents(demand));
        let rate = lanes.iter().map(|&lane| self.network.service(lane).linear(commodity, extents)).sum();
        self.pieces[id as usize] = Piece { supply, demand, amount: 0.0, rate, lanes: lanes.into() };
        lanes.iter().for_each(|&lane| self.on_lane[lane as usize].push(id));
        self.of_demand[demand].push(id);
        id
    }

    /// Gives up the room that the change has left empty.
    pub fn release(&mut self) {
        for i in 0..self.touched.len() {
            let lane = self.touched[i].0;
            self.book(lane, self.fill(lane).min(self.bookings[lane as usize].size));
        }
    }

    /// By how much the change has raised the cost.
    pub fn rise(&self) -> f64 {
        let rises = self.touched.iter().map(|(lane, before)| {
            let now = &self.bookings[*lane as usize];
            (now.price - before.price) + (now.surcharge - before.surcharge)
        });
        self.linear + rises.sum::<f64>()
    }

    /// The lanes on which the change has booked more.
    pub fn opened(&self) -> impl Iterator<Item = u32> {
        let grown =
            self.touched.iter().filter(|(lane, before)| self.bookings[*lane as usize].size > before.size);
        grown.map(|(lane, _)| *lane)
    }

    /// Keeps the change, or takes it back. Returns how many pieces it has shifted.
    pub fn settle(&mut self, keeps: bool) -> usize {
        if keeps {
            self.release();
        } else {
            for &(id, amount) in self.amounts.iter().rev() {
                let piece = &mut self.pieces[id as usize];
                self.missing[piece.demand] += piece.amount - amount;
                self.unused[piece.supply] += piece.amount - amount;
                piece.amount = amount;
            }
        }
        let shifted = self.amounts.len();
        for (id, _) in self.amounts.drain(..) {
            let piece = &mut self.pieces[id as usize];
            if piece.amount <= 0.0 && !piece.lanes.is_empty() {
                for lane in piece.lanes.drain(..) {
                    let list = &mut self.on_lane[lane as usize];
                    list.iter().rposition(|&other| other == id).map(|place| list.swap_remove(place));
                }
                self.of_demand[piece.demand].retain(|other| *other != id);
                self.vacant.push(id);
            }
        }
        for (lane, before) in self.touched.drain(..) {
            let booking = &mut self.bookings[lane as usize];
            if !keeps {
                let rows = &self.network.lanes[lane as usize].rows;
                rows.iter().for_each(|&row| self.spare[row as usize] += booking.size - before.size);
                *booking = before;
                self.is_closed[lane as usize] = before.size == 0.0 && self.network.service(lane).is_stepped;
            } else if self.on_lane[lane as usize].is_empty() {
                (booking.load, booking.surcharge) = Default::default();
            }
            (booking.is_touched, booking.is_frozen) = (false, false);
        }
        self.linear = 0.0;
        shifted
    }
}
