//! The plain split gives quadrilaterals that meet at the barycentre, or refuses.

use polymode_meshes::{
    CellId, CellList, Family, Mesh, NotStarShaped, Point, Shape, VertexId, geometry, refine_barycentric,
};

use crate::domains::*;

fn corners(mesh: &Mesh, cell: CellId) -> Vec<Point> {
    mesh.cell_points(cell).zip(mesh.cell_corners(cell)).filter_map(|(point, &is)| is.then_some(point)).collect()
}

#[track_caller]
fn split(mesh: &Mesh, marked: &[bool]) -> Mesh {
    let refined = refine_barycentric(mesh, marked).unwrap();
    assert_refines(mesh, &refined);
    for (child, &parent) in refined.mesh.cells().zip(&refined.cell_parent).filter(|(_, parent)| marked[parent.index()])
    {
        let (own, outer) = (corners(&refined.mesh, child), corners(mesh, parent));
        let count = |points: &[Point]| {
            own.iter().filter(|&&p| points.iter().any(|&q| geometry::distance(p, q) < 1e-12)).count()
        };
        let midpoints: Vec<_> = geometry::sides(&outer).map(|[a, b]| geometry::midpoint(a, b)).collect();
        assert_eq!([own.len(), count(&outer), count(&midpoints), count(&[mesh.cell_centroid(parent)])], [4, 1, 2, 1]);
    }
    refined.mesh
}

#[test]
fn every_child_has_a_corner_two_midpoints_and_the_barycentre() {
    let mut dice = Dice(5);
    for family in [Family::Quads, Family::Triangles, Family::Hexagons, Family::Voronoi] {
        let mut mesh = coarse(&Shape::Square, family);
        for round in 0..6 {
            mesh = split(&mesh, &mesh.cells().map(|_| round == 3 || dice.between(0.0, 1.0) < 0.2).collect::<Vec<_>>());
        }
    }
}

fn mesh_of(points: &[Point], cells: &[&[usize]]) -> Mesh {
    let mut list = CellList::default();
    cells.iter().for_each(|cell| list.push(cell.iter().map(|&vertex| VertexId::new(vertex))));
    Mesh::new(points.to_vec(), list).unwrap()
}

#[test]
fn neighbours_may_put_different_midpoints_on_one_edge() {
    let points = [[0.0, 0.0], [1.0, 0.0], [1.0, 0.8], [1.0, 1.0], [0.0, 1.0], [2.0, 0.0], [2.0, 0.8], [2.0, 1.0]];
    let mesh = mesh_of(&points, &[&[0, 1, 2, 3, 4], &[1, 5, 6, 2], &[2, 6, 7, 3]]);
    assert_eq!(split(&mesh, &[true; 3]).cell_count(), 12);
}

#[test]
fn a_cell_that_its_barycentre_does_not_see_is_named() {
    let points = [[0.0, 0.0], [4.0, 0.0], [4.0, 1.0], [1.0, 1.0], [1.0, 4.0], [0.0, 4.0], [4.0, 4.0]];
    let mesh = mesh_of(&points, &[&[3, 2, 6, 4], &[0, 1, 2, 3, 4, 5]]);
    assert_eq!(refine_barycentric(&mesh, &[true, true]), Err(NotStarShaped(CellId::new(1))));
    assert_eq!(split(&mesh, &[true, false]).cell_count(), 5);
}
