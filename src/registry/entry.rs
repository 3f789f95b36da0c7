//! A problem with its types erased, so that its callers are compiled once.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde_json::{Value, json};

use super::choices::{Given, defaults};
use super::document::{Fields, Origin, digest};
use super::instance::Instance;
use super::loaded::{Loaded, Typed};
use crate::input::Source;
use crate::kit::sheet::Supplement;
use crate::kit::{self, Definition, Method};
use crate::{Result, Sense};

type Loading = Result<Box<dyn Loaded>>;

/// One of the [`problems`](super::problems). Options are a JSON object, with the names of the flags and `_` for `-`.
pub struct Problem {
    pub(crate) name: &'static str,
    pub(crate) summary: &'static str,
    pub(crate) family: &'static str,
    /// By author and year.
    pub(crate) papers: &'static str,
    pub(crate) formats: &'static [&'static str],
    pub(crate) methods: Vec<MethodEntry>,
    /// An instance may have the other.
    pub(crate) sense: Sense,
    /// Of the options, and of the generator's.
    pub(crate) defaults: [fn() -> Fields; 2],
    /// These add the same two as flags.
    #[cfg(feature = "cli")]
    pub(crate) flags: [fn(clap::Command) -> clap::Command; 2],
    /// The method's name as the problem spells it.
    pub(crate) method: fn(&str) -> Result<&'static str>,
    /// Refuses a method that writes no certificate.
    #[cfg(feature = "cli")]
    pub(crate) ensure_certifies: fn(&str) -> Result<()>,
    read: fn(&Source, Given<'_>) -> Loading,
    companion: fn(&Source, Given<'_>) -> Option<PathBuf>,
    pub(crate) supplement: fn(Given<'_>) -> Result<Supplement>,
    generate: fn(Given<'_>, Given<'_>, u64) -> Loading,
}

#[derive(Serialize)]
pub(crate) struct MethodEntry {
    pub name: &'static str,
    pub summary: &'static str,
    pub exports: bool,
    pub certifies: bool,
}

impl Problem {
    pub(super) fn of<P: kit::Problem>(papers: &'static str) -> Self {
        let Definition { name, summary, formats, methods, sense, .. } = P::DEFINITION;
        let method = |m: &Method<P>| MethodEntry {
            name: m.name,
            summary: m.summary,
            exports: m.model.is_some(),
            certifies: m.certifies,
        };
        Self {
            name,
            summary,
            family: "",
            papers,
            formats,
            methods: methods.iter().map(method).collect(),
            sense,
            defaults: [defaults::<P::Options>, defaults::<P::Recipe>],
            #[cfg(feature = "cli")]
            flags: [<P::Options as clap::Args>::augment_args, <P::Recipe as clap::Args>::augment_args],
            method: |name| Ok(Method::<P>::named(name)?.name),
            #[cfg(feature = "cli")]
            ensure_certifies: |name| Method::<P>::named(name)?.ensure_certifies(),
            read: |source, options| {
                let options = options.parse()?;
                let supplied = (P::DEFINITION.extras.supplement)(&options).conventions();
                Ok(Box::new(Typed::<P>(kit::read::<P>(source, &options)?, supplied)))
            },
            companion: |source, options| (P::DEFINITION.extras.companion)(source, &options.parse().ok()?),
            supplement: |options| Ok((P::DEFINITION.extras.supplement)(&options.parse()?)),
            generate: |recipe, options, seed| {
                let instance = kit::generate::<P>(&recipe.parse()?, &options.parse()?, seed)?;
                Ok(Box::new(Typed::<P>(instance, Fields::new())))
            },
        }
    }

    pub(super) fn within(self, family: &'static str) -> Self {
        Self { family, ..self }
    }

    /// As on the command line.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Its entry in `dockbound list --json`.
    pub fn describe(&self) -> Value {
        let Self { name, summary, family, papers, formats, methods, sense, .. } = self;
        let [options, recipe] = self.defaults.map(|defaults| {
            Vec::from_iter(
                defaults().into_iter().map(|(name, default)| json!({"name": name, "default": default})),
            )
        });
        json!({
            "name": name, "summary": summary, "family": family, "papers": papers, "sense": sense, "formats": formats,
            "methods": methods, "options": options, "generator_options": recipe,
        })
    }

    /// Reads an instance file in any accepted format, which is told from the content.
    ///
    /// # Errors
    /// The message names the option, or the file, the place and the cause.
    pub fn read(&self, path: impl AsRef<Path>, options: &Value) -> Result<Instance> {
        self.load(&Source::open(path.as_ref())?, Given::Json(options))
    }

    /// Reads an instance from the text of a file.
    ///
    /// # Errors
    /// The message names the option, or the place and the cause.
    pub fn parse(&self, text: &str, options: &Value) -> Result<Instance> {
        self.load(&Source::from_bytes("instance", text.as_bytes())?, Given::Json(options))
    }

    /// Makes a random instance. The same arguments give the same instance on every machine.
    ///
    /// # Errors
    /// A choice is unknown or out of its range.
    pub fn generate(&self, recipe: &Value, options: &Value, seed: u64) -> Result<Instance> {
        self.make(Given::Json(recipe), Given::Json(options), seed)
    }

    pub(crate) fn make(&self, recipe: Given<'_>, options: Given<'_>, seed: u64) -> Result<Instance> {
        let origin = Origin::new(self.name, Path::new("generated"));
        Ok(Instance { loaded: (self.generate)(recipe, options, seed)?, origin })
    }

    pub(crate) fn load(&self, source: &Source, options: Given<'_>) -> Result<Instance> {
        let loaded = (self.read)(source, options)?;
        let origin =
            Origin { hash: Some(self.hash(source, options)?), ..Origin::new(self.name, source.path()) };
        Ok(Instance { loaded, origin })
    }

    /// Covers every regular file that the instance is read from.
    pub(crate) fn hash(&self, source: &Source, options: Given<'_>) -> Result<String> {
        let (supplement, mut text) = ((self.supplement)(options)?, Cow::from(source.text()));
        let others = (self.companion)(source, options).into_iter().chain(supplement.files());
        // A pipe cannot be read a second time.
        for path in others.filter(|path| path.is_file()) {
            text.to_mut().push_str(Source::open(&path)?.text());
        }
        Ok(digest(&text))
    }

    /// The result of a run that ended before its input was read.
    #[cfg(feature = "cli")]
    pub(crate) fn unread(
        &self,
        path: &Path,
        stop: crate::Stop,
        settings: &crate::Settings,
    ) -> super::document::Document {
        let reason = Some("the run ended before the input was read".into());
        let outcome =
            crate::Outcome::unproven(self.sense, stop, settings.seconds_since_start(), None, reason);
        Origin::new(self.name, path).document(outcome, Fields::new(), settings)
    }
}
