//! One [`Shape`] for all cells that are translated and scaled copies of each other.

use std::sync::Arc;

use polymode_meshes::{CellId, Mesh, Point, geometry};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::element::{Element, Outline, Shape, count_below};
use crate::error::Error;
use crate::partition::Partition;
use crate::threads;

/// Outlines that agree to this many bits of their thickness are the same.
const AGREEING_BITS: i32 = 43;
/// A thin outline needs more bits of its size, as far as they fit into 64.
const MOST_EXTRA_BITS: i32 = 18;

/// How an outline is placed in the plane.
#[derive(Clone, Copy)]
pub(crate) struct Frame {
    origin: Point,
    pub scale: f64,
}

impl Frame {
    pub fn to_plane(self, [x, y]: Point) -> Point {
        [self.origin[0] + self.scale * x, self.origin[1] + self.scale * y]
    }

    pub fn to_outline(self, point: Point) -> Point {
        geometry::sub(point, self.origin).map(|offset| offset / self.scale)
    }
}

#[derive(Default)]
pub(crate) struct Shapes {
    distinct: Vec<Arc<Shape>>,
    /// How many cells use each.
    uses: Vec<u32>,
    by_key: FxHashMap<u128, u32>,
    of_cell: Vec<u32>,
    scales: Vec<f64>,
}

/// The cells sorted into shapes, before the costly part.
pub(crate) struct Census {
    shapes: Shapes,
    examples: Vec<(u128, CellId)>,
}

impl Shapes {
    pub fn census(partition: &Partition) -> Census {
        const BLOCK: usize = 1 << 16;
        let cells = partition.mesh.cell_count();
        let (mut shapes, mut examples, mut keys) = (Self::default(), Vec::new(), Vec::new());
        shapes.of_cell.reserve(cells);
        shapes.scales.reserve(cells);
        for start in (0..cells).step_by(BLOCK) {
            let block = start..cells.min(start + BLOCK);
            let key_of = |outline: &mut Outline, cell: usize| {
                let scale = load_outline(partition, CellId::new(cell), outline);
                (key(outline), scale)
            };
            let all = block.clone().into_par_iter().with_min_len(threads::LIGHT_ITEMS);
            all.map_init(Outline::default, key_of).collect_into_vec(&mut keys);
            for (cell, &(key, scale)) in block.zip(&keys) {
                let index = *shapes.by_key.entry(key).or_insert_with(|| {
                    examples.push((key, CellId::new(cell)));
                    shapes.uses.push(0);
                    examples.len() as u32 - 1
                });
                shapes.uses[index as usize] += 1;
                shapes.of_cell.push(index);
                shapes.scales.push(scale);
            }
        }
        Census { shapes, examples }
    }

    pub fn of(&self, cell: CellId) -> &Shape {
        &self.distinct[self.index(cell)]
    }

    pub fn index(&self, cell: CellId) -> usize {
        self.of_cell[cell.index()] as usize
    }

    pub fn uses(&self, cell: CellId) -> usize {
        self.uses[self.index(cell)] as usize
    }

    pub fn frame(&self, mesh: &Mesh, cell: CellId) -> Frame {
        Frame { origin: mesh.point(mesh.cell_vertices(cell)[0]), scale: self.scales[cell.index()] }
    }

    pub fn singular_cells(&self) -> usize {
        let singular = self.distinct.iter().zip(&self.uses).filter(|(shape, _)| shape.is_singular);
        singular.map(|(_, &uses)| uses as usize).sum()
    }

    /// The largest diameter of a cell.
    pub fn largest_diameter(&self) -> f64 {
        let cells = self.of_cell.iter().zip(&self.scales);
        cells.map(|(&index, scale)| scale * self.distinct[index as usize].polynomials.diameter).fold(0.0, f64::max)
    }

    /// The largest diameter²/area of a cell.
    pub fn worst_shape(&self) -> f64 {
        let all = self.distinct.iter().map(|shape| &shape.polynomials);
        all.map(|cell| cell.diameter.powi(2) / cell.rule.area).fold(0.0, f64::max)
    }
}

impl Census {
    /// About how much memory the shapes will take.
    pub fn bytes(&self, partition: &Partition) -> usize {
        let bytes = |&(_, cell): &(u128, CellId)| {
            let (order, vertices) = (partition.order(cell), partition.mesh.cell_vertices(cell).len());
            let (polynomials, unknowns) = (count_below(order + 1), vertices * order + count_below(order - 1));
            800 + 8 * (unknowns * (unknowns + 4 * polynomials) + (2 + vertices) * polynomials.pow(2))
        };
        self.examples.iter().map(bytes).sum()
    }

    /// Builds the shapes that `earlier` does not have.
    pub fn build(
        self,
        element: &dyn Element,
        partition: &Partition,
        earlier: Option<&Shapes>,
    ) -> Result<Shapes, Error> {
        let Self { mut shapes, examples } = self;
        let build = |outline: &mut Outline, &(key, cell): &(u128, CellId)| {
            if let Some(earlier) = earlier
                && let Some(&index) = earlier.by_key.get(&key)
            {
                return Ok(Arc::clone(&earlier.distinct[index as usize]));
            }
            load_outline(partition, cell, outline);
            element.shape(outline).map(Arc::new).ok_or(cell)
        };
        let least = (threads::LIGHT_ITEMS / 16 / partition.max_order().pow(3)).max(1);
        let built: Vec<_> = examples.par_iter().with_min_len(least).map_init(Outline::default, build).collect();
        shapes.distinct = (built.into_iter().collect::<Result<_, _>>())
            .map_err(|cell| Error::failed(format!("cell {cell} is too thin to compute with")))?;
        Ok(shapes)
    }
}

/// Fills the outline of a cell, and returns its scale.
fn load_outline(partition: &Partition, cell: CellId, outline: &mut Outline) -> f64 {
    let mesh = &partition.mesh;
    let origin = mesh.point(mesh.cell_vertices(cell)[0]);
    outline.vertices.clear();
    outline.vertices.extend(mesh.cell_points(cell).map(|point| geometry::sub(point, origin)));
    let scale = outline.vertices.as_flattened().iter().fold(0.0, |most: f64, x| most.max(x.abs()));
    outline.vertices.as_flattened_mut().iter_mut().for_each(|x| *x /= scale);
    outline.corners.clear();
    outline.corners.extend_from_slice(mesh.cell_corners(cell));
    outline.order = partition.order(cell);
    outline.edge_orders.clear();
    outline.edge_orders.extend(mesh.cell_edges(cell).iter().map(|&edge| partition.edge_order(edge)));
    scale
}

/// A hash that is long enough for different outlines never to collide.
fn key(outline: &Outline) -> u128 {
    const MULTIPLIER: u128 = 0x2360_ed05_1fc6_5da4_4385_df64_9fcc_f645;
    let twice_area: f64 = geometry::sides(&outline.vertices).map(|[a, b]| geometry::cross(a, b)).sum();
    // The exponent of the area, with thresholds that the areas of regular cells stay clear of.
    let exponent = ((0.77 * twice_area).to_bits() >> 52) as i32 - 1023;
    let thinness = (-exponent).clamp(0, MOST_EXTRA_BITS);
    let steps = (1_u64 << (AGREEING_BITS + thinness)) as f64;
    let mix = |hash: u128, word: u64| (hash.rotate_left(61) ^ u128::from(word)).wrapping_mul(MULTIPLIER);
    let mut hash = mix(MULTIPLIER, (outline.order as u64) << 8 | thinness as u64);
    for ((vertex, &corner), &order) in outline.vertices.iter().zip(&outline.corners).zip(&outline.edge_orders) {
        let [x, y] = vertex.map(|x| (x * steps + 0.5_f64.copysign(x)) as i64 as u64);
        hash = mix(mix(mix(hash, x), y), (order as u64) << 1 | u64::from(corner));
    }
    hash
}
