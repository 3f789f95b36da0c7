//! The checker against a model of unit cubes.

use std::collections::HashMap;

use rand::RngExt;
use rand::seq::IndexedRandom;
use serde_json::json;

use super::super::instance::{Corner, Slant};
use super::super::{Balance, Instance, LoadedUld, Orientation, Placement};
use super::{for_one_load, is_accepted, random};
use crate::kit::testing::seeds;
use crate::run::rng;

/// The rules for one ULD, cube by cube. Shares have two decimals and weights none.
fn cubes_accept(instance: &Instance, loaded: &LoadedUld) -> bool {
    let (document, uld) = (&instance.document, &instance.document.ulds[loaded.kind - 1]);
    let [length, width, height] = uld.size().map(i64::from);
    let is_inside = |[x, y, z]: [i64; 3]| {
        let is_cut = |slant: &Slant| {
            let (y, z) = match slant.corner {
                Corner::BottomLeft => (y, z),
                Corner::BottomRight => (width - y, z),
                Corner::TopLeft => (y, height - z),
                Corner::TopRight => (width - y, height - z),
            };
            y as f64 / f64::from(slant.width) + z as f64 / f64::from(slant.height) < 1.0 - 1e-9
        };
        x.min(y).min(z) >= 0 && x <= length && y <= width && z <= height && !uld.slants.iter().any(is_cut)
    };
    let is_floor =
        |x: i64, y: i64, e: i64| is_inside([x - e, y - e, 0]) && is_inside([x + 1 + e, y + 1 + e, 0]);
    let (edge, offset) = (i64::from(uld.edge_width), i64::from(uld.edge_offset));
    // Whether each cube that is taken bears.
    let mut cubes = HashMap::new();
    for (x, y) in
        (0..length).flat_map(|x| (0..width).map(move |y| (x, y))).filter(|c| is_floor(c.0, c.1, edge))
    {
        cubes.extend((-1..if loaded.substructure { offset } else { 0 }).map(|z| ([x, y, z], true)));
    }
    let item = |at: &Placement| &document.items[at.item - 1];
    let size = |at: &Placement| {
        let name = format!("{:?}", at.orientation).to_lowercase().into_bytes();
        let side = |letter| {
            [item(at).length, item(at).width, item(at).height]
                [b"lwh".iter().position(|&l| l == letter).unwrap()]
        };
        [0, 1, 2].map(|d| i64::from(side(name[d])))
    };
    let base = |at: &Placement| {
        let ([l, w, _], x, y) = (size(at), at.x, at.y);
        Vec::from_iter((x..x + l).flat_map(|x| (y..y + w).map(move |y| (x, y))))
    };
    let mut ok = uld.substructure || !loaded.substructure;
    for at in &loaded.items {
        ok &= item(at).orientations.contains(&at.orientation);
        ok &= loaded.items.iter().filter(|other| other.item == at.item).count() <= item(at).count as usize;
        for ((x, y), z) in
            base(at).into_iter().flat_map(|cell| (at.z..at.z + size(at)[2]).map(move |z| (cell, z)))
        {
            ok &= (0..8).all(|k| is_inside([x + (k & 1), y + (k >> 1 & 1), z + (k >> 2)]));
            ok &= cubes.insert([x, y, z], item(at).stackable).is_none();
            ok &= z >= offset || !is_floor(x, y, 0) || is_floor(x, y, edge);
        }
    }
    let hundredths = |share: f64| (100.0 * share).round() as i64;
    for at in &loaded.items {
        let (cells, padding) = (base(at), i64::from(document.padding));
        let first = |&(x, y): &(i64, i64)| {
            (0..=padding).find_map(|gap| Some((gap, *cubes.get(&[x, y, at.z - 1 - gap])?)))
        };
        let under = Vec::from_iter(cells.iter().map(first));
        let held = under.iter().filter(|cube| matches!(cube, Some((_, true)))).count() as i64;
        let (w, n) = (size(at)[1] as usize, cells.len());
        ok &= !under.contains(&Some((0, false))) && under.contains(&Some((0, true)));
        ok &= 100 * held >= hundredths(document.min_support) * n as i64
            || [0, w - 1, n - w, n - 1].iter().all(|&corner| under[corner] == Some((0, true)));
    }
    let sum = |term: &dyn Fn(&Placement) -> i64| loaded.items.iter().map(term).sum::<i64>();
    let weight = sum(&|at| item(at).weight as i64);
    for (d, side) in [length, width].into_iter().enumerate().filter(|_| document.balance == Balance::Hard) {
        let moment = sum(&|at| item(at).weight as i64 * (2 * [at.x, at.y][d] + size(at)[d]));
        ok &= document
            .cog_tolerance
            .is_none_or(|t| 100 * (moment - weight * side).abs() <= hundredths(t) * weight * side);
    }
    ok && uld.weight_capacity.is_none_or(|most| weight as f64 <= most)
        && sum(&|at| size(at).iter().product()) as f64 <= uld.volume()
}

#[test]
fn the_checker_agrees_with_a_model_of_unit_cubes() {
    let mut verdicts = [0; 2];
    for seed in seeds() {
        let rng = &mut rng(seed);
        let instance = random(rng, 7, 16);
        let instance = for_one_load(&instance, instance.document.balance);
        let mut uld = LoadedUld { kind: 1, substructure: rng.random_bool(0.25), items: Vec::new() };
        for _ in 0..300 {
            let (mut changed, item) = (uld.clone(), rng.random_range(0..instance.document.items.len()));
            let allowed = if rng.random_bool(0.9) {
                &instance.document.items[item].orientations[..]
            } else {
                &Orientation::ALL
            };
            let [x, y, z] =
                instance.document.ulds[0].size().map(|side| rng.random_range(-1..i64::from(side)));
            let (orientation, mut at) = (*allowed.choose(rng).unwrap(), [x, y, z.max(0) / 3]);
            // Mostly on another box, or nearly so.
            if let Some(below) = uld.items.choose(rng).filter(|_| rng.random_bool(0.6)) {
                let height = instance.document.items[below.item - 1].size(below.orientation)[2];
                let top = [below.x, below.y, below.z + i64::from(height)];
                at = top.map(|value| value + [-1, 0, 0, 0, 0, 1].choose(rng).unwrap());
            }
            let [x, y, z] = at;
            changed.items.push(Placement { item: item + 1, orientation, x, y, z });
            if rng.random_bool(0.2) {
                changed.items.swap_remove(rng.random_range(0..changed.items.len()));
            }
            let accepted = is_accepted(&instance, &changed);
            assert_eq!(
                accepted,
                cubes_accept(&instance, &changed),
                "{}\n{}",
                json!(instance),
                json!(changed)
            );
            verdicts[usize::from(accepted)] += usize::from(changed.items.iter().any(|at| at.z > 2));
            uld = if accepted { changed } else { uld };
        }
    }
    assert!(verdicts.iter().all(|&count| count > seeds().count()), "{verdicts:?}");
}
