//! Drops the pieces that are empty or drawn twice, and sets apart the strokes that are closed by themselves.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::drawing::{Stroke, Tolerances};
use super::gaps::MAX_GAP_TO_LENGTH;
use super::notes::{Note, Notes};
use super::segments::rough_length;
use crate::curve::Segment;
use crate::figure::Piece;
use crate::geometry::{self, Point};

const EMPTY: Note = Note::Repair("Dropped pieces of zero length");
const DUPLICATE: Note = Note::Repair("Dropped duplicates of other pieces");
const SPECK: Note = Note::Repair("Dropped stray pieces that are shorter than a gap that would be closed");

/// A piece of an open stroke. Ends at the same point have the same node.
pub struct Loose {
    pub piece: Piece,
    pub nodes: [usize; 2],
}

/// The nodes at the ends of a piece and at three points between, which together determine a conic or a quartic.
type Trace = [usize; 5];

/// Gives the loops that the file draws in one go, and the other pieces. Two such loops may touch or share a side.
pub fn tidy(strokes: Vec<Stroke>, tolerances: &Tolerances, notes: &mut Notes) -> (Vec<Vec<Piece>>, Vec<Loose>) {
    let mut nodes = Nodes { spacing: tolerances.same, cells: FxHashMap::default() };
    let mut kept = Kept::default();
    let mut open = Vec::new();
    for stroke in strokes {
        let mut traced: Vec<(Piece, Trace)> = Vec::new();
        let mut has_closing_side = false;
        let count = stroke.pieces.len();
        for (index, piece) in stroke.pieces.into_iter().enumerate() {
            let is_closing_side = stroke.has_closing_side && index + 1 == count;
            let trace = nodes.trace(&piece.segment);
            if trace.iter().any(|&node| node != trace[0]) {
                has_closing_side = is_closing_side;
                traced.push((piece, trace));
            } else if !is_closing_side {
                notes.add(EMPTY, &piece.label);
            }
        }
        let is_closed = (0..traced.len()).all(|i| traced[i].1[4] == traced[geometry::after(i, traced.len())].1[0]);
        if has_closing_side && ends_with_gap(&traced, tolerances) {
            traced.pop();
        }
        if is_closed && (traced.len() > 2 || traced.iter().any(|(piece, _)| piece.segment.bend.is_some())) {
            kept.add_loop(traced, notes);
        } else {
            open.extend(traced);
        }
    }
    let ends: Vec<[usize; 2]> = open.into_iter().filter_map(|(piece, trace)| kept.add(piece, trace, notes)).collect();
    for piece in &mut kept.pieces {
        piece.names.sort_unstable();
        piece.names.dedup();
    }
    let mut pieces = kept.pieces.into_iter();
    let loops = kept.loops.into_iter().map(|range| pieces.by_ref().take(range.len()).collect()).collect();
    let loose = pieces.zip(ends).map(|(piece, nodes)| Loose { piece, nodes }).collect();
    (loops, without_specks(loose, tolerances, notes))
}

/// Whether the closing side only makes up for rounding, as after a path of relative steps. It is then far shorter
/// than every side that was drawn.
fn ends_with_gap(traced: &[(Piece, Trace)], tolerances: &Tolerances) -> bool {
    let mut lengths = traced.iter().rev().map(|(piece, _)| rough_length(&piece.segment));
    lengths.next().is_some_and(|gap| gap <= tolerances.gap && lengths.all(|length| gap <= MAX_GAP_TO_LENGTH * length))
}

/// A tiny piece stays if both of its ends meet others.
fn without_specks(mut loose: Vec<Loose>, tolerances: &Tolerances, notes: &mut Notes) -> Vec<Loose> {
    let mut degrees: FxHashMap<usize, usize> = FxHashMap::default();
    loose.iter().flat_map(|own| own.nodes).for_each(|node| *degrees.entry(node).or_default() += 1);
    let is_speck = |own: &mut Loose| {
        own.nodes.iter().any(|node| degrees[node] == 1) && rough_length(&own.piece.segment) <= tolerances.gap
    };
    loose.extract_if(.., is_speck).for_each(|speck| notes.add(SPECK, &speck.piece.label));
    loose
}

/// The pieces that stay: those of the loops first. A duplicate leaves its names to the piece that it repeats.
#[derive(Default)]
struct Kept {
    pieces: Vec<Piece>,
    loops: Vec<Range<usize>>,
    by_trace: FxHashMap<Trace, usize>,
    /// For the sorted traces of each loop, its pieces in that order.
    loops_by_traces: FxHashMap<Vec<Trace>, Vec<usize>>,
}

impl Kept {
    fn add_loop(&mut self, mut traced: Vec<(Piece, Trace)>, notes: &mut Notes) {
        let mut order: Vec<usize> = (0..traced.len()).collect();
        order.sort_by_key(|&i| undirected(traced[i].1));
        let traces: Vec<Trace> = order.iter().map(|&i| undirected(traced[i].1)).collect();
        if let Some(originals) = self.loops_by_traces.get(&traces) {
            traced.iter().for_each(|(piece, _)| notes.add(DUPLICATE, &piece.label));
            for (&copy, &original) in order.iter().zip(originals) {
                self.pieces[original].names.append(&mut traced[copy].0.names);
            }
            return;
        }
        let first = self.pieces.len();
        self.loops.push(first..first + traced.len());
        self.loops_by_traces.insert(traces, order.iter().map(|i| first + i).collect());
        for (piece, trace) in traced {
            self.by_trace.insert(undirected(trace), self.pieces.len());
            self.pieces.push(piece);
        }
    }

    /// The nodes at its ends, unless it is a duplicate.
    fn add(&mut self, piece: Piece, trace: Trace, notes: &mut Notes) -> Option<[usize; 2]> {
        let index = *self.by_trace.entry(undirected(trace)).or_insert(self.pieces.len());
        if let Some(original) = self.pieces.get_mut(index) {
            notes.add(DUPLICATE, &piece.label);
            original.names.extend(piece.names);
            return None;
        }
        self.pieces.push(piece);
        Some([trace[0], trace[4]])
    }
}

fn undirected(trace: Trace) -> Trace {
    let mut reversed = trace;
    reversed.reverse();
    trace.min(reversed)
}

/// Numbers points, with one number for those within `spacing` of the first of them. A grid cell holds at most one.
struct Nodes {
    spacing: f64,
    cells: FxHashMap<[i64; 2], (Point, usize)>,
}

impl Nodes {
    fn at(&mut self, p: Point) -> usize {
        let [i, j] = p.map(|x| (x / self.spacing).floor() as i64);
        let around = [0, -1, 1].into_iter().flat_map(|di| [0, -1, 1].map(|dj| [i + di, j + dj]));
        let mut near = around.filter_map(|cell| self.cells.get(&cell));
        if let Some(&(_, node)) = near.find(|(q, _)| geometry::distance(p, *q) <= self.spacing) {
            return node;
        }
        let next = self.cells.len();
        self.cells.entry([i, j]).or_insert((p, next)).1
    }

    fn trace(&mut self, segment: &Segment) -> Trace {
        [0.0, 0.25, 0.5, 0.75, 1.0].map(|t| self.at(segment.point(t)))
    }
}
