//! When a service departs: at listed times, or at any time.

#[derive(Clone, Debug)]
pub(crate) struct Timetable {
    /// Rising: each departure, and its cutoff.
    listed: Option<Vec<(f64, f64)>>,
    grace: fn(f64) -> f64,
}

impl Timetable {
    /// A listed departure takes what is ready by `grace` of its time, which must rise with that time.
    pub fn new(listed: Option<&[f64]>, grace: fn(f64) -> f64) -> Self {
        let sorted = |times: &[f64]| {
            let mut listed = Vec::from_iter(times.iter().map(|&time| (time, grace(time))));
            listed.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            listed
        };
        Self { listed: listed.map(sorted), grace }
    }

    /// By when something must be ready for this departure.
    pub fn cutoff(&self, departure: f64) -> f64 {
        if self.listed.is_some() { (self.grace)(departure) } else { departure }
    }

    /// The most by which something can leave before it is ready, if the grace never shrinks.
    pub fn most_grace(&self) -> f64 {
        self.listed.as_ref().and_then(|listed| listed.last()).map_or(0.0, |own| own.1 - own.0)
    }

    /// The first departure for something that is ready then. Infinite if there is none.
    #[inline]
    pub fn first(&self, ready: f64) -> f64 {
        let Some(listed) = &self.listed else { return ready };
        listed.get(listed.partition_point(|own| own.1 < ready)).map_or(f64::INFINITY, |own| own.0)
    }

    /// The last departure by this time, with grace. Minus infinity if there is none.
    pub fn last(&self, by: f64) -> f64 {
        let limit = (self.grace)(by);
        if self.listed.is_some() { self.last_where(|departure| departure <= limit) } else { by }
    }

    /// The last departure from 0 on for which `holds`, which must hold for all earlier ones too.
    pub fn last_where(&self, holds: impl Fn(f64) -> bool) -> f64 {
        if let Some(listed) = &self.listed {
            let count = listed.partition_point(|own| holds(own.0));
            return listed[..count].last().map_or(f64::NEG_INFINITY, |own| own.0);
        }
        // The bits of a number that is not negative are in the order of the numbers.
        let (mut count, mut most) = (0, f64::INFINITY.to_bits());
        while count < most {
            let middle = count.midpoint(most);
            if holds(f64::from_bits(middle)) { count = middle + 1 } else { most = middle }
        }
        count.checked_sub(1).map_or(f64::NEG_INFINITY, f64::from_bits)
    }
}

#[cfg(test)]
mod tests {
    use super::Timetable;

    #[test]
    fn departures_are_found_to_the_edge() {
        let listed = Timetable::new(Some(&[8.0, 2.0]), |time| time + 0.25);
        assert_eq!([0.0, 2.25, 2.5, 9.0].map(|ready| listed.first(ready)), [2.0, 2.0, 8.0, f64::INFINITY]);
        assert_eq!([1.0, 7.5, 7.75].map(|by| listed.last(by)), [f64::NEG_INFINITY, 2.0, 8.0]);
        let free = Timetable::new(None, |time| time + 0.25);
        assert_eq!([free.first(0.3), free.last(0.3), free.cutoff(0.3)], [0.3; 3]);
        assert_eq!(free.last_where(|time| time < 0.3), 0.3_f64.next_down());
        assert_eq!([listed.most_grace(), free.most_grace()], [0.25, 0.0]);
        assert_eq!(free.last_where(|_| false), f64::NEG_INFINITY);
    }
}
