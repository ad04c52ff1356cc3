//! The modes as polynomials of high degree on a coarse grid of blocks. A page holds a hundred modes in this form, where
//! it would hold a few of them cell by cell.

use std::collections::BTreeMap;

use nalgebra::DMatrix;
use num_complex::Complex64;
use polymode_meshes::geometry::bounds_of;
use polymode_meshes::{CellId, Locator, Mesh, Point};
use rayon::prelude::*;

use super::fit::BlockFit;
use super::samples::{Triangle, lattice, nodes_of, sample_chosen, side_by_side, triangulate_patches, without_roundoff};
use super::scene::{Scene, width};
use super::thinning::CellBlock;
use super::{Patches, SampledModes};
use crate::output::excerpt::subsample;

const DEGREE: u8 = 6;
/// The real numbers that the overview of a run may take, so that a page holds those of two runs.
const MOST_VALUES: usize = 1_300_000;
/// Modes that take fewer real numbers cell by cell need no overview.
const LEAST_VALUES: usize = 150_000;
/// An overview must be so many times smaller than the modes cell by cell.
const LEAST_SAVING: usize = 2;
const FIRST_BLOCKS: usize = 40;
const MOST_BLOCKS_ACROSS: usize = 1024;
/// The grid is refined until every misfit is below the first. A mode whose misfit stays above the second is left out.
const GOOD_MISFIT: f64 = 0.01;
const WORST_MISFIT: f64 = 0.1;
/// A block is fitted to a grid of points: the first of these sizes that has [`LEAST_POINTS`] in the domain.
const POINTS_ACROSS: [usize; 4] = [14, 28, 56, 112];
const LEAST_POINTS: usize = 100;
const MOST_POINTS: usize = 200;

pub struct Overview<'a> {
    pub modes: SampledModes<'a>,
    /// For each mode, ‖fit − mode‖ / ‖mode‖ in L², on the worse of its sides.
    pub misfits: Vec<f64>,
}

impl<'a> Overview<'a> {
    /// `None` if it would save little, or show no mode well.
    pub fn new(detail: &SampledModes<'a>) -> Option<Self> {
        let scene = detail.patches.scene;
        let detail_nodes = detail.sides[0].ncols();
        if detail.chosen.len() < 2 || detail.chosen.len() * detail.per_node * detail_nodes < LEAST_VALUES {
            return None;
        }
        let mut locator = None;
        let mut best: Option<Self> = None;
        let mut across = 2;
        let mut least_blocks = FIRST_BLOCKS;
        loop {
            let blocks = grid(scene, across);
            let nodes = 2 * lattice(DEGREE).count() * blocks.len();
            let count = (MOST_VALUES / (detail.per_node * nodes.max(1))).min(detail.chosen.len());
            let shown = best.as_ref().map_or(0, |best| best.shown().count());
            if LEAST_SAVING * nodes > detail_nodes || count < shown.max(1) || across > MOST_BLOCKS_ACROSS {
                break;
            }
            if blocks.len() >= least_blocks {
                least_blocks = blocks.len() * 3 / 2;
                let found = Self::on(blocks, detail, count, locator.get_or_insert_with(|| Locator::new(scene.mesh)));
                if best.insert(found).misfits.iter().all(|&misfit| misfit <= GOOD_MISFIT) {
                    break;
                }
            }
            // An even number keeps the middle lines of the domain, where a slit often is, between blocks.
            across += 2 * across.div_ceil(16);
        }
        best.filter(|best| best.shown().next().is_some())
    }

    /// The places in `modes` of those that are fitted well enough.
    pub fn shown(&self) -> impl Iterator<Item = usize> {
        (0..self.modes.count).filter(|&mode| self.misfits[mode] <= WORST_MISFIT)
    }

    /// The first `count` of the chosen modes on these blocks.
    fn on(blocks: Vec<CellBlock>, detail: &SampledModes<'a>, count: usize, locator: &Locator<&Mesh>) -> Self {
        let SampledModes { components, per_node, .. } = *detail;
        let scene = detail.patches.scene;
        let located = blocks.into_par_iter().map(|block| (Quadrature::new(scene, &block, locator), block));
        let (rules, blocks): (Vec<_>, Vec<_>) = located.filter(|(rule, _)| !rule.points.is_empty()).unzip();
        let patches = Patches::of(scene, blocks, Vec::new());
        let triangles = triangulate_patches(&patches, DEGREE);
        let by_block: Vec<_> = triangles.chunk_by(|a, b| a.patch == b.patch).collect();
        let mut misfits = vec![0.0_f64; count];
        let mut sides = Vec::new();
        for dual in (0..detail.sides.len()).map(|side| side == 1) {
            let of_block = |triangles: &&[Triangle]| {
                let rule = &rules[triangles[0].patch];
                let in_cell = |located: &[(CellId, Point)]| {
                    let points: Vec<_> = located.iter().map(|&(_, point)| point).collect();
                    sample_chosen(scene, &detail.chosen[..count], located[0].0, &points, dual)
                };
                let by_cell: Vec<_> = rule.points.chunk_by(|a, b| a.0 == b.0).map(in_cell).collect();
                let values = side_by_side(count * components, &by_cell);
                let points: Vec<_> = rule.points.iter().map(|&(_, point)| point).collect();
                let fit = BlockFit::new(&patches.blocks[triangles[0].patch], DEGREE, &points, &values);
                let squares = [fit.at(&points) - &values, values].map(|all| rule.squared_norms(&all, components));
                (fit.at(&nodes_of(triangles, &patches)), squares)
            };
            let (values, squares): (Vec<_>, Vec<_>) = by_block.par_iter().map(of_block).unzip();
            for (mode, misfit) in misfits.iter_mut().enumerate() {
                let [error, norm] = [0, 1].map(|which| squares.iter().map(|own| own[which][mode]).sum::<f64>());
                *misfit = misfit.max((error / norm).sqrt());
            }
            sides.push(without_roundoff(side_by_side(count * components, &values), components));
        }
        let chosen = detail.chosen.clone();
        Self { modes: SampledModes { patches, triangles, chosen, count, components, per_node, sides }, misfits }
    }
}

/// The squares that some cell reaches into, of a grid with so many along the domain's longer side.
fn grid(scene: &Scene, across: usize) -> Vec<CellBlock> {
    /// A cell that reaches into a block by less than this share of it only touches it.
    const TOUCH: f64 = 1e-9;
    let origin = scene.bounds[0];
    let width = width(scene.bounds) / across as f64;
    let mut members = BTreeMap::<_, Vec<u32>>::new();
    for (cell, [low, high]) in (0..).zip(&scene.boxes) {
        let place = |point: &Point, axis: usize, nudge: f64| ((point[axis] - origin[axis]) / width + nudge) as usize;
        let [columns, rows] = [0, 1].map(|axis| place(low, axis, TOUCH)..=place(high, axis, -TOUCH));
        for row in rows {
            columns.clone().for_each(|column| members.entry([row, column]).or_default().push(cell));
        }
    }
    let block = |([row, column], cells): ([usize; 2], _)| CellBlock {
        low: [origin[0] + column as f64 * width, origin[1] + row as f64 * width],
        width,
        cells,
    };
    members.into_iter().map(block).collect()
}

/// Evenly spread points of the domain in a block, with their cells, and sorted by those.
struct Quadrature {
    points: Vec<(CellId, Point)>,
    weight: f64,
}

impl Quadrature {
    fn new(scene: &Scene, block: &CellBlock, locator: &Locator<&Mesh>) -> Self {
        let [low, high] = bounds_of(block.cells.iter().flat_map(|&cell| scene.boxes[cell as usize]));
        let low = [0, 1].map(|axis| low[axis].max(block.low[axis]));
        let size = [0, 1].map(|axis| high[axis].min(block.low[axis] + block.width) - low[axis]);
        let mut inside = Vec::new();
        let mut area = 0.0;
        for across in POINTS_ACROSS {
            let at = |axis: usize, i: usize| low[axis] + size[axis] * (i as f64 + 0.5) / across as f64;
            let points = (0..across * across).map(|i| [at(0, i % across), at(1, i / across)]);
            inside = points.filter_map(|point| Some((locator.locate(point)?, point))).collect();
            area = size[0] * size[1] * inside.len() as f64 / (across * across) as f64;
            if inside.len() >= LEAST_POINTS {
                break;
            }
        }
        let mut points: Vec<_> = subsample(&inside, MOST_POINTS).copied().collect();
        points.sort_by_key(|&(cell, _)| cell);
        Self { weight: area / points.len() as f64, points }
    }

    /// ∫ |u|² for each mode, from its values at the points.
    fn squared_norms(&self, values: &DMatrix<Complex64>, components: usize) -> Vec<f64> {
        let firsts = (0..values.nrows()).step_by(components);
        firsts.map(|first| self.weight * values.rows(first, components).norm_squared()).collect()
    }
}
