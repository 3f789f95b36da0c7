//! Branch and bound over the sets of items that fit a capacity, with the dearest item first.
//!
//! A child may only be extended by the items that were cheaper to add to its parent. So each set is met once, the
//! items that are left soon cost little, and a knapsack over their gains bounds all that lies below a child.

use rayon::prelude::*;

/// Sizes are counted in about this many steps.
const STEPS: i64 = 64;

/// Small positive weights, which keep within `room` whenever the sizes keep within the capacity.
pub(crate) struct Weights {
    pub sizes: Vec<i64>,
    pub capacity: i64,
    pub of: Vec<usize>,
    pub room: usize,
}

impl Weights {
    /// Item 0 is none, and weighs nothing.
    pub fn new(sizes: &[i64], capacity: i64) -> Self {
        Self::with_steps(sizes, capacity, STEPS)
    }

    pub fn with_steps(sizes: &[i64], capacity: i64, steps: i64) -> Self {
        let capacity = capacity.min(sizes.iter().sum());
        let common = sizes.iter().copied().fold(0, gcd).max(1);
        let step = common * ((capacity / common - 1).max(0) / steps + 1);
        // An item below one step is given one, and the room grows by as many as can be taken together.
        let mut tiny = Vec::from_iter(sizes[1..].iter().copied().filter(|&size| size < step));
        tiny.sort_unstable();
        let totals = tiny.iter().scan(0, |total, size| {
            *total += size;
            Some(*total)
        });
        let room = (capacity / step) as usize + totals.take_while(|&total| total <= capacity).count();
        let weight =
            |(item, size): (usize, &i64)| (size / step).clamp(i64::from(item > 0), room as i64 + 1) as usize;
        Self { sizes: sizes.to_vec(), capacity, of: sizes.iter().enumerate().map(weight).collect(), room }
    }

    pub fn empty(&self) -> Room {
        Room { size: self.capacity, weight: self.room }
    }

    #[inline]
    pub fn take(&self, room: Room, item: usize) -> Option<Room> {
        let weight = room.weight.checked_sub(self.of[item])?;
        (self.sizes[item] <= room.size).then(|| Room { size: room.size - self.sizes[item], weight })
    }
}

pub(crate) fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// What is left of the capacity.
#[derive(Clone, Copy)]
pub(crate) struct Room {
    size: i64,
    pub weight: usize,
}

/// Every superset of a set is worth at least its `value` less the gains of the further items.
#[derive(Clone, Copy)]
pub(crate) struct Rating {
    pub value: f64,
    /// That of the item just added: the most by which it lowers the value of any superset of the set before.
    pub gain: f64,
}

/// A set that grows and shrinks like a stack.
pub(crate) trait Subset {
    /// Adds an item, which leaves `room`. A value of at least `enough` need not be the best that is known, and the
    /// set is then popped at once.
    fn push(&mut self, item: usize, room: Room, enough: f64) -> Rating;

    fn pop(&mut self);

    /// Only values below this matter. It may fall.
    fn limit(&self) -> f64;

    /// Looks at a set whose value is below the limit, or whose supersets' may be. `bound` holds for all of them.
    /// Whether to go on to those; `None` ends the search.
    fn visit(&mut self, value: f64, bound: f64, room: Room) -> Option<bool>;
}

#[derive(Clone, Copy)]
struct Child {
    item: usize,
    room: Room,
    rating: Rating,
}

/// Searches the sets that are not empty, in a subtree for each *leader*, on all threads. The subtrees are disjoint, and
/// each set holds the leader of its own. `finish` hears the state after each one, and must make it as `new` does.
/// A `stride` above 1 searches only a sample of the subtrees.
pub(crate) fn search_subsets<S: Subset, T: Send>(
    weights: &Weights,
    items: impl Iterator<Item = usize>,
    stride: usize,
    new: impl Fn() -> S + Sync + Send,
    finish: impl Fn(&mut S) -> T + Sync + Send,
) -> Option<Vec<T>> {
    let unbounded = vec![f64::INFINITY; weights.room + 1];
    let leaders = children(&mut new(), weights, items, weights.empty(), &unbounded);
    let mut gains = vec![0.0; weights.room + 1];
    let before = Vec::from_iter(leaders.iter().map(|leader| {
        let before = gains.clone();
        pack(&mut gains, weights.of[leader.item], leader.rating.gain);
        before
    }));
    let subtree = |set: &mut S, (place, gains): (usize, Vec<f64>)| {
        descend(set, weights, &leaders[..=place], &gains).map(|()| finish(set))
    };
    before
        .into_par_iter()
        .enumerate()
        .skip(stride / 2)
        .step_by(stride)
        .with_max_len(2)
        .map_init(new, subtree)
        .collect()
}

/// The items that may lead below the limit, the cheapest first. `gains` bounds what they all gain within each weight.
fn children<S: Subset>(
    set: &mut S,
    weights: &Weights,
    items: impl Iterator<Item = usize>,
    room: Room,
    gains: &[f64],
) -> Vec<Child> {
    let child = |item| {
        let room = weights.take(room, item)?;
        let enough = set.limit() + gains[room.weight];
        let rating = set.push(item, room, enough);
        set.pop();
        (rating.value < enough).then_some(Child { item, room, rating })
    };
    let mut children = Vec::from_iter(items.filter_map(child));
    let cost = |child: &Child| child.rating.value + child.rating.gain;
    children.sort_unstable_by(|a, b| cost(a).total_cmp(&cost(b)));
    children
}

/// Searches below the last of `siblings`, which the others may extend.
fn descend<S: Subset>(set: &mut S, weights: &Weights, siblings: &[Child], gains: &[f64]) -> Option<()> {
    let (&Child { item, room, rating }, cheaper) = siblings.split_last()?;
    let bound = rating.value - gains[room.weight];
    if bound >= set.limit() {
        return Some(());
    }
    set.push(item, room, f64::INFINITY);
    let mut search = || {
        if set.visit(rating.value, bound, room)? {
            let children = children(set, weights, cheaper.iter().map(|child| child.item), room, gains);
            let mut gains = vec![0.0; room.weight + 1];
            for (place, child) in children.iter().enumerate() {
                descend(set, weights, &children[..=place], &gains)?;
                pack(&mut gains, weights.of[child.item], child.rating.gain);
            }
        }
        Some(())
    };
    search().map(|()| set.pop())
}

/// Adds an item to the table of a knapsack.
fn pack(gains: &mut [f64], weight: usize, gain: f64) {
    for room in (weight..gains.len()).rev() {
        let with = gains[room - weight] + gain;
        gains[room] = if with > gains[room] { with } else { gains[room] };
    }
}
