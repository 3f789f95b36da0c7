//! What a picture of a solution shows, in terms that no one problem owns. A result file carries it.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::input::Position;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(crate) enum Scene {
    Routes(RouteMap),
    /// With a name for each vehicle, as the summary has it.
    NamedRoutes {
        map: RouteMap,
        names: Vec<String>,
    },
    Doors(DoorLayout),
    /// Tasks over time.
    Gantt {
        tracks: Vec<Track>,
    },
    /// Flights or containers.
    Loads {
        bars: Vec<Bar>,
    },
    /// Boxes in three dimensions.
    Stowages {
        ulds: Vec<Stowage>,
    },
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct RouteMap {
    pub sites: Vec<Site>,
    pub legs: Vec<Leg>,
    pub transfers: Vec<Transfer>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Site {
    /// The number of the customer or request.
    pub number: usize,
    pub role: Role,
    /// `None` if the instance has only a matrix. On the globe, kilometres east and north of the first site.
    pub at: Option<[f64; 2]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Role {
    Depot,
    Dock,
    Plant,
    Satellite,
    Hub,
    Supplier,
    Customer,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Leg {
    /// From 1.
    pub vehicle: usize,
    pub purpose: Purpose,
    /// Places in the list of sites, with the start and the end.
    pub sites: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Purpose {
    Delivery,
    Pickup,
    /// Pickups, then their deliveries, with no stop at the dock.
    Direct,
    /// From the depot to satellites.
    Supply,
    /// From one dock to another and back.
    RoundTrip,
    /// From hub to hub.
    MainArc,
}

/// A request that changes vehicles.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Transfer {
    pub request: usize,
    pub from: usize,
    pub to: usize,
}

/// The two sides of a cross-dock, with a bar for each door.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct DoorLayout {
    pub inbound: Vec<Bar>,
    pub outbound: Vec<Bar>,
    /// What crosses the floor from each inbound door to each outbound door.
    pub flows: Vec<Vec<f64>>,
}

/// A resource with its tasks.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Track {
    pub label: String,
    pub tasks: Vec<Task>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Task {
    pub label: String,
    pub start: f64,
    pub end: f64,
    /// The place of another track, if the end of a task there has held this one up.
    pub waits_for: Option<usize>,
}

/// Something that is filled.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Bar {
    pub label: String,
    pub capacity: Option<f64>,
    /// The name and size of each thing in it.
    pub parts: Vec<(String, f64)>,
}

/// A container with its boxes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Stowage {
    pub label: String,
    pub length: f64,
    /// The corners of its section across the length, as y and z.
    pub section: Vec<[f64; 2]>,
    /// What raises its floor.
    pub base: Option<Carton>,
    /// In the order of loading.
    pub boxes: Vec<Carton>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Carton {
    /// From 1.
    pub item: usize,
    pub at: [f64; 3],
    pub size: [f64; 3],
}

impl Scene {
    /// How many things there are to draw.
    pub fn marks(&self) -> usize {
        let parts = |bars: &[Bar]| bars.iter().map(|bar| 1 + bar.parts.len()).sum::<usize>();
        match self {
            Self::Routes(map) => map.marks(),
            Self::NamedRoutes { map, names } => map.marks() + names.len(),
            Self::Doors(DoorLayout { inbound, outbound, flows }) => {
                parts(inbound) + parts(outbound) + flows.iter().flatten().filter(|&&flow| flow > 0.0).count()
            }
            Self::Gantt { tracks } => tracks.iter().map(|track| 1 + track.tasks.len()).sum(),
            Self::Loads { bars } => parts(bars),
            // A box has three faces in up to four views, and each pair is tested for which hides which.
            Self::Stowages { ulds } => {
                let marks = |boxes: usize| 10 * boxes + boxes.saturating_mul(boxes) / 600;
                ulds.iter().map(|uld| 1 + uld.section.len() + marks(uld.boxes.len())).sum()
            }
        }
    }
}

impl RouteMap {
    /// Without legs. The nodes are those of each role in turn, with these numbers. A number 0 is not shown.
    pub fn of_sites(
        roles: impl IntoIterator<Item = (Role, RangeInclusive<usize>)>,
        point: impl Fn(usize) -> Option<Position>,
    ) -> Self {
        let nodes = roles.into_iter().flat_map(|(role, numbers)| numbers.map(move |number| (role, number)));
        let on_map = |at: Position| at.on_map(point(0).unwrap_or(at));
        let site = |(node, (role, number))| Site { number, role, at: point(node).map(on_map) };
        Self { sites: nodes.enumerate().map(site).collect(), ..Self::default() }
    }

    /// Gives each route a vehicle of its own. A route is its name, its purpose, and its sites with both ends.
    pub fn with_routes(mut self, routes: impl Iterator<Item = (String, Purpose, Vec<usize>)>) -> Scene {
        let mut names = Vec::new();
        for (name, purpose, sites) in routes {
            names.push(name);
            self.legs.push(Leg { vehicle: names.len(), purpose, sites });
        }
        Scene::NamedRoutes { map: self, names }
    }

    fn marks(&self) -> usize {
        self.sites.len() + self.stops() + self.legs.len() + self.transfers.len()
    }

    pub fn stops(&self) -> usize {
        self.legs.iter().map(|leg| leg.sites.len()).sum()
    }
}

impl Leg {
    /// From site 0 through `stops` and back. `None` without a stop.
    pub fn round_trip(
        vehicle: usize,
        purpose: Purpose,
        stops: impl IntoIterator<Item = usize>,
    ) -> Option<Self> {
        let sites: Vec<_> = [0].into_iter().chain(stops).chain([0]).collect();
        (sites.len() > 2).then_some(Self { vehicle, purpose, sites })
    }
}
