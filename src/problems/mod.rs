//! The problems, a folder each.

mod problem;
pub mod vrpcd;

pub(crate) use problem::{Conventions, Method, Problem, public_functions, solve};

/// Does something for one problem, whichever it is.
pub(crate) trait Visitor {
    fn visit<P: Problem>(&mut self);
}

/// The registry: a new problem is one line here.
pub(crate) fn visit_all(visitor: &mut impl Visitor) {
    let _ = visitor;
}
