//! Step curves on two axes.

use super::legend::Legend;
use super::room::Room;
use super::svg::{Anchor, Canvas, FAINT, INK, MARGIN, Pen, Point, WIDTH, colour, text_width};
use crate::Progress;

/// Of the area inside the axes.
const HEIGHT: f64 = 300.0;
/// On each curve, at most.
const MARKERS: usize = 6;

struct Axis {
    label: &'static str,
    low: f64,
    high: f64,
    logarithmic: bool,
}

impl Axis {
    /// From 0 at the low end to 1 at the high end.
    fn share(&self, value: f64) -> f64 {
        let scale = |value: f64| if self.logarithmic { value.ln() } else { value };
        (scale(value.clamp(self.low, self.high)) - scale(self.low)) / (scale(self.high) - scale(self.low))
    }

    fn ticks(&self) -> Vec<(f64, String)> {
        let label = |value: f64, step: f64| {
            (value, format!("{:.*}", (-step.log10()).ceil().clamp(0.0, 12.0) as usize, value + 0.0))
        };
        let ticks: Vec<_> = if self.logarithmic {
            let factors: &[f64] = if self.high / self.low > 1e3 { &[1.0] } else { &[1.0, 2.0, 5.0] };
            let last = (self.high.log10().ceil() as i32).min(f64::MAX_10_EXP);
            let powers = (self.low.log10().floor() as i32..=last).map(|e| 10f64.powi(e));
            powers.flat_map(|power| factors.iter().map(move |factor| label(factor * power, power))).collect()
        } else {
            let least = (self.high - self.low) / 7.0;
            let power = 10f64.powf(least.log10().floor());
            let step = [1.0, 2.0, 5.0]
                .map(|factor| factor * power)
                .into_iter()
                .find(|&step| step >= least)
                .unwrap_or(10.0 * power);
            (0..=7).map(|i| label(((self.low / step).ceil() + f64::from(i)) * step, step)).collect()
        };
        ticks.into_iter().filter(|(value, _)| (self.low..=self.high).contains(value)).collect()
    }
}

/// Each point's height holds until the next point.
struct Curve {
    name: String,
    pen: Pen,
    /// The shape that tells it from the others in grey.
    marker: usize,
    points: Vec<Point>,
}

impl Curve {
    fn mark(&self, canvas: &mut Canvas, at: Point) {
        let fill = if (self.marker / 5).is_multiple_of(2) { self.pen.colour } else { "#fff" };
        canvas.marker(at, self.marker, 3.4, fill, Pen::solid(self.pen.colour, 1.0));
    }
}

pub(crate) struct Chart {
    title: &'static str,
    x: Axis,
    y: Axis,
    curves: Vec<Curve>,
}

impl Chart {
    pub fn svg(&self, has_title: bool) -> String {
        let Self { title, x, y, curves } = self;
        let widest =
            y.ticks().iter().map(|tick| text_width(11.0, &tick.1)).fold(0.0, f64::max).min(WIDTH / 3.0);
        let (left, right, top) = (38.0 + widest, WIDTH - MARGIN, if has_title { 36.0 } else { 10.0 });
        let bottom = top + HEIGHT;
        let across = |value| left + x.share(value) * (right - left);
        let up = |value| bottom - y.share(value) * HEIGHT;
        let mut canvas = Canvas::new([WIDTH, bottom + 44.0]);
        let mut room = Room::new(canvas.size);
        if has_title {
            canvas.text([left, 18.0], Anchor::Start, 14.0, title);
        }
        for (value, label) in x.ticks() {
            canvas.line(&[[across(value), top], [across(value), bottom]], Pen::solid(FAINT, 0.6));
            let half = [text_width(11.0, &label) / 2.0 + 3.0, 5.0];
            if let Some(at) = room.take([[across(value), bottom + 13.0]], half, 0.0) {
                canvas.text(at, Anchor::Middle, 11.0, &label);
            }
        }
        for (value, label) in y.ticks() {
            canvas.line(&[[left, up(value)], [right, up(value)]], Pen::solid(FAINT, 0.6));
            canvas.text_within([left - 6.0, up(value)], Anchor::End, 11.0, widest, &label);
        }
        canvas.rectangle([left, top], [right, bottom], "none", Pen::solid(INK, 0.8));
        canvas.text([(left + right) / 2.0, bottom + 32.0], Anchor::Middle, 12.0, x.label);
        canvas.text([16.0, (top + bottom) / 2.0], Anchor::Upright, 12.0, y.label);
        let (mut legend, mut markers) = (Legend::below(&mut canvas), Vec::new());
        for (i, curve) in curves.iter().enumerate() {
            let steps = curve.points.windows(2).flat_map(|pair| [[pair[1][0], pair[0][1]], pair[1]]);
            let steps = curve.points.first().copied().into_iter().chain(steps);
            let line = Vec::from_iter(steps.map(|[a, b]| [across(a), up(b)]));
            legend.canvas.line(&line, curve.pen);
            markers.push((curve, legend.stroke(curve.pen, &curve.name)));
            // Staggered, so that curves which coincide all show.
            let share = |k| (k as f64 + (i as f64 + 0.5) / curves.len() as f64) / MARKERS as f64;
            let on_line =
                |x: f64| Some([x, line.windows(2).find(|pair| (pair[0][0]..pair[1][0]).contains(&x))?[0][1]]);
            let before = markers.len();
            markers.extend(
                (0..MARKERS).filter_map(|k| Some((curve, on_line(left + share(k) * (right - left))?))),
            );
            // A bound that came only at the end has no line.
            markers.extend(line.last().filter(|_| markers.len() == before).map(|&end| (curve, end)));
        }
        markers.into_iter().for_each(|(curve, at)| curve.mark(&mut canvas, at));
        canvas.svg()
    }
}

/// The performance profile with its title, for a report.
pub(crate) fn profile(methods: &[(String, Vec<f64>)]) -> Option<String> {
    Some(profile_chart(methods)?.svg(true))
}

/// The performance profile of methods, each with its time over the fastest on every case. `None` if none is proven.
pub(crate) fn profile_chart(methods: &[(String, Vec<f64>)]) -> Option<Chart> {
    let finite =
        |ratios: &Vec<f64>| ratios.iter().copied().filter(|ratio| ratio.is_finite()).collect::<Vec<_>>();
    let high = 1.5 * methods.iter().flat_map(|(_, ratios)| finite(ratios)).reduce(f64::max)?.max(2.0);
    let curve = |(i, (name, ratios)): (usize, &(String, Vec<f64>))| {
        let mut proven = finite(ratios);
        proven.sort_by(f64::total_cmp);
        let share = |count: usize| 100.0 * count as f64 / ratios.len() as f64;
        let steps = proven.iter().enumerate().map(|(k, &ratio)| [ratio, share(k + 1)]);
        let points = [[1.0, 0.0]].into_iter().chain(steps).chain([[high, share(proven.len())]]).collect();
        Curve {
            name: name.clone(),
            pen: Pen { colour: colour(i), width: 1.8, pattern: i },
            marker: i,
            points,
        }
    };
    let x =
        Axis { label: "within this factor of the fastest method's time", low: 1.0, high, logarithmic: true };
    let y = Axis { label: "cases proven (%)", low: 0.0, high: 103.0, logarithmic: false };
    Some(Chart {
        title: "Performance profile",
        x,
        y,
        curves: methods.iter().enumerate().map(curve).collect(),
    })
}

/// Both bounds of each named run over time. A history ends with the run's last bounds. `None` without a bound.
pub(crate) fn progress(runs: &[(String, Vec<Progress>)], label: &'static str) -> Option<Chart> {
    let mut curves = Vec::new();
    for (i, (name, history)) in runs.iter().enumerate() {
        for (pattern, side) in ["upper", "lower"].into_iter().enumerate() {
            let point = |at: &Progress| Some([at.seconds, [at.upper_bound, at.lower_bound][pattern]?]);
            let (pen, points) =
                (Pen { colour: colour(i), width: 1.8, pattern }, history.iter().filter_map(point));
            let name = format!("{name}: {side} bound");
            curves.push(Curve { name, pen, marker: i, points: points.collect() });
        }
    }
    curves.retain(|curve| !curve.points.is_empty());
    let range = |points: Vec<&Point>, axis: usize| {
        let values = || points.iter().map(|point| point[axis]);
        values().reduce(f64::min).zip(values().reduce(f64::max))
    };
    let all = || curves.iter().flat_map(|curve| &curve.points).collect();
    let ((first, last), (least, most)) = (range(all(), 0)?, range(all(), 1)?);
    // The first bounds are often so loose that they would flatten the rest.
    let (low, high) = range(curves.iter().filter_map(|curve| curve.points.last()).collect(), 1)?;
    let reach = (high - low).max(0.08 * high.abs());
    let (low, high) = (least.max(low - reach), most.min(high + reach));
    for Curve { points, .. } in &mut curves {
        // A curve enters from the edge. Drawn along it, it would claim a bound that was not yet known.
        if let Some(entry @ 1..) = points.iter().position(|point| (low..=high).contains(&point[1])) {
            points[entry - 1][0] = points[entry][0];
            points.drain(..entry - 1);
        }
    }
    let pad = (0.04 * (high - low)).max(1e-4 * high.abs()).max(1e-9);
    let start = first.max(1e-3);
    let x = Axis { label: "seconds", low: start, high: last.max(2.5 * start) * 1.1, logarithmic: true };
    let y = Axis { label, low: low - pad, high: high + pad, logarithmic: false };
    Some(Chart { title: "Bounds over time", x, y, curves })
}
