//! Our JSON, and bin packing in the format of BPPLIB (Delorme, Iori and Martello 2018).

use super::instance::{ContainerType, Document, MAX_SHIPMENTS, Route, Shipment};
use super::{Instance, Options};
use crate::Result;
use crate::input::{Source, Tokens};

pub(super) fn read(source: &Source, options: &Options) -> Result<Instance> {
    let document = if source.is_json() { source.json()? } else { bin_packing(source)? };
    Instance::validate(document, options).map_err(|cause| source.error(cause))
}

/// One route, on which a bin costs 1, and a shipment for each item.
fn bin_packing(source: &Source) -> Result<Document> {
    let mut tokens = source.tokens();
    let count = Tokens::count(&mut tokens, "the number of items", MAX_SHIPMENTS)?;
    let capacity = tokens.non_negative("the capacity")?;
    let shipment = |item| {
        let volume = tokens.non_negative(format_args!("the size of item {item}"))?;
        Ok(Shipment { id: None, items: vec![volume], delivery_costs: vec![Some(0.0)] })
    };
    let shipments = (1..=count).map(shipment).collect::<Result<_>>()?;
    tokens.end(format_args!("the {count} items"))?;
    Ok(Document {
        problem: Some("fccp".into()),
        containers: vec![ContainerType { id: None, capacity }],
        routes: vec![Route { id: None, prices: vec![Some(1.0)] }],
        shipments,
        ..Document::default()
    })
}
