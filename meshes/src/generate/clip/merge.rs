//! Agglomerates triangles into cells, and poor cells with their neighbours. Every piece stays a simple polygon.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::geometry::{self, Point, REENTRANT_TURN, around, sides};
use crate::refine::aspect_ratio;
use crate::sets::DisjointSets;

/// The most radians that a cell may turn right in all. More gives fewer, but more curved, cells on a concave curve.
const MAX_CONCAVITY: f64 = 1.3;
/// A piece of a higher cost is merged with a neighbour. Less gives rounder cells, but larger ones.
const MAX_COST: f64 = 6.5;
/// A merge must lower the cost to this fraction, so that a piece does not grow for a negligible gain.
const PROGRESS: f64 = 0.97;
/// A piece attached by less than this fraction of its extent is a tail. More keeps more small pieces apart.
const MIN_NECK: f64 = 0.3;
/// The cost rises below this fraction of a whole cell's area, and above this area: they trade shape for even size.
const MIN_AREA: f64 = 0.45;
const MAX_AREA: f64 = 1.3;
/// Each radian of right turns raises the cost by this fraction, which trades aspect ratio for convexity.
const CONCAVITY_COST: f64 = 0.7;

pub struct Agglomeration<'a> {
    points: &'a [Point],
    /// Empty for a piece that has joined another.
    polygons: Vec<Vec<usize>>,
    groups: DisjointSets,
    /// The triangle on the left of each edge that may be removed.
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

impl<'a> Agglomeration<'a> {
    pub fn new(
        points: &'a [Point],
        triangles: Vec<[usize; 3]>,
        outline_edges: FxHashSet<[usize; 2]>,
        cell_area: f64,
    ) -> Self {
        let edges = triangles.iter().enumerate().flat_map(|(i, t)| sides(t).map(move |e| (e, i)));
        Self {
            points,
            groups: DisjointSets::new(triangles.len()),
            owners: edges.filter(|(edge, _)| !outline_edges.contains(edge)).collect(),
            polygons: triangles.into_iter().map(Vec::from).collect(),
            cell_area,
            seen: vec![false; points.len()],
        }
    }

    pub fn polygons(&self) -> impl Iterator<Item = &Vec<usize>> {
        self.polygons.iter().filter(|polygon| !polygon.is_empty())
    }

    /// Removes diagonals, longest first, but keeps one at each re-entrant corner (Hertel–Mehlhorn).
    pub fn remove_diagonals(&mut self, mut edges: Vec<[usize; 2]>) {
        let length = |&[a, b]: &[usize; 2]| geometry::distance(self.points[a], self.points[b]);
        edges.sort_by(|a, b| length(b).total_cmp(&length(a)));
        let mut concavities = vec![0.0; self.polygons.len()];
        for edge in edges {
            let Some(union) = self.union(edge) else { continue };
            let [first, second] = union.joints.map(|i| self.right_turn(&union.polygon, i));
            let total = first + second + union.parts.iter().map(|&i| concavities[i]).sum::<f64>();
            if first.max(second) <= REENTRANT_TURN && total <= MAX_CONCAVITY {
                concavities[union.parts[0]] = total;
                self.accept(union);
            }
        }
    }

    /// Joins each tiny or thin piece to a neighbour, if that makes a better one.
    pub fn merge_poor_cells(&mut self) {
        for piece in self.worst_first() {
            while !self.polygons[piece].is_empty() {
                let own = self.cost(&self.polygons[piece]);
                match (own > MAX_COST).then(|| self.best_union(piece)).flatten() {
                    Some((cost, union)) if cost < PROGRESS * own && !self.has_tail(piece, &union) => self.accept(union),
                    _ => break,
                }
            }
        }
    }

    /// Whether the piece would hang on its neighbour by a narrow neck. Such a piece is better bisected later.
    fn has_tail(&self, piece: usize, union: &Union) -> bool {
        let [a, b] = union.joints.map(|i| self.points[union.polygon[i]]);
        let [low, high] = geometry::bounds(&self.coordinates(&self.polygons[piece]));
        geometry::distance(a, b) < MIN_NECK * geometry::distance(low, high)
            && union.joints.iter().any(|&i| self.right_turn(&union.polygon, i) > REENTRANT_TURN)
    }

    /// Removes the vertices that only two pieces share, unless that makes either one poor.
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
        let [other, same] = across.map(|triangle| self.groups.root(triangle));
        if other != same || self.owners.contains_key(&[a, b]) {
            return None;
        }
        let old = [piece, other].map(|part| &self.polygons[part]);
        let new: [Vec<usize>; 2] = old.map(|p| p.iter().copied().filter(|&v| v != kink).collect());
        let worst = |pair: [&Vec<usize>; 2]| self.cost(pair[0]).max(self.cost(pair[1]));
        let are_simple = new.iter().all(|polygon| geometry::is_simple(&self.coordinates(polygon)));
        (are_simple && worst(new.each_ref()) < MAX_COST.max(worst(old))).then(|| {
            [self.polygons[piece], self.polygons[other]] = new;
            self.owners.extend([([a, b], piece), ([b, a], other)]);
        })
    }

    fn coordinates(&self, polygon: &[usize]) -> Vec<Point> {
        polygon.iter().map(|&node| self.points[node]).collect()
    }

    pub fn reduce_to(&mut self, limit: usize) {
        let mut count = self.polygons().count();
        let mut has_merged = true;
        while count > limit && std::mem::take(&mut has_merged) {
            for piece in self.worst_first() {
                if count > limit
                    && let Some((_, union)) = self.best_union(piece)
                {
                    self.accept(union);
                    count -= 1;
                    has_merged = true;
                }
            }
        }
    }

    fn worst_first(&self) -> Vec<usize> {
        let remaining = self.polygons.iter().enumerate().filter(|(_, polygon)| !polygon.is_empty());
        let mut costs: Vec<_> = remaining.map(|(piece, polygon)| (self.cost(polygon), piece)).collect();
        costs.sort_by(|a, b| b.0.total_cmp(&a.0));
        costs.into_iter().map(|(_, piece)| piece).collect()
    }

    /// The angle by which a polygon turns right at vertex `i`; 0 at a convex corner.
    fn right_turn(&self, polygon: &[usize], i: usize) -> f64 {
        let [a, b, c] = around(polygon, i).map(|node| self.points[node]);
        if geometry::orient(b, c, a) > 0.0 { 0.0 } else { (-geometry::turn([a, b, c])).max(0.0) }
    }

    /// The aspect ratio, times penalties for an area out of range and for right turns.
    fn cost(&self, polygon: &[usize]) -> f64 {
        let points = self.coordinates(polygon);
        let area = geometry::area(&points).abs();
        let size_penalty = (MIN_AREA * self.cell_area / area).max(area / MAX_AREA).max(1.0);
        let concavity: f64 = (0..polygon.len()).map(|i| self.right_turn(polygon, i)).sum();
        aspect_ratio(&points) * size_penalty * (1.0 + CONCAVITY_COST * concavity)
    }

    fn best_union(&mut self, piece: usize) -> Option<(f64, Union)> {
        let edges: Vec<_> = sides(&self.polygons[piece]).collect();
        let unions: Vec<_> = edges.into_iter().filter_map(|edge| self.union(edge)).collect();
        let costs = unions.into_iter().map(|union| (self.cost(&union.polygon), union));
        costs.min_by(|a, b| a.0.total_cmp(&b.0))
    }

    fn accept(&mut self, Union { parts: [kept, other], polygon, .. }: Union) {
        self.groups.union_into(kept, other);
        self.polygons[other] = Vec::new();
        self.polygons[kept] = polygon;
    }

    /// The pieces on the left and the right of an edge as one, unless that would touch itself.
    fn union(&mut self, [a, b]: [usize; 2]) -> Option<Union> {
        let parts = [*self.owners.get(&[a, b])?, *self.owners.get(&[b, a])?];
        let parts = parts.map(|triangle| self.groups.root(triangle));
        if parts[0] == parts[1] {
            return None;
        }
        let from = |part: usize, start: usize| {
            let polygon = &self.polygons[part];
            let (head, tail) = polygon.split_at(polygon.iter().position(|&node| node == start)?);
            Some([tail, head].concat())
        };
        let (left, right) = (from(parts[0], b)?, from(parts[1], a)?);
        // The pieces may share more edges before and after this one, which are removed too.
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
