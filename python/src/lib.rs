//! The compiled part of the Python package. It passes JSON text, and the package's Python code does the rest.

mod callbacks;
mod logging;
mod running;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;

use dockbound::embedding::{self, Input};
use dockbound::{Error, registry};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use serde_json::Value;

use crate::callbacks::{Callbacks, Raised};

fn exception(error: Error) -> PyErr {
    match error {
        Error::Input(cause) => PyValueError::new_err(cause),
        other => PyRuntimeError::new_err(other.to_string()),
    }
}

/// Does some work without the GIL, and passes on what it logged.
fn call<T: Send>(py: Python<'_>, work: impl FnOnce() -> dockbound::Result<T> + Send) -> PyResult<T> {
    logging::listen(py)?;
    let result = py.detach(|| catch_unwind(AssertUnwindSafe(work)));
    logging::forward(py)?;
    result.unwrap_or_else(|_| Err(Error::Internal("a call panicked".into()))).map_err(exception)
}

fn parsed(text: &str) -> dockbound::Result<Value> {
    serde_json::from_str(text)
        .map_err(|e| Error::Input(format!("an option is no finite number or other plain value ({e})")))
}

/// A text is the content, and a path names a file.
#[derive(FromPyObject)]
enum Given {
    Text(String),
    File(PathBuf),
}

impl From<Given> for Input {
    fn from(given: Given) -> Self {
        match given {
            Given::Text(text) => Self::Text(text),
            Given::File(path) => Self::File(path),
        }
    }
}

#[pyclass(frozen, module = "dockbound._core")]
struct Loaded {
    instance: Arc<registry::Instance>,
    raised: Raised,
}

impl From<registry::Instance> for Loaded {
    fn from(instance: registry::Instance) -> Self {
        Self { instance: Arc::new(instance), raised: Raised::default() }
    }
}

#[pymethods]
impl Loaded {
    #[staticmethod]
    fn read(py: Python<'_>, problem: &str, given: Given, options: &str, name: &str) -> PyResult<Self> {
        call(py, || embedding::load(registry::problem(problem)?, &given.into(), &parsed(options)?, name))
            .map(Self::from)
    }

    #[staticmethod]
    fn generate(py: Python<'_>, problem: &str, recipe: &str, options: &str, seed: u64) -> PyResult<Self> {
        call(py, || registry::problem(problem)?.generate(&parsed(recipe)?, &parsed(options)?, seed))
            .map(Self::from)
    }

    #[staticmethod]
    fn of_model(py: Python<'_>, text: &str, name: &str, callbacks: Callbacks) -> PyResult<Self> {
        let raised = Raised::default();
        let instance = call(py, || embedding::of_model(callbacks.model(text, &raised)?, name))?;
        Ok(Self { instance: Arc::new(instance), raised })
    }

    fn to_json(&self, py: Python<'_>) -> PyResult<String> {
        call(py, || self.instance.to_json())
    }

    fn solve(&self, py: Python<'_>, settings: &str, initial: Option<Given>) -> PyResult<String> {
        let settings = call(py, || embedding::settings(&parsed(settings)?))?;
        self.raised.instead_of(running::solve(
            py,
            self.instance.clone(),
            settings,
            initial.map(Input::from),
            &self.raised,
        ))
    }

    fn check(&self, py: Python<'_>, solution: Given) -> PyResult<String> {
        self.raised.instead_of(call(py, || embedding::check(&self.instance, &solution.into())))
    }

    fn model(&self, py: Python<'_>) -> PyResult<String> {
        call(py, || embedding::model(&self.instance))
    }

    fn translate(&self, py: Python<'_>, solution: Given, to_model: bool) -> PyResult<String> {
        call(py, || embedding::translate(&self.instance, &solution.into(), to_model))
    }
}

#[pyfunction]
fn problems() -> String {
    Value::from_iter(registry::problems().iter().map(registry::Problem::describe)).to_string()
}

#[pyfunction]
fn picture(py: Python<'_>, result: &str) -> PyResult<Option<String>> {
    call(py, || embedding::picture(result))
}

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    logging::install();
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<Loaded>()?;
    module.add_function(wrap_pyfunction!(problems, module)?)?;
    module.add_function(wrap_pyfunction!(picture, module)?)?;
    module.add_function(wrap_pyfunction!(running::await_stopped_runs, module)?)
}
