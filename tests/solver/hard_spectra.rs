//! Spectra that are hard on the eigensolver: complex potentials, defective values, and values far below the rest.

use std::f64::consts::PI;

use num_complex::Complex64;
use polymode::results::Stopped;

use crate::{assert_covered, assert_near, assert_reaches, real, solve, values};

/// The oscillator with the potential c r² has the values (2n + 2) √c. The sides are too far away to matter.
#[test]
fn an_imaginary_oscillator_is_searched_to_its_top() {
    let study = "domain.shape = 'square'\nequation.reaction = '1e6*i*((x-0.5)^2 + (y-0.5)^2)'";
    assert_reaches(&solve(study, ""), &[2.0 * Complex64::new(0.0, 1e6).sqrt()], 13);
}

/// −u″ + iVxu has a mode at each end, with the value −a₁ (iV)^⅔ at the left one; a₁ is the first zero of Airy's function.
#[test]
fn values_at_both_ends_of_an_imaginary_slope_are_found() {
    const AIRY_ZERO: f64 = -2.338107410459767;
    let study =
        "domain.shape = 'square'\nequation.reaction = '1e4*i*x + 10*x'\neigen.count = 2\nrefine.tolerance = 1e-5";
    let slope = Complex64::new(10.0, 1e4);
    let left = PI * PI - AIRY_ZERO * slope.powf(2.0 / 3.0);
    let right = PI * PI + slope - AIRY_ZERO * (-slope).powf(2.0 / 3.0);
    assert_reaches(&solve(study, ""), &[left, right], 12);
}

#[test]
fn a_large_imaginary_reaction_only_moves_the_values() {
    let run = solve("domain.shape = 'square'\nequation.reaction = '-3000*i'", "");
    assert_reaches(&run, &[Complex64::new(2.0 * PI * PI, -3000.0)], 13);
}

/// With ∂u/∂x = −iαu on two opposite sides, the values along x are α² and (nπ)². At α = π two form a Jordan block.
fn balanced_robin(alpha: f64, sides: &[[&str; 2]]) -> String {
    let mut study = "domain = { shape = 'square', cells = 'quads' }\neigen.count = 4\n".to_owned();
    study += "[[boundary]]\non = 'all'\ncondition = 'neumann'\n";
    for (side, alpha) in sides.iter().flat_map(|pair| pair.iter().zip([-alpha, alpha])) {
        study += &format!("[[boundary]]\non = '{side}'\ncondition = 'robin'\ncoefficient = '{alpha}*i'\n");
    }
    study
}

#[test]
fn an_exceptional_point_has_bars_down_to_the_root_of_round_off() {
    for alpha in [PI, PI + 1e-7, PI + 1e-4] {
        let study = balanced_robin(alpha, &[["left", "right"]]);
        let exact = real(&[PI * PI, alpha * alpha, 2.0 * PI * PI, PI * PI + alpha * alpha]);
        for tolerance in [0.1, 1e-4] {
            assert_reaches(&solve(&study, &format!("refine.tolerance={tolerance}")), &exact, 13);
        }
    }
    let run = solve(&balanced_robin(PI, &[["left", "right"]]), "refine.tolerance=1e-9");
    assert_eq!(run.stopped, Stopped::Roundoff);
    assert_covered(&run, &real(&[1.0, 1.0, 2.0, 2.0].map(|multiple| multiple * PI * PI)), 13);
}

/// The Kronecker sum of two Jordan blocks of size two has blocks of the sizes three and one.
#[test]
fn a_jordan_block_of_size_three_has_bars() {
    let run = solve(&balanced_robin(PI, &[["left", "right"], ["bottom", "top"]]), "refine.tolerance=1e-2");
    assert_reaches(&run, &real(&[2.0 * PI * PI; 4]), 13);
}

/// A Neumann square with one short side on which the Robin coefficient is −1/width.
fn robin_window(width: f64) -> String {
    format!(
        "domain.shape = 'polygon'
        domain.vertices = [[0, 0], [0.37, 0], [{}, 0], [1, 0], [1, 1], [0, 1]]
        boundary = [{{ on = 'all', condition = 'neumann' }}, {{ on = 'side2', condition = 'robin', coefficient = {:e} }}]
        refine.tolerance = 1e-4",
        0.37 + width,
        -1.0 / width
    )
}

/// On a half plane, the mode of a window of width w solves u(x) = (−γ/π) ∫ K₀(κ|x − y|) u(y) dy there, and λ = −κ².
#[test]
fn a_tiny_robin_window_binds_the_mode_of_a_half_plane() {
    // λw² for γw = −1, by Galerkin's method with piecewise constants and Richardson extrapolation.
    const BOUND_STATE: f64 = -0.0491293386;
    for width in [1e-5, 1e-7] {
        assert_reaches(&solve(&robin_window(width), ""), &real(&[BOUND_STATE / (width * width)]), 7);
    }
}

/// A shift below the bound state cannot tell the next values apart, but one near them can.
#[test]
fn the_values_above_a_deep_one_are_found() {
    let lowest = solve(&robin_window(1e-5), "eigen.count=3");
    assert_eq!(lowest.stopped, Stopped::Tolerance, "{:?}", lowest.warnings);
    let near = solve(&robin_window(1e-5), "eigen.count=2; eigen.near=0");
    assert_near(&values(&lowest)[1..], &values(&near), 2e-4);
}

#[test]
fn a_range_may_begin_far_below_the_spectrum() {
    let study = "domain = { shape = 'rectangle', bounds = [-1, -1, 1, 1] }
        boundary = [{ on = ['top', 'bottom'], condition = 'neumann' }, { on = 'right', condition = 'robin', coefficient = -0.75 }]";
    let exact = [-0.41463261543802415, 2.0527684848343153, 4.80185162659561, 7.26925272686795, 9.454971785651335];
    for from in ["-1e6", "-1e20"] {
        assert_reaches(&solve(study, &format!("eigen.between=[{from}, 10]")), &real(&exact), 13);
    }
}
