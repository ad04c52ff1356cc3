//! Finds the cell that holds a point.

use std::borrow::Borrow;

use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use crate::geometry::{self, Point, sides};
use crate::{CellId, Mesh};

/// A point this near to a cell, relative to the cell's size, is on its boundary.
const NEAR: f64 = 1e-10;

/// It borrows its mesh, or owns it.
pub struct Locator<M> {
    mesh: M,
    frames: RTree<GeomWithData<Rectangle<Point>, CellId>>,
}

impl<M: Borrow<Mesh>> Locator<M> {
    pub fn new(held: M) -> Self {
        let (mesh, mut polygon) = (held.borrow(), Vec::new());
        let frame = |cell| {
            polygon.clear();
            polygon.extend(mesh.cell_points(cell));
            let ([low, high], slack) = (geometry::bounds(&polygon), slack(&polygon));
            let frame = Rectangle::from_corners(low.map(|x| x - slack), high.map(|x| x + slack));
            GeomWithData::new(frame, cell)
        };
        let frames = RTree::bulk_load(mesh.cells().map(frame).collect());
        Self { mesh: held, frames }
    }

    /// A cell that holds the point, inside or on its boundary.
    pub fn locate(&self, point: Point) -> Option<CellId> {
        let gap = |cell: CellId| {
            let polygon: Vec<Point> = self.mesh.borrow().cell_points(cell).collect();
            if geometry::contains(&polygon, point) {
                return Some((0.0, cell));
            }
            let gaps = sides(&polygon).map(|[a, b]| geometry::segment_distance(point, a, b));
            let gap = gaps.fold(f64::INFINITY, f64::min);
            (gap <= slack(&polygon)).then_some((gap, cell))
        };
        let near = self.frames.locate_all_at_point(&point).filter_map(|frame| gap(frame.data));
        near.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1))).map(|(_, cell)| cell)
    }
}

fn slack(polygon: &[Point]) -> f64 {
    let [low, high] = geometry::bounds(polygon);
    NEAR * geometry::distance(low, high) + 4.0 * geometry::largest_ulp([low, high])
}
