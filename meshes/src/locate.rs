//! Finds the cell that holds a point.

use std::borrow::Borrow;

use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use crate::curve::ring;
use crate::geometry::{self, Point};
use crate::{CellId, Mesh};

/// A point this near to a cell, relative to the cell's size, is on its boundary: this covers points with ten digits.
pub(crate) const NEAR: f64 = 1e-10;

/// An R-tree of the cells' bounding boxes. It borrows its mesh, or owns it.
pub struct Locator<M> {
    mesh: M,
    envelopes: RTree<GeomWithData<Rectangle<Point>, CellId>>,
}

impl<M: Borrow<Mesh>> Locator<M> {
    pub fn new(held: M) -> Self {
        let mesh = held.borrow();
        let envelope = |cell| {
            let bounds = mesh.cell_bounds(cell);
            GeomWithData::new(Rectangle::from_aabb(geometry::padded_box(&bounds, slack(bounds))), cell)
        };
        let envelopes = RTree::bulk_load(mesh.cells().map(envelope).collect());
        Self { mesh: held, envelopes }
    }

    /// A cell that holds the point, inside or on its boundary.
    pub fn locate(&self, point: Point) -> Option<CellId> {
        let gap = |cell: CellId| {
            let mesh = self.mesh.borrow();
            let sides = mesh.cell_segments_at(cell, |vertex| mesh.offset_from_point(point, vertex));
            if ring::contains(&sides, [0.0; 2]) {
                return Some((0.0, cell));
            }
            let gap = sides.iter().map(|side| side.distance([0.0; 2])).fold(f64::INFINITY, f64::min);
            (gap <= slack(mesh.cell_bounds(cell))).then_some((gap, cell))
        };
        let near = self.envelopes.locate_all_at_point(&point).filter_map(|envelope| gap(envelope.data));
        near.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1))).map(|(_, cell)| cell)
    }
}

fn slack([low, high]: [Point; 2]) -> f64 {
    NEAR * geometry::distance(low, high) + geometry::round_off([low, high])
}
