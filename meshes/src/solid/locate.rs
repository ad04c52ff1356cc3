//! Finds the cell of a solid mesh that holds a point.

use std::borrow::Borrow;

use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use super::measure::{polygon_distance, winding};
use super::{Point3, SolidMesh};
use crate::locate::NEAR;
use crate::{CellId, FaceId};

/// An R-tree of the cells' bounding boxes. It borrows its mesh, or owns it.
pub struct SolidLocator<M> {
    mesh: M,
    envelopes: RTree<GeomWithData<Rectangle<[f64; 3]>, CellId>>,
}

impl<M: Borrow<SolidMesh>> SolidLocator<M> {
    pub fn new(held: M) -> Self {
        let mesh = held.borrow();
        let envelope = |cell| {
            let bounds @ [low, high] = mesh.cell_bounds(cell);
            let [low, high] = [low.add_scalar(-slack(bounds)), high.add_scalar(slack(bounds))];
            GeomWithData::new(Rectangle::from_corners(low.into(), high.into()), cell)
        };
        let envelopes = RTree::bulk_load(mesh.cells().map(envelope).collect());
        Self { mesh: held, envelopes }
    }

    /// A cell that holds the point, inside or on its boundary.
    pub fn locate(&self, point: Point3) -> Option<CellId> {
        let mesh = self.mesh.borrow();
        let near = || self.envelopes.locate_all_at_point(&point.into()).map(|envelope| envelope.data);
        near().filter(|&cell| is_behind_all_faces(mesh, cell, point)).min().or_else(|| {
            let gaps = near().map(|cell| (distance(mesh, cell, point), cell));
            let gaps = gaps.filter(|&(gap, cell)| gap <= slack(mesh.cell_bounds(cell)));
            gaps.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1))).map(|(_, cell)| cell)
        })
    }

    /// The cell that holds the point, or else the one nearest to it.
    pub fn nearest(&self, point: Point3) -> CellId {
        let mut best = (f64::INFINITY, CellId::default());
        if !point.norm_squared().is_finite() {
            return best.1;
        }
        self.locate(point).unwrap_or_else(|| {
            for (envelope, squared) in self.envelopes.nearest_neighbor_iter_with_distance_2(&point.into()) {
                if squared.sqrt() >= best.0 {
                    break;
                }
                let gap = distance(self.mesh.borrow(), envelope.data, point);
                if gap < best.0 {
                    best = (gap, envelope.data);
                }
            }
            best.1
        })
    }
}

fn is_behind_all_faces(mesh: &SolidMesh, cell: CellId, point: Point3) -> bool {
    let height = |face| mesh.outward_normal(cell, face).dot(&(point - mesh.point(mesh.face_vertices(face)[0])));
    mesh.cell_faces(cell).iter().all(|&face| height(face) <= 0.0)
}

/// Zero inside the cell, which need not be convex.
fn distance(mesh: &SolidMesh, cell: CellId, point: Point3) -> f64 {
    let faces = mesh.cell_faces(cell);
    let share = |&face: &FaceId| {
        let own = winding(mesh.face_points(face).map(|corner| corner - point));
        if mesh.face_cells(face).0 == cell { own } else { -own }
    };
    if faces.iter().map(share).sum::<f64>() > 0.5 {
        return 0.0;
    }
    let gap = |&face: &FaceId| polygon_distance(point, &mesh.face_points(face).collect::<Vec<_>>(), mesh.normal(face));
    faces.iter().map(gap).fold(f64::INFINITY, f64::min)
}

fn slack([low, high]: [Point3; 2]) -> f64 {
    NEAR * (high - low).norm() + 4.0 * f64::EPSILON * low.amax().max(high.amax())
}
