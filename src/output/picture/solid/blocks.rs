//! Groups the cells of a large mesh by recursive bisection.

use std::collections::BinaryHeap;
use std::ops::Range;

use polymode_meshes::solid::{Point3, bounds_of};

/// The group to bisect next has the largest count · diameterᵖ with this p. Large cells so come to stand alone first,
/// while a corner that is graded over many decades still gets groups in each.
const DIAMETER_POWER: f64 = 0.25;
/// Middles that differ by less than this share of a group's extent lie in one layer, which is not divided.
const SAME_LAYER: f64 = 1e-6;

/// At most `most` groups of the cells that have these bounding boxes: first those of several cells, then the others.
pub(super) fn groups(boxes: &[[Point3; 2]], most: usize) -> Vec<Vec<u32>> {
    let mut cells: Vec<_> = (0..boxes.len() as u32).collect();
    if cells.len() <= most {
        return cells.into_iter().map(|cell| vec![cell]).collect();
    }
    let mut groups = Vec::new();
    let mut open = BinaryHeap::from([(0, 0, cells.len())]);
    while groups.len() + open.len() < most
        && let Some((_, start, end)) = open.pop()
    {
        let middle = start + bisect(&mut cells[start..end], boxes);
        for part in [start..middle, middle..end] {
            match part.len() {
                1 => groups.push(part),
                _ => open.push((urgency(&cells[part.clone()], boxes).to_bits(), part.start, part.end)),
            }
        }
    }
    groups.extend(open.into_iter().map(|(_, start, end)| start..end));
    groups.sort_by_key(|group: &Range<usize>| (group.len() == 1, group.start));
    groups.into_iter().map(|group| cells[group].to_vec()).collect()
}

pub(super) fn bounds(cells: &[u32], boxes: &[[Point3; 2]]) -> [Point3; 2] {
    bounds_of(cells.iter().flat_map(|&cell| boxes[cell as usize]))
}

fn urgency(cells: &[u32], boxes: &[[Point3; 2]]) -> f64 {
    let [low, high] = bounds(cells, boxes);
    cells.len() as f64 * (high - low).norm().powf(DIAMETER_POWER)
}

/// Near the median, across the axis along which most cells lie side by side. Gives the size of the first part.
fn bisect(cells: &mut [u32], boxes: &[[Point3; 2]]) -> usize {
    let middle = |cell: &u32| (boxes[*cell as usize][0] + boxes[*cell as usize][1]) / 2.0;
    let [low, high] = bounds_of(cells.iter().map(middle));
    let widths: Point3 = cells.iter().map(|&cell| boxes[cell as usize][1] - boxes[cell as usize][0]).sum();
    let axis = (high - low).component_div(&widths).imax();
    let half = cells.len() / 2;
    let median = middle(cells.select_nth_unstable_by(half, |a, b| middle(a)[axis].total_cmp(&middle(b)[axis])).1)[axis];
    let slack = SAME_LAYER * (high - low)[axis];
    let limit = if median - slack > low[axis] { median - slack } else { median + slack };
    let mut below = 0;
    for place in 0..cells.len() {
        if middle(&cells[place])[axis] < limit {
            cells.swap(place, below);
            below += 1;
        }
    }
    if (1..cells.len()).contains(&below) { below } else { half }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_blocks_of_a_graded_grid_hold_each_cell_once_and_do_not_overlap() {
        let line = |i: i32| 0.3_f64.powi(12 - i);
        let corner = |cell: i32, step| Point3::from([cell % 12, cell / 12 % 12, cell / 144].map(|i| line(i + step)));
        let boxes: Vec<_> = (0..1728).map(|cell| [corner(cell, 0), corner(cell, 1)]).collect();
        let groups = groups(&boxes, 200);
        assert_eq!(groups.len(), 200);
        let mut cells = groups.concat();
        cells.sort_unstable();
        assert!(cells.into_iter().eq(0..1728));
        let volume = |[low, high]: [Point3; 2]| (high - low).product();
        for group in &groups {
            let filled: f64 = group.iter().map(|&cell| volume(boxes[cell as usize])).sum();
            assert!((filled / volume(bounds(group, &boxes)) - 1.0).abs() < 1e-9);
        }
    }
}
