//! A validated `mcirp` instance, and its JSON form.

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::input::{Position, Source};
use crate::kit::fields;

pub(super) const MAX_CUSTOMERS: usize = 1000;
pub(super) const MAX_PLANTS: usize = 100;
pub(super) const MAX_PERIODS: usize = 400;
pub(super) const MAX_PRODUCTS: usize = 16;
const MAX_COMPARTMENTS: usize = 64;
/// The share by which a stock may pass its limit, and a load its compartments.
pub(super) const TOLERANCE: f64 = 1e-6;

crate::kit::choices! {
    /// The choice that changes the value of an instance.
    pub struct Options {
        /// After which step of a period a customer's tank limit holds (default: the file's, or delivery)
        pub tank_limit: Option<TankLimit> as "STEP" [value_enum, ignore_case = true],
    }
}

/// After which step of a period a customer's stock must be within its upper limit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum TankLimit {
    /// After the deliveries, and before the period's consumption
    #[default]
    Delivery,
    /// At the end of the period
    Consumption,
}

crate::kit::routing_document! {
    pub(super) struct Document {
        pub periods: usize,
        pub products: usize,
        pub compartments: usize,
        pub compartment_capacity: f64,
        #[serde(default)]
        pub fixed_cost: f64,
        #[serde(default = "fields::one")]
        pub cost_per_distance: f64,
        #[serde(default = "fields::one")]
        pub speed: f64,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub max_duration: Option<f64>,
        #[serde(default, deserialize_with = "fields::keyword", skip_serializing_if = "Option::is_none")]
        pub tank_limit: Option<TankLimit>,
        pub plants: Vec<Site>,
        pub customers: Vec<Site>,
    } with distances and times
}

crate::kit::site! {
    /// A plant or a customer. Only a customer may have a window.
    pub(super) struct Site {
        #[serde(default)]
        pub service: f64,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub ready: Option<f64>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub due: Option<f64>,
        #[serde(default)]
        pub tanks: Vec<Tank>,
    }
}

/// A plant's has `production`, and a customer's `demands`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Tank {
    pub product: usize,
    #[serde(default)]
    pub initial: f64,
    #[serde(default)]
    pub min: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub production: Option<Vec<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub demands: Option<Vec<f64>>,
}

impl Tank {
    /// The production or the demand of each period.
    pub fn rates(&self) -> &[f64] {
        self.production.as_ref().or(self.demands.as_ref()).map_or(&[], Vec::as_slice)
    }
}

impl Document {
    /// The plants, then the customers.
    pub fn sites(&self) -> impl Iterator<Item = &Site> {
        self.plants.iter().chain(&self.customers)
    }

    pub fn site(&self, site: usize) -> &Site {
        self.plants.get(site).unwrap_or_else(|| &self.customers[site - self.plants.len()])
    }

    pub fn name(&self, site: usize) -> String {
        let (kind, first) =
            if site < self.plants.len() { ("plant", 0) } else { ("customer", self.plants.len()) };
        format!("{kind} {}", fields::label(site - first + 1, self.site(site).id.as_ref()))
    }

    pub fn point(&self, site: usize) -> Option<Position> {
        self.site(site).point()
    }

    /// The error is the cause, with its JSON path.
    fn validate_site(&self, path: &str, site: &Site, is_plant: bool) -> Result<(), String> {
        self.geometry().validate(path, site.coordinates())?;
        if is_plant && site.ready.or(site.due).is_some() {
            return Err(format!("{path}: a plant has no window; use `service` and `max_duration`"));
        }
        for (name, time) in [("service", Some(site.service)), ("ready", site.ready), ("due", site.due)] {
            fields::non_negative(format_args!("{path}.{name}"), time.unwrap_or(0.0))?;
        }
        if let Some((ready, due)) = site.ready.zip(site.due).filter(|(ready, due)| ready > due) {
            return Err(format!("{path}.due: must be at least `ready`, {ready}, but is {due}"));
        }
        for (k, tank) in site.tanks.iter().enumerate() {
            let (path, Tank { product, initial, min, max, .. }) = (format!("{path}.tanks[{k}]"), tank);
            if !(1..=self.products).contains(product) {
                return Err(format!("{path}.product: must be from 1 to {}, but is {product}", self.products));
            } else if site.tanks[..k].iter().any(|other| other.product == *product) {
                return Err(format!("{path}.product: a second tank for product {product}; join the two"));
            }
            for (name, stock) in [("initial", *initial), ("min", *min), ("max", max.unwrap_or(0.0))] {
                fields::non_negative(format_args!("{path}.{name}"), stock)?;
            }
            if let Some(max) = max.filter(|max| max < min) {
                return Err(format!("{path}.max: must be at least `min`, {min}, but is {max}"));
            }
            let (own, other, foreign) = match is_plant {
                true => ("production", "demands", &tank.demands),
                false => ("demands", "production", &tank.production),
            };
            if foreign.is_some() {
                return Err(format!("{path}.{other}: this tank has `{own}`, not `{other}`"));
            } else if tank.rates().len() != self.periods {
                let (given, periods) = (tank.rates().len(), self.periods);
                return Err(format!(
                    "{path}.{own}: {given} entries, but the {periods} periods need one each"
                ));
            }
            for (t, &rate) in tank.rates().iter().enumerate() {
                fields::non_negative(format_args!("{path}.{own}[{t}]"), rate)?;
            }
        }
        Ok(())
    }
}

crate::kit::instance! {
    /// The trucks, the plants and the customers. It serialises to our JSON.
    pub struct Instance {
        /// All demands of each product.
        pub(super) demand: Vec<f64>,
        /// At least all that the limits force to move. Loads are computed to the precision of this sum.
        moved: f64,
    }
}

impl Instance {
    /// The error is the cause, with its JSON path.
    pub(super) fn validate(mut document: Document, options: &Options) -> Result<Self, String> {
        document.tank_limit = options.tank_limit.or(document.tank_limit);
        fields::list_length("periods", document.periods, MAX_PERIODS)?;
        fields::list_length("products", document.products, MAX_PRODUCTS)?;
        fields::list_length("compartments", document.compartments, MAX_COMPARTMENTS)?;
        fields::positive("compartment_capacity", document.compartment_capacity)?;
        fields::non_negative("fixed_cost", document.fixed_cost)?;
        fields::non_negative("cost_per_distance", document.cost_per_distance)?;
        fields::non_negative("max_duration", document.max_duration.unwrap_or(0.0))?;
        let lists =
            [("plants", &document.plants, MAX_PLANTS), ("customers", &document.customers, MAX_CUSTOMERS)];
        for (list, sites, most) in lists {
            fields::list_length(list, sites.len(), most)?;
            fields::distinct_ids(list, sites.iter().map(|site| site.id.as_ref()))?;
            for (i, site) in sites.iter().enumerate() {
                document.validate_site(&format!("{list}[{i}]"), site, list == "plants")?;
            }
        }
        document.validate_travel(document.sites().count())?;
        let mut demand = vec![0.0; document.products];
        for tank in document.customers.iter().flat_map(|customer| &customer.tanks) {
            demand[tank.product - 1] += tank.rates().iter().sum::<f64>();
        }
        let need = |tank: &Tank| {
            let rates = tank.rates().iter().sum::<f64>();
            match tank.production {
                Some(_) => tank.max.map_or(0.0, |max| (tank.initial + rates - max).max(0.0)),
                None => rates + (tank.min - tank.initial).max(0.0),
            }
        };
        let moved = document.sites().flat_map(|site| &site.tanks).map(need).sum();
        Ok(Self { document, demand, moved })
    }

    /// The most by which the rounding of sums changes a tank's stock.
    pub(super) fn rounding(&self, tank: &Tank) -> f64 {
        1e-14 * (tank.initial + tank.rates().iter().sum::<f64>() + self.moved)
    }

    /// The number of plants.
    pub(super) fn plants(&self) -> usize {
        self.document.plants.len()
    }

    /// The number of customers.
    pub(super) fn customers(&self) -> usize {
        self.document.customers.len()
    }

    /// The number of periods.
    pub(super) fn periods(&self) -> usize {
        self.document.periods
    }
}

pub(super) fn read(source: &Source, options: &Options) -> Result<Instance> {
    let instance =
        Instance::validate(source.json_with_matrices()?, options).map_err(|cause| source.error(cause))?;
    source.warn(instance.document.doubts());
    Ok(instance)
}

#[cfg(test)]
mod tests {
    use super::{Instance, Options};
    use crate::problems::mcirp::{Recipe, generate};

    #[test]
    fn a_speed_at_which_arcs_would_take_for_ever_is_refused() {
        let mut document = generate(&Recipe::default(), &Options::default(), 1).unwrap().document;
        document.speed = 1e-320;
        assert!(Instance::validate(document, &Options::default()).unwrap_err().starts_with("speed: "));
    }
}
