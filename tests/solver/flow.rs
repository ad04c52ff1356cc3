//! The stability of flows.

use std::f64::consts::PI;

use super::*;

const CASES: &str = include_str!("../references-flow.toml");
const CHANNEL: &str = "domain = { shape = 'rectangle', bounds = [0, -1, '2*pi', 1] }
    periodic.lattice = [['2*pi', 0]]
    equation.kind = 'flow'\n";

fn square() -> Case {
    Case::read(CASES).remove("stokes_square").unwrap()
}

#[test]
fn the_reference_cases_reach_six_digits() {
    assert_cases_reach(CASES, 1e-6);
}

/// The corners allow no more than h^5.4.
#[test]
fn orders_two_and_three_have_their_rate_from_three_families() {
    for cells in ["quads", "voronoi", "nonconvex"] {
        for (order, least) in [(2, 3.5), (3, 5.0)] {
            let rate =
                observed_rate(&square(), &format!("domain.cells={cells}; method.order={order}"), [0.125, 0.031_25]);
            assert!(rate > least, "{cells}, {order}: {rate}");
        }
    }
}

/// The stream function of a Stokes mode is a buckling mode of the clamped plate.
#[test]
fn the_first_twenty_are_the_buckling_loads() {
    let exact =
        values(&solve("domain.shape = 'square'\nequation.kind = 'buckling'", "eigen.count=20; refine.tolerance=1e-4"));
    for (cells, order) in ["quads", "voronoi", "nonconvex"].into_iter().flat_map(|cells| [(cells, 2), (cells, 3)]) {
        let keys = format!("eigen.count=20; domain.cells={cells}; method.order={order}; domain.size=0.05");
        assert_near(&values(&solve(&square().study, &format!("{keys}; refine.strategy=none"))), &exact, 0.02);
    }
}

/// The value is that of the Orr–Sommerfeld equation, by a Legendre–Galerkin method.
#[test]
fn poiseuille_flow_has_its_least_stable_wave() {
    let keys =
        "equation.viscosity=0.0005; equation.velocity=['1 - y^2', 0]; eigen.near=[0, 0.31]; refine.tolerance=1e-5";
    assert_reaches(&solve(CHANNEL, keys), &[Complex64::new(0.019798658959023, 0.31210029781861)], 11);
}

#[test]
fn the_flux_through_a_periodic_channel_is_free() {
    assert_reaches(&solve(CHANNEL, ""), &real(&[PI * PI / 4.0]), 14);
    let slipping = format!("{CHANNEL}boundary = [{{ on = 'all', condition = 'slip' }}]");
    assert_reaches(&solve(&slipping, "eigen.count=2"), &real(&[0.0, PI * PI / 4.0]), 14);
    assert_reaches(&solve(&slipping, "periodic.wavevector=[0.3, 0]"), &real(&[0.09 + PI * PI / 4.0]), 14);
}

/// A stress-free disk may rotate, and its next axisymmetric mode has J₂(√λ) = 0.
#[test]
fn slip_on_a_curve_leaves_no_stress() {
    let study = "domain.shape = 'disk'\nequation.kind = 'flow'\nboundary = [{ on = 'all', condition = 'slip' }]";
    assert_reaches(&solve(study, ""), &real(&[0.0]), 14);
    assert_reaches(&solve(study, "eigen.near=26.4"), &real(&[26.3746164271634]), 13);
}

/// A shear flow along the pipe meets the outflow condition with p = 0, whatever carries it along.
#[test]
fn open_ends_let_a_shear_mode_through() {
    let study = "domain = { shape = 'rectangle', bounds = [0, -1, 1, 1] }
        equation.kind = 'flow'
        boundary = [{ on = ['left', 'right'], condition = 'outflow' }]
        eigen.near = 2.4";
    for velocity in ["[0, 0]", "['1 - y^2', 0]"] {
        assert_reaches(&solve(study, &format!("equation.velocity={velocity}")), &real(&[PI * PI / 4.0]), 14);
    }
    assert_refused(study, "equation.viscosity=1 + x", "one constant viscosity");
}

#[test]
fn only_a_base_flow_with_a_divergence_draws_a_warning() {
    let warning = |velocity: &str| {
        warns(&solve(&square().study, &format!("equation.velocity={velocity}; refine.strategy=none")), "divergence")
    };
    assert!(warning("['x', 0]") && !warning("['sin(x)*cos(y)', '-cos(x)*sin(y)']"));
    assert_refused(&square().study, "method.order=1", "2");
}

/// λ goes like ν/a².
#[test]
fn a_flow_has_its_derivatives() {
    let study = "domain = { shape = 'disk', radius = 'a' }
        equation = { kind = 'flow', viscosity = 'n' }
        parameters = { a = 2, n = 0.5 }
        output.derivatives = ['a', 'n']";
    let run = solve(study, "refine.tolerance=1e-9");
    let mode = &last(&run).modes[0];
    assert_near(&["a", "n"].map(|name| mode.derivatives[name].into()), &real(&[-mode.re, 2.0 * mode.re]), 1e-6);
}
