//! Python functions as the callbacks of a model.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use dockbound::modelling::{Constraint, Duals, Expression, Model, Point, Pricing, Variable};
use dockbound::{Error, Result};
use pyo3::prelude::*;

/// The first exception of a callback. It goes to the caller in place of whatever the run made of it.
#[derive(Clone, Default)]
pub struct Raised(Arc<Mutex<Option<PyErr>>>);

impl Raised {
    fn lock(&self) -> MutexGuard<'_, Option<PyErr>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn keep(&self, error: PyErr) {
        self.lock().get_or_insert(error);
    }

    pub fn is_set(&self) -> bool {
        self.lock().is_some()
    }

    pub fn instead_of<T>(&self, result: PyResult<T>) -> PyResult<T> {
        let raised = self.lock().take();
        raised.map_or(result, Err)
    }

    fn call<T>(&self, function: impl FnOnce(Python<'_>) -> PyResult<T>) -> Result<T> {
        let called = if self.is_set() { None } else { Python::try_attach(function) };
        called
            .and_then(|result| result.map_err(|error| self.keep(error)).ok())
            .ok_or_else(|| Error::Input("a callback raised an exception".into()))
    }
}

type Terms = Vec<(String, f64)>;

/// `_callbacks.py` wraps the user's functions, and says what these take and return.
#[derive(FromPyObject)]
pub struct Callbacks {
    pricers: HashMap<String, Py<PyAny>>,
    lazy: Option<Py<PyAny>>,
    cuts: Option<Py<PyAny>>,
    heuristic: Option<Py<PyAny>>,
    checker: Option<Py<PyAny>>,
}

fn variables(model: &Model, terms: Terms) -> Result<Vec<(Variable, f64)>> {
    let unknown = |name| {
        Error::Input(format!("a callback returned `{name}`, which the model did not have when the run began"))
    };
    terms
        .into_iter()
        .map(|(name, weight)| Ok((model.variable(&name).ok_or_else(|| unknown(name))?, weight)))
        .collect()
}

/// Calls a function with the point's solution as JSON.
fn on_point<T: for<'py> FromPyObjectOwned<'py>>(
    function: Py<PyAny>,
    raised: &Raised,
) -> impl Fn(&Point) -> Result<T> + use<T> {
    let raised = raised.clone();
    move |point| {
        let text = serde_json::json!(point.solution()).to_string();
        raised.call(|py| function.bind(py).call1((text,))?.extract().map_err(Into::into))
    }
}

impl Callbacks {
    pub fn model(self, text: &str, raised: &Raised) -> Result<Model> {
        let mut model = Model::from_json(text)?;
        let needs_names = !self.pricers.is_empty() || self.lazy.is_some() || self.cuts.is_some();
        let names = Arc::new(if needs_names { model.clone() } else { Model::new() });
        for (block, function) in self.pricers {
            let (names, raised) = (names.clone(), raised.clone());
            model.set_pricer(&block, move |duals: &Duals| {
                let entries = Vec::from_iter(
                    duals
                        .variables()
                        .map(|variable| (duals.of(variable), duals.range(variable).into_inner())),
                );
                let (columns, bound): (Vec<Terms>, Option<f64>) =
                    raised.call(|py| function.bind(py).call1((duals.cost(), entries))?.extract())?;
                let columns =
                    columns.into_iter().map(|column| variables(&names, column)).collect::<Result<_>>()?;
                Ok(match bound {
                    Some(bound) => Pricing::exact(columns, bound),
                    None => Pricing::heuristic(columns),
                })
            });
        }
        let rows = |function| {
            let (ask, names) = (on_point::<Vec<(Terms, f64, f64)>>(function, raised), names.clone());
            move |point: &Point| {
                let row = |(terms, lower, upper)| {
                    let sum: Expression = variables(&names, terms)?
                        .into_iter()
                        .map(|(variable, weight)| weight * variable)
                        .sum();
                    Ok(sum.between(lower, upper))
                };
                ask(point)?.into_iter().map(row).collect::<Result<Vec<Constraint>>>()
            }
        };
        self.lazy.into_iter().for_each(|function| model.set_lazy_constraints(rows(function)));
        self.cuts.into_iter().for_each(|function| model.set_cuts(rows(function)));
        self.checker.into_iter().for_each(|function| model.set_checker(on_point(function, raised)));
        if let Some(ask) = self.heuristic.map(|function| on_point::<String>(function, raised)) {
            model.set_heuristic(move |point| {
                serde_json::from_str(&ask(point)?)
                    .map_err(|e| Error::Input(format!("the heuristic returned no list of solutions: {e}")))
            });
        }
        Ok(model)
    }
}
