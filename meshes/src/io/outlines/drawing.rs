//! The curves of a file in their final places, with the limits and tolerances that both formats share.

use kurbo::Affine;

use super::notes::Notes;
use super::segments;
use crate::curve::Segment;
use crate::figure::Piece;
use crate::geometry;
use crate::repair::Refusal;

/// The most lines, arcs and spans of splines, after blocks and `use` elements are expanded.
pub const MAX_PIECES: usize = 100_000;
/// How deep blocks, groups and `use` elements may be nested.
pub const MAX_NESTING: usize = 64;
/// How many numbers and words may be read again or copied. It stops nested copies of things that give no pieces.
const MAX_WORK: usize = 20_000_000;
/// Fourth powers of coordinates must not overflow.
const MAX_COORDINATE: f64 = 1e50;
/// The widest gap that is closed, over the size of the drawing. Three decimals on a part of 20 units need about this.
const GAP: f64 = 1e-4;
/// Points are the same if they are nearer than this, over the size of the drawing.
const SAME: f64 = 1e-9;
/// Gaps below this share of the size come from computing the ends of curves, and are not reported.
const NOISE: f64 = 1e-12;

/// Distances, in the units of the drawing.
pub struct Tolerances {
    /// The longer side of the bounding box.
    pub size: f64,
    pub gap: f64,
    pub same: f64,
    pub noise: f64,
}

/// The segments of one entity or subpath, in order and in its own coordinates.
#[derive(Default)]
pub struct Run {
    pub segments: Vec<Segment>,
    /// Whether the last segment was not drawn, but follows from the order to close the run.
    pub has_closing_side: bool,
}

impl Run {
    pub fn of(segments: Vec<Segment>) -> Self {
        Self { segments, has_closing_side: false }
    }
}

/// A run in its final place.
pub struct Stroke {
    pub pieces: Vec<Piece>,
    pub has_closing_side: bool,
}

#[derive(Default)]
pub struct Drawing {
    pub strokes: Vec<Stroke>,
    pub notes: Notes,
    pub units: Option<String>,
    pieces: usize,
    work: usize,
}

impl Drawing {
    /// Adds the runs of one entity or element, which messages call `label`.
    pub fn add(&mut self, runs: Vec<Run>, map: Affine, label: &str, names: &[String]) -> Result<(), Refusal> {
        let count: usize = runs.iter().map(|run| run.segments.len()).sum();
        self.pieces += count;
        check_count(self.pieces).map_err(|cause| format!("{label}: {cause}"))?;
        self.spend(count * names.iter().map(|name| 4 + name.len() / 8).sum::<usize>(), label)?;
        let mut number = 0;
        for run in runs.into_iter().filter(|run| !run.segments.is_empty()) {
            let mut pieces = Vec::new();
            for segment in &run.segments {
                number += 1;
                let label = if count == 1 { label.to_owned() } else { format!("piece {number} of {label}") };
                let segment = segments::mapped(segment, map);
                if !segments::samples(&segment).flatten().all(|x| x.abs() <= MAX_COORDINATE) {
                    return Err(format!("{label} has coordinates beyond {MAX_COORDINATE:e}"));
                }
                pieces.push(Piece { segment: segment.straightened(), names: names.to_vec(), label });
            }
            self.strokes.push(Stroke { pieces, has_closing_side: run.has_closing_side });
        }
        Ok(())
    }

    /// Counts work that the size of the file does not bound.
    pub fn spend(&mut self, work: usize, label: &str) -> Result<(), Refusal> {
        self.work = self.work.saturating_add(work);
        if self.work > MAX_WORK {
            return Err(format!("{label}: the drawing expands to more than {MAX_WORK} numbers and words"));
        }
        Ok(())
    }

    pub fn tolerances(&self) -> Tolerances {
        let pieces = self.strokes.iter().flat_map(|stroke| &stroke.pieces);
        let bounds = geometry::bounds_of(pieces.flat_map(|piece| segments::samples(&piece.segment)));
        let bounds = if self.strokes.is_empty() { [[0.0; 2]; 2] } else { bounds };
        let size = geometry::extent(&bounds);
        let round_off = 4.0 * geometry::round_off(bounds) + MAX_COORDINATE.recip();
        let [gap, same, noise] = [GAP, SAME, NOISE].map(|share| share * size + round_off);
        Tolerances { size, gap, same, noise }
    }
}

pub fn check_count(pieces: usize) -> Result<(), Refusal> {
    if pieces > MAX_PIECES { Err(format!("the drawing has more than {MAX_PIECES} pieces")) } else { Ok(()) }
}
