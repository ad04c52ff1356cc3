//! The pictures of a solid as chunks, which `page/assets/solid/decode.js` reads. Arrays are as in the plane.

use std::collections::BTreeSet;

use num_complex::Complex64;
use polymode_meshes::VertexId;
use polymode_meshes::geometry::sides;
use polymode_meshes::solid::Point3;
use rayon::prelude::*;

use super::{SolidModes, SolidPatches};
use crate::output::compression::zlib;
use crate::output::picture::encode::{Chunk, PRECISION, parts, round_to};
use crate::output::picture::outline::{Border, NamedCondition};
use crate::output::picture::patches::mean;
use crate::output::picture::store::{ModeSet, StoredMesh};
use crate::study::Study;

/// A coefficient is rounded to this share of the mode's size on its patch, so that small values keep their digits.
const QUANTUM: f64 = 1.0 / 8192.0;
/// No size counts as less than this share of the mode's largest, below which there is only the eigensolver's error.
const LEAST_SIZE: f64 = 1e-8;
/// A coefficient has at most so many quanta, which fit an `i32` twice.
const MOST_QUANTA: f64 = (1 << 28) as f64;

/// Also gives the conditions that the faces' numbers stand for.
fn geometry(patches: &SolidPatches) -> (Chunk, Vec<u32>) {
    let mut chunk = Chunk::default();
    let conditions = Vec::from_iter(BTreeSet::from_iter(patches.faces.iter().filter_map(|face| face.condition)));
    let (focus, girth) = patches.focus();
    chunk.array([patches.blocks as u32, patches.has_surface.into()]);
    chunk.array(patches.solved.mesh.bounds().iter().flatten().copied());
    chunk.array(focus.iter().copied().chain([girth]));
    let points = rounded(patches);
    (0..3).for_each(|axis| chunk.array(points.iter().map(|point| point[axis])));
    chunk.array(patches.loops.iter().map(|own| own.len() as u32));
    chunk.indices(patches.loops.entries());
    chunk.indices(&patches.faces.iter().map(|face| VertexId::new(face.patch as usize)).collect::<Vec<_>>());
    chunk.array(patches.faces.iter().map(|face| face.other.map_or(0, |other| other - face.patch)));
    let number = |condition: u32| conditions.partition_point(|&other| other <= condition) as u32;
    chunk.array(patches.faces.iter().map(|face| face.condition.map_or(0, number)));
    chunk.indices(patches.creases.iter().flat_map(|(ends, _)| ends));
    chunk.patch_data(&patches.data);
    chunk.array(patches.members.iter().map(|cells| patches.solved.material[cells[cells.len() / 2] as usize]));
    (chunk, conditions)
}

fn rounded(patches: &SolidPatches) -> Vec<Point3> {
    // A point that only a crease has is not rounded.
    let mut shortest = vec![f64::INFINITY; patches.points.len()];
    for ends in patches.loops.iter().flat_map(sides).map(|ends| ends.map(VertexId::index)) {
        let length = (patches.points[ends[0]] - patches.points[ends[1]]).norm();
        ends.into_iter().for_each(|end| shortest[end] = shortest[end].min(length));
    }
    patches.points.iter().zip(shortest).map(|(point, length)| point.map(|x| round_to(x, PRECISION * length))).collect()
}

pub fn mesh(patches: &SolidPatches, study: &Study) -> Vec<Vec<u8>> {
    let (mut cells, conditions) = geometry(patches);
    let named = |own: u32| NamedCondition::new(Border::Wall(own), patches.solved.conditions, study);
    let named: Vec<_> = conditions.into_iter().map(named).collect();
    cells.array(serde_json::to_vec(&named).expect("names and numbers are JSON"));
    let means = |of_cell: &dyn Fn(usize) -> f64| patches.members.iter().map(|cells| mean(cells, of_cell)).collect();
    let parts = patches.solved.indicators.map(|indicators| parts(indicators, means));
    StoredMesh { cells: zlib(&cells.0), parts }.into_chunks()
}

pub fn modes(modes: &SolidModes) -> Vec<Vec<u8>> {
    let mut chunk = geometry(&modes.patches).0;
    chunk.array([modes.sides.len(), modes.components()].map(|count| count as u32));
    chunk.array(modes.frames.iter().map(|frame| frame.degree));
    (0..3).for_each(|axis| chunk.array(modes.frames.iter().map(|frame| frame.middle[axis])));
    (0..9).for_each(|entry| chunk.array(modes.frames.iter().map(|frame| frame.inverse[(entry / 3, entry % 3)])));
    let of_mode = |place: usize| (modes.chosen[place], zlib(&mode(modes, place).0));
    ModeSet { triangles: zlib(&chunk.0), modes: (0..modes.count).into_par_iter().map(of_mode).collect() }.into_chunks()
}

/// For each side: the limit of the colours and the cut, if any; the exponent e of each patch; and for the real and the
/// imaginary part of each component, the coefficients in units of 2ᵉ, with the sign in the lowest bit.
fn mode(modes: &SolidModes, place: usize) -> Chunk {
    let mut chunk = Chunk::default();
    for (side, own) in modes.sides.iter().enumerate() {
        let largest = own.limits[place];
        chunk.array(std::iter::once(largest).chain(own.cuts[place]));
        let exponent = |patch: usize| {
            let most = modes.coefficients(side, place, patch).iter().map(|z| z.l1_norm()).fold(0.0, f64::max);
            let quantum = (QUANTUM * own.sizes[(place, patch)].max(LEAST_SIZE * largest)).max(most / MOST_QUANTA);
            quantum.max(f64::MIN_POSITIVE).log2().floor() as i16
        };
        let exponents: Vec<_> = (0..modes.frames.len()).map(exponent).collect();
        chunk.array(exponents.iter().copied());
        for component in 0..modes.components() {
            for part in [|z: &Complex64| z.re, |z: &Complex64| z.im] {
                let mut numbers = Vec::new();
                for (patch, &exponent) in exponents.iter().enumerate() {
                    let (all, scale) = (modes.coefficients(side, place, patch), (-f64::from(exponent)).exp2());
                    let quanta = all.row(component);
                    let quanta = quanta.iter().map(|z| (scale * part(z)).round() as i32);
                    numbers.extend(quanta.map(|number| ((number << 1) ^ (number >> 31)) as u32));
                }
                chunk.array(if numbers.iter().all(|&number| number == 0) { Vec::new() } else { numbers });
            }
        }
    }
    chunk
}
