//! Solids: reference values, rates, invariances, and what a coarse mesh may hide.

use std::f64::consts::PI;

use super::*;

const L_PRISM: &str =
    "domain = { shape = 'l-shape', extrude = [0, 1] }\nequation.convection = [3, 0, 0]\neigen.count = 1";
const L_PRISM_VALUE: f64 = L_SHAPE_LAPLACE + PI * PI + 2.25;
const FICHERA: &str = "domain.shape = 'fichera'\neigen.count = 1";
/// From a Ritz method of order 10 on a sixth of the solid, good to about 1e-8.
const FICHERA_VALUE: f64 = 10.532054254;

fn relative_error(step: &Step, exact: f64) -> f64 {
    (step.modes[0].re / exact - 1.0).abs()
}

/// `benches/coverage.py` runs them to more digits.
#[test]
fn the_references_reach_their_tolerance_within_their_bars() {
    assert_cases_reach(include_str!("../references-solid.toml"), 1e-3);
}

#[test]
fn the_cube_converges_like_h_to_twice_the_order() {
    for cells in ["boxes", "tetrahedra", "voronoi"] {
        for (order, sizes) in [(1, [0.2, 0.1]), (2, [0.25, 0.125]), (3, [0.34, 0.2])] {
            let [coarse, fine] = sizes.map(|size| {
                let keys = format!("domain.cells={cells}; domain.size={size}; method.order={order}; refine.strategy=none; refine.indicators=false");
                last(&solve("domain.shape = 'cube'\neigen.count = 1", &keys)).clone()
            });
            let gain = relative_error(&coarse, 3.0 * PI * PI) / relative_error(&fine, 3.0 * PI * PI);
            let rate = 3.0 * gain.ln() / (fine.cells as f64 / coarse.cells as f64).ln();
            assert!((rate / f64::from(2 * order) - 1.0).abs() < 0.15, "{cells}, order {order}: {rate}");
        }
    }
}

#[test]
fn grading_gives_six_digits_with_few_unknowns() {
    for (study, exact, most) in [(L_PRISM, L_PRISM_VALUE, 10_000), (FICHERA, FICHERA_VALUE, 60_000)] {
        let run = solve(study, "refine.tolerance=4e-6; refine.error_bar=false");
        let first = run.steps.iter().find(|step| relative_error(step, exact) < 1e-6);
        assert!(first.is_some_and(|step| step.dofs <= most), "{:?}", first.map(|step| step.dofs));
    }
}

#[test]
fn adaptive_beats_uniform_at_reentrant_edges() {
    for (study, exact) in [(L_PRISM, L_PRISM_VALUE), (FICHERA, FICHERA_VALUE)] {
        let keys = "method.order=2; refine.tolerance=0; refine.error_bar=false";
        let uniform = solve(study, &format!("{keys}; refine.strategy=uniform; refine.max_steps=4"));
        let adaptive =
            solve(study, &format!("{keys}; refine.strategy=adaptive; refine.max_dofs={}", last(&uniform).dofs));
        let [uniform, adaptive] = [uniform, adaptive].map(|run| relative_error(last(&run), exact));
        assert!(adaptive < 0.7 * uniform, "{adaptive:e} against {uniform:e}");
    }
}

/// A box with these sides, turned and moved.
fn oblique_box(sides: [f64; 3]) -> String {
    let axes = [[2.0, 3.0, 6.0], [3.0, -6.0, 2.0], [6.0, 2.0, -3.0]];
    let corner = |bits: usize| {
        [0, 1, 2].map(|i| 5.0 + (0..3).map(|j| (bits >> j & 1) as f64 * sides[j] * axes[j][i] / 7.0).sum::<f64>())
    };
    let vertices: Vec<_> = (0..8).map(corner).collect();
    let faces = "[[0, 2, 6, 4], [1, 3, 7, 5], [0, 1, 5, 4], [2, 3, 7, 6], [0, 1, 3, 2], [4, 5, 7, 6]]";
    format!("domain = {{ shape = 'polyhedron', vertices = {vertices:?}, faces = {faces} }}\n")
}

#[test]
fn an_oblique_elastic_box_on_rollers_has_its_plane_waves() {
    let study = oblique_box([1.0, 0.8, 0.5])
        + "equation = { kind = 'elasticity', lame = [1, 1] }\nboundary = [{ on = 'all', condition = 'roller' }]";
    // Shear waves have μκ² and need two indices. Pressure waves have (Λ + 2μ)κ².
    let exact = [1.0 + 1.0 / 0.64, 3.0, 3.0 / 0.64, 5.0].map(|value| value * PI * PI);
    assert_reaches(&solve(&study, "eigen.count=4; refine.tolerance=1e-4"), &real(&exact), 12);
}

#[test]
fn a_room_has_its_frequencies_and_its_fluid_moves_along_the_first_side() {
    let study = "domain = { shape = 'box', bounds = [0, 0, 0, 5, 4, 3] }\nequation = { kind = 'acoustic', sound_speed = 343, density = 1.2 }";
    let run = solve(study, "eigen.count=4; output.probes=[[2.5, 1, 1]]");
    let exact = [1.0 / 25.0, 1.0 / 16.0, 1.0 / 25.0 + 1.0 / 16.0, 1.0 / 9.0].map(|own| own * (343.0 * PI).powi(2));
    assert_reaches(&run, &real(&exact), 12);
    // The displacement sin(πx/5) has unit norm in the weight ρ.
    let probe = &last(&run).modes[0].probes[0];
    assert!((probe[0].re.abs() * (1.2_f64 * 30.0).sqrt() - 1.0).abs() < 1e-3 && probe[1].re.abs() < 1e-4, "{probe:?}");
}

#[test]
fn complex_coefficients_shift_and_scale_the_spectrum() {
    let study =
        "domain.shape = 'cube'\nequation = { convection = [2, 0, -1], reaction = '3*i', density = '1 + 0.2*i' }";
    let exact = Complex64::new(3.0 * PI * PI + 1.25, 3.0) / Complex64::new(1.0, 0.2);
    assert_reaches(&solve(study, "eigen.count=1; refine.tolerance=1e-4"), &[exact], 12);
}

#[test]
fn a_thin_plate_is_not_taken_for_resolved_by_its_thickness() {
    let study = oblique_box([1.0, 0.7, 1e-3]) + "boundary = [{ on = ['face5', 'face6'], condition = 'neumann' }]";
    let exact = [1.0 + 1.0 / 0.49, 4.0 + 1.0 / 0.49].map(|value| value * PI * PI);
    assert_reaches(&solve(&study, "eigen.count=2; refine.tolerance=1e-5"), &real(&exact), 12);
}

#[test]
fn a_thin_plate_with_fixed_faces_needs_no_cells_as_small_as_its_thickness() {
    let run = solve(&oblique_box([1.0, 0.7, 0.01]), "eigen.count=2; refine.tolerance=1e-6; refine.max_dofs=20000");
    assert_reaches(&run, &real(&[1.0, 4.0].map(|first| (first + 1.0 / 0.49 + 1e4) * PI * PI)), 12);
}

#[test]
fn a_thin_skin_of_cells_changes_nothing() {
    let study = "domain.shape = 'cube'\nregion = [{ shape = 'box', name = 'skin', bounds = [0, 0, 0, 1, 1, 1e-4] }]\neigen.count = 1";
    for keys in ["refine.tolerance=1e-6", "refine.strategy=adaptive; method.order=2; refine.tolerance=3e-4"] {
        assert_reaches(&solve(study, &format!("{keys}; refine.max_dofs=20000")), &real(&[3.0 * PI * PI]), 12);
    }
}

#[test]
fn a_small_strong_region_is_not_trusted_until_the_cells_round_it_are_small() {
    for (side, key) in [(1e-3, "reaction = -1e7"), (1e-4, "density = 5e7")] {
        let bounds = [0.4, 0.4, 0.4, 0.4 + side, 0.4 + side, 0.4 + side];
        let study = format!(
            "domain.shape = 'cube'\nregion = [{{ shape = 'box', bounds = {bounds:?}, {key} }}]\neigen.count = 1"
        );
        assert_untrusted(&solve(&study, "refine.tolerance=1e-2; refine.max_steps=2"), "unresolved");
    }
}

#[test]
fn bodies_that_share_only_a_vertex_are_not_trusted() {
    let vertices = "[[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [-1, 0, 0], [0, -1, 0], [0, 0, -1]]";
    let faces = "[[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3], [0, 4, 5], [0, 4, 6], [0, 5, 6], [4, 5, 6]]";
    let run = solve(
        &format!("domain = {{ shape = 'polyhedron', vertices = {vertices}, faces = {faces} }}"),
        "equation.kind=acoustic",
    );
    assert_untrusted(&run, "singularity");
}

#[test]
fn a_computed_reference_measures_the_error_of_a_solid() {
    let run = solve(L_PRISM, "refine.strategy=none; method.order=3; reference.compute=true");
    let mode = &last(&run).modes[0];
    assert!((mode.error.unwrap() / (mode.re - L_PRISM_VALUE).abs() - 1.0).abs() < 1e-2, "{mode:?}");
}

#[test]
fn the_oscillator_has_its_levels() {
    let study = "domain = { shape = 'box', bounds = [-6, -6, -6, 6, 6, 6] }\nequation.reaction = 'x^2 + y^2 + z^2'";
    assert_reaches(&solve(study, "eigen.count=4; refine.tolerance=1e-3"), &real(&[3.0, 5.0, 5.0, 5.0]), 12);
}

#[test]
fn a_mesh_that_misses_a_well_or_a_layer_is_not_trusted() {
    let well = "domain.shape = 'cube'\nequation.reaction = '-1e5 * exp(-((x - 0.37)^2 + (y - 0.61)^2 + (z - 0.4)^2) / 0.01^2)'";
    assert_untrusted(&solve(well, "refine.strategy=none; method.order=3"), "unresolved");
    assert_untrusted(&solve(L_PRISM, "equation.convection=[60, 0, 0]; refine.strategy=none; method.order=3"), "peclet");
}

#[test]
fn a_solid_does_not_depend_on_the_number_of_threads() {
    let [one, two] = [1, 2].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| last(&solve(L_PRISM, "refine.tolerance=1e-4")).modes.clone())
    });
    assert_eq!((one[0].re, one[0].error_bar), (two[0].re, two[0].error_bar));
}
