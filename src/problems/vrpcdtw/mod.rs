//! Vehicle routing with a cross-dock, time windows and handling times: a load that changes vehicles must be
//! unloaded before it is reloaded.
//!
//! ```
//! use dockbound::{Settings, Status, vrpcdtw};
//!
//! let instance = vrpcdtw::generate(&vrpcdtw::Recipe::default(), &vrpcdtw::Options::default(), 1)?;
//! assert_eq!(vrpcdtw::solve(&instance, &Settings::default())?.status, Status::Optimal);
//! # Ok::<(), dockbound::Error>(())
//! ```

mod auto;
mod dock;
mod exact;
mod exchange;
mod generate;
mod heuristic;
mod instance;
mod makespan;
mod pairing;
mod papers;
mod read;
mod solution;
mod tables;
#[cfg(test)]
mod tests;

pub use generate::Recipe;
pub use instance::{Instance, Objective, Options, Reload};

use self::dock::Dock;
use self::papers::precedence::{self, Precedence};
use self::papers::{lns, mip, tabu};
use super::vrpcd;
pub use super::vrpcd::{Solution, Vehicle};
use crate::Sense;
use crate::highs::Compact;
use crate::kit::sheet::Supplies;
use crate::kit::{Conventions, Definition, Extras, Method, compact, fields, problem};
use crate::routing::{Fleet, search};

problem!(Vrpcdtw);

const DEFINITION: Definition<Vrpcdtw> = Definition {
    name: "vrpcdtw",
    summary: "Vehicle routing with a cross-dock, time windows and handling times",
    sense: Sense::Minimise,
    formats: &["Wen", "JSON", "CSV"],
    methods: METHODS,
    read: read::read,
    generate: generate::generate,
    check: solution::check,
    describe: solution::timetable,
    extras: Extras {
        companion: |source, options| read::windows_file(source, options).filter(|_| !source.is_json()),
        supplement: Supplies::supplement,
        conventions,
        prepare: |instance, run| match instance.document.objective {
            Objective::Distance => Dock::new(instance).prepare(run),
            Objective::Makespan => makespan::prepare(&Dock::new(instance), run),
        },
        explain: Some(|instance, run| Dock::linked(instance).explain(run)),
        timetable: solution::timetable,
        picture: Some(|instance, solution| {
            vrpcd::picture::map(instance.requests(), |node| instance.document.point(node), solution)
        }),
        ..Extras::NONE
    },
};

const METHODS: &[Method<Vrpcdtw>] = &[
    Method::new(
        "auto",
        "The heuristic, a bound from each side of the dock, and exact",
        |instance: &Instance, run| match instance.document.objective {
            Objective::Distance => auto::solve(&Dock::linked(instance), run),
            Objective::Makespan => makespan::solve(instance, run, makespan::by_tables_or_exact),
        },
    ),
    Method::new(
        "exact",
        "Branch-cut-and-price on both sides at once, synchronised once the legs are enumerated",
        |instance: &Instance, run| match instance.document.objective {
            Objective::Distance => exact::solve(&Dock::linked(instance), run),
            Objective::Makespan => makespan::solve(instance, run, exact::solve),
        },
    ),
    Method::new("heuristic", search::SUMMARY, |instance: &Instance, run| {
        if instance.is_makespan() {
            return makespan::heuristic(instance, run);
        }
        let dock = Dock::linked(instance);
        search::solve(|| heuristic::Day::new(&dock), run)
    }),
    Method::<Vrpcdtw>::new(
        "two-vrptw",
        "The bound of Wen et al. (2009): each side as a VRPTW of its own",
        |instance, run| auto::sides(&Dock::new(instance), run, Default::default()).map(drop),
    )
    .unless(needs_distance),
    compact!("mip", "The three-index MIP of Wen et al. (2009)", |instance| mip::ThreeIndex::new(instance))
        .unless(needs_free_fleet),
    Method::new("tabu", "Tabu search in an adaptive memory (Wen et al. 2009)", tabu::solve)
        .unless(needs_free_fleet),
    Method::<Vrpcdtw>::new(
        "lns",
        "Large neighbourhood search with set partitioning and matching (Grangier et al. 2017)",
        |instance, run| lns::solve(&Dock::new(instance), run),
    )
    .unless(needs_free_fleet),
    Method::new(
        "precedence",
        "The general-precedence MIP of Dondo and Cerdá (2013)",
        |instance: &Instance, run| precedence::solve(instance, false, run),
    )
    .exporting(|instance: &Instance| Precedence::new(instance, false, None).export()),
    Method::new(
        "sweep",
        "That MIP with an angular sector for each vehicle, which gives solutions only",
        |instance: &Instance, run| precedence::solve(instance, true, run),
    )
    .exporting(|instance: &Instance| Precedence::new(instance, true, None).export())
    .unless(needs_coordinates),
];

fn needs_distance(instance: &Instance) -> Option<&'static str> {
    instance
        .is_makespan()
        .then_some("this method minimises only the distance; use auto or precedence for the makespan")
}

fn needs_free_fleet(instance: &Instance) -> Option<&'static str> {
    let reason = "this method needs a free fleet; use auto or precedence for a limited one";
    needs_distance(instance).or((instance.fleet != Fleet::Free).then_some(reason))
}

fn needs_coordinates(instance: &Instance) -> Option<&'static str> {
    let lacks = (0..=2 * instance.requests()).any(|node| instance.document.point(node).is_none());
    lacks.then_some("the sectors need coordinates for the dock and for every stop")
}

fn conventions(instance: &Instance) -> Conventions {
    let document = &instance.document;
    let mut conventions = Conventions::from_iter([
        ("reload".into(), serde_json::json!(document.reload)),
        ("objective".into(), serde_json::json!(document.objective)),
    ]);
    conventions.extend(fields::fleet_conventions(instance.fleet));
    conventions.extend(document.always_prepare.then(|| ("always_prepare".into(), true.into())));
    let overlap = Some(instance.sector_overlap).filter(|&overlap| overlap > 0.0);
    conventions.extend(overlap.map(|overlap| ("sector_overlap".into(), overlap.into())));
    document.geometry().with_metric(fields::with_precision(conventions, instance.scale))
}
