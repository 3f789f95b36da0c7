//! Fills a struct of our JSON from the cells of a row. The struct's own fields say which cells are read.

use serde::de::value::MapDeserializer;
use serde::de::{Deserializer, Error as _, IntoDeserializer, Visitor};
use serde_json::{Error, Value};

use super::columns::Column;

pub(super) struct Cell {
    pub column: Column,
    /// A fault counts only once the cell is read.
    pub value: Result<Value, String>,
    pub is_read: std::cell::Cell<bool>,
}

/// The cells of a row that belong to one end of a request, or to none.
#[derive(Clone, Copy)]
pub(super) struct Record<'a> {
    pub cells: &'a [Cell],
    pub end: &'static str,
    /// `None` for a whole struct.
    pub value: Option<&'a Value>,
}

impl<'de> Deserializer<'de> for Record<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.value.cloned().unwrap_or_default().deserialize_any(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_some(self)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        let mut entries = Vec::new();
        for &field in fields {
            let wanted = (self.end, if field == "load" { "demand" } else { field });
            if ["supplier", "customer"].contains(&field) {
                entries.push((field, Self { end: field, ..self }));
            } else if let Some(cell) =
                self.cells.iter().find(|cell| (cell.column.end, cell.column.field) == wanted)
            {
                cell.is_read.set(true);
                entries
                    .push((field, Self { value: Some(cell.value.as_ref().map_err(Error::custom)?), ..self }));
            }
        }
        visitor.visit_map(MapDeserializer::new(entries.into_iter()))
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf unit unit_struct
        newtype_struct seq tuple tuple_struct map enum identifier ignored_any
    }
}

impl IntoDeserializer<'_, Error> for Record<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}
