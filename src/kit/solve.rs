//! Reads, generates and solves an instance of any problem.

use super::header::ensure_is_for;
use super::{Definition, Method, Problem};
use crate::input::Source;
use crate::run::{LowerBound, Observer, Outcome, Sense, Settings, execute};
use crate::{Error, Result};

pub(crate) fn read<P: Problem>(source: &Source, options: &P::Options) -> Result<P::Instance> {
    let Definition { name, read, extras, .. } = P::DEFINITION;
    ensure_is_for(&[&[name], extras.also_reads].concat(), source)?;
    read(source, options)
}

pub(crate) fn generate<P: Problem>(
    recipe: &P::Recipe,
    options: &P::Options,
    seed: u64,
) -> Result<P::Instance> {
    match (P::DEFINITION.extras.supplement)(options).conventions().keys().next() {
        Some(name) => {
            Err(Error::input(format!("the option `{name}` goes with a file, not with the generator")))
        }
        None => (P::DEFINITION.generate)(recipe, options, seed),
    }
}

pub(crate) fn sense<P: Problem>(instance: &P::Instance) -> Sense {
    P::DEFINITION.extras.sense.map_or(P::DEFINITION.sense, |sense| sense(instance))
}

/// Runs the method that `settings` names, from `initial` if given.
pub(crate) fn solve<P: Problem>(
    instance: &P::Instance,
    settings: &Settings,
    initial: Option<P::Solution>,
    observer: Option<Observer<'_, P::Solution>>,
) -> Result<Outcome<P::Solution>> {
    let (Definition { check, extras, .. }, method) = (P::DEFINITION, Method::<P>::named(&settings.method)?);
    if let Some(certificate) = &settings.certificate {
        method.ensure_certifies()?;
        certificate.begin(P::DEFINITION.name, (extras.cost_error)(instance)?);
    }
    let check = |solution: &P::Solution| check(instance, solution);
    execute(settings, sense::<P>(instance), check, observer, |run| {
        if let Some(Err(verdict)) = initial.map(|solution| run.try_offer(solution)) {
            return Err(Error::input(verdict.as_refused_start()));
        }
        (extras.ensure_solvable)(instance)?;
        (extras.prepare)(instance, run);
        settings.certificate.iter().for_each(|certificate| certificate.note_trivial_bound(run.lower_bound()));
        if run.lower_bound() != LowerBound::INFEASIBLE {
            match (method.refusal)(instance) {
                Some(reason) => run.explain(reason),
                None => (method.solve)(instance, run)?,
            }
        }
        if let Some(explain) = extras.explain.filter(|_| run.lacks_reason()) {
            run.explain(explain(instance, run));
        }
        Ok(())
    })
}
