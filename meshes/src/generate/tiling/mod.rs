//! Squares and hexagons that cover a domain, before they are clipped.

pub mod grid;

use super::scaled::ScaledDomain;
use crate::geometry::Point;
use crate::{CellList, VertexId, connect::push_vertex};
use grid::Grid;

/// Lines pass through all corners unless that spaces them more unevenly: even cells are traded for unclipped ones.
const MAX_SPACING_RATIO: f64 = 2.1;
/// Cells with a centre this near to the boundary are clipped or merged. A wider band only costs time.
const BAND: f64 = 1.75;
/// [`Tiling::snap`] as a fraction of the least spacing: more distorts the cells, less leaves short boundary edges.
const SQUARE_SNAP: f64 = 0.24;
const HEXAGON_SNAP: f64 = 0.2;
/// √3 / 2, the distance between rows of regular hexagons of width 1.
pub const ROW_HEIGHT: f64 = 0.866_025_403_784_438_6;

/// Convex cells that cover the scaled outline.
#[derive(Default)]
pub struct Tiling {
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

pub fn squares(domain: &ScaledDomain) -> Tiling {
    let [xs, ys] = lines(domain, 1.0);
    let [dx, dy] = [&xs, &ys].map(|lines| min_spacing(lines));
    let mut tiling = Tiling { snap: SQUARE_SNAP * dx.min(dy), cell_area: dx * dy, ..Tiling::default() };
    tiling.fill(domain, &xs, ys.len() - 1, 1, |i, level| [xs[i], ys[level]]);
    tiling
}

/// Hexagons with two vertical sides, placed so that sides of the domain along the axes cut them in half.
pub fn hexagons(domain: &ScaledDomain) -> Tiling {
    let [whole, ys] = lines(domain, ROW_HEIGHT);
    let halves = whole.windows(2).flat_map(|pair| [0.5 * (pair[0] + pair[1]), pair[1]]);
    let (xs, ys) = (padded([whole[0]].into_iter().chain(halves).collect()), padded(ys));
    let [dx, dy] = [&whole, &ys].map(|lines| min_spacing(lines));
    let mut tiling = Tiling { snap: HEXAGON_SNAP * dx.min(dy), cell_area: dx * dy, ..Tiling::default() };
    tiling.fill(domain, &xs, ys.len() - 2, 2, |i, level| {
        let rise = if (i + level) % 2 == 1 { 1.0 / 3.0 } else { 2.0 / 3.0 };
        [xs[i], ys[level] + rise * (ys[level + 1] - ys[level])]
    });
    tiling
}

fn lines(domain: &ScaledDomain, row_height: f64) -> [Vec<f64>; 2] {
    let sizes = [1.0, row_height];
    let mut grid = Grid::through(domain.outline.sides().flatten(), sizes);
    if grid.spacing_ratio() > MAX_SPACING_RATIO {
        grid = Grid::through(domain.outline.bounds().into_iter(), sizes);
    }
    [0, 1].map(|axis| grid.lines(axis))
}

fn min_spacing(lines: &[f64]) -> f64 {
    lines.windows(2).map(|pair| pair[1] - pair[0]).fold(f64::INFINITY, f64::min)
}

/// The lines, with one more at each end.
fn padded(lines: Vec<f64>) -> Vec<f64> {
    let n = lines.len();
    [&[2.0 * lines[0] - lines[1]], &lines[..], &[2.0 * lines[n - 1] - lines[n - 2]]].concat()
}

impl Tiling {
    /// Adds rows of cells that are `width` steps long, each row shifted by one step against the last.
    fn fill(
        &mut self,
        domain: &ScaledDomain,
        xs: &[f64],
        rows: usize,
        width: usize,
        node: impl Fn(usize, usize) -> Point,
    ) {
        // The latest vertex on each vertical line, for even and for odd levels, with its level.
        let mut latest = [0, 1].map(|_| vec![(usize::MAX, VertexId::default()); xs.len()]);
        for row in 0..rows {
            // One distance query classifies all cells of the row up to x = `until`.
            let mut until = f64::NEG_INFINITY;
            let (mut is_near, mut is_inside) = (false, false);
            let mut i = row % width;
            while i + width < xs.len() {
                if xs[i] >= until {
                    let centre = crate::geometry::midpoint(node(i, row), node(i + width, row + 1));
                    let spare = domain.boundary.distance(centre) - BAND;
                    until = xs[i] + spare - 0.5;
                    is_near = spare <= 0.0;
                    is_inside = !is_near && domain.boundary.contains(centre);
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
                        *slot = (level, push_vertex(&mut self.points, node(i, level)));
                    }
                    slot.1
                }));
                i += width;
            }
        }
    }
}
