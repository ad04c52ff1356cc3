//! Cells that are translated and scaled copies of each other form a class, and share their projectors. Classes
//! that are rotated or mirrored copies of each other form a family, in which one computes them for all.

use std::sync::Arc;

use polymode_meshes::{CellId, geometry};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::memo;
use crate::error::Error;
use crate::threads;
use crate::vem::discrete::OrderedMesh;
use crate::vem::element::{Element, LocalProjectors, ScaledCell, Trace, count_below};
use crate::vem::fingerprint::Fingerprint;
use crate::vem::hp_mesh::HpMesh;

/// Scaled cells are the same if they agree to this many bits of their thickness, which is about 1e-13.
const AGREEING_BITS: i32 = 43;
/// A thin cell needs more bits of its size, as far as they fit into 64.
const MOST_EXTRA_BITS: i32 = 18;

/// Curved edges are the same if they agree at these parameters, which no symmetry of a curve relates.
const SAG_SAMPLES: [f64; 5] = [0.083, 0.291, 0.562, 0.737, 0.949];

/// How a scaled cell is placed in the plane: the origin is its first vertex.
#[derive(Clone, Copy)]
pub(crate) struct Frame {
    pub scale: f64,
}

#[derive(Default)]
pub(crate) struct SimilarityClasses {
    /// For each class: its key, and its first cell.
    representatives: Vec<(u128, CellId)>,
    /// For each class, how many cells it has.
    sizes: Vec<u32>,
    by_key: FxHashMap<u128, u32>,
    of_cell: Vec<u32>,
    /// For each class, the first class of its family. Empty at order 1.
    families: Vec<u32>,
    by_family_key: FxHashMap<u128, u32>,
    scales: Vec<f64>,
    /// For each field and class, once they have been computed.
    projectors: Vec<Vec<Arc<LocalProjectors>>>,
}

impl SimilarityClasses {
    /// Sorts the cells into classes. That is cheap, and tells how much memory the projectors will take.
    pub fn new(mesh: &HpMesh) -> Self {
        const BLOCK: usize = 1 << 16;
        let cells = mesh.cell_count();
        let mut classes = Self::default();
        let mut keys = Vec::new();
        classes.of_cell.reserve(cells);
        classes.scales.reserve(cells);
        for start in (0..cells).step_by(BLOCK) {
            let block = start..cells.min(start + BLOCK);
            let key_of = |scaled: &mut ScaledCell, cell: usize| {
                let scale = scale_cell(mesh, CellId::new(cell), scaled);
                (key(scaled), scale)
            };
            let all = block.clone().into_par_iter().with_min_len(threads::LIGHT_ITEMS);
            all.map_init(ScaledCell::default, key_of).collect_into_vec(&mut keys);
            for (cell, &(key, scale)) in block.zip(&keys) {
                let class = *classes.by_key.entry(key).or_insert_with(|| {
                    classes.representatives.push((key, CellId::new(cell)));
                    classes.sizes.push(0);
                    classes.sizes.len() as u32 - 1
                });
                classes.sizes[class as usize] += 1;
                classes.of_cell.push(class);
                classes.scales.push(scale);
            }
        }
        classes
    }

    /// About how much memory the projectors will take.
    pub fn bytes(&self, mesh: &HpMesh) -> usize {
        let bytes = |&(_, cell): &(u128, CellId)| {
            let order = mesh.order(cell);
            let vertices = mesh.cell_vertices(cell).len();
            let polynomials = count_below(order + 1);
            let unknowns = vertices * order + count_below(order - 1);
            800 + 8 * (unknowns * (unknowns + 4 * polynomials) + (2 + vertices) * polynomials.pow(2))
        };
        self.representatives.iter().map(bytes).sum()
    }

    /// Takes what it can from `earlier`, and from an earlier field with the same element.
    pub(super) fn compute_projectors(
        &mut self,
        fields: &[Arc<dyn Element>],
        mesh: &HpMesh,
        earlier: Option<&Self>,
    ) -> Result<(), Error> {
        // The unknowns of the H(curl) element change their signs in a mirrored copy.
        let has_signs = fields.iter().any(|element| element.trace() == Trace::Tangential);
        let family_keys = if has_signs { Vec::new() } else { self.find_families(mesh) };
        for (field, element) in fields.iter().enumerate() {
            if let Some(same) = fields[..field].iter().position(|other| Arc::ptr_eq(other, element)) {
                self.projectors.push(self.projectors[same].clone());
                continue;
            }
            let known = |class: usize| {
                let earlier = earlier?;
                Some(&earlier.projectors[field][*earlier.by_key.get(&self.representatives[class].0)? as usize])
            };
            let known_relative = |class: usize| {
                let earlier = earlier?;
                Some(&earlier.projectors[field][*earlier.by_family_key.get(&(*family_keys.get(class)?)?)? as usize])
            };
            let compute = |scaled: &mut ScaledCell, class: usize, relative: Option<&Arc<LocalProjectors>>| {
                if let Some(known) = known(class) {
                    return Ok(Arc::clone(known));
                }
                let (_, cell) = self.representatives[class];
                scale_cell(mesh, cell, scaled);
                let copy = relative.map(|relative| LocalProjectors::copy_of(relative, scaled));
                let local = copy.map(Arc::new).or_else(|| memo::projectors(&**element, scaled));
                local.ok_or_else(|| Error::failed(format!("cell {cell} is too thin to compute with")))
            };
            let least = (threads::LIGHT_ITEMS / 16 / mesh.max_order().pow(3)).max(1);
            let classes = || (0..self.sizes.len()).into_par_iter().with_min_len(least);
            let first_of_family = |scaled: &mut ScaledCell, class: usize| {
                (self.family_of(class) == class).then(|| compute(scaled, class, known_relative(class))).transpose()
            };
            let firsts: Vec<_> = classes().map_init(ScaledCell::default, first_of_family).collect();
            let firsts: Vec<_> = firsts.into_iter().collect::<Result<_, _>>()?;
            let any = |scaled: &mut ScaledCell, class: usize| {
                firsts[class].clone().map_or_else(|| compute(scaled, class, firsts[self.family_of(class)].as_ref()), Ok)
            };
            let all = classes().map_init(ScaledCell::default, any).collect::<Result<_, _>>()?;
            self.projectors.push(all);
        }
        let degrees = |field: usize| self.projectors[field].iter().map(|local| local.polynomials.degree);
        assert!((1..fields.len()).all(|field| degrees(field).eq(degrees(0))), "the fields of a cell share one basis");
        Ok(())
    }

    /// Also gives each class's key to its family, if it may have one.
    fn find_families(&mut self, mesh: &HpMesh) -> Vec<Option<u128>> {
        if mesh.max_order() == 1 {
            return Vec::new();
        }
        let key_of = |scaled: &mut ScaledCell, &(_, cell): &(u128, CellId)| {
            scale_cell(mesh, cell, scaled);
            scaled.in_standard_position().as_ref().map(key)
        };
        let all = self.representatives.par_iter().with_min_len(threads::LIGHT_ITEMS / 4);
        let keys: Vec<_> = all.map_init(ScaledCell::default, key_of).collect();
        for (class, key) in (0..).zip(&keys) {
            self.families.push(key.map_or(class, |key| *self.by_family_key.entry(key).or_insert(class)));
        }
        keys
    }

    fn family_of(&self, class: usize) -> usize {
        self.families.get(class).map_or(class, |&first| first as usize)
    }

    pub fn family(&self, cell: CellId) -> usize {
        self.family_of(self.class(cell))
    }

    pub fn projectors(&self, cell: CellId, field: usize) -> &LocalProjectors {
        &self.projectors[field][self.class(cell)]
    }

    pub fn class(&self, cell: CellId) -> usize {
        self.of_cell[cell.index()] as usize
    }

    pub fn class_size(&self, cell: CellId) -> usize {
        self.sizes[self.class(cell)] as usize
    }

    pub fn frame(&self, cell: CellId) -> Frame {
        Frame { scale: self.scales[cell.index()] }
    }

    /// In how many cells a function other than a constant has no energy.
    pub fn singular_cells(&self) -> usize {
        let is_singular = |class: &usize| self.projectors.iter().any(|field| field[*class].is_singular);
        (0..self.sizes.len()).filter(is_singular).map(|class| self.sizes[class] as usize).sum()
    }

    pub fn largest_diameter(&self) -> f64 {
        let cells = self.of_cell.iter().zip(&self.scales);
        cells.map(|(&class, scale)| scale * self.projectors[0][class as usize].polynomials.diameter).fold(0.0, f64::max)
    }

    /// The largest diameter²/area of a cell.
    pub fn largest_aspect_ratio(&self) -> f64 {
        let all = self.projectors[0].iter().map(|local| &local.polynomials);
        all.map(|cell| cell.diameter.powi(2) / cell.rule.area).fold(0.0, f64::max)
    }
}

/// Fills `scaled` with a cell, and returns its scale.
pub(super) fn scale_cell(mesh: &HpMesh, cell: CellId, scaled: &mut ScaledCell) -> f64 {
    scaled.vertices.clear();
    scaled.vertices.extend(mesh.cell_offsets(cell));
    let scale = scaled.vertices.as_flattened().iter().fold(0.0, |most: f64, x| most.max(x.abs()));
    scaled.vertices.as_flattened_mut().iter_mut().for_each(|x| *x /= scale);
    scaled.corners.clear();
    scaled.corners.extend_from_slice(mesh.cell_corners(cell));
    scaled.bends.clear();
    if mesh.is_cell_curved(cell) {
        let edges = mesh.cell_vertices(cell).iter().zip(mesh.cell_edges(cell));
        scaled.bends.extend(edges.map(|(&from, &edge)| Some(mesh.bend_from(from, edge)?.magnified(scale.recip()))));
    }
    scaled.order = mesh.order(cell);
    scaled.edge_orders.clear();
    scaled.edge_orders.extend(mesh.cell_edges(cell).iter().map(|&edge| mesh.edge_order(edge)));
    scale
}

fn key(cell: &ScaledCell) -> u128 {
    let twice_area: f64 = geometry::sides(&cell.vertices).map(|[a, b]| geometry::cross(a, b)).sum();
    // The exponent of the area, with thresholds that the areas of regular cells stay clear of.
    let exponent = ((0.77 * twice_area).to_bits() >> 52) as i32 - 1023;
    let thinness = (-exponent).clamp(0, MOST_EXTRA_BITS);
    let steps = (1_u64 << (AGREEING_BITS + thinness)) as f64;
    let rounded = |x: f64| (x * steps + 0.5_f64.copysign(x)) as i64 as u64;
    let mut key = Fingerprint::new((cell.order as u64) << 8 | thinness as u64);
    for ((vertex, &corner), &order) in cell.vertices.iter().zip(&cell.corners).zip(&cell.edge_orders) {
        vertex.iter().for_each(|&x| key.add(rounded(x)));
        key.add((order as u64) << 1 | u64::from(corner));
    }
    for (place, bend) in cell.bends.iter().enumerate() {
        key.add(place as u64);
        bend.iter().flat_map(|bend| SAG_SAMPLES.map(|t| bend.sag(t))).flatten().for_each(|x| key.add(rounded(x)));
    }
    key.finish()
}
