//! Squares and hexagons that cover a domain, before they are clipped.

pub mod grid;

use super::scaled::Frame;
use crate::geometry::Point;
use crate::{CellList, VertexId};
use grid::Grid;

/// Lattice lines run through all corners if that spaces them no more unevenly than this.
const MOST_UNEVEN: f64 = 2.1;
/// A cell whose centre is this near to the boundary may be cut, or be merged with one that is.
const BAND: f64 = 1.75;
pub const ROW_HEIGHT: f64 = 0.866_025_403_784_438_6;

/// Convex cells that cover the unit outline.
#[derive(Default)]
pub struct Pattern {
    pub points: Vec<Point>,
    /// The cells that are well inside.
    pub inner: CellList,
    /// The cells that are near the boundary, on either side.
    pub band: CellList,
    /// A vertex nearer to the boundary than this is moved onto it.
    pub snap: f64,
    /// The area of the smallest whole cell.
    pub cell_area: f64,
}

pub fn squares(frame: &Frame) -> Pattern {
    let [xs, ys] = lines(frame, 1.0);
    let [dx, dy] = [&xs, &ys].map(|lines| least_step(lines));
    let mut pattern = Pattern { snap: 0.24 * dx.min(dy), cell_area: dx * dy, ..Pattern::default() };
    pattern.fill(frame, &xs, ys.len() - 1, 1, |i, level| [xs[i], ys[level]]);
    pattern
}

/// Hexagons with upright sides. Sides of the domain that run along the axes halve them.
pub fn hexagons(frame: &Frame) -> Pattern {
    let [whole, ys] = lines(frame, ROW_HEIGHT);
    let halves = whole.windows(2).flat_map(|pair| [0.5 * (pair[0] + pair[1]), pair[1]]);
    let (xs, ys) = (padded([whole[0]].into_iter().chain(halves).collect()), padded(ys));
    let [dx, dy] = [&whole, &ys].map(|lines| least_step(lines));
    let mut pattern = Pattern { snap: 0.2 * dx.min(dy), cell_area: dx * dy, ..Pattern::default() };
    pattern.fill(frame, &xs, ys.len() - 2, 2, |i, level| {
        let rise = if (i + level) % 2 == 1 { 1.0 / 3.0 } else { 2.0 / 3.0 };
        [xs[i], ys[level] + rise * (ys[level + 1] - ys[level])]
    });
    pattern
}

fn lines(frame: &Frame, row_height: f64) -> [Vec<f64>; 2] {
    let sizes = [1.0, row_height];
    let mut grid = Grid::through(frame.unit.sides().flatten(), sizes);
    if grid.unevenness() > MOST_UNEVEN {
        grid = Grid::through(frame.unit.bounds().into_iter(), sizes);
    }
    [0, 1].map(|axis| grid.lines(axis))
}

fn least_step(lines: &[f64]) -> f64 {
    lines.windows(2).map(|pair| pair[1] - pair[0]).fold(f64::INFINITY, f64::min)
}

/// With one more line at each end.
fn padded(lines: Vec<f64>) -> Vec<f64> {
    let n = lines.len();
    [&[2.0 * lines[0] - lines[1]], &lines[..], &[2.0 * lines[n - 1] - lines[n - 2]]].concat()
}

impl Pattern {
    /// Lays rows of bricks, `width` steps long, each row shifted by a step against the last.
    fn fill(&mut self, frame: &Frame, xs: &[f64], rows: usize, width: usize, node: impl Fn(usize, usize) -> Point) {
        // The latest vertex on each vertical line, for even and for odd levels, with its level.
        let mut latest = [0, 1].map(|_| vec![(usize::MAX, VertexId::default()); xs.len()]);
        for row in 0..rows {
            // One look at the boundary tells where all bricks lie up to `until`.
            let (mut until, mut is_near, mut is_inside) = (f64::NEG_INFINITY, false, false);
            let mut i = row % width;
            while i + width < xs.len() {
                if xs[i] >= until {
                    let centre = crate::geometry::midpoint(node(i, row), node(i + width, row + 1));
                    let spare = frame.border.distance(centre) - BAND;
                    (until, is_near) = (xs[i] + spare - 0.5, spare <= 0.0);
                    is_inside = !is_near && frame.border.contains(centre);
                }
                if !(is_near || is_inside) {
                    i += width * (xs[i..].partition_point(|&x| x < until) / width).max(1);
                    continue;
                }
                let below = (i..=i + width).map(|i| (i, row));
                let above = (i..=i + width).rev().map(|i| (i, row + 1));
                let cells = if is_near { &mut self.band } else { &mut self.inner };
                cells.push(below.chain(above).map(|(i, level)| {
                    let slot = &mut latest[level % 2][i];
                    if slot.0 != level {
                        *slot = (level, VertexId::new(self.points.len()));
                        self.points.push(node(i, level));
                    }
                    slot.1
                }));
                i += width;
            }
        }
    }
}
