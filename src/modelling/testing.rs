//! Holds a handed-out model to its problem.

use super::Model;
use crate::kit::testing::{Conformance, seeds, settings};
use crate::{Result, Status};

type Conversion<P, A, B> = fn(&<P as crate::kit::Problem>::Instance, &A) -> B;

/// It has the optimum of brute force, and solutions keep their costs both ways.
pub(crate) fn assert_model_is_the_problem<P: Conformance>(
    model: fn(&P::Instance) -> Result<Model>,
    to_model: Conversion<P, P::Solution, super::Solution>,
    from_model: Conversion<P, super::Solution, P::Solution>,
) {
    for seed in seeds().step_by(4) {
        let instance = P::random_instance(seed + seed / 4 % 4, true);
        let (model, optimum) = (model(&instance).unwrap(), P::brute_force(&instance));
        let outcome = model.solve(&settings("auto")).unwrap();
        assert_eq!(
            outcome.status,
            if optimum.is_some() { Status::Optimal } else { Status::Infeasible },
            "seed {seed}: {outcome:?}"
        );
        let Some((optimum, solution)) = optimum.zip(outcome.solution) else { continue };
        let solution = from_model(&instance, &solution);
        for verdict in [
            (P::DEFINITION.check)(&instance, &solution),
            model.check(&to_model(&instance, &solution)).unwrap(),
        ] {
            assert!(
                verdict.is_feasible() && (verdict.cost.unwrap() - optimum).abs() <= 1e-6 * optimum,
                "seed {seed}: {verdict:?}, not {optimum}"
            );
        }
    }
}
