//! Models that are legal, and almost surely not what was meant.

use super::document::{Document, Named, Paths};

fn consumption(consumes: &Named<f64>, resource: &str) -> f64 {
    consumes.0.iter().filter(|entry| entry.0 == resource).map(|entry| entry.1).sum()
}

fn of_resource(paths: &Paths, name: &str) -> Option<String> {
    let mut amounts = paths
        .arcs
        .iter()
        .map(|arc| &arc.consumes)
        .chain(paths.vertices.iter().map(|vertex| &vertex.consumes));
    let falling = paths.vertices.iter().filter(|vertex| consumption(&vertex.consumes, name) < 0.0);
    let falling: rustc_hash::FxHashSet<_> = falling.map(|vertex| &vertex.id).collect();
    if let Some(arc) =
        paths.arcs.iter().find(|arc| falling.contains(&arc.to) && consumption(&arc.consumes, name) > 0.0)
    {
        return Some(format!(
            "falls at `{:.80}` before the window is tested, so a path may get there beyond its limit; to refill, \
             split the vertex in two, and let the arc between them consume the negative amount",
            arc.to
        ));
    }
    (amounts.clone().any(|own| consumption(own, name) < 0.0)
        && amounts.all(|own| consumption(own, name) <= 0.0))
    .then(|| "never rises, and a lower limit stops no path; count what is used, and not what is left".into())
}

/// Each names the cause and the mend.
pub(super) fn doubts(document: &Document) -> Vec<String> {
    let mut doubts = Vec::new();
    for (block, paths) in
        document.blocks.iter().filter_map(|block| Some((&block.name, block.paths.as_ref()?)))
    {
        let of = |(name, _): &(String, _)| {
            Some(format!("the resource `{name:.80}` of `{block:.80}` {}", of_resource(paths, name)?))
        };
        doubts.extend(paths.resources.0.iter().filter_map(of));
    }
    if matches!(&document.sets[..], [only] if only.members.len() > 1 + document.blocks.len()) {
        doubts.push("the only set has many members, of which a solution uses at most one; give each customer a set of its own".into());
    }
    doubts.extend(
        document
            .objective
            .0
            .is_empty()
            .then(|| "the model has no objective, so any solution is optimal".into()),
    );
    doubts
}
