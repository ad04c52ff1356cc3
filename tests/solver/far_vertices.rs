//! A strong singularity is resolved wherever its vertex lies.

use super::*;

type Point = [f64; 2];

const SHIFTS: [Point; 3] = [[1.0, 1.0], [0.3, 0.1], [1000.0, -2000.0]];
const TEN_DIGITS: &str = "refine.tolerance=1e-10";
const L_SHAPE: [Point; 6] = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [0.0, -1.0]];
const DART: [Point; 5] = [[0.0, 0.0], [1.0, 0.25], [0.125, 1.125], [-1.25, 0.125], [0.875, -0.75]];

/// The condition changes at the first corner, whose exponent is then π / 2ω.
fn mixed(corners: &[Point], [x, y]: Point) -> String {
    let vertices: Vec<_> = corners.iter().map(|corner| [corner[0] + x, corner[1] + y]).collect();
    format!(
        "domain = {{ shape = 'polygon', vertices = {vertices:?} }}
        boundary = [{{ on = 'side1', condition = 'neumann' }}]"
    )
}

fn checkerboard(contrast: f64, [x, y]: Point) -> String {
    format!(
        "domain = {{ shape = 'rectangle', bounds = {:?}, size = 0.5 }}
        equation.diffusion = 'if((x - ({x}))*(y - ({y})) > 0, {contrast}, 1)'
        boundary = [{{ on = 'all', condition = 'neumann' }}]",
        [x - 1.0, y - 1.0, x + 1.0, y + 1.0]
    )
}

/// Each moved study ends as the one at the origin does, with the same values and about the same unknowns.
#[track_caller]
fn assert_moves(study: impl Fn(Point) -> String, settings: &str, shifts: &[Point]) {
    let home = solve(&study([0.0; 2]), settings);
    assert_eq!(home.stopped, Stopped::Tolerance, "{:?}", home.warnings);
    for &shift in shifts {
        let moved = solve(&study(shift), settings);
        assert_eq!(moved.stopped, Stopped::Tolerance, "{shift:?}: {:?}", moved.warnings);
        for (own, other) in last(&home).modes.iter().zip(&last(&moved).modes) {
            let bar = own.error_bar.unwrap().max(other.error_bar.unwrap());
            assert!((own.value() - other.value()).norm() <= bar, "{shift:?}: {} is not {}", other.re, own.re);
        }
        let growth = last(&moved).dofs as f64 / last(&home).dofs as f64;
        assert!((0.8..1.25).contains(&growth), "{shift:?}: {growth} times the unknowns");
    }
}

#[test]
fn a_corner_with_mixed_conditions_reaches_ten_digits_anywhere() {
    assert_moves(|shift| mixed(&L_SHAPE, shift), TEN_DIGITS, &SHIFTS);
}

#[test]
fn so_does_one_between_slanted_sides_with_any_cells() {
    for (cells, shift) in ["triangles", "voronoi", "nonconvex"].into_iter().zip(SHIFTS) {
        assert_moves(|shift| mixed(&DART, shift), &format!("{TEN_DIGITS}; domain.cells={cells}"), &[shift]);
    }
}

#[test]
fn splitting_goes_as_deep_as_grading() {
    let settings = "refine.strategy=adaptive; method.order=4; refine.tolerance=1e-8";
    assert_moves(|shift| mixed(&DART, shift), settings, &SHIFTS[2..]);
}

#[test]
fn a_formula_jumps_at_the_junction_however_small_the_cells() {
    assert_moves(|shift| checkerboard(0.01, shift), "eigen.count=3; refine.tolerance=1e-8", &SHIFTS);
}

#[test]
fn a_moved_checkerboard_has_the_reference_values() {
    let case = Case::named("checkerboard_neumann");
    for shift in SHIFTS {
        let run = solve(&checkerboard(0.1, shift), "refine.tolerance=1e-9; eigen.count=6");
        assert_eq!(run.stopped, Stopped::Tolerance, "{shift:?}: {:?}", run.warnings);
        assert_covered(&run, &case.exact(), case.digits);
    }
}

/// The condition changes at both re-entrant corners of the notch, and no shift puts both at the origin.
#[test]
fn two_singular_vertices_are_resolved_at_once() {
    let notch = [[0., 0.], [1., 0.], [1., 1.], [2., 1.], [2., -1.], [-1., -1.], [-1., 1.], [0., 1.]];
    assert_moves(|shift| mixed(&notch, shift), TEN_DIGITS, &SHIFTS[2..]);
}

/// K = r^0.1 goes on falling where rounded points cannot show it, and the bar must still cover that.
#[test]
fn a_singular_coefficient_is_not_followed_below_double_precision() {
    let run = |[x, y]: Point| {
        let diffusion = format!("equation.diffusion='((x - ({x}))^2 + (y - ({y}))^2)^0.05'");
        solve(&mixed(&L_SHAPE, [x, y]), &format!("{TEN_DIGITS}; {diffusion}"))
    };
    let (home, moved) = (run([0.0; 2]), run(SHIFTS[2]));
    assert_eq!([home.stopped, moved.stopped], [Stopped::Tolerance, Stopped::Roundoff]);
    assert_covered(&moved, &values(&home), 10);
}

#[test]
fn nor_is_a_singular_robin_coefficient() {
    let run = |[x, y]: Point| {
        let robin = format!("'robin', coefficient = '(x - ({x}))^-0.5' }}, {{ on = 'side6', condition = 'neumann'");
        solve(&mixed(&L_SHAPE, [x, y]).replace("'neumann'", &robin), "refine.tolerance=1e-9")
    };
    let (home, moved) = (run([0.0; 2]), run(SHIFTS[2]));
    assert_eq!([home.stopped, moved.stopped], [Stopped::Tolerance, Stopped::Roundoff]);
    assert_covered(&moved, &values(&home), 9);
}
