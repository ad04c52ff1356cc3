//! The polygons of a picture: blocks that stand for many cells, then true cells.

use polymode_meshes::{CellId, CellList, Point, VertexId};
use rustc_hash::FxHashMap;

use super::survey::{Focus, Survey, width};
use super::thinning::{Block, thin};

pub(in crate::output) struct Patches {
    pub points: Vec<Point>,
    pub polygons: CellList,
    /// One for each polygon.
    pub traits: Vec<Traits>,
    /// Blocks reach beyond it.
    pub outline: Vec<Vec<Point>>,
    pub bounds: [Point; 2],
    pub(super) blocks: Vec<Block>,
    pub(super) cells: Vec<u32>,
    pub(super) foci: Vec<Focus>,
}

/// Of a cell. A block has its cells' mean indicator and width, and their highest order.
#[derive(Clone, Copy)]
pub(in crate::output) struct Traits {
    /// Zero if unknown.
    pub indicator: f64,
    pub order: u8,
    pub width: f64,
}

impl Patches {
    pub fn new(survey: &Survey, budget: usize) -> Self {
        let (blocks, cells) = thin(survey, budget);
        let (mut points, mut polygons, mut numbers) = (Vec::new(), CellList::new(), FxHashMap::default());
        let mut number = |point: Point| {
            *numbers.entry(point.map(|x| x.to_bits().swap_bytes())).or_insert_with(|| {
                points.push(point);
                VertexId::new(points.len() - 1)
            })
        };
        blocks.iter().for_each(|block| polygons.push(block.corners().map(&mut number)));
        for &cell in &cells {
            polygons.push(survey.mesh.cell_points(CellId::new(cell as usize)).map(&mut number));
        }
        let members = blocks.iter().map(|block| &block.cells[..]).chain(cells.chunks(1));
        let traits = members.map(|cells| Traits::of(survey, cells)).collect();
        let (outline, bounds, foci) = (survey.outline.clone(), survey.bounds, survey.foci.clone());
        Self { points, polygons, traits, outline, bounds, blocks, cells, foci }
    }

    pub fn block_count(&self) -> usize {
        self.blocks.len()
    }

    pub fn polygon(&self, patch: usize) -> Vec<Point> {
        self.polygons.get(patch).iter().map(|point| self.points[point.index()]).collect()
    }
}

impl Traits {
    fn of(survey: &Survey, cells: &[u32]) -> Self {
        let cells = cells.iter().map(|&cell| cell as usize);
        let mean = |of: &dyn Fn(usize) -> f64| cells.clone().map(of).sum::<f64>() / cells.len() as f64;
        Self {
            indicator: mean(&|cell| survey.indicator(cell)),
            order: cells.clone().map(|cell| survey.orders[cell]).max().unwrap_or(0),
            width: mean(&|cell| width(survey.boxes[cell])),
        }
    }
}
