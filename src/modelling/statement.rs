//! A validated model, with numbers in place of names. The checker and the methods both read it.

use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::ops::Range;

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::callbacks::{Callback, Duals, Pricing};
use super::document::{self, Document, Named, number};
use super::graph::{Graph, make_exact};
use super::linear::Linear;
use super::{Constraint, Model, Variable};
use crate::input::Loads;
use crate::kit::{Conventions, fields};
use crate::knapsack::Size;
use crate::{Error, Result, Sense};

const MAX_COLUMNS: usize = 1_000_000_000;
const MAX_SETS: usize = 60_000;

/// A [`Model`] that is valid, as the problem [`model`](crate::model) reads it. It serialises to our JSON.
#[derive(Clone)]
pub struct Statement {
    pub(super) model: Model,
    /// The ordinary variables, and then those of each block.
    pub(super) variables: Vec<Declared>,
    /// For each [`Variable::index`], the number of that variable here.
    pub(super) numbers: Vec<usize>,
    pub(super) blocks: Vec<Block>,
    pub(super) objective: Linear,
    /// The constraints, and then a row for each set.
    pub(super) rows: Vec<Row>,
    pub(super) priorities: FxHashMap<usize, u32>,
    /// For each quantity whose digits were cut, the decimals that are kept.
    cuts: BTreeMap<String, i32>,
}

#[derive(Clone, Copy)]
pub(super) struct Declared {
    pub index: usize,
    pub integer: bool,
    /// For a variable of a block, these hold for one column.
    pub lower: f64,
    pub upper: f64,
}

#[derive(Clone)]
pub(super) struct Block {
    /// The first is its count.
    pub variables: Range<usize>,
    pub least: usize,
    pub most: usize,
    pub shape: Shape,
}

#[derive(Clone)]
pub(super) enum Shape {
    Paths(Graph),
    /// With one size, both entries are equal.
    Knapsack {
        sizes: Vec<Size>,
        room: Size,
        scales: [Loads; 2],
    },
    Callback(Callback<Duals, Pricing>),
}

#[derive(Clone)]
pub(super) struct Row {
    pub terms: Linear,
    pub lower: f64,
    pub upper: f64,
}

fn sides(path: &dyn Display, lower: Option<f64>, upper: Option<f64>) -> Result<[f64; 2], String> {
    lower.into_iter().chain(upper).try_for_each(|side| number(path, side))?;
    match [lower.unwrap_or(f64::NEG_INFINITY), upper.unwrap_or(f64::INFINITY)] {
        [lower, upper] if lower > upper => {
            Err(format!("{path}: its lower bound {lower} is above its upper bound {upper}"))
        }
        sides => Ok(sides),
    }
}

impl Statement {
    /// The error is the cause, with its JSON path.
    pub(crate) fn new(model: Model) -> Result<Self, String> {
        if model.has_foreign_variable {
            return Err("a variable of another model is used".into());
        }
        let mut numbers = vec![usize::MAX; model.names.len()];
        let mut variables = Vec::new();
        for name in model.document.names() {
            let index = model.indices[&name];
            if std::mem::replace(&mut numbers[index], variables.len()) != usize::MAX {
                return Err(format!("two variables have the name `{name:.80}`"));
            }
            variables.push(Declared { index, integer: true, lower: 0.0, upper: f64::INFINITY });
        }
        let (blocks, objective, rows, priorities, cuts) = Default::default();
        let mut statement = Self { model, variables, numbers, blocks, objective, rows, priorities, cuts };
        statement.read_variables()?;
        statement.scale_resources()?;
        statement.read_rows()?;
        Ok(statement)
    }

    fn read_variables(&mut self) -> Result<(), String> {
        let (Model { document, callbacks, .. }, variables) = (&self.model, &mut self.variables);
        for (own, given) in variables.iter_mut().zip(&document.variables) {
            [own.lower, own.upper] =
                sides(&format_args!("variable `{:.80}`", given.name), given.lower, given.upper)?;
            own.integer = given.integer;
        }
        let mut first = document.variables.len();
        for (b, given) in document.blocks.iter().enumerate() {
            let (&document::Block { ref name, least, most, .. }, own) = (given, &mut variables[first..]);
            let path = format!("blocks[{b}] (`{name:.80}`)");
            fields::within(format_args!("{path}: most"), most, least, MAX_COLUMNS)?;
            own[0].upper = 1.0;
            let (shape, count) = match (&given.paths, &given.knapsack, &given.callback) {
                (Some(paths), None, None) => {
                    let graph = Graph::new(paths).map_err(|cause| format!("{path}: paths.{cause}"))?;
                    (Shape::Paths(graph), paths.vertices.len() + paths.arcs.len())
                }
                (None, Some(knapsack), None) => {
                    own[1..]
                        .iter_mut()
                        .zip(&knapsack.items)
                        .for_each(|(own, item)| own.upper = item.copies.into());
                    let shape =
                        read_knapsack(knapsack).map_err(|cause| format!("{path}: knapsack.{cause}"))?;
                    if let Shape::Knapsack { scales, .. } = &shape {
                        self.cuts
                            .extend(scales.iter().filter_map(|scale| Some((name.clone(), scale.cut_to()?))));
                    }
                    (shape, knapsack.items.len())
                }
                (None, None, Some(components)) => {
                    for (own, component) in own[1..].iter_mut().zip(components) {
                        let upper = sides(
                            &format_args!("{path}: `{:.80}`", component.id),
                            Some(0.0),
                            component.upper,
                        )?[1];
                        (own.upper, own.integer) =
                            (if component.integer { upper.floor() } else { upper }, component.integer);
                    }
                    let pricer = callbacks
                        .pricers
                        .get(name)
                        .ok_or_else(|| format!("{path}: a callback block needs a pricer"))?;
                    (Shape::Callback(pricer.clone()), components.len())
                }
                _ => return Err(format!("{path}: give either `paths` or `knapsack`")),
            };
            self.blocks.push(Block { variables: first..first + count + 1, least, most, shape });
            first += count + 1;
        }
        let is_block = |name: &String| {
            document.blocks.iter().any(|block| block.name == *name && block.callback.is_some())
        };
        match callbacks.pricers.keys().find(|name| !is_block(name)) {
            Some(name) => {
                Err(format!("there is a pricer for `{name:.80}`, but no callback block of that name"))
            }
            None => Ok(()),
        }
    }

    fn scale_resources(&mut self) -> Result<(), String> {
        let mut by_name = BTreeMap::<_, Vec<_>>::new();
        for block in &mut self.blocks {
            if let Shape::Paths(graph) = &mut block.shape {
                graph
                    .resources
                    .iter_mut()
                    .for_each(|resource| by_name.entry(resource.name.clone()).or_default().push(resource));
            }
        }
        for (name, mut resources) in by_name {
            let scale = make_exact(&mut resources)
                .map_err(|cause| format!("the values of the resource `{name:.80}`: {cause}"))?;
            self.cuts.extend(scale.cut_to().map(|decimals| (name, decimals)));
        }
        Ok(())
    }

    fn read_rows(&mut self) -> Result<(), String> {
        let document = &self.model.document;
        let known = |path: &dyn Display, name: &str| {
            self.find(name).ok_or_else(|| format!("{path}: there is no variable `{name:.80}`"))
        };
        let linear = |path: &dyn Display, terms: &Named<f64>| {
            let term = |(name, weight): &(String, f64)| {
                number(&format_args!("{path}: the coefficient of `{name:.80}`"), *weight)?;
                Ok((known(path, name)?, *weight))
            };
            terms.0.iter().map(term).collect::<Result<Linear, String>>()
        };
        number(&"constant", document.constant)?;
        fields::within("sets: their number", document.sets.len(), 0, MAX_SETS)?;
        let (objective, mut rows) = (linear(&"objective", &document.objective)?, Vec::new());
        for (r, row) in document.constraints.iter().enumerate() {
            let path = format_args!("constraints[{r}]");
            let [lower, upper] = sides(&path, row.lower, row.upper)?;
            rows.push(Row { terms: linear(&path, &row.terms)?, lower, upper });
        }
        for (s, set) in document.sets.iter().enumerate() {
            let member = |name: &String| match known(&format_args!("sets[{s}]"), name)? {
                variable if variable < self.ordinary() || !self.variables[variable].integer => Err(format!(
                    "sets[{s}]: `{name:.80}` is no vertex, arc or item; write a constraint for it"
                )),
                variable => Ok((variable, 1.0)),
            };
            let terms = set.members.iter().map(member).collect::<Result<Linear, String>>()?;
            let terms = terms.iter().map(|term| (term.0, 1.0)).collect();
            rows.push(Row { terms, lower: if set.required { 1.0 } else { f64::NEG_INFINITY }, upper: 1.0 });
        }
        let priority = |(name, priority): &(String, u32)| match known(&"priorities", name)? {
            variable if self.variables[variable].integer => Ok((variable, *priority)),
            _ => Err(format!("priorities: `{name:.80}` is continuous, and is never branched on")),
        };
        let priorities = document.priorities.0.iter().map(priority).collect::<Result<_, String>>()?;
        (self.objective, self.rows, self.priorities) = (objective, rows, priorities);
        Ok(())
    }

    /// The model again, to change it.
    pub fn to_model(&self) -> Model {
        self.model.clone()
    }

    pub(super) fn document(&self) -> &Document {
        &self.model.document
    }

    /// The number of ordinary variables.
    pub(super) fn ordinary(&self) -> usize {
        self.document().variables.len()
    }

    pub(super) fn find(&self, name: &str) -> Option<usize> {
        self.model.indices.get(name).map(|&index| self.numbers[index])
    }

    pub(super) fn name(&self, variable: usize) -> &str {
        &self.model.names[self.variables[variable].index]
    }

    pub(super) fn handle(&self, variable: usize) -> Variable {
        let index = self.variables[variable].index;
        Variable { index, stamp: self.model.stamps[index] }
    }

    /// The block that a variable belongs to, unless it is an ordinary one.
    pub(super) fn block_of(&self, variable: usize) -> Option<usize> {
        self.blocks.partition_point(|block| block.variables.start <= variable).checked_sub(1)
    }

    /// Terms from a callback, which `who` names.
    pub(super) fn terms(&self, who: &str, terms: &[(Variable, f64)]) -> Result<Linear> {
        let term = |&(variable, weight): &(Variable, f64)| {
            if !self.model.owns(variable) {
                return Err(format!("{who} returned a variable of another model"));
            }
            number(
                &format_args!("{who}: the number for `{:.80}`", self.model.names[variable.index]),
                weight,
            )?;
            Ok((self.numbers[variable.index], weight))
        };
        terms.iter().map(term).collect::<Result<_, String>>().map_err(Error::Input)
    }

    /// A row from a callback.
    pub(super) fn row(&self, who: &str, constraint: &Constraint) -> Result<Row> {
        let [lower, upper] = super::model::limits(constraint.lower..=constraint.upper);
        let [lower, upper] = sides(&format_args!("a row of {who}"), lower, upper).map_err(Error::Input)?;
        Ok(Row { terms: self.terms(who, &constraint.terms)?, lower, upper })
    }

    pub(crate) fn sense(&self) -> Sense {
        self.document().sense
    }

    pub(crate) fn conventions(&self) -> Conventions {
        self.cuts.iter().map(|(name, &decimals)| (format!("{name}_decimals"), decimals.into())).collect()
    }
}

fn read_knapsack(document::Knapsack { capacity, items }: &document::Knapsack) -> Result<Shape, String> {
    fields::list_length("capacity", capacity.len(), 2)?;
    capacity.iter().try_for_each(|&capacity| fields::non_negative("capacity", capacity))?;
    for (i, item) in items.iter().enumerate() {
        if item.size.len() != capacity.len() {
            return Err(format!(
                "items[{i}].size: there are {} sizes, and {} capacities",
                item.size.len(),
                capacity.len()
            ));
        }
        item.size.iter().try_for_each(|&size| fields::non_negative(format_args!("items[{i}].size"), size))?;
    }
    let sides = [0, capacity.len() - 1];
    // With copies, loads may reach a capacity beyond the sum of the sizes.
    let [first, last] = sides.map(|side| {
        let total: f64 = items.iter().map(|item| item.size[side] * f64::from(item.copies)).sum();
        let sizes = items.iter().map(move |item| item.size[side]).chain([capacity[side].min(total)]);
        Loads::common_scale(sizes, [capacity[side]].into_iter(), false)
            .map_err(|cause| format!("items: {cause}"))
    });
    let scales = [first?, last?];
    let sizes =
        items.iter().map(|item| [0, 1].map(|side| scales[side].exact(item.size[sides[side]]))).collect();
    Ok(Shape::Knapsack {
        sizes,
        room: [0, 1].map(|side| scales[side].capacity(capacity[sides[side]])),
        scales,
    })
}

impl Serialize for Statement {
    fn serialize<S: serde::Serializer>(&self, json: S) -> Result<S::Ok, S::Error> {
        self.document().serialize(json)
    }
}

impl fmt::Debug for Statement {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.document().fmt(formatter)
    }
}
