//! Puts pieces that come in any order and direction into loops.
//!
//! The ends of piece i have the numbers 2i and 2i + 1. Each gets a partner: the one other end at its point, or else the
//! nearest end that has none, across a small gap.

use rstar::{RTree, primitives::GeomWithData};

use super::drawing::Tolerances;
use super::gaps::MAX_GAP_TO_LENGTH;
use super::segments::rough_length;
use super::tidy::Loose;
use crate::figure::Piece;
use crate::geometry::{self, Point};
use crate::repair::{Refusal, place};

/// A third end makes a gap ambiguous, unless it is this many times as far away.
const CLEARANCE: f64 = 10.0;

pub fn chain(loose: Vec<Loose>, tolerances: &Tolerances) -> Result<Vec<Vec<Piece>>, Refusal> {
    let partners = Ends(&loose).partners(tolerances)?;
    let mut unused: Vec<Option<Piece>> = loose.into_iter().map(|own| Some(own.piece)).collect();
    let mut loops = Vec::new();
    for first in 0..unused.len() {
        let mut pieces = Vec::new();
        let mut entry = 2 * first;
        while let Some(piece) = unused[entry / 2].take() {
            pieces.push(if entry % 2 == 0 { piece } else { Piece { segment: piece.segment.reversed(), ..piece } });
            entry = partners[entry ^ 1];
        }
        if !pieces.is_empty() {
            loops.push(pieces);
        }
    }
    Ok(loops)
}

struct Ends<'a>(&'a [Loose]);

impl Ends<'_> {
    fn piece(&self, end: usize) -> &Piece {
        &self.0[end / 2].piece
    }

    fn point(&self, end: usize) -> Point {
        let segment = &self.piece(end).segment;
        [segment.from, segment.to][end % 2]
    }

    fn distance(&self, a: usize, b: usize) -> f64 {
        geometry::distance(self.point(a), self.point(b))
    }

    fn partners(&self, tolerances: &Tolerances) -> Result<Vec<usize>, Refusal> {
        let node = |end: usize| self.0[end / 2].nodes[end % 2];
        let mut ends: Vec<usize> = (0..2 * self.0.len()).collect();
        let mut partners = ends.clone();
        ends.sort_by_key(|&end| node(end));
        let mut free = Vec::new();
        for together in ends.chunk_by(|&a, &b| node(a) == node(b)) {
            match *together {
                [end] => free.push(end),
                [a, b] => partners.swap(a, b),
                _ => return Err(self.junction([together[0], together[1], together[2]])),
            }
        }
        let tree = RTree::bulk_load(free.iter().map(|&end| GeomWithData::new(self.point(end), end)).collect());
        for end in free {
            let others = tree.nearest_neighbor_iter(&self.point(end)).map(|other| other.data);
            let nearest: Vec<usize> = others.filter(|&other| other != end).take(2).collect();
            // There is an even number of free ends.
            let gap = self.distance(end, nearest[0]);
            let [own, other] = [end, nearest[0]].map(|end| rough_length(&self.piece(end).segment));
            let widest = tolerances.gap.min(MAX_GAP_TO_LENGTH * own.max(other));
            if gap > widest {
                return Err(self.opening(end, nearest[0], widest));
            }
            if let Some(&third) = nearest.get(1)
                && self.distance(end, third) <= tolerances.gap.min(CLEARANCE * gap)
            {
                return Err(self.junction([end, nearest[0], third]));
            }
            partners[end] = nearest[0];
        }
        match (0..partners.len()).find(|&end| partners[partners[end]] != end) {
            Some(end) => Err(self.junction([end, partners[end], partners[partners[end]]])),
            None => Ok(partners),
        }
    }

    fn junction(&self, ends: [usize; 3]) -> Refusal {
        let [a, b, c] = ends.map(|end| &self.piece(end).label);
        format!("the outline branches at {}, where {a}, {b} and {c} all end", place(self.point(ends[0])))
    }

    fn opening(&self, end: usize, nearest: usize, widest: f64) -> Refusal {
        let other = if nearest == end ^ 1 { "its own other end" } else { &self.piece(nearest).label };
        format!(
            "the outline is open at {}, where {} ends. The nearest free end is {:.2e} away, at {} ({other}), and only \
             gaps up to {widest:.2e} are closed. Delete or hide what is no part of the outline, such as a centre line",
            place(self.point(end)),
            self.piece(end).label,
            self.distance(end, nearest),
            place(self.point(nearest)),
        )
    }
}
