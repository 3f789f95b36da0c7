//! The JSON form of a model. It refers to each variable by its name.

use std::fmt::{self, Display};
use std::marker::PhantomData;

use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::Sense;
use crate::input::MAX_MAGNITUDE;
use crate::kit::fields::{self, is_default};

crate::kit::document! {
    pub(super) struct Document {
        #[serde(default, deserialize_with = "sense")]
        pub sense: Sense,
        #[serde(default)]
        pub variables: Vec<Ordinary>,
        #[serde(default)]
        pub blocks: Vec<Block>,
        #[serde(default)]
        pub objective: Named<f64>,
        #[serde(default, skip_serializing_if = "is_default")]
        pub constant: f64,
        #[serde(default)]
        pub constraints: Vec<Row>,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub sets: Vec<PackingSet>,
        #[serde(default, skip_serializing_if = "is_default")]
        pub priorities: Named<u32>,
    }
}

/// What a vertex or an item is called. The number 3 and the text "3" are the same.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(untagged, expecting = "a label must be a text or a whole number")]
#[non_exhaustive]
pub enum Label {
    /// A whole number.
    Number(i64),
    /// Any text.
    Text(String),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Ordinary {
    pub name: String,
    #[serde(default = "zero")]
    pub lower: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub upper: Option<f64>,
    #[serde(default)]
    pub integer: bool,
}

/// It has exactly one of its last three fields.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Block {
    pub name: String,
    #[serde(default)]
    pub least: usize,
    pub most: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub paths: Option<Paths>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub knapsack: Option<Knapsack>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub callback: Option<Vec<Component>>,
}

/// The least and the greatest level of a resource. `null` is no limit.
pub(super) type Window = [Option<f64>; 2];

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Paths {
    pub source: Label,
    pub sink: Label,
    #[serde(default, skip_serializing_if = "is_default")]
    pub elementary: bool,
    /// Each with the window of the vertices that have none of their own.
    #[serde(default)]
    pub resources: Named<Window>,
    pub vertices: Vec<Vertex>,
    pub arcs: Vec<Arc>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Vertex {
    pub id: Label,
    #[serde(default, skip_serializing_if = "is_default")]
    pub consumes: Named<f64>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub windows: Named<Window>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Arc {
    pub from: Label,
    pub to: Label,
    /// That of its variable, which a parallel arc needs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub consumes: Named<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Knapsack {
    pub capacity: Vec<f64>,
    pub items: Vec<Item>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Item {
    pub id: Label,
    pub size: Vec<f64>,
    #[serde(default = "fields::one")]
    pub copies: u32,
}

/// A variable of a callback block, with the most that one column has of it.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Component {
    pub id: Label,
    pub upper: Option<f64>,
    pub integer: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Row {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    pub terms: Named<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lower: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub upper: Option<f64>,
}

/// Variables of blocks that add up to at most 1, or to exactly 1.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct PackingSet {
    pub members: Vec<String>,
    #[serde(default)]
    pub required: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub group: String,
}

/// A JSON object that keeps its order, and any key that comes twice.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Named<T>(pub Vec<(String, T)>);

/// The name of the variable of a vertex, an item or a component.
pub(super) fn member_name(block: &str, id: &Label) -> String {
    format!("{block}[{id}]")
}

impl Arc {
    pub fn name(&self, block: &str) -> String {
        self.name.clone().unwrap_or_else(|| format!("{block}[{},{}]", self.from, self.to))
    }
}

impl Block {
    /// Those of its variables: the count, and then the vertices and the arcs, the items, or the components.
    pub fn names(&self) -> impl Iterator<Item = String> {
        let vertices = self.paths.iter().flat_map(|paths| &paths.vertices).map(|vertex| &vertex.id);
        let items = self.knapsack.iter().flat_map(|knapsack| &knapsack.items).map(|item| &item.id);
        let ids = vertices.chain(items).chain(self.callback.iter().flatten().map(|component| &component.id));
        let arcs = self.paths.iter().flat_map(|paths| &paths.arcs).map(|arc| arc.name(&self.name));
        [self.name.clone()].into_iter().chain(ids.map(|id| member_name(&self.name, id))).chain(arcs)
    }
}

impl Document {
    /// Those of all variables: the ordinary ones, and then block by block.
    pub fn names(&self) -> impl Iterator<Item = String> {
        self.variables
            .iter()
            .map(|variable| variable.name.clone())
            .chain(self.blocks.iter().flat_map(Block::names))
    }
}

fn zero() -> Option<f64> {
    Some(0.0)
}

fn sense<'de, D: Deserializer<'de>>(json: D) -> Result<Sense, D::Error> {
    let word = String::deserialize(json)?.replace(['z', 'Z'], "s");
    fields::keyword(serde_json::Value::from(word)).map_err(serde::de::Error::custom)
}

impl Display for Label {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(formatter),
            Self::Text(text) => text.fmt(formatter),
        }
    }
}

impl From<usize> for Label {
    fn from(number: usize) -> Self {
        i64::try_from(number).map_or_else(|_| Self::Text(number.to_string()), Self::Number)
    }
}

impl From<i32> for Label {
    fn from(number: i32) -> Self {
        Self::Number(number.into())
    }
}

impl From<&str> for Label {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Label {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl<T: Serialize> Serialize for Named<T> {
    fn serialize<S: Serializer>(&self, json: S) -> Result<S::Ok, S::Error> {
        json.collect_map(self.0.iter().map(|(name, value)| (name, value)))
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Named<T> {
    fn deserialize<D: Deserializer<'de>>(json: D) -> Result<Self, D::Error> {
        struct Entries<T>(PhantomData<T>);
        impl<'de, T: Deserialize<'de>> Visitor<'de> for Entries<T> {
            type Value = Named<T>;

            fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.write_str("an object with names as its keys")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Named<T>, A::Error> {
                std::iter::from_fn(|| map.next_entry().transpose()).collect::<Result<_, _>>().map(Named)
            }
        }
        json.deserialize_map(Entries(PhantomData))
    }
}

pub(super) fn number(path: &dyn Display, value: f64) -> Result<(), String> {
    fields::within(path, value, -MAX_MAGNITUDE, MAX_MAGNITUDE)
}
