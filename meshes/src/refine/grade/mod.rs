//! Geometric layers of cells round a singular vertex, for hp refinement.

mod rays;
mod rings;
mod sector;

use super::{Refined, refine};
use crate::{Mesh, VertexId};
use rings::cut_rings;
use sector::{find_sectors, mark_awkward};

/// A hanging node within this share of a side from the tip makes a cell awkward.
const NEAREST_HANGING: f64 = 0.6;
/// A split hangs a node halfway along the next cell, and may chase it round the tip for ever. After so many
/// splits for no other reason, only a node within the smaller share counts.
const MOST_CHASES: usize = 4;
const NEAREST_CHASED: f64 = 0.41;
const MOST_PRESPLITS: usize = 60;

/// Cuts rings off the cells round each tip, each ring `ratio` times as large as the last.
///
/// A tip comes with its number of rings, and gets fewer if its coordinates cannot resolve them.
/// Cells that are not convex, hold two tips or have another vertex close to one are split first.
///
/// # Panics
/// If a tip is no vertex of the mesh, or `ratio` is not between 0 and 1.
pub fn grade(mesh: &Mesh, tips: &[(VertexId, u32)], ratio: f64) -> Refined {
    assert!(ratio > 0.0 && ratio < 1.0, "the ratio is between 0 and 1");
    let mut layers = vec![0; mesh.vertex_count()];
    tips.iter().for_each(|&(tip, count)| layers[tip.index()] = layers[tip.index()].max(count));

    let mut prepared: Option<Refined> = None;
    let follow = |first: Option<Refined>, next| match first {
        Some(first) => first.then(next),
        None => next,
    };
    let mut sectors = find_sectors(mesh, &layers);
    let mut chases = 0;
    for _ in 0..MOST_PRESPLITS {
        let current = prepared.as_ref().map_or(mesh, |refined| &refined.mesh);
        chases += usize::from(mark_awkward(current, &sectors, NEAREST_CHASED).is_none());
        let nearest = if chases > MOST_CHASES { NEAREST_CHASED } else { NEAREST_HANGING };
        let Some(marked) = mark_awkward(current, &sectors, nearest) else { break };
        let next = refine(current, &marked);
        sectors = find_sectors(&next.mesh, &layers);
        prepared = Some(follow(prepared, next));
    }
    let current = prepared.as_ref().map_or(mesh, |refined| &refined.mesh);
    for sector in &sectors {
        let count = &mut layers[sector.tip.index()];
        *count = sector.room_for_layers(current, ratio).min(*count);
    }
    sectors.retain(|sector| layers[sector.tip.index()] > 0);
    let graded = cut_rings(current, &sectors, &layers, ratio);
    follow(prepared, graded)
}
