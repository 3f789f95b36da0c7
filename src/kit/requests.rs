//! Requests with time windows around one dock: their JSON, and what their checkers have in common.
//!
//! Node 0 is the dock, r the supplier of request r, and n + r its customer.

use std::fmt::Display;

use serde::{Deserialize, Serialize};

use super::fields::{self, Id};
use super::places::Geometry;

super::place! {
    #[derive(Copy)]
    pub(crate) struct Site {
        #[serde(default)]
        pub ready: f64,
        /// The latest start of service.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub due: Option<f64>,
        #[serde(default, skip_serializing_if = "fields::is_default")]
        pub service: f64,
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Request {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<Id>,
    pub supplier: Site,
    pub customer: Site,
    pub load: f64,
}

/// As [`routing_document!`](super::routing_document) with distances and times. It adds `speed`, `dock` and `requests`,
/// and the layout `TABLE`. The given fields must include `capacity`, `preparation_time` and `handling_time`.
macro_rules! requests_document {
    ($visibility:vis struct $name:ident { $($fields:tt)* }) => {
        $crate::kit::routing_document! {
            $visibility struct $name {
                $($fields)*
                /// Distance for each unit of time, unless there are `times`.
                #[serde(default = "crate::kit::fields::one")]
                pub speed: f64,
                /// Its window is the day.
                pub dock: $crate::kit::requests::Site,
                pub requests: Vec<$crate::kit::requests::Request>,
            } with distances and times
        }

        impl $name {
            pub const TABLE: $crate::kit::sheet::Layout<Self> = $crate::kit::sheet::Layout {
                has_requests: true,
                needs: &["capacity", "preparation_time", "handling_time"],
                document: |table| {
                    Ok(Self {
                        dock: table.hub("dock")?,
                        requests: table.list("requests")?,
                        distances: table.matrix("distances")?,
                        times: table.matrix("times")?,
                        speed: 1.0,
                        ..Self::default()
                    })
                },
            };

            pub fn nodes(&self) -> $crate::kit::requests::Nodes<'_> {
                $crate::kit::requests::Nodes { dock: &self.dock, requests: &self.requests }
            }

            pub fn site(&self, node: usize) -> &$crate::kit::requests::Site {
                self.nodes().site(node)
            }

            pub fn point(&self, node: usize) -> Option<$crate::input::Position> {
                self.site(node).point()
            }

            /// Validates the fields that all such documents have, and gives the scale of the loads. `instead` names
            /// the fields that stand for a service at the dock.
            pub fn validate_requests(&self, most: usize, instead: &str) -> Result<$crate::input::Loads, String> {
                use $crate::kit::fields;
                fields::list_length("requests", self.requests.len(), most)?;
                fields::distinct_ids("requests", self.requests.iter().map(|request| request.id.as_ref()))?;
                fields::non_negative("preparation_time", self.preparation_time)?;
                fields::non_negative("handling_time", self.handling_time)?;
                self.validate_travel(1 + 2 * self.requests.len())?;
                self.nodes().validate(self.geometry(), instead)?;
                fields::load_scale(self.capacity, self.requests.iter().map(|request| request.load))
            }
        }
    };
}
pub(crate) use requests_document;

impl Site {
    fn validate(&self, path: &str, geometry: Geometry) -> Result<(), String> {
        geometry.validate(path, self.coordinates())?;
        fields::non_negative(format_args!("{path}.ready"), self.ready)?;
        fields::non_negative(format_args!("{path}.service"), self.service)?;
        let Some(due) = self.due else { return Ok(()) };
        fields::non_negative(format_args!("{path}.due"), due)?;
        if due < self.ready {
            return Err(format!("{path}: the window closes at {due}, before it opens at {}", self.ready));
        }
        Ok(())
    }
}

/// The dock and the requests of a document.
#[derive(Clone, Copy)]
pub(crate) struct Nodes<'a> {
    pub dock: &'a Site,
    pub requests: &'a [Request],
}

impl<'a> Nodes<'a> {
    #[inline]
    pub fn site(self, node: usize) -> &'a Site {
        match self.requests.len() {
            _ if node == 0 => self.dock,
            n if node <= n => &self.requests[node - 1].supplier,
            n => &self.requests[node - n - 1].customer,
        }
    }

    /// The error is the cause, with its JSON path.
    pub fn validate(self, geometry: Geometry, instead: &str) -> Result<(), String> {
        self.dock.validate("dock", geometry)?;
        if self.dock.service > 0.0 {
            return Err(format!("dock.service: the dock has none; use {instead}"));
        }
        for (r, Request { supplier, customer, load, .. }) in self.requests.iter().enumerate() {
            supplier.validate(&format!("requests[{r}].supplier"), geometry)?;
            customer.validate(&format!("requests[{r}].customer"), geometry)?;
            fields::non_negative(format_args!("requests[{r}].load"), *load)?;
        }
        Ok(())
    }

    /// A request in words.
    pub fn request(self, r: usize) -> String {
        format!("request {}", fields::label(r, self.requests[r - 1].id.as_ref()))
    }

    /// A node in words.
    pub fn name(self, node: usize) -> String {
        place(node, self.requests.len(), |r| self.request(r))
    }

    /// When each service starts at the earliest, for a vehicle that leaves the dock at `departure`.
    pub fn starts(self, departure: f64, nodes: &[usize], travel: impl Fn(usize, usize) -> f64) -> Vec<f64> {
        let serve = |(time, from): &mut (f64, usize), &to: &usize| {
            let arrival = *time + self.site(*from).service + travel(*from, to);
            (*time, *from) = (arrival.max(self.site(to).ready), to);
            Some(*time)
        };
        nodes.iter().scan((departure, 0), serve).collect()
    }

    /// The violation of `who`, if it starts any service too late.
    pub fn first_late(self, who: impl Display, nodes: &[usize], starts: &[f64]) -> Option<String> {
        nodes.iter().zip(starts).find_map(|(&node, &time)| {
            let due = self.site(node).due.filter(|&due| time > fields::with_tolerance(due))?;
            let (stop, time) = (self.name(node), fields::amount(time));
            Some(format!("{who} is first late at {stop}: it comes at {time}, and the window closes at {due}"))
        })
    }

    /// A violation for each stop that is not made once, given the visits to each node.
    pub fn not_once(self, visits: &[usize]) -> impl Iterator<Item = String> {
        let n = self.requests.len();
        let stops = (1..=n).flat_map(move |r| [(r, "collected", visits[r]), (r, "delivered", visits[n + r])]);
        stops.filter_map(move |(r, verb, times)| {
            fields::not_once(verb, times).map(|fault| format!("{} {fault}", self.request(r)))
        })
    }
}

/// A node among those of `n` requests, in words.
pub(crate) fn place(node: usize, n: usize, request: impl Fn(usize) -> String) -> String {
    match node {
        0 => "the dock".into(),
        _ if node <= n => format!("the supplier of {}", request(node)),
        _ => format!("the customer of {}", request(node - n)),
    }
}
