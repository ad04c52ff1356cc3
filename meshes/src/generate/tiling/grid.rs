//! Rectangles and their halves, on outlines whose sides run along the axes.

use crate::domain::Outline;
use crate::generate::soup::PolygonSoup;
use crate::geometry::Point;
use crate::{CellList, Mesh, MeshError, VertexId, connect::push_vertex};

/// A cell may exceed its size by this fraction, so that round-off in a whole number of parts adds no further part.
const SIZE_SLACK: f64 = 1e-8;
/// Shrinks a ratio of spacings slightly, so that round-off does not decide a ratio that equals its limit.
const RATIO_SLACK: f64 = 0.999;

/// A tensor-product grid whose lines pass through all corners.
pub struct Grid {
    breaks: [Vec<f64>; 2],
    sizes: [f64; 2],
}

/// Into how many equal parts of at most `size` a length is cut.
pub fn parts(length: f64, size: f64) -> f64 {
    (length / size * (1.0 - SIZE_SLACK)).ceil().max(1.0)
}

impl Grid {
    /// Lines at most `sizes` apart along each axis.
    pub fn through(corners: impl Iterator<Item = Point>, sizes: [f64; 2]) -> Self {
        let mut breaks: [Vec<f64>; 2] = Default::default();
        corners.for_each(|p| (0..2).for_each(|axis| breaks[axis].push(p[axis] + 0.0)));
        for breaks in &mut breaks {
            breaks.sort_by(f64::total_cmp);
            breaks.dedup();
        }
        Self { breaks, sizes }
    }

    /// The ratio of the widest spacing of lines to the narrowest.
    pub fn spacing_ratio(&self) -> f64 {
        let steps = (0..2)
            .flat_map(|axis| self.gaps(axis).map(move |gap| gap / self.sizes[axis] / parts(gap, self.sizes[axis])));
        RATIO_SLACK * steps.clone().fold(0.0, f64::max) / steps.fold(f64::INFINITY, f64::min)
    }

    /// About how many rectangles are inside.
    pub fn estimate(&self, outline: &Outline) -> f64 {
        let density = |axis: usize| {
            let count: f64 = self.gaps(axis).map(|gap| parts(gap, self.sizes[axis])).sum();
            count / self.gaps(axis).sum::<f64>()
        };
        outline.area() * density(0) * density(1)
    }

    fn gaps(&self, axis: usize) -> impl Iterator<Item = f64> + Clone {
        self.breaks[axis].windows(2).map(|pair| pair[1] - pair[0])
    }

    pub fn lines(&self, axis: usize) -> Vec<f64> {
        let mut lines = vec![self.breaks[axis][0]];
        for pair in self.breaks[axis].windows(2) {
            let gap = pair[1] - pair[0];
            let n = parts(gap, self.sizes[axis]);
            lines.extend((1..n as usize).map(|k| pair[0] + gap * k as f64 / n));
            lines.push(pair[1]);
        }
        lines
    }

    /// The rectangles inside the outline, row by row; or each halved from upper left to lower right.
    pub fn mesh(&self, outline: &Outline, halve: bool) -> Result<Mesh, MeshError> {
        let (xs, ys) = (self.lines(0), self.lines(1));
        let runs = runs_inside(outline, &xs, &ys);
        let count: usize = runs.iter().flatten().map(|run| run[1] - run[0]).sum();
        let mut cells = CellList::with_capacity(count * if halve { 2 } else { 1 }, count * if halve { 6 } else { 4 });
        let mut points: Vec<Point> = Vec::with_capacity(count + xs.len() + ys.len());

        // The latest vertex on each vertical line, for even and for odd rows, with its row.
        let mut latest = [0, 1].map(|_| vec![(usize::MAX, VertexId::default()); xs.len()]);
        for (row, runs) in runs.iter().enumerate() {
            for &[first, last] in runs {
                for j in [row, row + 1] {
                    for (slot, &x) in latest[j % 2][first..=last].iter_mut().zip(&xs[first..]) {
                        if slot.0 != j {
                            *slot = (j, push_vertex(&mut points, [x, ys[j]]));
                        }
                    }
                }
                let (low, high) = (&latest[row % 2], &latest[1 - row % 2]);
                for i in first..last {
                    let [a, b, c, d] = [low[i].1, low[i + 1].1, high[i + 1].1, high[i].1];
                    if halve {
                        cells.push([a, b, d]);
                        cells.push([b, c, d]);
                    } else {
                        cells.push([a, b, c, d]);
                    }
                }
            }
        }
        let PolygonSoup { points, cells } = PolygonSoup { points, cells }.open_slit(outline);
        let corners = vec![true; cells.entries().len()];
        Mesh::connect(points, cells, corners)
    }
}

/// For each row, the pairs of vertical lines between which it is inside.
fn runs_inside(outline: &Outline, xs: &[f64], ys: &[f64]) -> Vec<Vec<[usize; 2]>> {
    let line = |lines: &[f64], level: f64| lines.partition_point(|&other| other < level);
    let mut crossings = vec![Vec::new(); ys.len() - 1];
    for [a, b] in outline.rings.iter().flat_map(|ring| crate::geometry::sides(ring)) {
        let rows = line(ys, a[1].min(b[1]))..line(ys, a[1].max(b[1]));
        crossings[rows].iter_mut().for_each(|row| row.push(line(xs, a[0])));
    }
    let pair_up = |mut row: Vec<usize>| {
        row.sort_unstable();
        row.as_chunks().0.to_vec()
    };
    crossings.into_iter().map(pair_up).collect()
}
