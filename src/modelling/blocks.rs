//! Adds blocks to a model, and variables to a block.

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::document::{Arc, Block, Component, Item, Knapsack, Named, Paths, Vertex, member_name};
use super::model::limits;
use super::{Label, Model, Variable};

/// The paths of a graph from its source to its sink, within the windows of its resources.
///
/// A resource starts at the lower end of the source's window. Along an arc it grows by what the arc and its head consume,
/// is raised to the head's window if it falls short, and must not pass that window.
pub struct PathBlock<'a> {
    model: &'a mut Model,
    name: String,
    /// The place of each vertex in the list.
    places: FxHashMap<Variable, usize>,
}

/// The loads that fit one capacity, or two. A load may be empty.
pub struct KnapsackBlock<'a> {
    model: &'a mut Model,
    name: String,
}

/// The columns that a [pricer](Model::set_pricer) returns. A column is an amount of each of the block's variables.
pub struct CallbackBlock<'a> {
    model: &'a mut Model,
    name: String,
}

impl Model {
    /// Adds a block, of whose paths a solution has `count`. The source may be the sink.
    pub fn paths(
        &mut self,
        name: impl Into<String>,
        count: RangeInclusive<usize>,
        source: impl Into<Label>,
        sink: impl Into<Label>,
    ) -> PathBlock<'_> {
        let (name, source, sink) = (name.into(), source.into(), sink.into());
        let (ends, vertices, arcs) = ([source.clone(), sink.clone()], Vec::new(), Vec::new());
        self.block(&name, count).paths =
            Some(Paths { source, sink, elementary: false, resources: Named::default(), vertices, arcs });
        let mut block = PathBlock { model: self, name, places: FxHashMap::default() };
        ends.into_iter().for_each(|end| _ = block.visit(end));
        block
    }

    /// Adds a block, of whose loads a solution has `count`.
    pub fn knapsacks(
        &mut self,
        name: impl Into<String>,
        count: RangeInclusive<usize>,
        capacity: &[f64],
    ) -> KnapsackBlock<'_> {
        let name = name.into();
        self.block(&name, count).knapsack = Some(Knapsack { capacity: capacity.into(), items: Vec::new() });
        KnapsackBlock { model: self, name }
    }

    /// Adds a block, of whose columns a solution has `count`.
    pub fn columns(&mut self, name: impl Into<String>, count: RangeInclusive<usize>) -> CallbackBlock<'_> {
        let name = name.into();
        self.block(&name, count).callback = Some(Vec::new());
        CallbackBlock { model: self, name }
    }

    fn block(&mut self, name: &str, count: RangeInclusive<usize>) -> &mut Block {
        self.declare(name.into());
        let (least, most) = count.into_inner();
        self.document.blocks.push_mut(Block { name: name.into(), least, most, ..Block::default() })
    }

    /// A builder borrows the model, so its block stays the last.
    fn last<T>(&mut self, part: fn(&mut Block) -> &mut Option<T>) -> &mut T {
        self.document.blocks.last_mut().and_then(|block| part(block).as_mut()).expect("the builder's block")
    }

    fn count_of(&self, block: &str) -> Variable {
        self.variable(block).expect("the builder's block")
    }
}

fn amounts(consumes: &[(&str, f64)]) -> Named<f64> {
    Named(consumes.iter().map(|&(resource, amount)| (resource.into(), amount)).collect())
}

impl PathBlock<'_> {
    fn paths(&mut self) -> &mut Paths {
        self.model.last(|block| &mut block.paths)
    }

    fn entry(&mut self, id: Label) -> (Variable, &mut Vertex) {
        let variable = self.model.declare(member_name(&self.name, &id));
        let vertices = &mut self.model.last(|block| &mut block.paths).vertices;
        let place = *self.places.entry(variable).or_insert_with(|| {
            vertices.push(Vertex { id, consumes: Named::default(), windows: Named::default() });
            vertices.len() - 1
        });
        (variable, &mut vertices[place])
    }

    /// The number of its paths in a solution.
    pub fn count(&self) -> Variable {
        self.model.count_of(&self.name)
    }

    /// No path may visit a vertex twice. A vertex in one of the model's sets needs no such rule.
    pub fn set_elementary(&mut self) {
        self.paths().elementary = true;
    }

    /// Adds a resource, with the window of the vertices that get none of their own.
    pub fn resource(&mut self, name: impl Into<String>, window: RangeInclusive<f64>) {
        self.paths().resources.0.push((name.into(), limits(window)));
    }

    /// The number of visits to a vertex, which is added if it is new.
    pub fn visit(&mut self, vertex: impl Into<Label>) -> Variable {
        self.entry(vertex.into()).0
    }

    /// The same, and sets what each visit consumes.
    pub fn vertex(&mut self, vertex: impl Into<Label>, consumes: &[(&str, f64)]) -> Variable {
        let (variable, vertex) = self.entry(vertex.into());
        vertex.consumes = amounts(consumes);
        variable
    }

    /// Gives a vertex its own window for a resource.
    pub fn window(&mut self, vertex: impl Into<Label>, resource: &str, window: RangeInclusive<f64>) {
        let windows = &mut self.entry(vertex.into()).1.windows.0;
        windows.retain(|entry| entry.0 != resource);
        windows.push((resource.into(), limits(window)));
    }

    /// Adds an arc, and returns the number of its uses. A second arc between the same vertices is `block[u,v]#2`.
    pub fn arc(
        &mut self,
        from: impl Into<Label>,
        to: impl Into<Label>,
        consumes: &[(&str, f64)],
    ) -> Variable {
        let mut arc = Arc { from: from.into(), to: to.into(), name: None, consumes: amounts(consumes) };
        [&arc.from, &arc.to].into_iter().for_each(|end| _ = self.visit(end.clone()));
        let plain = arc.name(&self.name);
        if self.model.variable(&plain).is_some() {
            arc.name = (2..usize::MAX)
                .map(|copy| format!("{plain}#{copy}"))
                .find(|name| self.model.variable(name).is_none());
        }
        let variable = self.model.declare(arc.name.clone().unwrap_or(plain));
        self.paths().arcs.push(arc);
        variable
    }
}

impl KnapsackBlock<'_> {
    /// The number of its loads in a solution.
    pub fn count(&self) -> Variable {
        self.model.count_of(&self.name)
    }

    /// Adds an item of which one load holds at most `copies`, and returns how many all loads hold.
    pub fn item(&mut self, id: impl Into<Label>, size: &[f64], copies: u32) -> Variable {
        let id = id.into();
        let variable = self.model.declare(member_name(&self.name, &id));
        self.model.last(|block| &mut block.knapsack).items.push(Item { id, size: size.into(), copies });
        variable
    }
}

impl CallbackBlock<'_> {
    /// The number of its columns in a solution.
    pub fn count(&self) -> Variable {
        self.model.count_of(&self.name)
    }

    /// Adds something that a column has or lacks, and returns how many columns have it.
    pub fn binary(&mut self, id: impl Into<Label>) -> Variable {
        self.integer(id, 1)
    }

    /// Adds something of which a column has up to `most`. Its pricer should then heed [`Duals::range`](super::Duals::range).
    pub fn integer(&mut self, id: impl Into<Label>, most: u32) -> Variable {
        self.add(Component { id: id.into(), upper: Some(most.into()), integer: true })
    }

    /// Adds any amount from 0 on, such as a column's own cost.
    pub fn continuous(&mut self, id: impl Into<Label>) -> Variable {
        self.add(Component { id: id.into(), upper: None, integer: false })
    }

    fn add(&mut self, component: Component) -> Variable {
        let variable = self.model.declare(member_name(&self.name, &component.id));
        self.model.last(|block| &mut block.callback).push(component);
        variable
    }
}
