//! Pictures as chunks, which `page/assets/decode.js` reads.
//!
//! A chunk is a zlib stream of arrays. An array is its length as a `u32`, then the lowest bytes of all its numbers,
//! then their next bytes, and so on, which compresses far better than number after number. A later format
//! only adds arrays at the end of a chunk, so one reader serves all formats.

use std::collections::BTreeSet;

use bytemuck::Pod;
use polymode_estimators::Part;
use polymode_meshes::geometry::{distance, sides};
use polymode_meshes::{Point, VertexId};
use rayon::prelude::*;

use super::outline::NamedCondition;
use super::overview::Overview;
use super::store::{ModeSet, StoredMesh};
use super::{PatchData, Patches, SampledModes};
use crate::estimate::CellIndicators;
use crate::output::compression::zlib;
use crate::study::Study;

/// A vertex is rounded to about this share of its shortest edge, however small that is.
pub(super) const PRECISION: f64 = 1.0 / 16384.0;
const STEPS_PER_DECADE: f64 = 64.0;

#[derive(Default)]
pub(super) struct Chunk(pub Vec<u8>);

impl Chunk {
    pub fn array<T: Pod>(&mut self, numbers: impl IntoIterator<Item = T>) {
        let numbers: Vec<_> = numbers.into_iter().collect();
        let size = size_of::<T>();
        self.0.extend((numbers.len() as u32).to_le_bytes());
        for byte in (0..size).map(|byte| if cfg!(target_endian = "big") { size - 1 - byte } else { byte }) {
            self.0.extend(numbers.iter().map(|number| bytemuck::bytes_of(number)[byte]));
        }
    }

    /// Delta coding: each index as its difference from the one before.
    pub fn indices<'a>(&mut self, indices: impl IntoIterator<Item = &'a VertexId>) {
        let indices = indices.into_iter().map(|index| index.index() as i32);
        self.array(indices.scan(0, |last, index| Some(index - std::mem::replace(last, index))));
    }

    fn logarithms(&mut self, values: impl Iterator<Item = f64>) {
        let steps = |value: f64| if value > 0.0 { (STEPS_PER_DECADE * value.log10()).round() as i16 } else { i16::MIN };
        self.array(values.map(steps));
    }

    fn patches(patches: &Patches) -> Self {
        let mut chunk = Self::default();
        let points = rounded(patches);
        chunk.array([patches.blocks.len() as u32]);
        chunk.array(patches.scene.bounds.into_iter().flatten());
        chunk.array(patches.scene.foci.iter().flat_map(|focus| [focus.at[0], focus.at[1], focus.width]));
        chunk.array(patches.scene.outline.iter().map(|ring| ring.len() as u32));
        (0..2).for_each(|axis| chunk.array(patches.scene.outline.iter().flatten().map(|point| point[axis])));
        (0..2).for_each(|axis| chunk.array(points.iter().map(|point| point[axis])));
        chunk.array(patches.polygons.iter().map(|polygon| polygon.len() as u32));
        chunk.indices(patches.polygons.entries());
        chunk.patch_data(&patches.data);
        chunk
    }

    pub fn patch_data(&mut self, all: &[PatchData]) {
        self.logarithms(all.iter().map(|data| data.indicator));
        self.logarithms(all.iter().map(|data| data.width));
        self.array(all.iter().map(|data| data.order));
    }

    /// Stores m = max |v|, and then ±|v/m|^(1/8) in 16 bits. The root keeps the digits of tiny values near a corner.
    fn field(&mut self, values: impl Iterator<Item = f64> + Clone) {
        let largest = values.clone().map(f64::abs).fold(0.0, f64::max);
        let root =
            |value: f64| ((value / largest).abs().sqrt().sqrt().sqrt() * f64::from(i16::MAX) + 0.5).copysign(value);
        self.array([largest]);
        self.array((largest > 0.0).then_some(values).into_iter().flatten().map(|value| root(value) as i16));
    }
}

/// To a multiple of the largest power of two up to `step`. The zero bits compress well.
pub(super) fn round_to(x: f64, step: f64) -> f64 {
    let power_of_two = f64::from_bits(step.to_bits() >> 52 << 52);
    Some((x / power_of_two).round() * power_of_two).filter(|x| x.is_finite()).unwrap_or(x)
}

fn rounded(patches: &Patches) -> Vec<Point> {
    let mut shortest = vec![f64::INFINITY; patches.points.len()];
    for ends in patches.polygons.iter().flat_map(sides).map(|ends| ends.map(VertexId::index)) {
        let length = distance(patches.points[ends[0]], patches.points[ends[1]]);
        ends.into_iter().for_each(|end| shortest[end] = shortest[end].min(length));
    }
    let round = |(point, length): (&Point, f64)| point.map(|x| round_to(x, PRECISION * length));
    patches.points.iter().zip(shortest).map(round).collect()
}

pub fn mesh(patches: &Patches, study: &Study) -> Vec<Vec<u8>> {
    let scene = patches.scene;
    let borders = Vec::from_iter(BTreeSet::from_iter(scene.conditions.iter().copied()));
    let all = &scene.solved.solution.problem.conditions;
    let named: Vec<_> = borders.iter().map(|&border| NamedCondition::new(border, all, study)).collect();
    let mut cells = Chunk::patches(patches);
    cells.array(scene.conditions.iter().map(|own| borders.partition_point(|other| other < own) as u32));
    cells.array(serde_json::to_vec(&named).expect("names and numbers are JSON"));
    let parts = scene.solved.indicators().map(|own| parts(own, |of_cell| patches.means(of_cell).collect()));
    StoredMesh { cells: zlib(&cells.0), parts }.into_chunks()
}

/// `means` takes a number from the cells to the patches.
pub(super) fn parts(indicators: &CellIndicators, means: impl Fn(&dyn Fn(usize) -> f64) -> Vec<f64>) -> Vec<u8> {
    let [primal, dual] = &indicators.parts;
    let mut chunk = Chunk::default();
    for side in std::iter::once(primal).chain((dual != primal).then_some(dual)) {
        (0..Part::NAMES.len()).for_each(|part| chunk.logarithms(means(&|cell| side[cell][part]).into_iter()));
    }
    zlib(&chunk.0)
}

/// The modes cell by cell, and then their overview if they need one.
pub fn modes(detail: &SampledModes) -> Vec<Vec<u8>> {
    let mut chunks = mode_set(detail, (0..detail.count).map(|mode| (mode, None)).collect()).into_chunks();
    if let Some(overview) = Overview::new(detail) {
        let shown = overview.shown().map(|mode| (mode, Some(overview.misfits[mode])));
        chunks.extend(mode_set(&overview.modes, shown.collect()).into_chunks());
    }
    chunks
}

/// `shown` are places in `modes`, with their misfits if they have any.
fn mode_set(modes: &SampledModes, shown: Vec<(usize, Option<f64>)>) -> ModeSet {
    let mut triangles = Chunk::patches(&modes.patches);
    triangles.indices(modes.triangles.iter().flat_map(|triangle| &triangle.corners));
    triangles.array(modes.triangles.iter().map(|triangle| triangle.degree));
    let in_blocks = modes.triangles.partition_point(|triangle| triangle.patch < modes.patches.blocks.len());
    triangles.array([in_blocks, modes.sides.len(), modes.components].map(|count| count as u32));
    if !modes.patches.covers.is_empty() {
        // How many triangles each patch has, so that they can be cut to it.
        let mut counts = vec![0_u32; modes.patches.data.len()];
        modes.triangles.iter().for_each(|triangle| counts[triangle.patch] += 1);
        triangles.array(counts);
    }
    let of_mode = |(mode, misfit): (usize, Option<f64>)| {
        let mut chunk = Chunk::default();
        for side in &modes.sides {
            for values in side.rows(mode * modes.components, modes.components).row_iter() {
                chunk.field(values.iter().map(|z| z.re));
                chunk.field(values.iter().map(|z| z.im));
            }
        }
        chunk.array(misfit);
        (modes.chosen[mode], zlib(&chunk.0))
    };
    ModeSet { triangles: zlib(&triangles.0), modes: shown.into_par_iter().map(of_mode).collect() }
}
