//! Cells far smaller than the spacing of the coordinates, at vertices away from the origin.

use polymode_meshes::{Family, Locator, Mesh, Point, Shape, VertexId, geometry, grade, refine};

use crate::domains::*;

const SHIFTS: [Point; 3] = [[1.0, 1.0], [0.3, 0.1], [1000.0, -2000.0]];

/// A mesh with slanted sides, and its re-entrant corner and a convex one.
fn dart(shift: Point, family: Family) -> (Mesh, [VertexId; 2]) {
    let corners = ring(&[0., 0., 0.9, 0.3, 0.1, 1.1, -1.2, 0.1, 0.2, -0.9]);
    let corners: Vec<_> = corners.into_iter().map(|corner| geometry::add(corner, shift)).collect();
    let mesh = coarse(&polygon(corners.clone(), &[]), family);
    let tips = [0, 3].map(|corner| vertex_at(&mesh, corners[corner]));
    (mesh, tips)
}

/// Splits the cells at the tips and a few others, and now and then cuts rings.
fn deepen(mut mesh: Mesh, tips: [VertexId; 2], dice: &mut Dice) -> Mesh {
    for round in 0..60 {
        let is_marked = |cell| {
            tips.iter().any(|tip| mesh.cell_vertices(cell).contains(tip))
                || dice.between(0.0, mesh.cell_count() as f64) < 12.0
        };
        let refined = match round % 10 {
            9 => grade(&mesh, &tips.map(|tip| (tip, 10)), 0.5),
            _ => refine(&mesh, &mesh.cells().map(is_marked).collect::<Vec<_>>()),
        };
        let mut areas = vec![0.0; mesh.cell_count()];
        for (child, parent) in refined.mesh.cells().zip(&refined.cell_parent) {
            areas[parent.index()] += refined.mesh.cell_area(child);
        }
        mesh.cells().for_each(|cell| assert_close(areas[cell.index()], mesh.cell_area(cell), 1e-9));
        mesh = refined.mesh;
    }
    mesh
}

#[test]
fn random_refinement_keeps_shapes_and_slanted_sides_at_any_depth() {
    let mut dice = Dice(11);
    for (shift, family) in SHIFTS.into_iter().flat_map(|shift| Family::ALL.map(|family| (shift, family))) {
        let (start, tips) = dart(shift, family);
        let mesh = deepen(start.clone(), tips, &mut dice);
        mesh.validate().unwrap();
        assert!(mesh.worst_shape() < f64::max(25.0, 3.0 * start.worst_shape()), "{family:?}: {}", mesh.worst_shape());
        for tip in tips {
            let sides = |mesh: &Mesh| {
                [0, 1].map(|end| {
                    mesh.edge_vector(mesh.boundary_edges().find(|&edge| mesh.edge_vertices(edge)[end] == tip).unwrap())
                })
            };
            for (now, before) in sides(&mesh).into_iter().zip(sides(&start)) {
                assert!(geometry::norm(now) < 1e-30 && geometry::angle(now, before).abs() < 1e-10, "{family:?}");
            }
            let found = Locator::new(&mesh).locate(mesh.point(tip)).unwrap();
            assert!(mesh.cell_vertices(found).contains(&tip));
        }
    }
}

#[test]
fn a_stand_in_lies_in_the_quadrant_of_its_cell() {
    let mut dice = Dice(12);
    for shift in SHIFTS {
        let bounds = [shift[0] - 1.0, shift[1] - 1.0, shift[0] + 1.0, shift[1] + 1.0];
        for family in [Family::Quads, Family::Triangles] {
            let start = coarse(&Shape::Rectangle { bounds }, family);
            let centre = start.vertices().find(|&v| geometry::distance(start.point(v), shift) < 1e-9).unwrap();
            let mesh = deepen(start.clone(), [centre, vertex_at(&start, [bounds[0], bounds[1]])], &mut dice);
            assert!(mesh.has_cells_below_precision());
            for (cell, stand_in) in mesh.cells().filter_map(|cell| Some((cell, mesh.stand_in(cell)?))) {
                let quadrant = mesh.cell_offsets_from(centre, cell).fold([0.0; 2], geometry::add).map(f64::signum);
                for point in mesh.cell_offsets(cell).map(|offset| stand_in.point(offset)) {
                    assert!((0..2).all(|axis| (point[axis] - shift[axis]) * quadrant[axis] > 0.0), "{family:?} {cell}");
                }
            }
        }
    }
}

#[test]
fn ordinary_meshes_have_no_tails() {
    for family in Family::ALL {
        let (start, [tip, _]) = dart(SHIFTS[1], family);
        assert!(grade(&start, &[(tip, 12)], 0.5).mesh.tails().is_empty());
        let (start, [origin, _]) = dart([0.0; 2], family);
        assert!(grade(&start, &[(origin, 150)], 0.5).mesh.tails().is_empty());
    }
}
