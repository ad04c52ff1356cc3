//! The polygons of a picture: blocks that stand for many cells, then true cells.

use polymode_meshes::geometry::sides;
use polymode_meshes::{CellId, CellList, Point, VertexId};
use rustc_hash::FxHashMap;

use super::cover::cover;
use super::scene::{Scene, width};
use super::thinning::{CellBlock, thin};

pub struct Patches<'a> {
    pub scene: &'a Scene<'a>,
    pub points: Vec<Point>,
    pub polygons: CellList,
    /// For each polygon that draws a curved cell, one of few sides that covers it.
    pub covers: FxHashMap<usize, Vec<VertexId>>,
    /// One for each polygon.
    pub data: Vec<PatchData>,
    /// The first polygons.
    pub blocks: Vec<CellBlock>,
    /// The cells of the mesh that the other polygons are.
    pub cells: Vec<u32>,
}

/// What a cell is coloured by. A block has its cells' mean indicator and width, and their highest order.
#[derive(Clone, Copy)]
pub struct PatchData {
    /// Zero if unknown.
    pub indicator: f64,
    pub order: u8,
    pub width: f64,
}

impl<'a> Patches<'a> {
    pub fn new(scene: &'a Scene, budget: usize) -> Self {
        let (blocks, cells) = thin(scene, budget);
        Self::of(scene, blocks, cells)
    }

    pub(super) fn of(scene: &'a Scene, blocks: Vec<CellBlock>, cells: Vec<u32>) -> Self {
        let mut points = Vec::new();
        let mut polygons = CellList::new();
        let mut numbers = FxHashMap::default();
        let mut number = |point: Point| {
            *numbers.entry(point.map(|x| x.to_bits().swap_bytes())).or_insert_with(|| {
                points.push(point);
                VertexId::new(points.len() - 1)
            })
        };
        blocks.iter().for_each(|block| polygons.push(block.corners().map(&mut number)));
        let mesh = scene.mesh;
        let mut covers = FxHashMap::default();
        for cell in cells.iter().map(|&cell| CellId::new(cell as usize)) {
            if !mesh.is_cell_curved(cell) || mesh.is_below_precision(cell) {
                polygons.push(mesh.cell_points(cell).map(&mut number));
                continue;
            }
            let side = |([from, to], &edge): ([VertexId; 2], _)| {
                [vec![mesh.point(from)], mesh.edge_drawing(from, edge, scene.turn), vec![mesh.point(to)]].concat()
            };
            let drawn: Vec<_> = sides(mesh.cell_vertices(cell)).zip(mesh.cell_edges(cell)).map(side).collect();
            let thickness = mesh.cell_area(cell) / width(scene.boxes[cell.index()]);
            covers.insert(polygons.len(), cover(&drawn, thickness).into_iter().map(&mut number).collect());
            polygons.push(drawn.iter().flat_map(|side| &side[..side.len() - 1]).map(|&point| number(point)));
        }
        let patches = Self { scene, points, polygons, covers, data: Vec::new(), blocks, cells };
        Self { data: patches.members().map(|cells| PatchData::of(scene, cells)).collect(), ..patches }
    }

    /// For each polygon, the cells that it stands for.
    fn members(&self) -> impl Iterator<Item = &[u32]> {
        self.blocks.iter().map(|block| &block.cells[..]).chain(self.cells.chunks(1))
    }

    /// For each polygon, the mean of a number over its cells.
    pub fn means(&self, of_cell: impl Fn(usize) -> f64) -> impl Iterator<Item = f64> {
        self.members().map(move |cells| mean(cells, &of_cell))
    }

    pub fn polygon(&self, patch: usize) -> Vec<Point> {
        self.polygons.get(patch).iter().map(|point| self.points[point.index()]).collect()
    }
}

impl PatchData {
    fn of(scene: &Scene, cells: &[u32]) -> Self {
        Self {
            indicator: mean(cells, |cell| scene.indicator(cell)),
            order: cells.iter().map(|&cell| scene.orders[cell as usize]).max().unwrap_or(0),
            width: mean(cells, |cell| width(scene.boxes[cell])),
        }
    }
}

pub(super) fn mean(cells: &[u32], of_cell: impl Fn(usize) -> f64) -> f64 {
    cells.iter().map(|&cell| of_cell(cell as usize)).sum::<f64>() / cells.len() as f64
}
