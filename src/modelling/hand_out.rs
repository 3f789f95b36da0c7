//! For the problems that hand out their model.

use super::{Label, Solution};
use crate::{Error, Result};

/// With more, the model's JSON would pass the limits of the reader.
const MAX_ARCS: usize = 400_000;

pub(crate) fn ensure_few_arcs(arcs: usize) -> Result<()> {
    if arcs <= MAX_ARCS {
        Ok(())
    } else {
        Err(Error::input(format!("the model would have about {arcs} arcs; the limit is {MAX_ARCS}")))
    }
}

/// For each path of a block, its vertices above 0.
pub(crate) fn stops(solution: &Solution, block: &str) -> impl Iterator<Item = Vec<usize>> {
    let number = |label: &Label| label.to_string().parse().ok().filter(|&number| number > 0);
    let own = solution.columns.iter().filter(move |column| column.block == block && column.count > 0.0);
    own.map(move |column| column.path.iter().filter_map(number).collect())
}

/// The [`HandOut`](crate::kit::HandOut) of a problem with the functions `model`, `to_model` and `from_model`.
macro_rules! hand_out {
    () => {
        Some($crate::kit::HandOut {
            model: |instance| model(instance)?.to_json(),
            to_model: |instance, solution| serde_json::json!(to_model(instance, solution)),
            from_model: |instance, source| Ok(from_model(instance, &source.json()?)),
        })
    };
}
pub(crate) use hand_out;

/// Those three functions for a variant, whose `Instance` wraps that of the problem `$base`.
macro_rules! variant_model {
    ($base:ident) => {
        #[doc = concat!("The instance as a model, as in [`", stringify!($base), "::model`].")]
        ///
        /// # Errors
        /// The instance is too large.
        pub fn model(instance: &Instance) -> $crate::Result<$crate::modelling::Model> {
            $base::model(&instance.0)
        }

        /// A solution as one of the [`model`].
        pub fn to_model(instance: &Instance, solution: &Solution) -> $crate::modelling::Solution {
            $base::to_model(&instance.0, solution)
        }

        /// A solution of the [`model`] as one of the instance.
        pub fn from_model(instance: &Instance, solution: &$crate::modelling::Solution) -> Solution {
            $base::from_model(&instance.0, solution)
        }
    };
}
pub(crate) use variant_model;
