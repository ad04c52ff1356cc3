//! What all pictures of one step share: its cells' boxes, its outline, and the places where its mesh is finest.

use polymode_meshes::geometry::{bounds_of, distance, midpoint};
use polymode_meshes::{Mesh, Point};

use super::outline::{self, Border};
use crate::step::SolvedStep;

const MOST_FOCI: usize = 4;
/// Foci are sought in a grid of this many bins a side, and lie at least two bins apart.
const BINS: usize = 16;
/// Keeps the widths of halved cells away from powers of two, where round-off would decide their octave.
const OCTAVE_OFFSET: f64 = 1.2;
/// Curves are drawn in pieces that turn by 0.7°, which shows as no corner at any zoom. Where that would take more than
/// about [`CURVE_POINTS`], they turn by more, up to 23°.
const TURNS: [f64; 2] = [0.0125, 0.4];
const CURVE_POINTS: f64 = 10_000.0;

pub struct Scene<'a> {
    pub solved: &'a SolvedStep,
    pub mesh: &'a Mesh,
    pub orders: Vec<u8>,
    /// The bounding box of each cell, or of its stand-in, so that none is empty.
    pub boxes: Vec<[Point; 2]>,
    pub bounds: [Point; 2],
    /// In radians, from one piece of a curved edge to the next.
    pub turn: f64,
    pub outline: Vec<Vec<Point>>,
    /// For the side that starts at each point of the outline.
    pub conditions: Vec<Border>,
    /// The finest first.
    pub foci: Vec<Focus>,
}

/// A place where the mesh is finest.
#[derive(Clone, Copy)]
pub struct Focus {
    pub at: Point,
    pub width: f64,
}

/// The longer side of a box.
pub fn width([low, high]: [Point; 2]) -> f64 {
    (high[0] - low[0]).max(high[1] - low[1])
}

impl<'a> Scene<'a> {
    pub fn new(solved: &'a SolvedStep) -> Self {
        let mesh = solved.mesh();
        let cell_box = |cell| match mesh.is_cell_curved(cell) && !mesh.is_below_precision(cell) {
            true => mesh.cell_bounds(cell),
            false => bounds_of(mesh.stand_in_points(cell)),
        };
        let boxes = mesh.cells().map(cell_box).collect();
        let turning =
            mesh.bends().iter().map(|&(edge, _)| mesh.segment_from(mesh.edge_vertices(edge)[0], edge).turning());
        let turn = (turning.filter(|own| own.is_finite()).sum::<f64>() / CURVE_POINTS).clamp(TURNS[0], TURNS[1]);
        let rings = outline::rings(&solved.solution.space.mesh, solved.solution.problem.axis, turn);
        let outline = rings.iter().map(|ring| ring.iter().map(|&(point, _)| point).collect()).collect();
        let conditions = rings.iter().flatten().map(|&(_, condition)| condition).collect();
        let orders = solved.orders();
        let scene =
            Self { solved, mesh, orders, boxes, bounds: mesh.bounds(), turn, outline, conditions, foci: Vec::new() };
        Self { foci: scene.find_foci(), ..scene }
    }

    pub fn indicator(&self, cell: usize) -> f64 {
        self.solved.indicators().map_or(0.0, |cells| cells.weight[cell])
    }

    /// Ranks cells by the octave of their width, and within an octave by their indicator, which is largest at a corner.
    fn find_foci(&self) -> Vec<Focus> {
        let bin_width = width(self.bounds) / BINS as f64;
        let focus = |cell: usize| {
            let [low, high] = self.boxes[cell];
            Focus { at: midpoint(low, high), width: width([low, high]) }
        };
        let octave = |cell: usize| ((OCTAVE_OFFSET * width(self.boxes[cell]) / bin_width).to_bits() >> 52) as i64;
        let rank = |cell: usize| (octave(cell), std::cmp::Reverse(self.indicator(cell).to_bits()), cell);
        let mut bins = [None; BINS * BINS];
        for cell in 0..self.boxes.len() {
            let [i, j] = [0, 1].map(|axis| (focus(cell).at[axis] - self.bounds[0][axis]) / bin_width);
            let best = &mut bins[BINS * (i as usize).min(BINS - 1) + (j as usize).min(BINS - 1)];
            *best = Some(best.map_or(rank(cell), |best| rank(cell).min(best)));
        }
        let mut candidates: Vec<_> = bins.into_iter().flatten().collect();
        candidates.sort_unstable();
        let middle = candidates[0].0.midpoint(candidates[candidates.len() - 1].0);
        let mut foci: Vec<Focus> = Vec::new();
        for (octave, _, cell) in candidates {
            let is_apart = foci.iter().all(|other| distance(other.at, focus(cell).at) > 2.0 * bin_width);
            if foci.is_empty() || (octave < middle && is_apart && foci.len() < MOST_FOCI) {
                foci.push(focus(cell));
            }
        }
        foci
    }
}
