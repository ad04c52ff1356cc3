//! Boxes and their six tetrahedra, on solids whose faces are parallel to the axes.

use crate::solid::{Faces, Point3, SolidMesh};
use crate::{CellId, CellList, VertexId};

/// A length may exceed a whole number of cells by this share of a cell, so that round-off adds no further one.
pub const SIZE_SLACK: f64 = 1e-9;
/// Levels closer than this share of the solid's extent are one.
const SAME_LEVEL: f64 = 1e-10;
/// Each level adds a whole layer of cells. Beyond this many on an axis it is cheaper to cut only the cells it meets.
const FEW_LEVELS: usize = 16;
/// Each tetrahedron of a box follows the axes in one of these orders from the lowest corner to the highest.
const ORDERS: [[usize; 3]; 6] = [[0, 1, 2], [1, 2, 0], [2, 0, 1], [1, 0, 2], [2, 1, 0], [0, 2, 1]];

/// A tensor-product grid, cut evenly between the levels through which it must pass.
pub struct Grid {
    breaks: [Vec<f64>; 3],
    pub size: f64,
    pub has_all_levels: bool,
}

/// A face whose lowest corner is that of a box.
struct Pattern {
    /// Bit i is set for a step along axis i.
    corners: Vec<usize>,
    /// The cells behind and ahead of it: the axis along which their box is one step back, if any, and their place in it.
    cells: [(Option<usize>, usize); 2],
}

impl Grid {
    /// The planes pass through the levels within the bounds, each given with its axis, as long as those are few.
    pub fn through([low, high]: [Point3; 2], levels: impl Iterator<Item = (usize, f64)>, size: f64) -> Self {
        let mut breaks = [0, 1, 2].map(|axis| vec![low[axis] + 0.0, high[axis] + 0.0]);
        let mut has_all_levels = true;
        for (axis, level) in levels {
            let gap = SAME_LEVEL * (high[axis] - low[axis]);
            let is_inside = low[axis] < level && level < high[axis];
            if is_inside && breaks[axis].iter().all(|other| (other - level).abs() > gap) {
                if breaks[axis].len() < 2 + FEW_LEVELS {
                    breaks[axis].push(level + 0.0);
                } else {
                    has_all_levels = false;
                }
            }
        }
        breaks.iter_mut().for_each(|own| own.sort_by(f64::total_cmp));
        Self { breaks, size, has_all_levels }
    }

    fn parts(&self, length: f64) -> f64 {
        (length / self.size - SIZE_SLACK).ceil().max(1.0)
    }

    /// The number of boxes along an axis.
    pub fn count(&self, axis: usize) -> f64 {
        self.breaks[axis].windows(2).map(|pair| self.parts(pair[1] - pair[0])).sum()
    }

    pub fn levels(&self, axis: usize) -> Vec<f64> {
        let mut levels = vec![self.breaks[axis][0]];
        for pair in self.breaks[axis].windows(2) {
            let (gap, parts) = (pair[1] - pair[0], self.parts(pair[1] - pair[0]));
            levels.extend((1..parts as usize).map(|k| pair[0] + gap * k as f64 / parts));
            levels.push(pair[1]);
        }
        levels
    }

    /// The boxes whose centres are inside, whole or as tetrahedra. Faces are numbered by their lowest corners, so all
    /// translates of a cell list theirs in the same order.
    pub fn mesh(&self, is_inside: impl Fn(Point3) -> bool, as_tetrahedra: bool) -> SolidMesh {
        let levels = [0, 1, 2].map(|axis| self.levels(axis));
        let [nx, ny, nz] = [0, 1, 2].map(|axis| levels[axis].len());
        let strides = [1, nx, nx * ny];
        let nodes = (0..nz).flat_map(|k| (0..ny).flat_map(move |j| (0..nx).map(move |i| [i, j, k])));
        let point = |node: [usize; 3]| Point3::from_fn(|axis, _| levels[axis][node[axis]]);
        let steps: [usize; 8] = std::array::from_fn(|bits| (0..3).map(|axis| (bits >> axis & 1) * strides[axis]).sum());
        let (patterns, per_box) = if as_tetrahedra { (triangles(), ORDERS.len()) } else { (rectangles(), 1) };

        // A box goes by its lowest node.
        let (mut first_cells, mut used, mut cells) = (vec![None; nx * ny * nz], vec![false; nx * ny * nz], 0);
        for (index, node @ [i, j, k]) in nodes.clone().enumerate() {
            if i + 1 < nx && j + 1 < ny && k + 1 < nz && is_inside((point(node) + point(node.map(|n| n + 1))) / 2.0) {
                first_cells[index] = Some(CellId::new(cells));
                cells += per_box;
                steps.iter().for_each(|step| used[index + step] = true);
            }
        }
        let (mut points, mut vertices) = (Vec::new(), Vec::with_capacity(used.len()));
        for (node, &is_used) in nodes.clone().zip(&used) {
            vertices.push(VertexId::new(points.len()));
            points.extend(is_used.then(|| point(node)));
        }

        let most = points.len() * patterns.len();
        let loops = CellList::with_capacity(most, most * patterns[0].corners.len());
        let mut faces = Faces { loops, cells: Vec::with_capacity(most), normals: Vec::new() };
        for (index, node) in nodes.enumerate() {
            let cell = |(back, place): (Option<usize>, usize)| {
                let own = back.map_or(Some(index), |axis| (node[axis] > 0).then(|| index - strides[axis]))?;
                first_cells[own].map(|first| CellId::new(first.index() + place))
            };
            for Pattern { corners, cells } in &patterns {
                let vertex = |&corner: &usize| vertices[index + steps[corner]];
                match cells.map(cell) {
                    [Some(behind), ahead] => {
                        faces.loops.push(corners.iter().map(vertex));
                        faces.cells.push((behind, ahead));
                    }
                    [None, Some(ahead)] => {
                        faces.loops.push(corners.iter().rev().map(vertex));
                        faces.cells.push((ahead, None));
                    }
                    [None, None] => {}
                }
            }
        }
        SolidMesh::from_faces(points, faces)
    }
}

fn rectangles() -> Vec<Pattern> {
    let across = |&[i, j, k]: &[usize; 3]| Pattern {
        corners: vec![0, 1 << j, 1 << j | 1 << k, 1 << k],
        cells: [(Some(i), 0), (None, 0)],
    };
    ORDERS[..3].iter().map(across).collect()
}

fn triangles() -> Vec<Pattern> {
    let place = |order: [usize; 3]| ORDERS.iter().position(|&own| own == order).unwrap_or_default();
    let mut patterns = Vec::new();
    for &[i, j, k] in &ORDERS[..3] {
        let [a, b] = [1 << i, 1 << j];
        let [even, odd] = [[i, j, k], [j, i, k]].map(|order| (None, place(order)));
        patterns.extend([
            Pattern { corners: vec![0, a, a | b], cells: [(Some(k), place([k, i, j])), even] },
            Pattern { corners: vec![0, a | b, b], cells: [(Some(k), place([k, j, i])), odd] },
            Pattern { corners: vec![0, a | b, 7], cells: [odd, even] },
            Pattern { corners: vec![0, a, 7], cells: [even, (None, place([i, k, j]))] },
        ]);
    }
    patterns
}
