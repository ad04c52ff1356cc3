//! Curves and curved cells against closed forms.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::sync::Arc;

use polymode_meshes::curve::{Bend, Curve, Segment, approximate, ring};
use polymode_meshes::{Locator, Mesh, MeshError, VertexId, geometry};

/// The unit disk as four quarters.
pub fn quarters() -> Mesh {
    let points = vec![[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0], [0.0, 0.0]];
    let circle = Arc::new(Curve::circle([0.0; 2], 1.0));
    let arc =
        |i: usize| ([i, (i + 1) % 4].map(VertexId::new), Bend::new(circle.clone(), i as f64 * FRAC_PI_2, FRAC_PI_2));
    Mesh::new(points, (0..4).map(|i| [i, (i + 1) % 4, 4]).collect()).unwrap().with_bends((0..4).map(arc).collect())
}

/// The horn between the x axis and the unit circle about (0, 1), up to x = 1.
pub fn horn(span: f64) -> Mesh {
    let arc = Bend::new(Arc::new(Curve::circle([0.0, 1.0], 1.0)), -FRAC_PI_2, span);
    let points = vec![[0.0, 0.0], [1.0, 0.0], [span.sin(), 1.0 - span.cos()]];
    Mesh::new(points, [[0, 1, 2]].into_iter().collect()).unwrap().with_bends(vec![([0, 2].map(VertexId::new), arc)])
}

#[test]
fn a_disk_has_its_area_length_and_centroids() {
    let mesh = quarters();
    mesh.validate().unwrap();
    let summary = mesh.summary();
    assert!((summary.area - PI).abs() < 1e-14 && (summary.boundary_length - TAU).abs() < 1e-14, "{summary:?}");
    let centroid = mesh.cell_centroid(mesh.cells().next().unwrap());
    assert!(geometry::distance(centroid, [4.0 / (3.0 * PI); 2]) < 1e-15);
    let locator = Locator::new(&mesh);
    for angle in (0..40).map(|i| 0.157 * f64::from(i)) {
        let found = [0.999_999, 1.0, 1.000_001].map(|r| locator.locate([r * angle.cos(), r * angle.sin()]).is_some());
        assert_eq!(found, [true, true, false], "at {angle}");
    }
}

#[test]
fn a_cusp_is_valid_and_an_arc_through_another_side_is_not() {
    let mesh = horn(FRAC_PI_2);
    mesh.validate().unwrap();
    assert!((mesh.area() - (1.0 - PI / 4.0)).abs() < 1e-15);
    let too_deep = Bend::new(Arc::new(Curve::circle([0.0; 2], 0.8)), -1.9, 2.2);
    let crossed = mesh.with_bends(vec![([0, 2].map(VertexId::new), too_deep)]);
    assert!(matches!(crossed.validate(), Err(MeshError::SelfIntersecting { .. })));
}

#[test]
fn a_parametric_star_has_its_area() {
    let mut star = |t: f64| geometry::scale([t.cos(), t.sin()], 1.0 + 0.2 * (5.0 * t).cos());
    let pieces = approximate(&mut star, [0.0, TAU]).unwrap();
    let segments: Vec<_> = pieces.into_iter().map(|curve| Segment::along(curve.into(), [-1.0, 1.0])).collect();
    assert!((ring::area_and_centroid(&segments).0 - 1.02 * PI).abs() < 1e-13);
    for [into, out] in geometry::sides(&segments.iter().collect::<Vec<_>>()) {
        assert!(ring::turn(into, out).abs() < 1e-11);
    }
    let kink = approximate(&mut |t| [t, (t - 0.3).abs()], [0.0, 1.0]).unwrap_err();
    assert!((kink.0 - 0.3).abs() < 1e-3);
}

#[test]
fn bezier_and_lagrange_curves_are_the_same_parabola() {
    let bezier = Curve::bezier(&[[0.0, 0.0], [0.5, 0.0], [1.0, 1.0]]);
    let lagrange = Curve::through(&[0.0, 0.25, 0.5, 0.75, 1.0].map(|x| [x, x * x]));
    for curve in [bezier, lagrange] {
        let parabola = Segment::along(curve.into(), [-1.0, 1.0]);
        assert!(geometry::distance(parabola.point(0.3), [0.3, 0.09]) < 1e-15);
        assert!((parabola.length() - (2.0 * 5_f64.sqrt() + 2_f64.asinh()) / 4.0).abs() < 1e-14);
        assert!((parabola.curvature(0.0) - 2.0).abs() < 1e-13);
    }
}

#[test]
fn a_repeated_control_point_leaves_the_tangent_defined() {
    let curve = Curve::bezier(&[[0.0, 0.0], [0.0, 0.0], [1.0, 0.0], [1.0, 1.0]]);
    let segment = Segment::along(curve.into(), [-1.0, 1.0]);
    assert!(geometry::distance(segment.tangent(0.0), [1.0, 0.0]) < 1e-14);
    assert!(geometry::distance(segment.reversed().tangent(1.0), [-1.0, 0.0]) < 1e-14);
}
