//! The problems, a folder each. A feature `only-NAME` keeps the others out of the unit tests.

#[cfg(any(not(all(test, feature = "only")), feature = "only-afcp"))]
pub mod afcp;
#[cfg(any(not(all(test, feature = "only")), feature = "only-cdap"))]
pub mod cdap;
#[cfg(any(not(all(test, feature = "only")), feature = "only-cvrp"))]
pub mod cvrp;
#[cfg(any(not(all(test, feature = "only")), feature = "only-davrp"))]
pub mod davrp;
#[cfg(any(not(all(test, feature = "only")), feature = "only-dock_inventory"))]
pub mod dock_inventory;
#[cfg(any(not(all(test, feature = "only")), feature = "only-dock_or_direct"))]
pub mod dock_or_direct;
#[cfg(any(not(all(test, feature = "only")), feature = "only-fccp"))]
pub mod fccp;
#[cfg(any(not(all(test, feature = "only")), feature = "only-fcp"))]
pub mod fcp;
#[cfg(any(not(all(test, feature = "only")), feature = "only-intermodal"))]
pub mod intermodal;
#[cfg(any(not(all(test, feature = "only")), feature = "only-mcirp"))]
pub mod mcirp;
#[cfg(any(not(all(test, feature = "only")), feature = "only-model"))]
pub mod model;
#[cfg(any(not(all(test, feature = "only")), feature = "only-multi_dock"))]
pub mod multi_dock;
#[cfg(any(not(all(test, feature = "only")), feature = "only-parcel"))]
pub mod parcel;
#[cfg(any(not(all(test, feature = "only")), feature = "only-vrpcd"))]
pub mod pdpcd;
#[cfg(test)]
pub(crate) mod template;
#[cfg(any(not(all(test, feature = "only")), feature = "only-truck_scheduling"))]
pub mod truck_scheduling;
#[cfg(any(not(all(test, feature = "only")), feature = "only-truckload"))]
pub mod truckload;
#[cfg(any(not(all(test, feature = "only")), feature = "only-ttp"))]
pub mod ttp;
#[cfg(any(not(all(test, feature = "only")), feature = "only-two_echelon"))]
pub mod two_echelon;
#[cfg(any(not(all(test, feature = "only")), feature = "only-uld"))]
pub mod uld;
#[cfg(any(not(all(test, feature = "only")), feature = "only-vrpcd"))]
pub mod vrpcd;
#[cfg(any(not(all(test, feature = "only")), feature = "only-vrpcdtw"))]
pub mod vrpcdtw;
#[cfg(any(not(all(test, feature = "only")), feature = "only-cvrp"))]
pub mod vrptw;
