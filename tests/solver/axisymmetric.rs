//! Bodies of revolution.

use std::f64::consts::PI;

use super::*;

const BALL: &str = "domain = { shape = 'sector', angles = [-90, 90], axisymmetric = true }\n";

#[test]
fn the_reference_cases_reach_nine_digits() {
    assert_cases_reach(include_str!("../references-axisymmetric.toml"), 1e-9);
}

#[test]
fn a_free_elastic_ball_has_each_of_lambs_values_for_every_m_up_to_its_degree() {
    // The degree and λ, for Λ = μ = ρ = 1: roots of Lamb's equations, after the translations and the rotations.
    let lamb = [
        (1, 0.0),
        (1, 0.0),
        (2, 6.255664384876),
        (2, 6.96890980441),
        (1, 11.72740388531),
        (3, 14.9359043758),
        (3, 15.33769566248),
        (0, 19.71358412573),
        (2, 23.67087990434),
    ];
    let study = format!(
        "{BALL}equation = {{ kind = 'elasticity', lame = [1, 1] }}
        boundary = [{{ on = 'all', condition = 'free' }}]
        refine.tolerance = 1e-7"
    );
    for m in 0..=3 {
        let exact: Vec<_> = lamb.iter().filter(|own| own.0 >= m).map(|own| own.1).collect();
        let run = solve(&study, &format!("equation.azimuthal={m}; eigen.count={}", exact.len()));
        assert_reaches(&run, &real(&exact), 11);
    }
}

/// A curved cell of order 1 does not hold the rotation, so all of its value is error.
#[test]
fn the_rotation_of_a_free_ball_is_zero_within_its_bar() {
    let study = format!(
        "{BALL}equation = {{ kind = 'elasticity', poisson = 0.126 }}
        boundary = [{{ on = 'all', condition = 'free' }}]
        refine = {{ strategy = 'adaptive', tolerance = 0.04 }}"
    );
    for cells in ["quads", "nonconvex", "hexagons"] {
        let run = solve(&study, &format!("domain.cells={cells}; method.order=1; eigen.count=3"));
        assert!(last(&run).modes[..2].iter().all(|mode| mode.re.abs() <= mode.error_bar.unwrap()), "{cells}");
    }
}

#[test]
fn a_cylindrical_cavity_has_bessels_values_and_no_constant_pressure() {
    let study = "domain = { shape = 'rectangle', bounds = [0, 0, 1, 2], axisymmetric = true }
        equation = { kind = 'acoustic', sound_speed = 2, density = 5 }
        eigen.count = 2";
    // The square of the first zero of J₁′.
    let (radial, axial) = (3.38995771667189, PI * PI / 4.0);
    assert_reaches(&solve(study, ""), &real(&[4.0 * axial, 16.0 * axial]), 14);
    assert_reaches(&solve(study, "equation.azimuthal=-1"), &real(&[4.0 * radial, 4.0 * (radial + axial)]), 13);
}

#[test]
fn what_is_no_body_of_revolution_is_refused() {
    assert_refused("domain = { shape = 'disk', axisymmetric = true }", "", "axis");
    assert_refused(BALL, "equation.kind=plate", "axisymmetric");
    assert_refused(BALL, "equation.azimuthal=0.5", "a whole number");
    assert_refused(&format!("{BALL}boundary = [{{ on = 'left', condition = 'neumann' }}]"), "", "on the axis");
    assert_refused("domain.shape = 'square'", "equation.azimuthal=1", "domain.axisymmetric");
}
