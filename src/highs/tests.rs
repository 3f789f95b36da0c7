use good_lp::{Expression, ProblemVariables, Variable, constraint, variable};
use rand::RngExt;

use super::{Lp, LpStatus, Mip, MipLimits, ModelFormat, Simplex, Vectors};
use crate::run::{Incumbent, Run, execute, rng};
use crate::{Error, Outcome, Result, Settings, Status, Stop, Verdict};

const INFINITY: f64 = f64::INFINITY;

fn settings(stop_at_poll: Option<u64>) -> Settings {
    Settings { threads: 1, stop_at_poll, ..Settings::default() }
}

fn within_run(stop_at_poll: Option<u64>, test: impl FnOnce(&Run) -> Result<()> + Send) {
    execute(&settings(stop_at_poll), |_: &()| Verdict::new(0.0, Vec::new()), None, |run| test(run)).unwrap();
}

/// The lower bound, the upper bound and the entries.
type Vector<'a> = (f64, f64, &'a [(usize, f64)]);

fn vectors(list: &[Vector<'_>]) -> Vectors {
    let mut vectors = Vectors::default();
    list.iter().for_each(|&(lower, upper, entries)| vectors.push(lower, upper, entries.iter().copied()));
    vectors
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    let close =
        found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-7);
    assert!(close, "{found:?} is not {expected:?}");
}

#[track_caller]
fn assert_optimum(lp: &mut Lp, simplex: Simplex, run: &Run, objective: f64, values: &[f64]) {
    assert_eq!(lp.solve(simplex, None, run), Ok(LpStatus::Optimal));
    assert_close(&[lp.objective()], &[objective]);
    assert_close(&lp.solution().values, values);
}

/// min 2x + 3y, where x + y >= 4 and x <= 3.
fn small_lp() -> Result<Lp> {
    let mut lp = Lp::new()?;
    lp.add_rows(&vectors(&[(4.0, INFINITY, &[]), (-INFINITY, 3.0, &[])]))?;
    lp.add_columns(
        &[2.0, 3.0],
        &vectors(&[(0.0, INFINITY, &[(0, 1.0), (1, 1.0)]), (0.0, INFINITY, &[(0, 1.0)])]),
    )?;
    Ok(lp)
}

/// A covering LP that takes some dozens of iterations.
fn larger_lp() -> Result<Lp> {
    let (mut lp, mut rng, mut columns) = (Lp::new()?, rng(1), Vectors::default());
    lp.add_rows(&vectors(&[(1.0, INFINITY, &[][..]); 60]))?;
    for _ in 0..200 {
        columns.push(0.0, INFINITY, (0..60).map(|row| (row, f64::from(rng.random_bool(0.1)))));
    }
    lp.add_columns(&(0..200).map(|_| rng.random_range(1.0..2.0)).collect::<Vec<_>>(), &columns)?;
    Ok(lp)
}

#[test]
fn duals_and_reduced_costs_have_the_textbook_signs() {
    within_run(None, |run| {
        let mut lp = small_lp()?;
        lp.add_columns(&[5.0], &vectors(&[(0.0, INFINITY, &[(0, 1.0), (1, 0.0)])]))?;
        assert_eq!((lp.columns(), lp.rows(), lp.nonzeros()), (3, 2, 4));
        assert_optimum(&mut lp, Simplex::Dual, run, 9.0, &[3.0, 1.0, 0.0]);
        assert_close(&lp.solution().duals, &[3.0, -1.0]);
        assert_close(&lp.solution().reduced_costs, &[0.0, 0.0, 2.0]);
        Ok(())
    });
}

#[test]
fn columns_and_rows_come_and_go() {
    within_run(None, |run| {
        let mut lp = small_lp()?;
        assert_optimum(&mut lp, Simplex::Dual, run, 9.0, &[3.0, 1.0]);
        lp.add_columns(&[1.0], &vectors(&[(0.0, INFINITY, &[(0, 1.0)])]))?;
        assert_optimum(&mut lp, Simplex::Primal, run, 4.0, &[0.0, 0.0, 4.0]);
        lp.add_rows(&vectors(&[(-INFINITY, 0.5, &[(2, 1.0)])]))?;
        assert_optimum(&mut lp, Simplex::Dual, run, 8.0, &[3.0, 0.5, 0.5]);
        lp.retain_rows(&[true, false, true])?;
        assert_optimum(&mut lp, Simplex::Primal, run, 7.5, &[3.5, 0.0, 0.5]);
        lp.retain_columns(&[false, true, true])?;
        assert_optimum(&mut lp, Simplex::Dual, run, 11.0, &[3.5, 0.5]);
        lp.add_columns(&[], &Vectors::default())?;
        lp.add_rows(&Vectors::default())?;
        assert_optimum(&mut lp, Simplex::Dual, run, 11.0, &[3.5, 0.5]);
        Ok(())
    });
}

#[test]
fn bounds_and_costs_change_and_infeasibility_is_not_final() {
    within_run(None, |run| {
        let mut lp = small_lp()?;
        lp.set_column_bounds(1, 0.0, 0.0)?;
        for simplex in [Simplex::Dual, Simplex::Primal] {
            assert_eq!(lp.solve(simplex, None, run)?, LpStatus::Infeasible);
        }
        lp.set_row_bounds(0, 2.0, 2.0)?;
        assert_optimum(&mut lp, Simplex::Dual, run, 4.0, &[2.0, 0.0]);
        lp.set_column_bounds(1, 0.0, INFINITY)?;
        lp.set_costs(&[2.0, 1.0])?;
        assert_optimum(&mut lp, Simplex::Primal, run, 2.0, &[0.0, 2.0]);
        assert!(lp.set_column_bounds(2, 0.0, 1.0).is_err());
        Ok(())
    });
}

#[test]
fn an_lp_without_columns_has_a_verdict() {
    within_run(None, |run| {
        let mut lp = Lp::new()?;
        lp.add_rows(&vectors(&[(0.0, 1.0, &[])]))?;
        assert_optimum(&mut lp, Simplex::Primal, run, 0.0, &[]);
        assert_close(&lp.solution().duals, &[0.0]);
        lp.set_row_bounds(0, 1.0, 1.0)?;
        assert_eq!(lp.solve(Simplex::Primal, None, run)?, LpStatus::Infeasible);
        Ok(())
    });
}

#[test]
fn a_basis_spares_the_iterations() {
    within_run(None, |run| {
        let (mut lp, mut copy) = (larger_lp()?, larger_lp()?);
        assert_eq!(lp.solve(Simplex::Dual, None, run)?, LpStatus::Optimal);
        assert!(lp.iterations() > 20);
        let optimum = lp.solution();
        let used: Vec<bool> = optimum.reduced_costs.iter().map(|&cost| cost < 1e-9).collect();
        copy.set_basis(&lp.basis())?;
        lp.retain_columns(&used)?;
        for lp in [&mut lp, &mut copy] {
            assert_eq!((lp.solve(Simplex::Primal, None, run)?, lp.iterations()), (LpStatus::Optimal, 0));
            assert_close(&[lp.objective()], &[optimum.objective]);
        }
        Ok(())
    });
}

#[test]
fn the_iteration_limit_counts_each_solve_afresh() {
    within_run(None, |run| {
        let mut lp = larger_lp()?;
        for _ in 0..3 {
            assert_eq!((lp.solve(Simplex::Dual, Some(5), run)?, lp.iterations()), (LpStatus::Limit, 5));
        }
        let early = lp.objective();
        assert_eq!(lp.solve(Simplex::Dual, None, run)?, LpStatus::Optimal);
        assert!(0.0 < early && early < lp.objective());
        Ok(())
    });
}

#[test]
fn an_interrupted_lp_can_be_solved_later() {
    for simplex in [Simplex::Dual, Simplex::Primal] {
        let mut lp = larger_lp().unwrap();
        within_run(Some(3), |run| {
            lp.solve(simplex, None, run).map(|status| assert_eq!(status, LpStatus::Stopped))
        });
        within_run(None, |run| {
            lp.solve(simplex, None, run).map(|status| assert_eq!(status, LpStatus::Optimal))
        });
    }
}

/// Choose items so that each of three weights reaches its need, at the least cost plus a constant.
struct Cover {
    costs: Vec<f64>,
    weights: [Vec<f64>; 3],
}

impl Cover {
    const ITEMS: usize = 20;
    const CONSTANT: f64 = 100.0;

    fn new() -> Self {
        let mut rng = rng(2);
        let mut draw = || (0..Self::ITEMS).map(|_| f64::from(rng.random_range(50..100))).collect();
        Self { costs: draw(), weights: [draw(), draw(), draw()] }
    }

    fn check(&self, need: f64, chosen: usize) -> Verdict {
        let total = |values: &[f64]| {
            (0..Self::ITEMS).filter(|i| chosen >> i & 1 == 1).map(|i| values[i]).sum::<f64>()
        };
        let short = self.weights.iter().filter(|weights| total(weights) < need).map(|_| "too light".into());
        Verdict::new(Self::CONSTANT + total(&self.costs), short.collect())
    }

    fn optimum(&self, need: f64) -> f64 {
        let verdicts = (0..1 << Self::ITEMS).map(|chosen| self.check(need, chosen));
        verdicts.filter(Verdict::is_feasible).filter_map(|verdict| verdict.cost).fold(INFINITY, f64::min)
    }

    fn mip(&self, need: f64, start: Option<usize>) -> Result<(Mip, Vec<Variable>)> {
        let mut variables = ProblemVariables::new();
        let item = |i| {
            let item = variable().binary().name(format!("item_{i}"));
            start.map_or(item.clone(), |chosen| item.initial((chosen >> i & 1) as f64))
        };
        let items: Vec<Variable> = variables.add_all((0..Self::ITEMS).map(item));
        let total =
            |values: &[f64]| items.iter().zip(values).map(|(&item, &value)| value * item).sum::<Expression>();
        let rows = self.weights.iter().map(|weights| constraint!(total(weights) >= need));
        Ok((Mip::minimise(variables, total(&self.costs) + Self::CONSTANT, rows)?, items))
    }

    fn solve(&self, need: f64, settings: &Settings) -> Outcome<usize> {
        let method = |run: &Incumbent<'_, usize>| {
            let (mut mip, items) = self.mip(need, None)?;
            mip.solve_exact(run, |values| {
                (0..Self::ITEMS).map(|i| usize::from(values.is_one(items[i])) << i).sum()
            })
        };
        execute(settings, |&chosen| self.check(need, chosen), None, method).unwrap()
    }
}

#[test]
fn a_mip_proves_its_optimum_or_its_infeasibility() {
    let cover = Cover::new();
    let outcome = cover.solve(500.0, &settings(None));
    assert_eq!((outcome.status, outcome.upper_bound), (Status::Optimal, Some(cover.optimum(500.0))));
    assert!(outcome.root_bound.is_some_and(|root| root > Cover::CONSTANT));
    assert_eq!(cover.solve(5000.0, &settings(None)).status, Status::Infeasible);
}

#[test]
fn a_stopped_mip_keeps_its_incumbent_and_a_true_bound() {
    let cover = Cover::new();
    let (optimum, mut with_both) = (cover.optimum(500.0), 0);
    for poll in (0..30).chain((6..40).map(|step| step * step)) {
        let outcome = cover.solve(500.0, &settings(Some(poll)));
        assert_ne!(outcome.status, Status::Infeasible);
        assert!(
            outcome.lower_bound.into_iter().chain(outcome.root_bound).all(|lower| lower <= optimum + 1e-6)
        );
        with_both += usize::from(outcome.stop == Stop::Interrupted && outcome.gap.is_some());
    }
    assert!(with_both > 0);
}

#[test]
fn a_mip_without_nodes_still_returns_its_warm_start() {
    within_run(None, |run| {
        let (mut mip, items) = Cover::new().mip(500.0, Some(usize::MAX))?;
        let mut sizes = Vec::new();
        let count = |values: &super::Values<'_>| {
            sizes.push(items.iter().filter(|&&item| values.is_one(item)).count())
        };
        let outcome = mip.solve(run, MipLimits { nodes: Some(0), ..MipLimits::default() }, count, |_| {})?;
        assert!(!outcome.finished && outcome.dual_bound < INFINITY);
        assert_eq!(sizes.first(), Some(&Cover::ITEMS));
        Ok(())
    });
}

#[test]
fn a_panic_in_a_callback_is_an_error_and_no_status() {
    let outcome = execute(
        &settings(None),
        |_: &()| Verdict::new(0.0, Vec::new()),
        None,
        |run| {
            let mut calls = 0;
            let fail_once = |_: &super::Values<'_>| {
                calls += 1;
                assert!(calls > 1, "the first solution cannot be decoded");
            };
            Cover::new().mip(500.0, None)?.0.solve(run, MipLimits::default(), fail_once, |_| {}).map(drop)
        },
    );
    assert!(matches!(outcome, Err(Error::Internal(_))), "{outcome:?}");
}

#[test]
fn an_export_has_the_names_of_the_variables() {
    for format in [ModelFormat::Lp, ModelFormat::Mps] {
        let text = Cover::new().mip(500.0, None).unwrap().0.export(format).unwrap();
        let text = String::from_utf8(text).unwrap();
        assert!(text.contains("item_13") && (format == ModelFormat::Mps || text.contains("\nBinaries\n")));
    }
}

#[test]
fn tiny_costs_are_not_lost_in_the_tolerances() {
    let mut cover = Cover::new();
    let optimum = cover.optimum(500.0) - Cover::CONSTANT;
    cover.costs.iter_mut().for_each(|cost| *cost *= 1e-11);
    within_run(None, |run| {
        let (mut mip, items) = cover.mip(500.0, Some(usize::MAX))?;
        let mut cost = 0.0;
        let add = |values: &super::Values<'_>| {
            cost = items.iter().zip(&cover.costs).map(|(&item, cost)| values.get(item) * cost).sum()
        };
        mip.solve(run, MipLimits { gap: Some(0.0), ..MipLimits::default() }, add, |_| {})?;
        assert!((1e11 * cost - optimum).abs() < 1e-6 * optimum);
        Ok(())
    });
}
