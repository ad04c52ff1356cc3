//! Fits a pattern to the domain.
//!
//! The band along the boundary is triangulated, with the boundary as a constraint and the pattern's
//! edges where they fit, and the triangles are joined again. So the cells tile the domain whatever
//! round-off does to a crossing.

mod merge;
mod snap;
pub mod subdivide;

use rustc_hash::{FxHashMap, FxHashSet};
use spade::Triangulation;
use spade::handles::FixedVertexHandle;

use super::delaunay::constrained::{Cdt, constrained_delaunay};
use super::scaled::Frame;
use super::soup::Draft;
use super::tiling::Pattern;
use crate::geometry::{self, Point, sides};
use crate::{MeshError, VertexId};
use merge::Pieces;
use snap::Router;

/// With a `count`, cells are merged until there are no more than that, if they can be.
pub fn clip(frame: &Frame, pattern: Pattern, count: Option<usize>) -> Result<Draft, MeshError> {
    let band = Band::new(frame, &pattern);
    let mut pieces = band.pieces(pattern.cell_area)?;
    pieces.absorb_poor();
    if let Some(count) = count {
        pieces.reduce_to(count.saturating_sub(pattern.inner.len()));
    }
    pieces.straighten();

    let Pattern { mut points, inner: mut cells, .. } = pattern;
    let first = points.len();
    points.extend(&band.nodes.points);
    let vertex = |&node: &usize| band.shared.get(&node).copied().unwrap_or(VertexId::new(first + node));
    pieces.polygons().for_each(|polygon| cells.push(polygon.iter().map(vertex)));
    let mut draft = Draft { points, cells };
    if let Some(slit) = frame.unit.slit {
        draft = draft.open_slit(slit);
    }
    Ok(draft.tidied(&frame.unit))
}

/// Triangles, and those of their edges that are no constraints.
type Flooded = (Vec<[usize; 3]>, Vec<[usize; 2]>);

/// Numbers for distinct points.
#[derive(Default)]
struct Nodes {
    points: Vec<Point>,
    numbers: FxHashMap<[u64; 2], usize>,
}

impl Nodes {
    fn number(&mut self, point: Point) -> usize {
        *self.numbers.entry(geometry::bits(point)).or_insert_with(|| {
            self.points.push(point);
            self.points.len() - 1
        })
    }
}

#[derive(Default)]
struct Band {
    nodes: Nodes,
    /// The edges that have the band on their left, and on their right the outside or inner cells.
    /// Those of a slit are listed both ways.
    shores: Vec<[usize; 2]>,
    /// What is left of the pattern's edges.
    seams: Vec<[usize; 2]>,
    /// The nodes that inner cells have too.
    shared: FxHashMap<usize, VertexId>,
}

impl Band {
    fn new(frame: &Frame, pattern: &Pattern) -> Self {
        let mut band = Self::default();
        let mut router = Router::new(&frame.border, pattern.snap);
        let (mut points, mut is_settled) = (FxHashMap::default(), vec![false; pattern.points.len()]);
        for &vertex in pattern.band.entries() {
            points.entry(vertex).or_insert_with(|| router.settle(pattern.points[vertex.index()]));
            is_settled[vertex.index()] = true;
        }

        let edges = || pattern.band.iter().flat_map(sides);
        let mut pending: FxHashSet<[VertexId; 2]> = edges().collect();
        for [a, b] in pattern.inner.iter().flat_map(sides) {
            if is_settled[a.index()] && pending.remove(&[b, a]) {
                let ends = [b, a].map(|vertex| band.nodes.number(points[&vertex]));
                band.shared.extend(ends.into_iter().zip([b, a]));
                band.shores.push(ends);
            }
        }
        let mut seams = Vec::new();
        for [a, b] in edges() {
            if pending.remove(&[a, b]) {
                pending.remove(&[b, a]);
                router.route([points[&a], points[&b]], &mut seams);
            }
        }
        band.seams = seams.into_iter().map(|seam| seam.map(|p| band.nodes.number(p))).collect();
        router.face_marks();
        for (side, wall) in router.walls() {
            let [a, b] = wall.map(|p| band.nodes.number(p));
            band.shores.push([a, b]);
            band.shores.extend((side >= frame.border.walls).then_some([b, a]));
        }
        band
    }

    /// The triangles, joined wherever no seam parts them.
    fn pieces(&self, cell_area: f64) -> Result<Pieces<'_>, MeshError> {
        let mut cdt = constrained_delaunay(&self.nodes.points, self.shores.clone())?;
        for seam in &self.seams {
            let [a, b] = seam.map(FixedVertexHandle::from_index);
            cdt.try_add_constraint(a, b);
        }
        let shores: FxHashSet<[usize; 2]> = self.shores.iter().copied().collect();
        let (triangles, loose) = self.flood(&cdt, &shores).ok_or(MeshError::TooFine)?;
        let mut pieces = Pieces::new(&self.nodes.points, triangles, shores, cell_area);
        pieces.join_across(loose);
        Ok(pieces)
    }

    /// What lies between the shores.
    fn flood(&self, cdt: &Cdt, shores: &FxHashSet<[usize; 2]>) -> Option<Flooded> {
        let (mut triangles, mut loose) = (Vec::new(), Vec::new());
        let mut seen = vec![false; cdt.num_all_faces()];
        let edge = |shore: &[usize; 2]| {
            let [a, b] = shore.map(FixedVertexHandle::from_index);
            cdt.get_edge_from_neighbors(a, b)
        };
        let mut pending = self.shores.iter().map(edge).collect::<Option<Vec<_>>>()?;
        while let Some(entry) = pending.pop() {
            let face = entry.face().as_inner()?;
            if std::mem::replace(&mut seen[face.index()], true) {
                continue;
            }
            triangles.push(face.vertices().map(|vertex| vertex.index()));
            for edge in face.adjacent_edges() {
                let ends = edge.vertices().map(|vertex| vertex.index());
                if !shores.contains(&ends) {
                    pending.push(edge.rev());
                    loose.extend((ends[0] < ends[1] && !edge.is_constraint_edge()).then_some(ends));
                }
            }
        }
        Some((triangles, loose))
    }
}
