use super::pieces::{ConvexPolyhedron, Piece};
use super::*;
use crate::error::Place;
use crate::expression::{Expression, Parameters};

const SIMPLEX: [[f64; 3]; 4] = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [1.0, 1.0, 1.0]];

fn cube() -> Vec<[f64; 3]> {
    (0..8).map(|bits| [0, 1, 2].map(|axis| f64::from(bits >> axis & 1))).collect()
}

/// Of −div(K∇u) + cu, sampled at a few points of the simplex, and so of the cube.
fn enclosure(k: &str, c: &str, corners: &[[f64; 3]]) -> CellEnclosure {
    let parameters = Parameters::new(Vec::new(), true).unwrap();
    let mut form = Form::default();
    let [k, c, one] =
        [k, c, "1"].map(|text| form.coefficient(Expression::parse(text, &parameters, &Place::default()).unwrap()));
    let material = form.finish(Roles { reaction: Some(c), ..Roles::new(k, one) });
    let mut samples = Samples::default();
    samples.load(&material, [[0.4, 0.25, 0.1], [0.9, 0.2, 0.15], [0.9, 0.8, 0.7]].into_iter()).unwrap();
    CellEnclosure::of_solid(&material, &mut samples, corners, 2)
}

#[test]
fn the_parts_of_a_polyhedron_keep_its_volume() {
    let with_hanging_vertices = [cube(), vec![[0.5, 0.0, 0.0], [0.5, 0.5, 1.0]]].concat();
    let sheared_plate = cube().into_iter().map(|[x, y, z]| [x + 0.3 * y, y, 0.7 * x + 1e-5 * z]).collect();
    for (corners, volume) in [(SIMPLEX.to_vec(), 1.0 / 6.0), (with_hanging_vertices, 1.0), (sheared_plate, 1e-5)] {
        let mut parts = vec![ConvexPolyhedron::hull_of(&corners)];
        for _ in 0..3 {
            let sum: f64 = parts.iter().map(Piece::measure).sum();
            assert!((sum / volume - 1.0).abs() < 1e-9, "{sum}, not {volume}");
            parts = parts.iter().flat_map(Piece::split).collect();
        }
    }
}

#[test]
fn a_coulomb_potential_is_an_integrable_pole_and_an_inverse_square_is_not() {
    for corners in [&cube()[..], &SIMPLEX] {
        for squared in ["x^2 + y^2 + z^2", "(x - 0.7)^2 + (y - 0.45)^2 + (z - 0.3)^2"] {
            let coulomb = enclosure("1", &format!("-2/sqrt({squared})"), corners);
            assert!(coulomb.has_pole && coulomb.degeneracy.is_none(), "{squared}");
            // The mean of 2/r over these cells lies between 2 and 8.
            assert!((2.0..40.0).contains(&-coulomb.bounds.reaction.re[0]), "{:?}", coulomb.bounds);
            let strong = enclosure("1", &format!("-2/({squared})"), corners);
            assert!(strong.degeneracy.is_some_and(|words| words.contains("has a pole")), "{squared}");
        }
    }
}

#[test]
fn a_stiffness_that_vanishes_in_a_solid_is_found() {
    let words = enclosure("(x - 0.7)^2 + (y - 0.45)^2 + (z - 0.3)^2", "0", &cube()).degeneracy.unwrap();
    assert!(words.contains("vanish near (0.7000, 0.4500, 0.3000)"), "{words}");
}

#[test]
fn a_jump_counts_only_inside_a_polyhedron() {
    // The plane y = z is a side of the simplex, and cuts the cube.
    let jump = "if(z < y, 1, 5)";
    assert!(enclosure("1", jump, &SIMPLEX).hidden.is_empty());
    assert_eq!(enclosure("1", jump, &cube()).hidden[1], 4.0);
}
