//! Shapes with curves.

use std::f64::consts::PI;

use super::*;

const DISK: &str = "domain.shape = 'disk'\n";
/// The square of the first zero of J₀.
const DRUM: f64 = 5.783185962946784;

#[test]
fn the_reference_cases_reach_their_tolerance_with_narrow_bars() {
    let mut overshoots = Vec::new();
    for (name, case) in Case::curved() {
        let is_solid = ["elasticity", "plate", "buckling", "transmission"].iter().any(|kind| case.study.contains(kind));
        let run = solve(&case.study, if is_solid { "refine.tolerance=1e-6" } else { "refine.tolerance=1e-9" });
        assert_eq!(run.stopped, Stopped::Tolerance, "{name}: {:?}", run.warnings);
        overshoots.extend(assert_covered(&run, &case.exact(), case.digits));
    }
    overshoots.sort_by(f64::total_cmp);
    assert!(overshoots[overshoots.len() / 2] <= 3.0, "{overshoots:?}");
}

#[test]
fn the_rigid_motions_of_a_free_round_plate_count_as_zero() {
    let study = "domain = { shape = 'disk', cells = 'triangles', size = 0.364 }
        equation.kind = 'plate'
        boundary = [{ on = 'all', condition = 'free' }]";
    assert_reaches(&solve(study, "refine.tolerance=0.03"), &real(&[0.0]), 15);
}

#[test]
fn a_drum_has_ten_digits_with_a_few_hundred_unknowns() {
    let run = solve(DISK, "refine.tolerance=1e-10");
    assert_reaches(&run, &real(&[DRUM]), 15);
    assert!(last(&run).dofs <= 1000, "{}", last(&run).dofs);
}

#[test]
fn orders_one_to_three_have_their_full_rate_from_every_family() {
    for cells in ["quads", "triangles", "hexagons", "distorted-hexagons", "nonconvex", "voronoi", "midpoint-triangles"]
    {
        for (order, steps) in [(1, 6), (2, 4), (3, 5)] {
            let keys = format!("domain.cells={cells}; method.order={order}; refine.max_steps={steps}");
            let run =
                solve(&format!("{DISK}refine = {{ strategy = 'uniform', tolerance = 0, error_bar = false }}"), &keys);
            let [before, after] = [2, 1].map(|back| &run.steps[steps - back]);
            let gain = (before.modes[0].re - DRUM).abs() / (after.modes[0].re - DRUM).abs();
            let rate = 2.0 * gain.ln() / (after.cells as f64 / before.cells as f64).ln();
            assert!(rate > 2.0 * f64::from(order) - 0.35, "{keys}: {rate}");
        }
    }
}

#[test]
fn every_scalar_element_takes_curves() {
    for keys in ["method.element=nonconforming; method.order=3", "method.element=mixed; method.order=3"] {
        assert_reaches(&solve(DISK, &format!("{keys}; refine.tolerance=1e-7")), &real(&[DRUM]), 15);
    }
    assert_reaches(&solve(DISK, "method.element=stabilization-free; refine.tolerance=1e-3"), &real(&[DRUM]), 15);
}

/// With a small γ, the constant mode has λ = γ·perimeter/area − O(γ²), so its error is that of the curve's length.
#[test]
fn a_weak_robin_edge_sees_the_whole_length_of_an_ellipse() {
    let study = "domain = { shape = 'ellipse', radii = [2, 1] }
        boundary = [{ on = 'all', condition = 'robin', coefficient = 1e-6 }]
        refine.strategy = 'none'";
    let perimeter = 9.688448220547675;
    assert!((values(&solve(study, ""))[0].re / (1e-6 * perimeter / (2.0 * PI)) - 1.0).abs() < 1e-6);
}

#[test]
fn a_cusp_has_a_bar_unless_its_spectrum_is_continuous() {
    let crescent = "domain = { shape = 'disk', cut = [{ shape = 'disk', center = [0.5, 0], radius = 0.5 }] }\n";
    let [coarse, fine] = ["1e-4", "1e-8"].map(|tolerance| solve(crescent, &format!("refine.tolerance={tolerance}")));
    assert_eq!(fine.stopped, Stopped::Tolerance);
    assert_reaches(&coarse, &values(&fine), 8);
    let sloshing = solve(&format!("{crescent}boundary = [{{ on = 'all', condition = 'steklov' }}]"), "eigen.count=3");
    assert_eq!(sloshing.stopped, Stopped::NoProgress, "{:?}", sloshing.warnings);
    assert!(last(&sloshing).modes.iter().all(|mode| mode.error_bar.is_none()));
}

#[test]
fn the_rigid_motions_of_a_free_oval_plate_are_not_called_spurious() {
    let study = "domain = { shape = 'ellipse', radii = [2, 1] }
        equation.kind = 'plate'
        boundary = [{ on = 'all', condition = 'free' }]";
    let run = solve(study, "eigen.count=5");
    assert!(last(&run).modes.iter().all(|mode| !mode.is_spurious()), "{:?}", run.warnings);
}

#[test]
fn clamped_cusps_do_not_count_as_beams() {
    let study = "domain = { shape = 'square', cut = [{ shape = 'disk', center = [1, 1] }] }
        equation.kind = 'elasticity'
        boundary = [{ on = 'all', condition = 'clamped' }]";
    let run = solve(study, "eigen.count=3; refine.max_dofs=20000");
    assert_eq!(run.stopped, Stopped::Tolerance, "{:?}", run.warnings);
}

#[test]
fn the_bars_of_a_steklov_disk_cover_the_defect_of_curved_traces() {
    let study = "domain = { shape = 'disk', cells = 'midpoint-triangles', size = 1.06 }
        boundary = [{ on = 'all', condition = 'steklov' }]";
    let run = solve(study, "eigen.count=7; refine.tolerance=0.00649");
    assert_reaches(&run, &real(&[0.0, 1.0, 1.0, 2.0, 2.0, 3.0, 3.0]), 15);
}
