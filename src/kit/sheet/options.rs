//! The options that supply what a table lacks.

use std::path::{Path, PathBuf};

use serde::Serialize;
use serde_json::Value;

use crate::Result;
use crate::input::Source;
use crate::input::sheet::Grid;
use crate::kit::Conventions;

#[rustfmt::skip]
macro_rules! help {
    (capacity) => { "What a vehicle may carry, or in cdap what each door can handle" };
    (speed) => { "The distance for each unit of time (default: 1)" };
    (preparation_time) => { "The fixed time of unloading or loading at the dock" };
    (handling_time) => { "The time at the dock for each unit of load" };
    (fixed_cost) => { "The cost of each route (default: 0)" };
    (mixed_fixed_cost) => { "The cost of each mixed route (default: that of any other)" };
    (max_duration) => { "The longest that a route may take (default: no limit)" };
    (max_vehicles) => { "The most vehicles that leave the satellites" };
    (max_trucks) => { "The most trucks that leave the depot" };
    (truck_capacity) => { "What a truck may carry" };
    (depot) => { "The depot's x,y or lat,lon, if it has no row" };
    (dock) => { "The dock's x,y or lat,lon, if it has no row" };
    (distances) => { "A CSV matrix of distances between the sites, or in cdap from inbound to outbound doors" };
    (times) => { "A CSV matrix of travel times" };
    (handling_costs) => { "A CSV matrix of costs for each unit of load, from inbound to outbound doors" };
    (inbound_capacities) => { "What each inbound door can handle, or one value for all" };
    (outbound_capacities) => { "What each outbound door can handle, or one value for all" };
}
pub(crate) use help;

/// As [`choices!`](crate::kit::choices), with two more lists of options, whose texts stand in [`help!`]. Those after
/// `replacing` set the field of `Document` of that name, or the one after `=>`, in a file of any format. Those
/// after `completing` are for a table alone, whose reader asks for them by name.
macro_rules! options {
    ($(#[$attribute:meta])* pub struct Options { $($own:tt)* }
     replacing { $($name:ident: $type:ty $(=> $($path:ident).+)?),* }
     completing { $($extra:ident: $kind:ty),* }) => {
        $crate::kit::sheet::options!(@all [$(#[$attribute])*] [$($own)*] $($name: $type = false,)* $($extra: $kind = true,)*);

        impl $crate::kit::sheet::Replaces<Document> for Options {
            fn replace(&self, _document: &mut Document) {
                $(if let Some(value) = self.$name {
                    $crate::kit::sheet::options!(@field _document $name $($($path)+)?) = value.into();
                })*
            }
        }
    };
    (@field $document:ident $name:ident) => { $document.$name };
    (@field $document:ident $name:ident $($path:ident)+) => { $document.$($path).+ };
    (@all [$($head:tt)*] [$($own:tt)*] $($name:ident: $type:ty = $for_tables:literal,)*) => {
        $crate::kit::choices! {
            $($head)* pub struct Options {
                $($own)*
                $(#[doc = $crate::kit::sheet::help!($name)]
                pub $name: Option<$type> [
                    id = concat!("table_", stringify!($name)),
                    help = $crate::kit::sheet::help!($name),
                    help_heading = $crate::kit::sheet::Supplement::HEADING,
                    value_name = <$type as $crate::kit::sheet::Kind>::PLACEHOLDER,
                    value_delimiter = <$type as $crate::kit::sheet::Kind>::DELIMITER,
                    allow_hyphen_values = <$type as $crate::kit::sheet::Kind>::DELIMITER.is_some()
                ],)*
            }
        }

        impl $crate::kit::sheet::Supplies for Options {
            fn supplement(&self) -> $crate::kit::sheet::Supplement {
                use $crate::kit::sheet::{Supplement, Supplied, help};
                Supplement(vec![$(Supplied::new(stringify!($name), help!($name), $for_tables, self.$name.as_ref())),*])
            }
        }
    };
}
pub(crate) use options;

pub(crate) trait Supplies {
    fn supplement(&self) -> Supplement;
}

pub(crate) trait Replaces<D>: Supplies {
    fn replace(&self, document: &mut D);
}

/// The type of such an option.
pub(crate) trait Kind: Serialize {
    const PLACEHOLDER: &str = "NUMBER";
    const DELIMITER: Option<char> = None;

    fn file(&self) -> Option<PathBuf> {
        None
    }
}

impl Kind for f64 {}
impl Kind for usize {}

impl Kind for Vec<f64> {
    const PLACEHOLDER: &str = "A,B";
    const DELIMITER: Option<char> = Some(',');
}

impl Kind for PathBuf {
    const PLACEHOLDER: &str = "FILE";

    fn file(&self) -> Option<PathBuf> {
        Some(self.clone())
    }
}

pub(crate) struct Supplied {
    pub name: &'static str,
    pub is_for_tables: bool,
    help: &'static str,
    value: Option<Value>,
    file: Option<PathBuf>,
}

impl Supplied {
    pub fn new(
        name: &'static str,
        help: &'static str,
        is_for_tables: bool,
        given: Option<&impl Kind>,
    ) -> Self {
        let value = given.map(|given| serde_json::to_value(given).unwrap_or_default());
        Self { name, is_for_tables, help, value, file: given.and_then(Kind::file) }
    }

    fn flag(&self) -> String {
        format!("--{}", self.name.replace('_', "-"))
    }
}

/// The matrix from inbound to outbound doors, and the capacities of both sides.
type Doors = (Vec<Vec<f64>>, [Vec<f64>; 2]);

/// All such options of a problem, given or not.
#[derive(Default)]
pub(crate) struct Supplement(pub Vec<Supplied>);

impl Supplement {
    /// Of their section in the help.
    pub const HEADING: &str = "What a table lacks";

    /// Those that were given.
    pub fn conventions(&self) -> Conventions {
        self.0.iter().filter_map(|option| Some((option.name.into(), option.value.clone()?))).collect()
    }

    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        self.0.iter().filter_map(|option| option.file.clone())
    }

    pub(super) fn file(&self, name: &str) -> Option<&Path> {
        self.0.iter().find(|option| option.name == name)?.file.as_deref()
    }

    pub(super) fn list(&self, name: &str) -> Option<Vec<f64>> {
        let items = self.0.iter().find(|option| option.name == name)?.value.as_ref()?.as_array()?;
        Some(items.iter().map(|item| item.as_f64().unwrap_or(f64::NAN)).collect())
    }

    /// Whether the problem has this option, and it was not given.
    pub(super) fn lacks(&self, name: &str) -> bool {
        self.0.iter().any(|option| option.name == name && option.value.is_none())
    }

    pub fn needs(&self, table: &Source, names: &[&str]) -> Result<()> {
        let missing = self.0.iter().filter(|option| names.contains(&option.name) && option.value.is_none());
        match String::from_iter(missing.map(|option| format!("\n  {}: {}", option.flag(), option.help))) {
            list if list.is_empty() => Ok(()),
            list => {
                Err(table.error(format_args!("a table does not hold the whole instance; give also{list}")))
            }
        }
    }

    pub fn ensure_none_for_tables(&self, source: &Source) -> Result<()> {
        let given = self.0.iter().find(|option| option.is_for_tables && option.value.is_some());
        given.map_or(Ok(()), |option| {
            Err(source.error(format_args!("{} completes a table, which this file is not", option.flag())))
        })
    }

    /// The option `name` gives the matrix. `each` is the capacity of a door on a side without an option of its own.
    pub fn doors(&self, name: &str, each: Option<f64>) -> Result<Doors> {
        let read = |path| Grid::read(Source::open(path)?, None)?.values(false);
        let matrix = self.file(name).map(read).transpose()?.unwrap_or_default();
        let sides = [
            ("inbound_capacities", matrix.len()),
            ("outbound_capacities", matrix.first().map_or(0, Vec::len)),
        ];
        let capacities = sides.map(|(name, doors)| {
            let given = self.list(name).unwrap_or(Vec::from_iter(each));
            if given.len() == 1 { given.repeat(doors) } else { given }
        });
        Ok((matrix, capacities))
    }
}
