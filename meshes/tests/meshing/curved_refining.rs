//! Splitting and grading curved cells.

use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::Arc;

use polymode_meshes::curve::{Bend, Curve};
use polymode_meshes::{Mesh, VertexId, balance, geometry, grade, refine, refine_barycentric};

use crate::curves::{horn, quarters};

/// A quarter of the annulus between this radius and 1, as one cell.
fn band(inner: f64) -> Mesh {
    let arc = |radius: f64| Bend::new(Arc::new(Curve::circle([0.0; 2], radius)), 0.0, FRAC_PI_2);
    let mesh =
        Mesh::new(vec![[inner, 0.0], [1.0, 0.0], [0.0, 1.0], [0.0, inner]], [[0, 1, 2, 3]].into_iter().collect());
    mesh.unwrap().with_bends(vec![([0, 3].map(VertexId::new), arc(inner)), ([1, 2].map(VertexId::new), arc(1.0))])
}

/// A triangle whose long side is a Bézier curve that stands still at its first vertex.
fn petal() -> Mesh {
    let curve = Arc::new(Curve::bezier(&[[0.0, 0.0], [0.0, 0.0], [1.0, 0.2], [1.0, 1.0]]));
    let mesh = Mesh::new(vec![[0.0, 0.0], [1.0, 1.0], [0.0, 1.0]], [[0, 1, 2]].into_iter().collect());
    mesh.unwrap().with_bends(vec![([0, 1].map(VertexId::new), Bend::new(curve, -1.0, 2.0))])
}

fn starts() -> [Mesh; 6] {
    [quarters(), band(0.5), band(0.05), petal(), band(0.97), horn(FRAC_PI_2)]
}

#[track_caller]
fn assert_same_domain(fine: &Mesh, start: &Mesh) {
    fine.validate().unwrap();
    let [now, then] = [fine, start].map(Mesh::summary);
    assert!((now.area / then.area - 1.0).abs() < 1e-12, "{now:?} from {then:?}");
    assert!((now.boundary_length / then.boundary_length - 1.0).abs() < 1e-12, "{now:?} from {then:?}");
}

#[test]
fn splitting_all_cells_halves_them_and_keeps_their_shape() {
    for (index, start) in starts().into_iter().enumerate() {
        let mut mesh = start.clone();
        for _ in 0..5 {
            mesh = refine(&mesh, &vec![true; mesh.cell_count()]).mesh;
        }
        assert_same_domain(&mesh, &start);
        let widest = mesh.cells().map(|cell| mesh.cell_diameter(cell)).fold(0.0, f64::max);
        // The cell in a cusp can only be cut across, and gets thinner each time.
        let has_cusp = index == 5;
        assert!(widest < if has_cusp { 0.15 } else { 0.09 }, "{index}: {widest}");
        assert!(has_cusp || mesh.worst_shape() < 12.0, "{index}: {}", mesh.worst_shape());
    }
}

#[test]
fn random_refinement_stays_on_the_curves() {
    for start in starts() {
        let (mut mesh, mut state) = (start.clone(), 7_u64);
        for _ in 0..25 {
            let mut marked = vec![false; mesh.cell_count()];
            for _ in 0..3 {
                state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
                let (edge, _) = mesh.bends()[(state >> 33) as usize % mesh.bends().len()];
                marked[mesh.edge_cells(edge).0.index()] = true;
            }
            balance(&mesh, &mut marked, 3);
            mesh = refine(&mesh, &marked).mesh;
        }
        assert_same_domain(&mesh, &start);
        assert!(mesh.cell_count() > 60);
    }
}

#[test]
fn rings_follow_the_curves_to_each_vertex() {
    for (index, start) in starts().into_iter().enumerate() {
        for tip in start.vertices() {
            let mesh = grade(&start, &[(tip, 16)], 0.5).mesh;
            assert_same_domain(&mesh, &start);
            let at_tip = mesh.cells().filter(|&cell| mesh.cell_vertices(cell).contains(&tip));
            assert!(at_tip.map(|cell| mesh.cell_diameter(cell)).all(|h| h < 3e-5), "{index} at {tip}");
            assert!(mesh.cell_count() < 200, "{index} at {tip}: {} cells", mesh.cell_count());
            assert!(index > 3 || mesh.worst_shape() < 15.0, "{index} at {tip}: {}", mesh.worst_shape());
        }
    }
}

#[test]
fn rings_below_double_precision_keep_the_circle() {
    let tip = VertexId::new(0);
    let mesh = grade(&quarters(), &[(tip, 80)], 0.5).mesh;
    assert_same_domain(&mesh, &quarters());
    // About the tip (1, 0), the circle is x² + y² = −2x.
    for edge in mesh.boundary_edges() {
        let p = mesh.offset(tip, mesh.edge_vertices(edge)[0]);
        assert!((geometry::dot(p, p) + 2.0 * p[0]).abs() <= 1e-9 * geometry::norm(p), "{p:?}");
    }
    assert!(mesh.has_cells_below_precision());
}

#[test]
fn the_barycentric_split_follows_curves_or_names_the_cell() {
    let mut mesh = quarters();
    for _ in 0..3 {
        mesh = refine_barycentric(&mesh, &vec![true; mesh.cell_count()]).unwrap().mesh;
    }
    assert_eq!(mesh.cell_count(), 4 * 3 * 16);
    assert!((mesh.area() - PI).abs() < 1e-13);
    assert!(refine_barycentric(&band(0.97), &[true]).is_err());
}
