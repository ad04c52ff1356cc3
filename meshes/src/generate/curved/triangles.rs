//! The constrained Delaunay triangulation of the chords, and its triangles with the curves put back.

use rustc_hash::FxHashMap;
use spade::handles::{DirectedEdgeHandle, FixedVertexHandle};
use spade::{CdtEdge, Point2, Triangulation};

use super::border::{Border, Piece};
use super::too_narrow;
use crate::MeshError;
use crate::generate::delaunay::constrained::{Cdt, constrained_delaunay};
use crate::geometry::{self, Point, sub};

/// The triangulation sees the plane slightly sheared, along no axis of symmetry. So the shear, and not round-off,
/// chooses the diagonal between four points on a circle.
const SHEAR: Point = [0.37e-4, 1e-4];
/// A corner is hollow if curves leave it less than this fraction of the angle between its chords, and less than 15°.
const MIN_OPEN_FRACTION: f64 = 0.31;
const MIN_OPEN_ANGLE: f64 = 0.26;

/// The bounding box of the domain, and the width of a cell.
#[derive(Clone, Copy)]
pub struct Frame {
    pub bounds: [Point; 2],
    pub size: f64,
}

impl Frame {
    pub fn centre(&self) -> Point {
        geometry::midpoint(self.bounds[0], self.bounds[1])
    }

    /// The coordinates that the triangulation sees.
    pub fn sheared(&self, p: Point) -> Point {
        let p = sub(p, self.centre()).map(|x| x / self.size);
        [p[0] + geometry::dot(SHEAR, p), p[1]]
    }
}

pub struct Delaunay<'a> {
    pub border: &'a Border<'a>,
    pub frame: Frame,
    pub cdt: Cdt,
    /// For each vertex: those of the border, the sites, four that no triangle of the domain uses, and later ones.
    pub points: Vec<Point>,
}

/// What lies beyond an edge of a triangle.
#[derive(Clone, Copy, PartialEq)]
pub enum Link {
    /// The same edge in the next triangle of the zone.
    Twin(u32),
    Piece(u32),
}

/// Triangle t has the half-edges 3t, 3t + 1 and 3t + 2, counter-clockwise.
pub struct Triangles<'a> {
    pub border: &'a Border<'a>,
    pub points: Vec<Point>,
    /// The vertex at which each half-edge starts.
    pub starts: Vec<usize>,
    pub links: Vec<Link>,
    /// For each triangle.
    pub zones: Vec<usize>,
}

type Edge<'a> = DirectedEdgeHandle<'a, Point2<f64>, (), CdtEdge<()>, ()>;

impl<'a> Delaunay<'a> {
    pub fn new(border: &'a Border<'a>, sites: &[Point], frame: Frame) -> Result<Self, MeshError> {
        let mut points = [&border.points, sites].concat();
        let sheared: Vec<Point> = points.iter().map(|&p| frame.sheared(p)).collect();
        let cdt = constrained_delaunay(&sheared, border.pieces.iter().map(|piece| piece.span.ends).collect())?;
        points.resize(cdt.num_vertices(), frame.centre());
        Ok(Self { border, frame, cdt, points })
    }

    pub fn edge(&self, ends: [usize; 2]) -> Option<Edge<'_>> {
        let [from, to] = ends.map(FixedVertexHandle::from_index);
        self.cdt.get_edge_from_neighbors(from, to)
    }

    /// The zone of each face of the triangulation, spread from the pieces. It is `None` outside the domain.
    pub fn zones(&self) -> Result<Vec<Option<usize>>, MeshError> {
        let mut zones = vec![None; self.cdt.num_all_faces()];
        zones[self.cdt.outer_face().index()] = Some(None);
        for piece in &self.border.pieces {
            let side = &self.border.arrangement.sides[piece.span.side];
            let edge = self.edge(piece.span.ends).ok_or_else(|| too_narrow(piece.segment.from))?;
            let mut pending = vec![(edge, Some(side.left)), (edge.rev(), side.right)];
            while let Some((edge, zone)) = pending.pop() {
                match zones[edge.face().index()].replace(zone) {
                    Some(known) if known != zone => return Err(too_narrow(piece.segment.from)),
                    Some(_) => {}
                    None => {
                        let open = [edge.next(), edge.prev()].into_iter().filter(|own| !own.is_constraint_edge());
                        pending.extend(open.map(|own| (own.rev(), zone)));
                    }
                }
            }
        }
        Ok(zones.into_iter().map(Option::flatten).collect())
    }

    /// The triangles of the domain, in the order of their vertices.
    pub fn triangles(self) -> Result<Triangles<'a>, MeshError> {
        let zones = self.zones()?;
        let mut faces = Vec::new();
        for face in self.cdt.inner_faces() {
            let Some(zone) = zones[face.index()] else { continue };
            let edges = face.adjacent_edges();
            let first = (0..3).min_by_key(|&k| edges[k].from().index()).unwrap_or(0);
            faces.push(([0, 1, 2].map(|k| edges[(first + k) % 3].fix()), zone));
        }
        let ends = |edge| self.cdt.directed_edge(edge).vertices().map(|vertex| vertex.index());
        faces.sort_by_cached_key(|(edges, _)| ends(edges[0]));
        let edges = || faces.iter().flat_map(|(edges, _)| *edges);
        let mut numbers = vec![0; self.cdt.num_directed_edges()];
        edges().zip(0..).for_each(|(edge, number)| numbers[edge.index()] = number);
        let both_ways = |(piece, index): (&Piece, u32)| {
            let [a, b] = piece.span.ends;
            [([a, b], index), ([b, a], index)]
        };
        let pieces: FxHashMap<_, _> = self.border.pieces.iter().zip(0..).flat_map(both_ways).collect();
        let link = |edge| pieces.get(&ends(edge)).map_or(Link::Twin(numbers[edge.rev().index()]), |&i| Link::Piece(i));
        let links = edges().map(link).collect();
        let starts = edges().map(|edge| ends(edge)[0]).collect();
        let zones = faces.iter().map(|&(_, zone)| zone).collect();
        Ok(Triangles { border: self.border, points: self.points, starts, links, zones })
    }
}

pub fn next(edge: usize) -> usize {
    if edge % 3 == 2 { edge - 2 } else { edge + 1 }
}

pub fn previous(edge: usize) -> usize {
    next(next(edge))
}

pub fn edges_of(triangle: usize) -> [usize; 3] {
    [0, 1, 2].map(|k| 3 * triangle + k)
}

pub fn circumcentre([a, b, c]: [Point; 3]) -> Point {
    let [u, v] = [sub(b, a), sub(c, a)];
    let [uu, vv] = [u, v].map(|side| geometry::dot(side, side));
    let offset = [v[1] * uu - u[1] * vv, u[0] * vv - v[0] * uu];
    geometry::add(a, geometry::scale(offset, 0.5 / geometry::cross(u, v)))
}

impl Triangles<'_> {
    pub fn count(&self) -> usize {
        self.zones.len()
    }

    pub fn start_point(&self, edge: usize) -> Point {
        self.points[self.starts[edge]]
    }

    pub fn twin(&self, edge: usize) -> Option<usize> {
        if let Link::Twin(twin) = self.links[edge] { Some(twin as usize) } else { None }
    }

    pub fn piece(&self, edge: usize) -> Option<usize> {
        if let Link::Piece(piece) = self.links[edge] { Some(piece as usize) } else { None }
    }

    /// The angle between the chords at the start of a half-edge.
    pub fn chord_angle(&self, edge: usize) -> f64 {
        let [last, here, onward] = [previous(edge), edge, next(edge)].map(|own| self.start_point(own));
        geometry::angle(sub(onward, here), sub(last, here))
    }

    /// The angles by which a half-edge leans into its triangle, at its start and at its end.
    pub fn lean(&self, edge: usize) -> [f64; 2] {
        let Some(piece) = self.piece(edge) else { return [0.0; 2] };
        let Piece { span, lean, .. } = &self.border.pieces[piece];
        if span.ends[0] == self.starts[edge] { [lean[0][0], lean[1][0]] } else { [lean[1][1], lean[0][1]] }
    }

    /// The angle at the start of a half-edge that no curve enters. Where it is positive, the two edges cannot cross.
    pub fn open_angle(&self, edge: usize) -> f64 {
        self.chord_angle(edge) - self.lean(edge)[0] - self.lean(previous(edge))[1]
    }

    /// Whether a curve closes most of the angle at the start of a half-edge, or all of it. A triangle without such a
    /// corner is valid. Two pieces may form any angle, since they are known not to cross.
    pub fn is_hollow(&self, edge: usize) -> bool {
        let is_half_given = self.piece(edge).is_some() != self.piece(previous(edge)).is_some();
        is_half_given && self.open_angle(edge) < MIN_OPEN_ANGLE.min(MIN_OPEN_FRACTION * self.chord_angle(edge))
    }
}
