//! Solves a compact model with the checker's tolerances, and turns its solutions into plans. `models/ttp.md` has the argument.

use super::Solution;
use super::compact::Model;
use super::lanes::Network;
use super::pool::{Form, Pool, Tolerances};
use crate::Result;
use crate::highs::{Builder, Compact, MipLimits, Values};
use crate::run::{Incumbent, Run, SubsolveLimits, WAIVER};

/// A model with all tolerances, so that its bounds hold for every plan that the checker accepts.
pub(super) struct Lenient<'a, 'b>(Model<'a>, &'a Incumbent<'b, Solution>);

impl<'a, 'b> Lenient<'a, 'b> {
    pub fn new(network: &'a Network<'a>, form: Form<'a>, run: &'a Incumbent<'b, Solution>) -> Self {
        Self(Model(network, form, Tolerances::ALL), run)
    }
}

impl<'a> Compact for Lenient<'a, '_> {
    type Solution = Solution;
    type Variables = Vec<Pool<'a>>;
    const GROWTH: &'static str = Model::GROWTH;

    fn nonzeros(&self) -> f64 {
        self.0.nonzeros()
    }

    fn write(&self, mip: &mut Builder<'_>, start: Option<&Solution>) -> Option<Self::Variables> {
        self.0.write(mip, start)
    }

    /// Keeps the units and levels, and finds flows by an LP, with as few tolerances as come near the model's value.
    fn decode(&self, _: &Self::Variables, values: &Values<'_>) -> Solution {
        let (Self(Model(network, form, _), run), mut plan) = (self, Solution::default());
        for model in Tolerances::OF_PLANS.map(|tolerances| Model(network, *form, tolerances)) {
            let Some((mut lp, pools)) = model.build(None, run) else { break };
            let aim = lp.fix(values) * (1.0 + 0.9 * WAIVER);
            let keep = |values: &Values<'_>| plan = model.decode(&pools, values);
            let outcome = lp.solve(run, MipLimits::default(), keep, |_| {});
            if run.try_offer(plan.clone()).is_ok() && outcome.is_ok_and(|lp| lp.dual_bound <= aim) {
                break;
            }
        }
        plan
    }

    /// The model without tolerances gives the nominal bound.
    fn follow_up(&self, run: &Incumbent<'_, Solution>) -> Result<()> {
        let (Model(network, form, _), whole) = (&self.0, Run::clone(run));
        run.explain("what is left to decide lies within the tolerances of the checker or of HiGHS");
        let nominal = run.restriction(SubsolveLimits::default(), move |bound| whole.prove_nominal(bound))?;
        Model(network, *form, Tolerances::NONE).solve(&nominal)
    }
}
