//! Geometric grading: rings of cells that shrink by a fixed ratio towards a singular vertex (a *tip*), for hp.

mod curved;
mod rays;
mod rings;
mod sector;

use super::{Refined, refine};
use crate::{Mesh, VertexId};
use rings::cut_rings;
use sector::{find_sectors, mark_presplits};

/// A cell is split first if a hanging node lies within this fraction of a side from the tip. Over ½, so that a node
/// at the middle counts; less saves splits, but gives thinner rings.
const MIN_FREE_FRACTION: f64 = 0.6;
/// Each such split puts a hanging node at the middle of the next cell's side, which can circle an inner tip for ever.
/// After this many rounds for that reason alone, the limit drops below ½.
const MAX_STRICT_ROUNDS: usize = 4;
const RELAXED_FREE_FRACTION: f64 = 0.41;
const MAX_PRESPLITS: usize = 60;

/// Cuts rings off the cells round each tip, each ring `ratio` times as large as the last.
///
/// A tip comes with its number of rings, and gets fewer if its position cannot resolve them.
/// Cells that are not convex, hold two tips or have another vertex close to one are split first.
///
/// # Panics
/// If a tip is no vertex of the mesh, or `ratio` is not between 0 and 1.
pub fn grade(mesh: &Mesh, tips: &[(VertexId, u32)], ratio: f64) -> Refined {
    assert!(ratio > 0.0 && ratio < 1.0, "the ratio is between 0 and 1");
    let mut layers = vec![0; mesh.vertex_count()];
    tips.iter().for_each(|&(tip, count)| layers[tip.index()] = layers[tip.index()].max(count));

    let mut prepared: Option<Refined> = None;
    let mut sectors = find_sectors(mesh, &layers);
    let mut strict_rounds = 0;
    for _ in 0..MAX_PRESPLITS {
        let current = prepared.as_ref().map_or(mesh, |refined| &refined.mesh);
        strict_rounds += usize::from(mark_presplits(current, &sectors, RELAXED_FREE_FRACTION).is_none());
        let min_free = if strict_rounds > MAX_STRICT_ROUNDS { RELAXED_FREE_FRACTION } else { MIN_FREE_FRACTION };
        let Some(marked) = mark_presplits(current, &sectors, min_free) else { break };
        let next = refine(current, &marked);
        sectors = find_sectors(&next.mesh, &layers);
        prepared = Some(Refined::after(prepared, next));
    }
    let current = prepared.as_ref().map_or(mesh, |refined| &refined.mesh);
    for sector in &sectors {
        let count = &mut layers[sector.tip.index()];
        *count = sector.max_layers(current, ratio).min(*count);
    }
    sectors.retain(|sector| layers[sector.tip.index()] > 0);
    let graded = cut_rings(current, &sectors, &layers, ratio);
    Refined::after(prepared, graded)
}
