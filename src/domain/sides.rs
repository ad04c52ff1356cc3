//! The sides that a study's mesh follows: those of its outline and of its shaped regions.

use polymode_meshes::curve::Segment;
use polymode_meshes::figure::Arrangement;

use super::{drawing, start};
use crate::error::Error;
use crate::study::{Geometry, Layout, Source};

/// For a mesh file they are its boundary edges, its curved edges and those of its regions.
pub(crate) fn sides(geometry: &Geometry) -> Result<Vec<Segment>, Error> {
    let of_arrangement = |own: &Arrangement| own.sides.iter().map(|side| own.segment(side)).collect();
    Ok(match &geometry.source {
        Source::Shape { shape, .. } => {
            let sides = shape.sides().map_err(|error| start::complaint(geometry, error))?;
            sides.into_iter().map(|[from, to]| Segment::straight(from, to)).collect()
        }
        Source::Figure { layout: Layout::Arranged(own), .. } => of_arrangement(own),
        Source::Figure { layout: Layout::Drawing(own), .. } => {
            of_arrangement(&drawing::read(geometry, own)?.arrangement)
        }
        Source::File { .. } | Source::Solid(_) => {
            let mesh = start::load(geometry, 0)?.loaded.mesh;
            let is_side = |&edge: &_| match mesh.edge_cells(edge) {
                (first, Some(second)) if mesh.bend(edge).is_none() => mesh
                    .regions()
                    .values()
                    .any(|cells| cells.binary_search(&first).is_ok() != cells.binary_search(&second).is_ok()),
                _ => true,
            };
            mesh.edges().filter(is_side).map(|edge| mesh.edge_segment(edge)).collect()
        }
    })
}
