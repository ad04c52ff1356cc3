//! `output.derivatives`.

use std::f64::consts::PI;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

#[track_caller]
fn slopes(study: &str, p: f64) -> Vec<Complex64> {
    let run = solve(study, &format!("parameters.p={p}; output.derivatives=['p']; refine.tolerance=1e-8"));
    let slope = |mode: &Mode| *mode.derivatives.get("p").unwrap_or_else(|| panic!("{:?}", run.warnings));
    last(&run).modes.iter().map(|mode| slope(mode).into()).collect()
}

/// Against a difference of fourth order between whole runs, each with a mesh of its own.
#[track_caller]
fn assert_matches_differences(study: &str, p: f64) {
    let step = 0.01;
    let at =
        |steps: f64| values(&solve(study, &format!("parameters.p={}; refine.tolerance=1e-9", p + steps * step)))[0];
    let difference = (8.0 * (at(1.0) - at(-1.0)) - at(2.0) + at(-2.0)) / (12.0 * step);
    assert_near(&slopes(study, p), &[difference], 1e-5);
}

/// The first is Hadamard's integral and the last −λ∫u²/∫ρu², both by NGSolve. The second is s/2, as λ = λ₀ + s²/4.
#[test]
fn the_reference_cases_have_six_digits() {
    let region = "region = [{ shape = 'rectangle', bounds = [0, 0, 1, 1], density = 'p' }]";
    let cases = [
        ("domain = { shape = 'ellipse', radii = ['p', 1] }".into(), 2.0, -0.7824300880055),
        ("domain.shape = 'l-shape'\nequation.convection = ['p', 0]".into(), 3.0, 1.5),
        (format!("domain.shape = 'l-shape'\n{region}"), 2.0, -2.652197304396),
    ];
    for (study, p, exact) in cases {
        assert_near(&slopes(&study, p), &real(&[exact]), 1e-7);
    }
}

/// λ = π²(m²/p² + n²).
#[test]
fn a_double_value_has_both_its_slopes() {
    let study = "domain = { shape = 'rectangle', bounds = [0, 0, 'p', 1] }\neigen.count = 3";
    assert_near(&slopes(study, 1.0), &real(&[-2.0, -8.0, -2.0].map(|n| n * PI * PI)), 1e-6);
}

#[test]
fn a_parameter_that_is_tiny_beside_its_effect_has_its_slope() {
    let first = 2.0 * PI * PI;
    for p in [0.0, 5e-17, 1e-14, 1e-12, 1e-9, 1e-6] {
        assert_near(&slopes("domain = { shape = 'rectangle', bounds = ['p', 0, 1, 1] }", p), &real(&[first]), 1e-5);
        assert_near(&slopes("domain.shape = 'square'\nequation.density = '1 + p'", p), &real(&[-first]), 1e-5);
    }
    let weak = slopes("domain.shape = 'square'\nequation.density = '1 + p/1e12'", 0.0);
    assert_near(&[weak[0] * 1e12], &real(&[-first]), 1e-6);
}

#[test]
fn a_parameter_and_one_that_depends_on_it_both_have_slopes() {
    let study = "domain.shape = 'square'\nequation.reaction = 'q'\nparameters = { p = 1, q = '2*p' }";
    let found = &solve(study, "output.derivatives=['p', 'q']").steps.pop().unwrap().modes[0].derivatives;
    assert_near(&[found["p"].into(), found["q"].into()], &real(&[2.0, 1.0]), 1e-8);
}

#[test]
fn a_side_that_leaves_a_wall_or_the_axis_gives_no_slope() {
    let region =
        "domain.shape = 'square'\nregion = [{ shape = 'rectangle', bounds = ['p', 0, 0.5, 1], diffusion = 4 }]";
    for study in [region, "domain = { shape = 'rectangle', bounds = ['p', 0, 1, 1], axisymmetric = true }"] {
        let run = solve(study, "parameters.p=0; output.derivatives=['p']");
        assert!(warns(&run, "no-derivative") && last(&run).modes[0].derivatives.is_empty(), "{study}");
    }
}

#[test]
fn the_wavevector_gives_the_group_velocity() {
    let study = "domain.shape = 'cell'\nperiodic = { lattice = [[1, 0], [0, 1]], wavevector = ['p', 0.5] }";
    assert_near(&slopes(study, 1.0), &real(&[2.0]), 1e-7);
}

#[test]
fn a_moving_jump_is_refused_and_a_kink_has_no_slope() {
    let keys = "parameters.p=0; output.derivatives=['p']";
    assert_refused("domain.shape = 'l-shape'\nequation.density = 'if(x < p, 1, 2)'", keys, "moves a jump");
    assert_refused("domain.shape = 'l-shape'\nregion = [{ where = 'x < p', density = 2 }]", keys, "moves the test");
    let kinked = solve("domain.shape = 'l-shape'\nequation.density = '1 + abs(p)'", keys);
    assert!(warns(&kinked, "no-derivative") && last(&kinked).modes[0].derivatives.is_empty());
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3, rng_seed: RngSeed::Fixed(1), max_shrink_iters: 0, failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_moving_reentrant_corner_matches_differences(p in 0.7..1.3, slant in -0.5..0.5, speed in -2.0..2.0) {
        let study = format!(
            "domain = {{ shape = 'polygon', vertices = [[0, 0], [2, 0], [2, 1], ['p', '1 + {slant}*(p - 1)'], [1, 2], [0, 2]] }}
            equation.convection = ['{speed}*y', 1]"
        );
        assert_matches_differences(&study, p);
    }

    #[test]
    fn complex_coefficients_and_conditions_match_differences(p in 0.5..2.0, a in -2.0..2.0, b in 0.5..3.0) {
        let study = format!(
            "domain.shape = 'disk'
            equation = {{ diffusion = '2 + sin(p*x)', reaction = '{a}*i*p*y', convection = ['p', '{a}*x'] }}
            boundary = [{{ on = 'all', condition = 'robin', coefficient = '{b}*p^2 + i' }}]"
        );
        assert_matches_differences(&study, p);
    }

    #[test]
    fn a_growing_elastic_inclusion_matches_differences(p in 0.25..0.4, x in -0.3..0.3, young in 2.0..6.0) {
        let study = format!(
            "domain = {{ shape = 'ellipse', radii = [1.3, 1] }}
            equation.kind = 'elasticity'
            region = [{{ shape = 'disk', center = [{x}, 'p/2'], radius = 'p', young = {young} }}]"
        );
        assert_matches_differences(&study, p);
    }
}
