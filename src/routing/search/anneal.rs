//! Ruin and recreate under annealing, with penalties that adapt.

use std::ops::ControlFlow;

use super::{FastRng, Penalties, Score};
use crate::Result;
use crate::run::{Incumbent, give_way};
use crate::search::{Batch, Cooling, tolerated};

/// What a typical violation costs at first, as a multiple of the cost per stop.
const FIRST_PENALTY: f64 = 2.0;
/// In this last share of a schedule the temperature falls to nothing.
const QUENCH: f64 = 0.15;
/// Iterations between changes of the temperature and the penalties.
const BATCH: u64 = 64;
/// Batches between reports: checking each of many small improvements would take longer than finding it.
const REPORT_INTERVAL: u64 = 16;
/// A schedule is sampled at most this often, once this share of it is done.
const SAMPLES: u64 = 2000;
const COOL: f64 = 0.4;
/// The share of steps that are finished however bad they look half-way. Giving up early assumes that
/// an insertion saves nothing, which is only mostly true.
const THOROUGH: f64 = 0.1;
/// A solution is better only if it saves this share of the cost, which rounding cannot explain.
const IMPROVEMENT: f64 = 1e-12;

/// A solution that changes step by step, and can take back its last step.
pub(crate) trait SearchState {
    type Solution: Clone + Send;

    /// The number of stops in a solution.
    fn stops(&self) -> usize;

    /// What one step takes, in about seconds.
    fn work_per_step(&self) -> f64;

    /// Where cooling starts and ends, as shares of the current solution's cost per stop.
    fn temperatures(&self) -> (f64, f64);

    /// The part of the current cost that is paid for vehicles. It must not heat the search for short routes.
    fn fixed_costs(&self) -> f64 {
        0.0
    }

    /// How large a typical violation of each kind is.
    fn violation_sizes(&self) -> [f64; 3];

    /// Starts afresh with `start`, which must serve each stop at most once, or with nothing.
    /// False if the size of the fleet permits no solution from there.
    fn load(&mut self, start: Option<&Self::Solution>) -> bool;

    /// Inserts the stops that the start lacks.
    fn construct(&mut self, penalties: &Penalties, rng: &mut FastRng);

    /// Ruins and recreates. It may give up, and return false, once its value with penalties passes `limit`.
    fn step(&mut self, limit: f64, penalties: &Penalties, rng: &mut FastRng) -> bool;

    fn keep(&mut self);

    /// Returns to the solution that was last kept.
    fn undo(&mut self);

    fn score(&self) -> Score;

    /// After a step that was not taken back.
    fn solution(&self) -> Self::Solution;
}

/// What lasts from one schedule to the next.
pub(super) struct Annealer {
    rng: FastRng,
    /// The cost of the best feasible solution met.
    record: f64,
}

impl Annealer {
    pub fn new(seed: u64) -> Self {
        Self { rng: FastRng::new(seed), record: f64::INFINITY }
    }

    /// Runs one schedule, from scratch, or from `start` with a share of the cooling skipped.
    /// It offers the feasible solutions that beat all earlier ones.
    pub fn cool<W: SearchState>(
        &mut self,
        state: &mut W,
        (start, skipped): (Option<&W::Solution>, f64),
        iterations: u64,
        run: &Incumbent<'_, W::Solution>,
    ) -> Result<()> {
        if !state.load(start) {
            return Ok(());
        }

        let (sizes, stops) = (state.violation_sizes(), state.stops() as f64);
        // A partial start has all its vehicles, and should not open another for the last stops.
        let known = FIRST_PENALTY * state.score().cost / stops;
        let penalties = if start.is_some() && known > 0.0 {
            Penalties::new(known, sizes)
        } else {
            Penalties::prohibitive(sizes)
        };
        state.construct(&penalties, &mut self.rng);
        state.keep();
        let mut current = state.score();
        if self.sets_record(current) {
            run.offer(state.solution())?;
        }
        let driving = if current.cost > 0.0 { 1.0 - state.fixed_costs() / current.cost } else { 1.0 };
        let mut penalties = Penalties::new(FIRST_PENALTY * current.cost / stops, sizes).falling_to(driving);
        let (hot, cold) = state.temperatures();

        let batches = if stops > 0.0 { iterations.div_ceil(BATCH) } else { 0 };
        let (mut unreported, mut offered) = (None, Ok(0.0));
        let cooling = Cooling { hot, cold, batches }.skipping(if start.is_some() { skipped } else { 0.0 });
        cooling.anneal(run, |Batch { number, temperature, done }| {
            let mut wants_sample = done > COOL && number % batches.div_ceil(SAMPLES) == 0;
            let had_none = self.record.is_infinite();
            let heat = temperature * ((1.0 - done) / QUENCH).min(1.0);
            let temperature = heat * (current.cost - state.fixed_costs()).max(0.0) / stops;
            for _ in 0..BATCH {
                give_way();
                let threshold = penalties.value(current) + tolerated(temperature, &mut self.rng);
                let limit = if self.rng.chance(THOROUGH) { f64::INFINITY } else { threshold };
                let score = state.step(limit, &penalties, &mut self.rng).then(|| state.score());
                if score.is_some_and(|score| self.sets_record(score)) {
                    unreported = Some(state.solution());
                }
                match score.filter(|&score| penalties.value(score) <= threshold) {
                    Some(score) => {
                        state.keep();
                        current = score;
                        if wants_sample && score.is_feasible() {
                            run.sample(|| state.solution());
                            wants_sample = false;
                        }
                    }
                    None => state.undo(),
                }
                penalties.observe(current);
            }
            penalties.adjust(batches);
            if let Some(solution) = unreported.take_if(|_| had_none || number % REPORT_INTERVAL == 0) {
                offered = run.offer(solution);
            }
            if offered.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        offered.and(unreported.map_or(Ok(0.0), |solution| run.offer(solution))).map(drop)
    }

    fn sets_record(&mut self, score: Score) -> bool {
        let better = score.is_feasible() && score.cost < self.record * (1.0 - IMPROVEMENT);
        if better {
            self.record = score.cost;
        }
        better
    }
}
