//! A model while it is written. Its faults are reported when it is solved, checked or saved.

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rustc_hash::FxHashMap;

use super::callbacks::{Callbacks, Duals, Point, Pricing};
use super::document::{Document, Named, Ordinary, PackingSet, Row};
use super::{Constraint, Expression, Solution, Variable};
use crate::input::Source;
use crate::{Result, Sense};

/// A master and its blocks. Each variable has a name of its own, by which files, solutions and messages refer to it.
#[derive(Clone)]
pub struct Model {
    pub(super) document: Document,
    pub(super) callbacks: Callbacks,
    /// Both are by [`Variable::index`].
    pub(super) names: Vec<String>,
    pub(super) stamps: Vec<usize>,
    pub(super) indices: FxHashMap<String, usize>,
    pub(super) has_foreign_variable: bool,
}

/// A set that was just added.
pub struct Set<'a>(&'a mut PackingSet);

impl Set<'_> {
    /// Cuts are sought among the sets of one group. By default those that share a block are one.
    pub fn group(self, name: impl Into<String>) {
        self.0.group = name.into();
    }
}

fn stamp() -> usize {
    static NEXT: AtomicUsize = AtomicUsize::new(0);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

/// JSON has no infinity.
pub(super) fn limits(range: RangeInclusive<f64>) -> [Option<f64>; 2] {
    let (lower, upper) = range.into_inner();
    [
        Some(lower).filter(|&lower| lower != f64::NEG_INFINITY),
        Some(upper).filter(|&upper| upper != f64::INFINITY),
    ]
}

impl Default for Model {
    fn default() -> Self {
        Self::new()
    }
}

impl Model {
    /// An empty model, which minimises 0.
    pub fn new() -> Self {
        Self::of(Document { problem: Some("model".into()), ..Document::default() })
    }

    fn of(document: Document) -> Self {
        let names = Vec::from_iter(document.names());
        let indices = names.iter().cloned().zip(0..).collect();
        let stamps = names.iter().map(|_| stamp()).collect();
        Self {
            document,
            callbacks: Callbacks::default(),
            stamps,
            names,
            indices,
            has_foreign_variable: false,
        }
    }

    /// Reads the text that [`to_json`](Self::to_json) wrote.
    ///
    /// # Errors
    /// The message names the place and the cause.
    pub fn from_json(text: &str) -> Result<Self> {
        Self::read(&Source::from_bytes("model", text.as_bytes())?)
    }

    pub(crate) fn read(source: &Source) -> Result<Self> {
        source.json().map(Self::of)
    }

    pub(super) fn declare(&mut self, name: String) -> Variable {
        let index = *self.indices.entry(name).or_insert_with_key(|name| {
            self.names.push(name.clone());
            self.stamps.push(stamp());
            self.names.len() - 1
        });
        Variable { index, stamp: self.stamps[index] }
    }

    /// The variable of this name. That of a block is its count, `block[v]` is a vertex or an item, and `block[u,v]` an arc.
    pub fn variable(&self, name: &str) -> Option<Variable> {
        self.indices.get(name).map(|&index| Variable { index, stamp: self.stamps[index] })
    }

    pub(super) fn owns(&self, variable: Variable) -> bool {
        self.stamps.get(variable.index) == Some(&variable.stamp)
    }

    fn name_of(&mut self, variable: Variable) -> String {
        self.has_foreign_variable |= !self.owns(variable);
        self.names.get(variable.index).cloned().unwrap_or_default()
    }

    fn named(&mut self, mut terms: Vec<(Variable, f64)>) -> Named<f64> {
        super::linear::merge(&mut terms);
        Named(terms.into_iter().map(|(variable, weight)| (self.name_of(variable), weight)).collect())
    }

    /// An ordinary variable that is 0 or 1.
    pub fn binary(&mut self, name: impl Into<String>) -> Variable {
        self.integer(name, 0.0..=1.0)
    }

    /// An ordinary variable with whole values. An end of its range may be infinite if the rows imply one.
    pub fn integer(&mut self, name: impl Into<String>, range: RangeInclusive<f64>) -> Variable {
        self.ordinary(name.into(), range, true)
    }

    /// The same with any values.
    pub fn continuous(&mut self, name: impl Into<String>, range: RangeInclusive<f64>) -> Variable {
        self.ordinary(name.into(), range, false)
    }

    fn ordinary(&mut self, name: String, range: RangeInclusive<f64>, integer: bool) -> Variable {
        let [lower, upper] = limits(range);
        self.document.variables.push(Ordinary { name: name.clone(), lower, upper, integer });
        self.declare(name)
    }

    /// Replaces the objective.
    pub fn minimise(&mut self, objective: impl Into<Expression>) {
        let Expression { terms, constant } = objective.into();
        (self.document.objective, self.document.constant) = (self.named(terms), constant);
        self.document.sense = Sense::Minimise;
    }

    /// Replaces the objective.
    pub fn maximise(&mut self, objective: impl Into<Expression>) {
        self.minimise(objective);
        self.document.sense = Sense::Maximise;
    }

    /// The objective so far, to add to it.
    pub fn objective(&self) -> Expression {
        let terms = self
            .document
            .objective
            .0
            .iter()
            .filter_map(|(name, weight)| Some((self.variable(name)?, *weight)));
        Expression { terms: terms.collect(), constant: self.document.constant }
    }

    /// Adds a row to the master.
    pub fn add(&mut self, Constraint { name, terms, lower, upper }: Constraint) {
        let (terms, [lower, upper]) = (self.named(terms), limits(lower..=upper));
        self.document.constraints.push(Row { name, terms, lower, upper });
    }

    /// A solution uses at most one of these vertices and arcs, at most once. Unlike the same row, this gives ng-routes,
    /// cuts and enumeration.
    pub fn visit_at_most_once(&mut self, members: impl IntoIterator<Item = Variable>) -> Set<'_> {
        let members = members.into_iter().map(|member| self.name_of(member)).collect();
        Set(self.document.sets.push_mut(PackingSet { members, required: false, group: String::new() }))
    }

    /// The same, but it must use one.
    pub fn visit_once(&mut self, members: impl IntoIterator<Item = Variable>) -> Set<'_> {
        let set = self.visit_at_most_once(members);
        set.0.required = true;
        set
    }

    /// The fractional variables of the highest priority are branched on first. The default is 0.
    pub fn set_priority(&mut self, variable: Variable, priority: u32) {
        let name = self.name_of(variable);
        self.document.priorities.0.retain(|entry| entry.0 != name);
        self.document.priorities.0.push((name, priority));
    }

    /// Gives a callback block its pricer. Like every callback it may be called from several threads at once, and its error
    /// ends the run.
    pub fn set_pricer(
        &mut self,
        block: &str,
        pricer: impl Fn(&Duals) -> Result<Pricing> + Send + Sync + 'static,
    ) {
        self.callbacks.pricers.insert(block.into(), Arc::new(pricer));
    }

    /// Rows that are too many to state. The callback gets each integral point, and returns some that it violates, if any.
    pub fn set_lazy_constraints(
        &mut self,
        lazy: impl Fn(&Point) -> Result<Vec<Constraint>> + Send + Sync + 'static,
    ) {
        self.callbacks.lazy = Some(Arc::new(lazy));
    }

    /// The callback gets the optima of LPs, and returns rows that every solution keeps.
    pub fn set_cuts(&mut self, cuts: impl Fn(&Point) -> Result<Vec<Constraint>> + Send + Sync + 'static) {
        self.callbacks.cuts = Some(Arc::new(cuts));
    }

    /// The callback gets the optimum of each node's LP, and returns solutions. Infeasible ones are dropped with a warning.
    pub fn set_heuristic(
        &mut self,
        heuristic: impl Fn(&Point) -> Result<Vec<Solution>> + Send + Sync + 'static,
    ) {
        self.callbacks.heuristic = Some(Arc::new(heuristic));
    }

    /// A second checker, which returns what a solution violates. If it rejects a solution of the model, the two disagree,
    /// and the run ends with an error.
    pub fn set_checker(&mut self, checker: impl Fn(&Point) -> Result<Vec<String>> + Send + Sync + 'static) {
        self.callbacks.checker = Some(Arc::new(checker));
    }
}
