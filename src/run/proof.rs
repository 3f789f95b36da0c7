//! The proof of one tree search as it grows. `docs/certificates.md` has its rules.

use rustc_hash::FxHashMap;

/// Duals at which every column was priced.
#[derive(Clone)]
pub(crate) struct Witness {
    /// 1, or 0 in phase one.
    pub cost_weight: f64,
    /// By the numbers of their rows.
    pub duals: Vec<(u32, f64)>,
    pub hint: Option<u32>,
    /// What they prove. It is infinite if they prove that there is no solution.
    pub bound: f64,
    /// The absolute values of the sides that they are multiplied by, added up.
    pub sides: f64,
}

/// What becomes of the solutions at a place in the tree.
pub(super) enum Next {
    Open,
    /// The child keeps those that cost less than `cutoff`. `arcs` is the JSON of the arcs that go.
    Reduce {
        witness: Witness,
        cutoff: f64,
        enumerates: bool,
        arcs: Option<String>,
        child: usize,
    },
    /// The children are at `first` and just after it.
    Branch {
        row: u32,
        at_most: f64,
        first: usize,
    },
}

/// Texts, each with a number.
#[derive(Default)]
pub(crate) struct Numbered(FxHashMap<String, u32>);

impl Numbered {
    pub fn number(&mut self, text: String) -> u32 {
        let next = self.0.len() as u32;
        *self.0.entry(text).or_insert(next)
    }

    pub(super) fn texts(&self) -> Vec<&str> {
        let mut texts = vec![""; self.0.len()];
        self.0.iter().for_each(|(text, &number)| texts[number as usize] = text);
        texts
    }
}

/// Place 0 is the root. A child stands after its parent.
pub(crate) struct Proof {
    /// Both as JSON.
    pub rows: Numbered,
    pub hints: Numbered,
    /// For each place, the best witness that was found there.
    pub(super) places: Vec<(Option<Witness>, Next)>,
    /// The most columns in a solution, and the most costs that add up to one column's.
    pub(super) size: (f64, f64),
    pub(super) cost_step: Option<f64>,
}

impl Proof {
    pub(super) fn new(size: (f64, f64), cost_step: Option<f64>) -> Self {
        let (rows, hints) = Default::default();
        Self { rows, hints, places: vec![(None, Next::Open)], size, cost_step }
    }

    /// The witness must be better than those before it, here and above.
    pub fn raise(&mut self, place: usize, witness: Witness) {
        self.places[place].0 = Some(witness);
    }

    /// Returns the place after the reduction.
    pub fn reduce(
        &mut self,
        place: usize,
        witness: Witness,
        cutoff: f64,
        enumerates: bool,
        arcs: Option<String>,
    ) -> usize {
        let child = self.places.len();
        self.places.push((None, Next::Open));
        self.places[place].1 = Next::Reduce { witness, cutoff, enumerates, arcs, child };
        child
    }

    /// Returns the places of the lower and of the upper child.
    pub fn branch(&mut self, place: usize, row: u32, at_most: f64) -> [usize; 2] {
        let first = self.places.len();
        self.places.extend([(None, Next::Open), (None, Next::Open)]);
        self.places[place].1 = Next::Branch { row, at_most, first };
        [first, first + 1]
    }

    /// What it proves by now.
    pub(super) fn bound(&self) -> f64 {
        let mut bounds = vec![f64::NEG_INFINITY; self.places.len()];
        for (place, (witness, next)) in self.places.iter().enumerate().rev() {
            let below = match *next {
                Next::Open => f64::NEG_INFINITY,
                Next::Reduce { cutoff, child, .. } => cutoff.min(bounds[child]),
                Next::Branch { first, .. } => bounds[first].min(bounds[first + 1]),
            };
            bounds[place] = witness.as_ref().map_or(below, |witness| below.max(witness.bound));
        }
        bounds[0]
    }

    /// The places that this bound needs, in preorder, each with its witness if that makes it a leaf.
    pub(super) fn pruned(&self, bound: f64) -> Vec<(Option<&Witness>, &Next)> {
        let (mut needed, mut stack) = (Vec::new(), vec![0]);
        while let Some((witness, next)) = stack.pop().map(|place| &self.places[place]) {
            let leaf = witness.as_ref().filter(|witness| witness.bound >= bound);
            needed.push((leaf, next));
            match (leaf, next) {
                (None, &Next::Reduce { child, .. }) => stack.push(child),
                (None, &Next::Branch { first, .. }) => stack.extend([first + 1, first]),
                _ => {}
            }
        }
        needed
    }
}
