//! A mesh of too many cells as square blocks, which shrink towards its foci until they give way to the true cells.

use std::collections::{BTreeSet, BinaryHeap};

use polymode_meshes::Point;
use polymode_meshes::geometry::norm;

use super::survey::{Survey, width};

/// A block of so few cells is not split, but shows them.
const FEW: usize = 12;

#[derive(Default)]
pub(super) struct Block {
    pub low: Point,
    pub width: f64,
    /// All whose bounding boxes reach into it, so that blocks and true cells leave no gap.
    pub cells: Vec<u32>,
}

/// About `budget` blocks and true cells in all.
pub(super) fn thin(survey: &Survey, budget: usize) -> (Vec<Block>, Vec<u32>) {
    let cells: Vec<_> = (0..survey.boxes.len() as u32).collect();
    if cells.len() <= budget {
        return (Vec::new(), cells);
    }
    let whole = width(survey.bounds);
    let (mut blocks, mut shown) = (vec![Block { low: survey.bounds[0], width: whole, cells }], BTreeSet::new());
    // Half of the budget goes to an even overview, and the rest to blocks that look alike at any zoom on a focus.
    for (limit, evenness) in [(budget / 2, 4.0 * whole), (budget, 0.0)] {
        let urgency = |block: &Block| (block.width / (block.distance(survey) + evenness)).to_bits();
        let mut queue: BinaryHeap<_> = blocks.iter().map(urgency).zip(0..).collect();
        let mut count = blocks.len();
        while let Some((_, place)) = queue.pop().filter(|_| count + shown.len() < limit) {
            let block: &mut Block = &mut blocks[place];
            let is_last = block.cells.len() <= FEW
                || block.cells.iter().all(|&cell| width(survey.boxes[cell as usize]) >= block.width);
            if is_last && block.cells.len() > budget / 10 {
                continue;
            }
            let block = std::mem::take(block);
            count -= 1;
            if is_last {
                shown.extend(block.cells);
                continue;
            }
            for quarter in block.quarters(survey).into_iter().filter(|quarter| !quarter.cells.is_empty()) {
                queue.push((urgency(&quarter), blocks.len()));
                blocks.push(quarter);
                count += 1;
            }
        }
        blocks.retain(|block| !block.cells.is_empty());
    }
    (blocks, shown.into_iter().collect())
}

impl Block {
    /// Counter-clockwise.
    pub fn corners(&self) -> [Point; 4] {
        [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]]
            .map(|[x, y]| [self.low[0] + x * self.width, self.low[1] + y * self.width])
    }

    /// From its centre to the nearest focus.
    fn distance(&self, survey: &Survey) -> f64 {
        let offsets = survey.foci.iter().map(|focus| [0, 1].map(|i| focus.at[i] - self.low[i] - self.width / 2.0));
        offsets.map(norm).fold(f64::INFINITY, f64::min)
    }

    fn quarters(&self, survey: &Survey) -> [Self; 4] {
        let width = self.width / 2.0;
        let middle = self.low.map(|low| low + width);
        let mut quarters = [self.low, [middle[0], self.low[1]], [self.low[0], middle[1]], middle].map(|low| Self {
            low,
            width,
            cells: Vec::new(),
        });
        for &cell in &self.cells {
            let [low, high] = survey.boxes[cell as usize];
            let [columns, rows] = [0, 1].map(|axis| [low[axis] < middle[axis], high[axis] > middle[axis]]);
            (0..4).filter(|i| columns[i % 2] && rows[i / 2]).for_each(|i| quarters[i].cells.push(cell));
        }
        quarters
    }
}
