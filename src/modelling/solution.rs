//! A solution of a model.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize, Serializer};

use super::Label;

/// The values of the ordinary variables, and the columns of the blocks.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Solution {
    /// By name. A variable that is left out is 0.
    #[serde(default, serialize_with = "plain_numbers")]
    pub values: BTreeMap<String, f64>,
    /// The paths, loads and other columns.
    #[serde(default)]
    pub columns: Vec<Column>,
}

/// A column, and how often it is used.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Column {
    /// The name of its block.
    pub block: String,
    /// Whole in a solution.
    #[serde(default = "crate::kit::fields::one", serialize_with = "plain_number")]
    pub count: f64,
    /// Of a path: its vertices, with the source and the sink.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub path: Vec<Label>,
    /// Of a path with an arc that is parallel to another or has a name of its own: the names of all its arcs.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub arcs: Vec<String>,
    /// Of any other column: its amounts, by the names of the variables.
    #[serde(default, serialize_with = "plain_numbers", skip_serializing_if = "BTreeMap::is_empty")]
    pub amounts: BTreeMap<String, f64>,
}

impl Column {
    /// One use of a path.
    pub fn path(block: impl Into<String>, vertices: impl IntoIterator<Item = impl Into<Label>>) -> Self {
        Self {
            block: block.into(),
            count: 1.0,
            path: vertices.into_iter().map(Into::into).collect(),
            ..Self::default()
        }
    }

    /// One use of a load or of a callback's column, with the amount of each item.
    pub fn holding(
        block: impl Into<String>,
        items: impl IntoIterator<Item = (impl Into<Label>, f64)>,
    ) -> Self {
        let (block, mut amounts) = (block.into(), BTreeMap::new());
        for (item, amount) in items {
            *amounts.entry(super::document::member_name(&block, &item.into())).or_default() += amount;
        }
        Self { block, count: 1.0, amounts, ..Self::default() }
    }
}

/// 3, not 3.0.
fn plain(value: f64) -> serde_json::Value {
    if value.fract() == 0.0 && value.abs() < 9e15 { (value as i64).into() } else { value.into() }
}

fn plain_number<S: Serializer>(value: &f64, json: S) -> Result<S::Ok, S::Error> {
    plain(*value).serialize(json)
}

fn plain_numbers<S: Serializer>(values: &BTreeMap<String, f64>, json: S) -> Result<S::Ok, S::Error> {
    json.collect_map(values.iter().map(|(name, &value)| (name, plain(value))))
}
