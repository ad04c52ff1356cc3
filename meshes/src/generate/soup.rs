//! A polygon soup: points and cells whose edges have not been connected yet.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::domain::Outline;
use crate::geometry::{self, Point};
use crate::{CellList, connect::push_vertex};

pub struct PolygonSoup {
    pub points: Vec<Point>,
    pub cells: CellList,
}

impl PolygonSoup {
    /// Gives the cells on the right of the outline's slit, if it has one, their own copies of its vertices.
    pub fn open_slit(self, outline: &Outline) -> Self {
        let Some([tip, mouth]) = outline.slit else { return self };
        let Self { mut points, cells } = self;
        let height = |p: Point| geometry::orient(tip, mouth, p);
        let advance = |p: Point| geometry::dot(geometry::sub(p, tip), geometry::sub(mouth, tip));
        let mut copies = FxHashMap::default();
        let mut opened = CellList::with_capacity(cells.len(), cells.entries().len());
        for cell in cells.iter() {
            opened.push((0..cell.len()).map(|i| {
                let here = points[cell[i].index()];
                if height(here) != 0.0 || advance(here) <= 0.0 {
                    return cell[i];
                }
                let [last, _, next] = geometry::around(cell, i).map(|vertex| points[vertex.index()]);
                let lean = height(last) + height(next);
                if lean > 0.0 || (lean == 0.0 && advance(next) > advance(here)) {
                    return cell[i];
                }
                *copies.entry(cell[i]).or_insert_with(|| push_vertex(&mut points, here))
            }));
        }
        Self { points, cells: opened }
    }

    /// Drops the vertices that only one cell uses, except corners of the outline, and renumbers in order of first use.
    pub fn compacted(self, outline: &Outline) -> Self {
        let corners: FxHashSet<_> = outline.sides().flatten().map(geometry::bits).collect();
        let mut uses = vec![0u32; self.points.len()];
        self.cells.entries().iter().for_each(|vertex| uses[vertex.index()] += 1);
        let is_needed = |&i: &usize| uses[i] > 1 || corners.contains(&geometry::bits(self.points[i]));
        let mut points = Vec::new();
        let mut numbers = vec![None; self.points.len()];
        let mut cells = CellList::with_capacity(self.cells.len(), self.cells.entries().len());
        for cell in self.cells.iter() {
            let kept = cell.iter().map(|vertex| vertex.index()).filter(is_needed);
            cells.push(kept.map(|i| *numbers[i].get_or_insert_with(|| push_vertex(&mut points, self.points[i]))));
        }
        Self { points, cells }
    }
}
