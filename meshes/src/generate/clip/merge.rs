//! Joins triangles into cells, and poor cells to their neighbours. Every piece stays a simple polygon.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::geometry::{self, Point, REENTRANT_TURN, around, sides};
use crate::refine::badness;
use crate::sets::Sets;

/// How far in all, in radians, a cell may bend round a concave curve.
const MOST_CONCAVE: f64 = 1.3;
/// A piece that costs more than this looks for a neighbour to join.
const POOR: f64 = 6.5;
/// It joins if the union's cost is below this share of its own.
const PROGRESS: f64 = 0.97;
/// A piece that hangs on by less than this share of its extent is a tail.
const NECK: f64 = 0.3;
/// A piece costs more below this share of the smallest whole cell, and above this area.
const SMALL: f64 = 0.45;
const LARGE: f64 = 1.3;
/// The share by which each radian of dents raises the cost.
const DENT_COST: f64 = 0.7;

pub struct Pieces<'a> {
    points: &'a [Point],
    /// Empty for a piece that has joined another.
    polygons: Vec<Vec<usize>>,
    groups: Sets,
    /// The triangle on the left of each edge that may be dissolved.
    owners: FxHashMap<[usize; 2], usize>,
    cell_area: f64,
    /// Scratch flags, one for each point.
    seen: Vec<bool>,
}

/// Two pieces as one.
struct Union {
    parts: [usize; 2],
    polygon: Vec<usize>,
    /// Where in the polygon the parts meet.
    joints: [usize; 2],
}

impl<'a> Pieces<'a> {
    pub fn new(points: &'a [Point], triangles: Vec<[usize; 3]>, shores: FxHashSet<[usize; 2]>, cell_area: f64) -> Self {
        let edges = triangles.iter().enumerate().flat_map(|(i, t)| sides(t).map(move |e| (e, i)));
        Self {
            points,
            groups: Sets::new(triangles.len()),
            owners: edges.filter(|(edge, _)| !shores.contains(edge)).collect(),
            polygons: triangles.into_iter().map(Vec::from).collect(),
            cell_area,
            seen: vec![false; points.len()],
        }
    }

    pub fn polygons(&self) -> impl Iterator<Item = &Vec<usize>> {
        self.polygons.iter().filter(|polygon| !polygon.is_empty())
    }

    /// Dissolves edges, longest first, but leaves a cut at each re-entrant corner.
    pub fn join_across(&mut self, mut edges: Vec<[usize; 2]>) {
        let length = |&[a, b]: &[usize; 2]| geometry::distance(self.points[a], self.points[b]);
        edges.sort_by(|a, b| length(b).total_cmp(&length(a)));
        let mut concavities = vec![0.0; self.polygons.len()];
        for edge in edges {
            let Some(union) = self.union(edge) else { continue };
            let [first, second] = union.joints.map(|i| self.dent(&union.polygon, i));
            let total = first + second + union.parts.iter().map(|&i| concavities[i]).sum::<f64>();
            if first.max(second) <= REENTRANT_TURN && total <= MOST_CONCAVE {
                concavities[union.parts[0]] = total;
                self.accept(union);
            }
        }
    }

    /// Joins each tiny or thin piece to a neighbour, if that makes a better one.
    pub fn absorb_poor(&mut self) {
        for piece in self.worst_first() {
            while !self.polygons[piece].is_empty() {
                let own = self.cost(&self.polygons[piece]);
                match (own > POOR).then(|| self.best_union(piece)).flatten() {
                    Some((cost, union)) if cost < PROGRESS * own && !self.has_tail(piece, &union) => {
                        self.accept(union);
                    }
                    _ => break,
                }
            }
        }
    }

    /// A piece of a narrow channel is better cut up than hung on a cell at its mouth.
    fn has_tail(&self, piece: usize, union: &Union) -> bool {
        let [a, b] = union.joints.map(|i| self.points[union.polygon[i]]);
        let [low, high] = geometry::bounds(&self.shape(&self.polygons[piece]));
        geometry::distance(a, b) < NECK * geometry::distance(low, high)
            && union.joints.iter().any(|&i| self.dent(&union.polygon, i) > REENTRANT_TURN)
    }

    /// Takes the kinks out of borders between two pieces.
    pub fn straighten(&mut self) {
        for piece in 0..self.polygons.len() {
            for i in (0..self.polygons[piece].len()).rev() {
                self.straighten_at(piece, i);
            }
        }
    }

    fn straighten_at(&mut self, piece: usize, i: usize) -> Option<()> {
        let [a, kink, b] = around(&self.polygons[piece], i);
        let across = [*self.owners.get(&[kink, a])?, *self.owners.get(&[b, kink])?];
        let [other, same] = across.map(|triangle| self.groups.leader(triangle));
        if other != same || self.owners.contains_key(&[a, b]) {
            return None;
        }
        let old = [piece, other].map(|part| &self.polygons[part]);
        let new: [Vec<usize>; 2] = old.map(|p| p.iter().copied().filter(|&v| v != kink).collect());
        let worst = |pair: [&Vec<usize>; 2]| self.cost(pair[0]).max(self.cost(pair[1]));
        let are_simple = new.iter().all(|polygon| geometry::is_simple(&self.shape(polygon)));
        (are_simple && worst(new.each_ref()) < POOR.max(worst(old))).then(|| {
            [self.polygons[piece], self.polygons[other]] = new;
            self.owners.extend([([a, b], piece), ([b, a], other)]);
        })
    }

    fn shape(&self, polygon: &[usize]) -> Vec<Point> {
        polygon.iter().map(|&node| self.points[node]).collect()
    }

    pub fn reduce_to(&mut self, most: usize) {
        let mut count = self.polygons().count();
        let mut has_merged = true;
        while count > most && std::mem::take(&mut has_merged) {
            for piece in self.worst_first() {
                if count > most
                    && let Some((_, union)) = self.best_union(piece)
                {
                    self.accept(union);
                    (count, has_merged) = (count - 1, true);
                }
            }
        }
    }

    fn worst_first(&self) -> Vec<usize> {
        let alive = self.polygons.iter().enumerate().filter(|(_, polygon)| !polygon.is_empty());
        let mut costs: Vec<_> = alive.map(|(piece, polygon)| (self.cost(polygon), piece)).collect();
        costs.sort_by(|a, b| b.0.total_cmp(&a.0));
        costs.into_iter().map(|(_, piece)| piece).collect()
    }

    /// By how much a polygon turns right at one of its vertices.
    fn dent(&self, polygon: &[usize], i: usize) -> f64 {
        let [a, b, c] = around(polygon, i).map(|node| self.points[node]);
        if geometry::orient(b, c, a) > 0.0 { 0.0 } else { (-geometry::turn([a, b, c])).max(0.0) }
    }

    /// Diameter²/area, raised for dents and for an odd size.
    fn cost(&self, polygon: &[usize]) -> f64 {
        let points = self.shape(polygon);
        let area = geometry::area(&points).abs();
        let oddity = (SMALL * self.cell_area / area).max(area / LARGE).max(1.0);
        let concavity: f64 = (0..polygon.len()).map(|i| self.dent(polygon, i)).sum();
        badness(&points) * oddity * (1.0 + DENT_COST * concavity)
    }

    fn best_union(&mut self, piece: usize) -> Option<(f64, Union)> {
        let edges: Vec<_> = sides(&self.polygons[piece]).collect();
        let unions: Vec<_> = edges.into_iter().filter_map(|edge| self.union(edge)).collect();
        let costs = unions.into_iter().map(|union| (self.cost(&union.polygon), union));
        costs.min_by(|a, b| a.0.total_cmp(&b.0))
    }

    fn accept(&mut self, Union { parts: [kept, other], polygon, .. }: Union) {
        self.groups.absorb(kept, other);
        self.polygons[other] = Vec::new();
        self.polygons[kept] = polygon;
    }

    /// The pieces on the left and the right of an edge as one, unless that would touch itself.
    fn union(&mut self, [a, b]: [usize; 2]) -> Option<Union> {
        let parts = [*self.owners.get(&[a, b])?, *self.owners.get(&[b, a])?];
        let parts = parts.map(|triangle| self.groups.leader(triangle));
        if parts[0] == parts[1] {
            return None;
        }
        let from = |part: usize, start: usize| {
            let polygon = &self.polygons[part];
            let (head, tail) = polygon.split_at(polygon.iter().position(|&node| node == start)?);
            Some([tail, head].concat())
        };
        let (left, right) = (from(parts[0], b)?, from(parts[1], a)?);
        // The two may share more edges on either side of this one. Those go too.
        let mut paths = [&left[..], &right[..]];
        for _ in 0..2 {
            while let [&[p, q, _, ..], &[.., _, r, _]] = paths
                && q == r
                && self.owners.contains_key(&[p, q])
            {
                paths = [&paths[0][1..], &paths[1][..paths[1].len() - 1]];
            }
            paths.swap(0, 1);
        }
        let polygon = paths.map(|path| &path[..path.len() - 1]).concat();
        let is_simple = polygon.iter().all(|&node| !std::mem::replace(&mut self.seen[node], true));
        polygon.iter().for_each(|&node| self.seen[node] = false);
        is_simple.then_some(Union { parts, polygon, joints: [0, paths[0].len() - 1] })
    }
}
