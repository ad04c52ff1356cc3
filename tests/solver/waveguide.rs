//! Full-vector modes of waveguides.

use std::f64::consts::{PI, TAU};

use super::*;

const CASES: &str = include_str!("../references-waveguide.toml");
const HOLLOW: &str = "domain = { shape = 'rectangle', bounds = [0, 0, 2, 0.9] }
    equation = { kind = 'waveguide', wavelength = 0.8 }\n";

fn case(name: &str) -> Case {
    Case::read(CASES).remove(name).unwrap()
}

/// That of the hollow rectangle's modes with so many half waves along its sides.
fn hollow_index(wavelength: f64, [m, n]: [f64; 2]) -> Complex64 {
    Complex64::from(1.0 - (wavelength / 2.0).powi(2) * ((m / 2.0).powi(2) + (n / 0.9).powi(2))).sqrt()
}

#[test]
fn the_reference_cases_reach_six_digits() {
    let mut medians = medians_of_cases(CASES, 1e-6);
    medians.sort_by(f64::total_cmp);
    assert!(medians[medians.len() / 2] <= 10.0, "{medians:?}");
}

#[test]
fn orders_two_and_three_have_their_rate_from_three_families() {
    for (cells, order) in ["quads", "voronoi", "nonconvex"].into_iter().flat_map(|cells| [(cells, 2), (cells, 3)]) {
        let rate = observed_rate(
            &case("half_loaded"),
            &format!("domain.cells={cells}; method.order={order}"),
            [0.125, 0.031_25],
        );
        assert!(rate > 2.0 * f64::from(order) - 0.5, "{cells}, {order}: {rate}");
    }
}

#[test]
fn no_spurious_mode_is_among_the_first_twenty() {
    let study = case("half_loaded").study;
    let exact = values(&solve(&study, "eigen.count=20; refine.tolerance=1e-5"));
    for (cells, order) in ["quads", "voronoi", "nonconvex"].into_iter().flat_map(|cells| [(cells, 2), (cells, 3)]) {
        let keys = format!("eigen.count=20; domain.cells={cells}; method.order={order}; domain.size=0.04");
        assert_near(
            &values(&solve(&study, &format!("{keys}; refine.strategy=none; refine.indicators=false"))),
            &exact,
            0.02,
        );
    }
}

#[test]
fn metres_give_the_indices_that_micrometres_give() {
    let study = "domain = { shape = 'rectangle', bounds = [0, 0, 1e-6, 0.5e-6] }
        equation = { kind = 'waveguide', wavelength = 0.75e-6 }
        region = [{ shape = 'rectangle', bounds = [0, 0, 1e-6, 0.25e-6], permittivity = 2.45 }]
        eigen.count = 6";
    assert_reaches(&solve(study, ""), &case("half_loaded").exact(), 12);
}

#[test]
fn near_and_between_refer_to_the_index() {
    let at = |waves| hollow_index(0.8, waves);
    assert_reaches(&solve(HOLLOW, "eigen.between=[0.88, inf]"), &[[1.0, 0.0], [2.0, 0.0], [0.0, 1.0]].map(at), 13);
    // This point is nearer to the first index, and its square is nearer to that of the second.
    assert_reaches(&solve(HOLLOW, "eigen.near=0.9484"), &[at([1.0, 0.0])], 13);
    assert_refused(HOLLOW, "eigen.between=[-inf, 1]", "must start at 0");
    assert!(warns(&solve(HOLLOW, "eigen.between=[0.95, 1]; equation.index=1 + 0.01*i"), "lossy-range"));
}

#[test]
fn near_cut_off_and_at_low_frequency_a_bar_holds_or_is_untrusted() {
    let coaxial =
        |wavelength: f64| solve(&case("coax_round").study, &format!("eigen.count=1; equation.wavelength={wavelength}"));
    let hollow = |wavelength: f64| {
        (solve(HOLLOW, &format!("equation.wavelength={wavelength}")), hollow_index(wavelength, [1.0, 0.0]))
    };
    let runs =
        [3.99, 4.0, 4.001, 40.0].map(hollow).into_iter().chain([1e2, 1e4, 1e6].map(|own| (coaxial(own), 1.0.into())));
    let mut trusted = 0;
    for (run, exact) in runs {
        let mode = &last(&run).modes[0];
        assert!(mode.error_bar.is_none_or(|bar| (mode.value() - exact).norm() <= bar), "{mode:?} is not {exact}");
        assert!(run.stopped != Stopped::Tolerance || mode.error_bar.unwrap() <= 1e-6 * exact.norm());
        trusted += usize::from(run.stopped == Stopped::Tolerance);
    }
    assert!(trusted >= 4);
}

#[test]
fn a_metal_corner_in_the_critical_interval_has_no_bar() {
    let study =
        format!("{HOLLOW}region = [{{ shape = 'rectangle', bounds = [0.8, 0.3, 1.2, 0.6], permittivity = -2.5 }}]");
    let run = solve(&study, "");
    assert_eq!((run.stopped, last(&run).modes[0].error_bar), (Stopped::NoProgress, None));
    assert!(run.warnings.iter().any(|warning| warning.message.contains("critical interval")));
}

#[test]
fn a_mode_has_its_loss_its_polarization_and_its_power() {
    let study = format!("{HOLLOW}region = [{{ shape = 'rectangle', bounds = [0, 0, 0.5, 0.9], name = 'side' }}]");
    let run = solve(&study, "equation.index=1.5 + 0.01*i; refine.tolerance=1e-9");
    let exact = (Complex64::new(1.5, 0.01).powi(2) - 0.04).sqrt();
    assert_reaches(&run, &[exact], 14);
    // E is sin(πx/2) along y.
    let guided = last(&run).modes[0].guided.clone().unwrap();
    assert!((guided.loss / (20.0 * (TAU / 0.8 * exact.im).exp().log10()) - 1.0).abs() < 1e-7);
    assert!(guided.te_fraction < 1e-7 && (guided.power["side"] - (0.25 - 0.5 / PI)).abs() < 1e-5, "{guided:?}");
}

/// In a hollow guide, the group index n − λ dn/dλ is 1/n.
#[test]
fn the_derivative_by_the_wavelength_gives_the_group_index() {
    let keys =
        "parameters.l=0.8; equation.wavelength=l; output.derivatives=['l']; eigen.count=5; refine.tolerance=1e-9";
    for mode in &last(&solve(HOLLOW, keys)).modes {
        assert!(((mode.re - 0.8 * mode.derivatives["l"].re) * mode.re - 1.0).abs() < 1e-6);
    }
}

/// Each plane wave has two polarizations.
#[test]
fn a_periodic_cell_has_its_plane_waves() {
    let study = "domain.shape = 'cell'
        periodic = { lattice = [[1, 0], [0, 1]], wavevector = [1, 0.5] }
        equation = { kind = 'waveguide', wavelength = '2*pi/3' }
        eigen.count = 2";
    assert_reaches(&solve(study, ""), &real(&[(1.0_f64 - 1.25 / 9.0).sqrt(); 2]), 14);
}

#[test]
fn a_wavelength_is_one_positive_number() {
    assert_refused("domain.shape = 'square'\nequation.kind = 'waveguide'", "", "wavelength");
    assert_refused(HOLLOW, "equation.wavelength=-1", "one positive number");
    assert_refused(&format!("{HOLLOW}region = [{{ where = 'x < 1', wavelength = 2 }}]"), "", "one wavelength");
    assert_refused(HOLLOW, "equation.index=0", "cannot be zero");
}
