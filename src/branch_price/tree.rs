//! The open nodes, best first, and the bound that they prove together.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::Model;
use super::node::Node;
use crate::run::LowerBound;

pub(super) struct Tree<M: Model> {
    open: BinaryHeap<Waiting<M>>,
    /// The nodes that threads are working on, by ticket. A node that is cut short stays here.
    taken: Vec<(usize, LowerBound)>,
    /// The least bound of a closed node: pruning within the gap tolerance proves no more than this.
    closed: LowerBound,
    tickets: usize,
}

struct Waiting<M: Model> {
    ticket: usize,
    node: Node<M>,
}

impl<M: Model> Tree<M> {
    pub fn new() -> Self {
        Self { open: BinaryHeap::new(), taken: Vec::new(), closed: LowerBound::INFEASIBLE, tickets: 0 }
    }

    pub fn push(&mut self, node: Node<M>) {
        self.open.push(Waiting { ticket: self.tickets, node });
        self.tickets += 1;
    }

    pub fn take(&mut self) -> Option<(usize, Node<M>)> {
        let Waiting { ticket, node } = self.open.pop()?;
        self.taken.push((ticket, node.known.bound));
        Some((ticket, node))
    }

    pub fn raise(&mut self, ticket: usize, bound: LowerBound) {
        self.taken
            .iter_mut()
            .filter(|taken| taken.0 == ticket)
            .for_each(|taken| taken.1 = taken.1.max(bound));
    }

    /// Replaces a node by its children, or closes it at its bound if it has none.
    pub fn finish(&mut self, ticket: usize, children: Vec<Node<M>>) {
        let Some(position) = self.taken.iter().position(|taken| taken.0 == ticket) else { return };
        let (_, bound) = self.taken.swap_remove(position);
        if children.is_empty() {
            self.closed = self.closed.min(bound);
        }
        children.into_iter().for_each(|child| self.push(child));
    }

    /// How many nodes are open or being worked on.
    pub fn width(&self) -> usize {
        self.open.len() + self.taken.len()
    }

    /// Every solution that beats the incumbent lies in an open, taken or closed node.
    pub fn bound(&self) -> LowerBound {
        let open = self.open.peek().map(|waiting| waiting.node.known.bound);
        self.taken.iter().map(|taken| taken.1).chain(open).fold(self.closed, LowerBound::min)
    }
}

impl<M: Model> Ord for Waiting<M> {
    fn cmp(&self, other: &Self) -> Ordering {
        let bounds = other.node.known.bound.value().total_cmp(&self.node.known.bound.value());
        bounds.then(self.ticket.cmp(&other.ticket))
    }
}

impl<M: Model> PartialOrd for Waiting<M> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<M: Model> PartialEq for Waiting<M> {
    fn eq(&self, other: &Self) -> bool {
        self.ticket == other.ticket
    }
}

impl<M: Model> Eq for Waiting<M> {}
