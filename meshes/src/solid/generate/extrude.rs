//! Layers of prisms over a plane mesh, whole or as three tetrahedra each.

use super::diagonals::convex_pieces;
use crate::solid::{Faces, Point3, SolidError, SolidMesh};
use crate::{CellId, CellList, FaceId, Mesh, MeshError, VertexId};

/// The walls and the regions keep the names of the base.
pub fn extrude(base: &Mesh, levels: &[f64], as_tetrahedra: bool) -> Result<SolidMesh, SolidError> {
    let base = &convex_base(base, as_tetrahedra)?;
    let per_prism = if as_tetrahedra { 3 } else { 1 };
    let layers = levels.len() - 1;
    let vertex = |own: VertexId, level: usize| VertexId::new(level * base.vertex_count() + own.index());
    let cell =
        |own: CellId, layer: usize, part| CellId::new((layer * base.cell_count() + own.index()) * per_prism + part);
    // The diagonal of a wall rises towards its later end in this order, so neighbours agree on it.
    let precedes = |a: VertexId, b: VertexId| {
        let [p, q] = [a, b].map(|own| base.point(own)[0] + base.point(own)[1]);
        (p, a) < (q, b)
    };
    let rank = |own: CellId, a: VertexId| base.cell_vertices(own).iter().filter(|&&b| precedes(b, a)).count();

    let mut faces = Faces::default();
    let mut add = |corners: &mut dyn DoubleEndedIterator<Item = VertexId>, cells: [Option<CellId>; 2]| {
        let Some(first) = cells[0].or(cells[1]) else { return };
        if cells[0].is_some() {
            faces.loops.push(corners)
        } else {
            faces.loops.push(corners.rev())
        }
        faces.cells.push((first, cells[0].and(cells[1])));
    };
    for level in 0..=layers {
        for own in base.cells() {
            let cells = [
                (level > 0).then(|| cell(own, level - 1, per_prism - 1)),
                (level < layers).then(|| cell(own, level, 0)),
            ];
            add(&mut base.cell_vertices(own).iter().map(|&corner| vertex(corner, level)), cells);
        }
        if level == layers {
            break;
        }
        for edge in base.edges() {
            let ([a, b], (left, right)) = (base.edge_vertices(edge), base.edge_cells(edge));
            let [a0, b0, b1, a1] = [vertex(a, level), vertex(b, level), vertex(b, level + 1), vertex(a, level + 1)];
            if !as_tetrahedra {
                add(&mut [a0, b0, b1, a1].into_iter(), [Some(left), right].map(|own| Some(cell(own?, level, 0))));
                continue;
            }
            // Part p of a prism has the tops of its last p + 1 corners, and the bottoms of the first 3 − p.
            let [early, late] = if precedes(a, b) { [a, b] } else { [b, a] };
            let halves = if early == a { [[a0, b0, b1], [a0, b1, a1]] } else { [[a0, b0, a1], [b0, b1, a1]] };
            for (half, upright) in halves.into_iter().zip([late, early]) {
                let cells = [Some(left), right].map(|own| Some(cell(own?, level, 2 - rank(own?, upright))));
                add(&mut half.into_iter(), cells);
            }
        }
        for own in base.cells().filter(|_| as_tetrahedra) {
            for part in 0..2 {
                let lifted = |&corner: &VertexId| vertex(corner, level + usize::from(rank(own, corner) + part >= 2));
                add(
                    &mut base.cell_vertices(own).iter().map(lifted),
                    [part, part + 1].map(|p| Some(cell(own, level, p))),
                );
            }
        }
    }

    let points = levels.iter().flat_map(|&z| base.points().iter().map(move |&[x, y]| Point3::new(x, y, z)));
    let mut mesh = SolidMesh::from_faces(points.collect(), faces);
    let per_wall = if as_tetrahedra { 2 } else { 1 };
    let per_layer = per_prism * base.cell_count() + per_wall * base.edge_count();
    for (name, edges) in base.boundaries() {
        let firsts = (0..layers).flat_map(|layer| {
            edges.iter().map(move |edge| layer * per_layer + base.cell_count() + per_wall * edge.index())
        });
        mesh.name_faces(name, firsts.flat_map(|first| first..first + per_wall).map(FaceId::new));
    }
    for (name, cells) in base.regions() {
        let firsts = (0..layers).flat_map(|layer| cells.iter().map(move |&own| cell(own, layer, 0).index()));
        mesh.name_cells(name, firsts.flat_map(|first| first..first + per_prism).map(CellId::new));
    }
    Ok(mesh)
}

/// The base with its cells cut into convex ones, or into triangles.
fn convex_base(base: &Mesh, as_triangles: bool) -> Result<Mesh, MeshError> {
    let (mut cells, mut cell_parent) = (CellList::new(), Vec::new());
    for cell in base.cells() {
        let polygon = base.cell_vertices(cell).iter().map(|vertex| vertex.index()).collect();
        for piece in convex_pieces(base.points(), polygon, as_triangles).ok_or(MeshError::SelfIntersecting { cell })? {
            cells.push(piece.into_iter().map(VertexId::new));
            cell_parent.push(cell);
        }
    }
    let mut mesh = Mesh::new(base.points().to_vec(), cells)?;
    let ends: Vec<_> = mesh.edges().map(|edge| mesh.edge_vertices(edge)).collect();
    mesh.inherit_names(base, &cell_parent, &base.find_edges(&ends));
    Ok(mesh)
}
