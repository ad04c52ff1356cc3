//! Periodic and Bloch conditions.

use std::f64::consts::{PI, TAU};

use super::*;

const CELL: &str = "domain.shape = 'cell'
    periodic = { lattice = [[1, 0], [0, 1]], wavevector = [1, 0.5] }
    eigen.count = 4\n";
const RODS: &str = include_str!("../../examples/crystal.toml");

/// The lowest values of a function of k + G, over the reciprocal vectors G of the unit square.
fn plane_waves(count: usize, value: impl Fn(f64, f64) -> Complex64) -> Vec<Complex64> {
    let orders = (-3..=3).flat_map(|m| (-3..=3).map(move |n| [m, n].map(f64::from)));
    let mut values: Vec<_> = orders.map(|[m, n]| value(1.0 + TAU * m, 0.5 + TAU * n)).collect();
    values.sort_by(|a, b| a.re.total_cmp(&b.re));
    values[..count].to_vec()
}

fn empty_lattice() -> Vec<Complex64> {
    plane_waves(4, |x, y| (x * x + y * y).into())
}

#[test]
fn the_reference_cases_reach_eight_digits() {
    assert_cases_reach(include_str!("../references-periodic.toml"), 1e-8);
}

#[test]
fn every_kind_has_its_plane_waves() {
    let convected = plane_waves(4, |x, y| Complex64::new(x * x + y * y, 3.0 * x - y));
    assert_reaches(&solve(CELL, "equation.convection=[3, -1]"), &convected, 14);
    assert_reaches(&solve(CELL, "equation.kind=acoustic"), &empty_lattice(), 14);
    let bending: Vec<_> = empty_lattice().iter().map(|value| value * value).collect();
    assert_reaches(&solve(CELL, "equation.kind=plate; refine.tolerance=1e-5"), &bending, 14);
    // Shear waves have λ = μ|k|², and the first pressure wave (Λ + 2μ)|k|².
    let shear = empty_lattice();
    let elastic = [shear[0], 4.0 * shear[0], shear[1], shear[2]];
    assert_reaches(&solve(CELL, "equation.kind=elasticity; equation.lame=[2, 1]"), &elastic, 14);
}

#[test]
fn every_cell_family_and_element_is_joined() {
    let families = ["triangles", "hexagons", "distorted-hexagons", "nonconvex", "voronoi", "midpoint-triangles"];
    let elements = ["nonconforming", "mixed"].map(|element| format!("method.element={element}; method.order=3"));
    for keys in families.map(|cells| format!("domain.cells={cells}")).into_iter().chain(elements) {
        assert_reaches(&solve(CELL, &format!("{keys}; refine.tolerance=1e-5")), &empty_lattice(), 14);
    }
}

#[test]
fn a_hole_across_the_seam_changes_no_value() {
    let disk = "{ shape = 'disk', radius = 0.25, center = ['a', 'b'] }";
    let rectangle = "{ shape = 'rectangle', bounds = ['a - 0.2', 'b - 0.15', 'a + 0.2', 'b + 0.15'] }";
    let cases = [
        ("laplace", "dirichlet", rectangle),
        ("acoustic", "rigid", disk),
        ("elasticity", "roller", disk),
        ("plate", "free", disk),
    ];
    for (kind, condition, hole) in cases {
        let study = format!(
            "{CELL}equation.kind = '{kind}'
            domain.holes = [{hole}]
            boundary = [{{ on = 'all', condition = '{condition}' }}]
            refine.tolerance = 1e-5\n"
        );
        let at = |a: f64, b: f64| solve(&format!("{study}parameters = {{ a = {a}, b = {b} }}"), "");
        let centred = at(0.0, 0.0);
        assert!(values(&centred).iter().all(|value| value.im == 0.0));
        assert_make_up(&[at(0.43, 0.5)], &centred, 4);
        // This rectangle has a corner on the seam.
        assert_make_up(&[at(0.3, 0.35)], &centred, 4);
    }
}

#[test]
fn any_basis_of_a_lattice_joins_the_same_sides() {
    let hexagon = "domain = { shape = 'polygon', vertices = [[2, 0], [1, 2], [-1, 2], [-2, 0], [-1, -2], [1, -2]] }";
    let bricks = ("domain.shape = 'square'", "[[1, 0], [7.5, 1]]");
    let hexagons = ["[[3, 2], [0, 4]]", "[[3, 2], [3, 6]]", "[[3, 2], [6, 8]]", "[[9, 10], [6, 8]]"];
    for (shape, lattice) in hexagons.map(|lattice| (hexagon, lattice)).into_iter().chain([bricks]) {
        let run = solve(shape, &format!("periodic.lattice={lattice}; periodic.wavevector=[0.3, 0.4]"));
        assert_reaches(&run, &real(&[0.25]), 14);
    }
}

#[test]
fn a_doubled_cell_has_the_folded_bands() {
    let rod = |x: f64| format!("{{ shape = 'disk', center = [{x}, 0], radius = 0.2, diffusion = 0.1 }}");
    let single = format!("{CELL}region = [{}]", rod(0.0));
    let parts = [1.0, 1.0 + PI].map(|k| solve(&single, &format!("periodic.wavevector=[{k}, 0.5]; eigen.count=6")));
    let doubled = format!("{CELL}region = [{}, {}]", rod(0.0), rod(1.0));
    assert_make_up(&parts, &solve(&doubled, "periodic.lattice=[[2, 0], [0, 1]]; eigen.count=6"), 6);
}

#[test]
fn an_interval_of_a_hermitian_cell_has_all_its_values() {
    let study = CELL.replace("eigen.count = 4", "eigen.between = [20, 110]");
    let mut exact = plane_waves(20, |x, y| (x * x + y * y).into());
    exact.retain(|value| (20.0..110.0).contains(&value.re));
    assert_reaches(&solve(&study, ""), &exact, 14);
}

#[test]
fn the_rods_have_their_first_gap_from_m_to_x() {
    let results = try_solve(RODS, "periodic.points=7").unwrap();
    let cases = Case::read(include_str!("../references-periodic.toml"));
    let gap = &results.gaps.as_ref().unwrap()[0];
    assert_eq!((gap.above, results.runs.len()), (1, 7));
    assert_near(&real(&[gap.from, gap.to]), &[cases["rods_tm_m"].exact()[0], cases["rods_tm_x"].exact()[1]], 1e-6);
}

#[test]
fn bands_that_touch_leave_no_gap() {
    let study = "domain.shape = 'cell'
        periodic = { lattice = [[1, 0], [0, 1]], path = ['G', 'X', 'M'], points = 3 }
        eigen.count = 3";
    for kind in ["laplace", "acoustic"] {
        assert_eq!(try_solve(study, &format!("equation.kind={kind}")).unwrap().gaps.unwrap().len(), 0);
    }
}

#[test]
fn what_cannot_be_joined_is_refused() {
    let square = CELL.replace("'cell'", "'square'");
    assert_refused(&square, "periodic.lattice=[[2, 0]]", "maps no boundary edge onto another");
    assert_refused(&square, "periodic.lattice=[[1.000001, 0]]", "but not onto it");
    assert_refused(&square, "periodic.lattice=[[0.5, 0]]", "overlaps its own translate");
    assert_refused(CELL, "periodic.lattice=[[1, 0], [2, 0]]", "parallel");
    assert_refused(CELL, "equation.kind=buckling", "periodic");
    assert_refused(&format!("{square}boundary = [{{ on = 'left', condition = 'neumann' }}]"), "", "is periodic");
    assert_refused(RODS, "periodic.path=['G', 'K']", "corner");
}
