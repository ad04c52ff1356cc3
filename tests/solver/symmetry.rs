//! Lines of symmetry, rollers and springs.

use std::f64::consts::PI;

use super::*;

/// A kite that is symmetric about y = x, or its lower half with this condition on the diagonal.
fn kite(kind: &str, outside: &str, diagonal: Option<&str>) -> Run {
    let (vertex, cut) = match diagonal {
        Some(condition) => ("", format!("{{ on = 'side3', condition = '{condition}' }}")),
        None => ("[0.3, 2]", String::new()),
    };
    let study = format!(
        "domain = {{ shape = 'polygon', vertices = [[0, 0], [2, 0.3], [1.5, 1.5], {vertex}] }}
        equation.kind = '{kind}'
        boundary = [{{ on = 'all', condition = '{outside}' }}, {cut}]
        eigen.count = 6
        output.probes = [[1.2, 0.5]{}]
        refine.tolerance = 1e-5",
        if diagonal.is_some() { "" } else { ", [0.5, 1.2]" }
    );
    solve(&study, "")
}

#[test]
fn the_even_and_the_odd_half_of_a_plate_make_up_the_whole() {
    for (kind, outside) in [("plate", "clamped"), ("plate", "free"), ("buckling", "clamped")] {
        let halves = ["symmetry", "simply-supported"].map(|diagonal| kite(kind, outside, Some(diagonal)));
        assert_make_up(&halves, &kite(kind, outside, None), 6);
    }
}

#[test]
fn half_an_elastic_body_has_the_symmetric_modes_of_the_whole() {
    let mut whole = kite("elasticity", "clamped", None);
    // The mirror swaps the two components.
    let is_symmetric = |mode: &Mode| {
        let [here, there] = [0, 1].map(|point| &mode.probes[point]);
        (here[0].re - there[1].re).abs() + (here[1].re - there[0].re).abs() < 0.02
    };
    let modes = &mut whole.steps.last_mut().unwrap().modes;
    modes.retain(is_symmetric);
    let count = modes.len();
    assert!((2..6).contains(&count));
    assert_make_up(&[kite("elasticity", "clamped", Some("symmetry"))], &whole, count);
}

/// Pressure waves have λ = (Λ + 2μ)|k|², and shear waves, which need both components of k, λ = μ|k|².
#[test]
fn a_slanted_square_on_rollers_has_pure_waves() {
    let study = "domain = { shape = 'polygon', vertices = [[0, 0], [0.8, 0.6], [0.2, 1.4], [-0.6, 0.8]] }
        equation = { kind = 'elasticity', lame = [1, 1] }
        boundary = [{ on = 'all', condition = 'roller' }]
        eigen.count = 6
        refine.tolerance = 1e-8";
    assert_reaches(&solve(study, ""), &real(&[2.0, 3.0, 3.0, 5.0, 5.0, 6.0].map(|n| n * PI * PI)), 14);
}

/// Between rollers the first mode is cos(k(x − ½)) along x, with (Λ + 2μ)k tan(k/2) = γ.
#[test]
fn a_bar_between_springs_has_its_closed_form() {
    let study = "domain = { shape = 'rectangle', bounds = [0, 0, 1, 0.3] }
        equation = { kind = 'elasticity', lame = [1, 1] }
        boundary = [
            { on = 'all', condition = 'roller' },
            { on = ['left', 'right'], condition = 'spring', coefficient = '3*pi/2' },
        ]";
    assert_reaches(&solve(study, ""), &real(&[3.0 * PI * PI / 4.0]), 14);
}

#[test]
fn a_plate_takes_its_rigidity_from_its_thickness() {
    let study = "domain.shape = 'square'
        equation = { kind = 'plate', young = 210e9, thickness = 0.002, density = 7850 }
        boundary = [{ on = 'all', condition = 'simply-supported' }]";
    let rigidity = 210e9 * 8e-9 / (12.0 * (1.0 - 0.09));
    assert_reaches(&solve(study, ""), &real(&[4.0 * PI.powi(4) * rigidity / (7850.0 * 0.002)]), 14);
    assert_refused(study, "equation.rigidity=1", "rigidity");
}
