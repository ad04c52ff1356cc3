//! Replaces a mesh of too many cells by a quadtree of blocks, refined towards the mesh's foci down to the true cells.

use std::collections::{BTreeSet, BinaryHeap};

use polymode_meshes::Point;
use polymode_meshes::geometry::norm;

use super::scene::{Scene, width};

/// A block of so few cells is not split, but shows them.
const FEW: usize = 12;

#[derive(Default)]
pub struct CellBlock {
    pub low: Point,
    pub width: f64,
    /// All whose bounding boxes reach into it, so that blocks and true cells leave no gap.
    pub cells: Vec<u32>,
}

/// About `budget` blocks and true cells in all.
pub(super) fn thin(scene: &Scene, budget: usize) -> (Vec<CellBlock>, Vec<u32>) {
    let cells: Vec<_> = (0..scene.boxes.len() as u32).collect();
    if cells.len() <= budget {
        return (Vec::new(), cells);
    }
    let whole = width(scene.bounds);
    let mut blocks = vec![CellBlock { low: scene.bounds[0], width: whole, cells }];
    let mut shown = BTreeSet::new();
    // Half of the budget goes to an even overview, and the rest to blocks that look alike at any zoom on a focus.
    for (limit, evenness) in [(budget / 2, 4.0 * whole), (budget, 0.0)] {
        let priority = |block: &CellBlock| (block.width / (block.distance(scene) + evenness)).to_bits();
        let mut queue: BinaryHeap<_> = blocks.iter().map(priority).zip(0..).collect();
        let mut count = blocks.len();
        while count + shown.len() < limit
            && let Some((_, index)) = queue.pop()
        {
            let block: &mut CellBlock = &mut blocks[index];
            let is_leaf = block.cells.len() <= FEW
                || block.cells.iter().all(|&cell| width(scene.boxes[cell as usize]) >= block.width);
            if is_leaf && block.cells.len() > budget / 10 {
                continue;
            }
            let block = std::mem::take(block);
            count -= 1;
            if is_leaf {
                shown.extend(block.cells);
                continue;
            }
            for quarter in block.quarters(scene).into_iter().filter(|quarter| !quarter.cells.is_empty()) {
                queue.push((priority(&quarter), blocks.len()));
                blocks.push(quarter);
                count += 1;
            }
        }
        blocks.retain(|block| !block.cells.is_empty());
    }
    (blocks, shown.into_iter().collect())
}

impl CellBlock {
    /// Counter-clockwise.
    pub fn corners(&self) -> [Point; 4] {
        [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]]
            .map(|[x, y]| [self.low[0] + x * self.width, self.low[1] + y * self.width])
    }

    /// From its centre to the nearest focus.
    fn distance(&self, scene: &Scene) -> f64 {
        let offsets = scene.foci.iter().map(|focus| [0, 1].map(|i| focus.at[i] - self.low[i] - self.width / 2.0));
        offsets.map(norm).fold(f64::INFINITY, f64::min)
    }

    fn quarters(&self, scene: &Scene) -> [Self; 4] {
        let width = self.width / 2.0;
        let middle = self.low.map(|low| low + width);
        let corners = [self.low, [middle[0], self.low[1]], [self.low[0], middle[1]], middle];
        let mut quarters = corners.map(|low| Self { low, width, cells: Vec::new() });
        for &cell in &self.cells {
            let [low, high] = scene.boxes[cell as usize];
            let [columns, rows] = [0, 1].map(|axis| [low[axis] < middle[axis], high[axis] > middle[axis]]);
            (0..4).filter(|i| columns[i % 2] && rows[i / 2]).for_each(|i| quarters[i].cells.push(cell));
        }
        quarters
    }
}
