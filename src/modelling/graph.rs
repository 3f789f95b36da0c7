//! The validated graph of a path block. Its resources are scaled to integers, so that windows are tested exactly.

use rustc_hash::FxHashMap;

use super::Label;
use super::document::{Named, Paths, Window, number};
use crate::input::Loads;

/// Of one path. Labels count them in 16 bits.
pub(super) const MAX_STOPS: usize = 60_000;

#[derive(Clone, Debug)]
pub(super) struct Graph {
    pub labels: Vec<Label>,
    pub source: usize,
    pub sink: usize,
    pub elementary: bool,
    pub arcs: Vec<[usize; 2]>,
    /// For two vertices, the arcs between them.
    pub between: FxHashMap<[usize; 2], Vec<usize>>,
    /// For each vertex, how many arcs leave it and how many enter it.
    pub degrees: Vec<[usize; 2]>,
    pub resources: Vec<Resource>,
    vertices: FxHashMap<String, usize>,
}

#[derive(Clone, Debug)]
pub(super) struct Resource {
    pub name: String,
    /// How many of its units make one of the user's.
    pub factor: f64,
    /// For each arc, with what its head consumes.
    pub steps: Vec<f64>,
    /// For each vertex. Only the source's lower end is surely finite.
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

impl Graph {
    /// Its resources are not yet scaled. The error is the cause, with its path below `paths`.
    pub fn new(paths: &Paths) -> Result<Self, String> {
        let labels = Vec::from_iter(paths.vertices.iter().map(|vertex| vertex.id.clone()));
        let vertices: FxHashMap<String, usize> = labels.iter().map(Label::to_string).zip(0..).collect();
        let find = |place: &dyn std::fmt::Display, label: &Label| {
            vertices
                .get(&label.to_string())
                .copied()
                .ok_or_else(|| format!("{place}: `{label:.80}` is not among the vertices"))
        };
        let (source, sink) = (find(&"source", &paths.source)?, find(&"sink", &paths.sink)?);
        let (mut arcs, mut between) = (Vec::new(), FxHashMap::<_, Vec<_>>::default());
        for (a, arc) in paths.arcs.iter().enumerate() {
            let ends = [
                find(&format_args!("arcs[{a}].from"), &arc.from)?,
                find(&format_args!("arcs[{a}].to"), &arc.to)?,
            ];
            if source != sink && (ends[0] == sink || ends[1] == source) {
                let (from, to) = (&arc.from, &arc.to);
                return Err(format!(
                    "arcs[{a}]: from `{from:.80}` to `{to:.80}`, but no arc may enter the source or leave the sink"
                ));
            }
            arcs.push(ends);
            between.entry(ends).or_default().push(a);
        }
        let mut degrees = vec![[0; 2]; labels.len()];
        arcs.iter().for_each(|ends| (0..2).for_each(|end| degrees[ends[end]][end] += 1));
        let resources = resources(paths, &arcs, source, sink)?;
        Ok(Self {
            labels,
            source,
            sink,
            elementary: paths.elementary,
            arcs,
            between,
            degrees,
            resources,
            vertices,
        })
    }

    pub fn vertex(&self, label: &Label) -> Option<usize> {
        self.vertices.get(&label.to_string()).copied()
    }

    pub fn is_terminal(&self, vertex: usize) -> bool {
        vertex == self.source || vertex == self.sink
    }

    /// The variables of a vertex and of an arc, counted from the block's first.
    pub fn visits(&self, vertex: usize) -> usize {
        1 + vertex
    }

    pub fn uses(&self, arc: usize) -> usize {
        1 + self.labels.len() + arc
    }
}

fn window(path: &dyn std::fmt::Display, [lower, upper]: Window) -> Result<[f64; 2], String> {
    [lower, upper].into_iter().flatten().try_for_each(|end| number(path, end))?;
    match [lower.unwrap_or(f64::NEG_INFINITY), upper.unwrap_or(f64::INFINITY)] {
        [lower, upper] if lower > upper => {
            Err(format!("{path}: the window closes at {upper}, before it opens at {lower}"))
        }
        window => Ok(window),
    }
}

fn resources(
    paths: &Paths,
    arcs: &[[usize; 2]],
    source: usize,
    sink: usize,
) -> Result<Vec<Resource>, String> {
    const MAX_RESOURCES: usize = 32;
    crate::kit::fields::within("resources: their number", paths.resources.0.len(), 0, MAX_RESOURCES)?;
    let (mut resources, vertices) = (Vec::<Resource>::new(), paths.vertices.len());
    for (name, default) in &paths.resources.0 {
        let [lower, upper] =
            window(&format_args!("resources.{name:.80}"), *default)?.map(|end| vec![end; vertices]);
        if resources.iter().any(|other| other.name == *name) {
            return Err(format!("resources: `{name:.80}` comes twice"));
        }
        resources.push(Resource {
            name: name.clone(),
            factor: 1.0,
            steps: vec![0.0; arcs.len()],
            lower,
            upper,
        });
    }
    let find = |path: &dyn std::fmt::Display, name: &str| {
        let place = paths.resources.0.iter().position(|resource| resource.0 == name);
        place.ok_or_else(|| format!("{path}: `{name:.80}` is not among the block's resources"))
    };
    let consume = |resources: &mut [Resource],
                   path: &dyn std::fmt::Display,
                   amounts: &Named<f64>,
                   arc: Option<usize>| {
        amounts.0.iter().try_for_each(|(name, amount)| {
            number(path, *amount)?;
            let steps = &mut resources[find(path, name)?].steps;
            arc.into_iter().for_each(|arc| steps[arc] += amount);
            Ok::<_, String>(())
        })
    };
    for (v, vertex) in paths.vertices.iter().enumerate() {
        consume(&mut resources, &format_args!("vertices[{v}].consumes"), &vertex.consumes, None)?;
        if v == source && v != sink && vertex.consumes.0.iter().any(|entry| entry.1 != 0.0) {
            return Err(format!(
                "vertices[{v}].consumes: no path enters the source; raise the start of its window"
            ));
        }
        for (name, own) in &vertex.windows.0 {
            let path = format_args!("vertices[{v}].windows");
            let resource = &mut resources[find(&path, name)?];
            [resource.lower[v], resource.upper[v]] = window(&path, *own)?;
        }
    }
    for (a, arc) in paths.arcs.iter().enumerate() {
        for amounts in [&arc.consumes, &paths.vertices[arcs[a][1]].consumes] {
            consume(&mut resources, &format_args!("arcs[{a}].consumes"), amounts, Some(a))?;
        }
    }
    match resources.iter().find(|resource| resource.lower[source].is_infinite()) {
        Some(Resource { name, .. }) => Err(format!(
            "resources.{name:.80}: it needs a start, which is the lower end of the source's window"
        )),
        None => Ok(resources),
    }
}

/// Gives the resources of one name, in all blocks, one scale. Returns that.
pub(super) fn make_exact(resources: &mut [&mut Resource]) -> Result<Loads, String> {
    let largest = |values: &[f64]| {
        values.iter().filter(|value| value.is_finite()).fold(0.0_f64, |most, value| most.max(value.abs()))
    };
    for Resource { steps, lower, upper, .. } in resources.iter_mut().map(|resource| &mut **resource) {
        // An end that no path reaches must not cost the others any digits.
        let reach = largest(lower) + (MAX_STOPS + 1) as f64 * largest(steps);
        upper.iter_mut().filter(|upper| **upper > reach).for_each(|upper| *upper = f64::INFINITY);
    }
    let values = resources
        .iter()
        .flat_map(|resource| resource.steps.iter().chain(&resource.lower).chain(&resource.upper));
    let scale = Loads::common_scale(
        values.map(|value| value.abs()).filter(|value| value.is_finite()),
        [].into_iter(),
        false,
    )?;
    for resource in resources {
        resource.factor = scale.factor();
        let finite = |value: &&mut f64| value.is_finite();
        resource
            .steps
            .iter_mut()
            .chain(&mut resource.lower)
            .filter(finite)
            .for_each(|value| *value = scale.exact(*value) as f64);
        resource.upper.iter_mut().filter(finite).for_each(|value| *value = scale.capacity(*value) as f64);
    }
    Ok(scale)
}
