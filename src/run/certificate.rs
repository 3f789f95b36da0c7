//! A run's proofs, and their way from floating point into the integers of a certificate.

use std::fmt::{self, Write};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use super::proof::{Next, Numbered, Proof, Witness};
use super::{LowerBound, lock};
use crate::input::write_whole;
use crate::{Error, Result};

/// In units, a bound is at most this, and a witness's duals add up to at most ten times as much.
const MOST_UNITS: f64 = 1e14;

/// Collects the proof of a run's lower bound, which `dockbound-verify` checks. Clones share it.
///
/// ```
/// use dockbound::{Certificate, Settings, cvrp};
///
/// let instance = cvrp::generate(&cvrp::Recipe::default(), &cvrp::Options::default(), 1)?;
/// let (certificate, mut settings) = (Certificate::default(), Settings::default());
/// settings.certificate = Some(certificate.clone());
/// cvrp::solve(&instance, &settings)?;
/// assert!(certificate.to_json()?.contains("leaf"));
/// # Ok::<(), dockbound::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Certificate {
    record: Arc<Mutex<Record>>,
    /// Where the program or the Python package writes it.
    path: Option<PathBuf>,
}

#[derive(Default)]
struct Record {
    /// `None` until a run begins.
    problem: Option<&'static str>,
    /// The most by which a cost differs from that of the instance's decimals, beyond its last digit.
    cost_error: f64,
    /// The verifier derives it, but needs a unit that suits it.
    trivial_bound: f64,
    /// Each search, with the field of the certificate that it is for.
    proofs: Vec<(&'static str, Arc<Mutex<Proof>>)>,
}

impl Certificate {
    pub(crate) fn at(path: PathBuf) -> Self {
        Self { path: Some(path), ..Self::default() }
    }

    /// Forgets any earlier run.
    pub(crate) fn begin(&self, problem: &'static str, cost_error: f64) {
        *lock(&self.record) = Record { problem: Some(problem), cost_error, ..Record::default() };
    }

    pub(crate) fn note_trivial_bound(&self, bound: LowerBound) {
        lock(&self.record).trivial_bound =
            Some(bound.value()).filter(|bound| bound.is_finite()).unwrap_or(0.0);
    }

    pub(super) fn add(&self, field: &'static str, proof: Proof) -> Arc<Mutex<Proof>> {
        let proof = Arc::new(Mutex::new(proof));
        lock(&self.record).proofs.push((field, proof.clone()));
        proof
    }

    pub(crate) fn write(&self) -> Result<()> {
        self.path.as_ref().map_or(Ok(()), |path| write_whole(path, self.to_json()?.as_bytes()))
    }

    /// The text of the certificate, for the bound that the last run with it has reached.
    ///
    /// # Errors
    /// No run has had it.
    pub fn to_json(&self) -> Result<String> {
        let record = lock(&self.record);
        let problem = record.problem.ok_or_else(|| Error::input("no run has had this certificate"))?;
        let proofs = Vec::from_iter(record.proofs.iter().map(|(field, proof)| (*field, lock(proof))));
        let mut parts = Vec::from_iter(proofs.iter().map(|(field, proof)| Part::of(field, proof)));
        parts.retain(|part| part.bound > 0.0);
        parts.sort_by(|a, b| a.field.cmp(b.field).then(b.bound.total_cmp(&a.bound)));
        parts.dedup_by_key(|part| part.field);
        let size = parts.iter().map(Part::size).fold(record.trivial_bound, f64::max);
        let decimals =
            if size > 0.0 { (MOST_UNITS / size).log10().floor().clamp(-30.0, 300.0) as i32 } else { 0 };
        let mut text = format!("{{\n\"format\": 1, \"problem\": \"{problem}\", \"decimals\": {decimals}");
        let written =
            parts.iter().try_for_each(|part| part.write(&mut text, 10f64.powi(decimals), record.cost_error));
        written.map(|()| text + "\n}\n").map_err(|cause| Error::internal(cause.to_string()))
    }
}

impl fmt::Debug for Certificate {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Certificate").finish_non_exhaustive()
    }
}

/// A proof without the places that its bound does not need.
struct Part<'a> {
    field: &'static str,
    proof: &'a Proof,
    bound: f64,
    steps: Vec<(Option<&'a Witness>, &'a Next)>,
}

impl<'a> Part<'a> {
    fn of(field: &'static str, proof: &'a Proof) -> Self {
        let bound = proof.bound();
        Self { field, proof, bound, steps: proof.pruned(bound) }
    }

    fn witnesses(&self) -> impl Iterator<Item = &'a Witness> {
        self.steps.iter().filter_map(|&(leaf, next)| match next {
            Next::Reduce { witness, .. } => leaf.or(Some(witness)),
            _ => leaf,
        })
    }

    /// Costs are not negative, so a share of a witness's duals proves that share of its bound. One that proves far more
    /// than is needed thus takes no digits from the others.
    fn share(&self, witness: &Witness) -> f64 {
        if witness.bound > 2.0 * self.bound { 2.0 * self.bound / witness.bound } else { 1.0 }
    }

    /// The cost that is to have [`MOST_UNITS`].
    fn size(&self) -> f64 {
        let costly = self.witnesses().filter(|witness| witness.cost_weight > 0.0);
        let sizes = costly.map(|witness| 0.1 * self.share(witness) * mass(witness));
        sizes
            .chain(self.proof.cost_step)
            .fold(if self.bound.is_finite() { self.bound } else { 0.0 }, f64::max)
    }

    /// The units that a bound can lose. Each dual is rounded down, which lowers no reduced cost. The verifier rounds
    /// each cost down too, unless it is a whole number of units.
    fn margin(&self, scale: f64, cost_error: f64) -> f64 {
        let (columns, terms) = self.proof.size;
        let is_exact = self.proof.cost_step.is_some_and(|step| step * scale > 9.0);
        let sides = self.witnesses().map(|witness| witness.sides).fold(0.0, f64::max);
        (1.5 * sides + columns * (2.0 + if is_exact { 0.0 } else { terms * (1.0 + cost_error * scale) }))
            .ceil()
    }

    fn write(&self, text: &mut String, scale: f64, cost_error: f64) -> fmt::Result {
        let (margin, mut rows, mut hints) =
            (self.margin(scale, cost_error), Used::of(&self.proof.rows), Used::of(&self.proof.hints));
        let units = |bound: f64| ((bound * scale).floor() - margin) as i64;
        // A reduction's gap must also stay inside the solver's.
        let reduces = self.steps.iter().any(|step| matches!(step, (None, Next::Reduce { .. })));
        let claim =
            self.bound.is_finite().then(|| units(self.bound) - if reduces { margin as i64 } else { 0 });
        if claim.is_some_and(|claim| claim < 0) {
            // The trivial bound is better.
            return Ok(());
        }
        let claim = claim.map_or("null".into(), |claim| claim.to_string());
        write!(text, ",\n\"{}\": {{\"bound\": {claim}, \"steps\": [", self.field)?;
        for (index, &(leaf, next)) in self.steps.iter().enumerate() {
            text.push_str(if index == 0 { "\n" } else { ",\n" });
            let mut witness = |text: &mut String, witness: &Witness| {
                let weight = u8::from(witness.cost_weight > 0.0);
                let factor =
                    if weight == 1 { scale * self.share(witness) } else { 10.0 * MOST_UNITS / mass(witness) };
                write!(text, "{{\"weight\":{weight},")?;
                witness.hint.map_or(Ok(()), |hint| write!(text, "\"hint\":{},", hints.index(hint)))?;
                text.push_str("\"duals\":[");
                for (place, &(row, dual)) in witness.duals.iter().enumerate() {
                    let comma = if place == 0 { "" } else { "," };
                    write!(text, "{comma}[{},{}]", rows.index(row), (dual * factor).floor() as i64)?;
                }
                text.write_str("]}")
            };
            match (leaf, next) {
                (Some(leaf), _) => {
                    text.push_str("{\"leaf\":");
                    witness(text, leaf)?;
                }
                (None, Next::Reduce { witness: own, enumerates, arcs, .. }) => {
                    let kind = if *enumerates { "enumerate" } else { "fix" };
                    write!(text, "{{\"{kind}\":{{\"bound\":{},\"witness\":", units(own.bound))?;
                    witness(text, own)?;
                    arcs.iter().try_for_each(|arcs| write!(text, ",\"arcs\":{arcs}"))?;
                    text.push('}');
                }
                (None, &Next::Branch { row, at_most, .. }) => write!(
                    text,
                    "{{\"branch\":{{\"row\":{},\"at_most\":{}}}",
                    rows.index(row),
                    at_most as i64
                )?,
                (None, Next::Open) => return Err(fmt::Error),
            }
            text.push('}');
        }
        write!(
            text,
            "\n], \"rows\": [\n{}\n], \"hints\": [\n{}\n]}}",
            rows.used.join(",\n"),
            hints.used.join(",\n")
        )
    }
}

fn mass(witness: &Witness) -> f64 {
    witness.duals.iter().map(|entry| entry.1.abs()).sum()
}

/// Numbers anew, in the order of their use, the texts that a certificate needs.
struct Used<'a> {
    all: Vec<(&'a str, Option<usize>)>,
    used: Vec<&'a str>,
}

impl<'a> Used<'a> {
    fn of(numbered: &'a Numbered) -> Self {
        Self { all: numbered.texts().into_iter().map(|text| (text, None)).collect(), used: Vec::new() }
    }

    fn index(&mut self, number: u32) -> usize {
        let (text, index) = &mut self.all[number as usize];
        *index.get_or_insert_with(|| {
            self.used.push(text);
            self.used.len() - 1
        })
    }
}
