//! All outlines of a domain and its regions, checked and laid over each other.

use std::cell::OnceCell;
use std::ops::Range;

use rstar::AABB;
use rustc_hash::{FxHashMap, FxHashSet};

use super::arcs::{self, BoxTree, FlatArc, box_tree, meeting};
use super::cover::Tree;
use super::overlay::{MAX_CONTACTS, Overlay, Tangled};
use super::{Culprit, FigureError, MAX_PIECES, Piece, TOUCHING_ULPS, shown_point, touching_distance};
use crate::ShapeError;
use crate::curve::{Segment, ring};
use crate::geometry::{self, Point};

/// Coordinates must resolve this share of the domain's extent.
const COARSEST_TOLERANCE: f64 = 1e-6;
/// The parameter of a piece spans a full turn at most, up to round-off.
const MAX_SPAN: f64 = std::f64::consts::TAU + 1e-6;

pub(super) struct Scene<'a> {
    pub tree: Tree<'a>,
    pub overlay: Overlay,
    /// The extent of the domain before its holes and cuts.
    pub size: f64,
    /// The distance within which curves touch.
    pub tolerance: f64,
    pub is_counter_clockwise: Vec<bool>,
    arcs: Vec<FlatArc>,
    /// For each loop, its arcs, and their boxes once a ray needs them.
    loop_arcs: Vec<(Range<usize>, OnceCell<BoxTree>)>,
    loop_boxes: BoxTree,
}

impl<'a> Scene<'a> {
    pub fn new(tree: Tree<'a>) -> Result<Self, FigureError> {
        let (size, tolerance) = scales(&tree)?;
        let mut arcs = Vec::new();
        let mut loop_arcs = Vec::new();
        let mut boxes = Vec::new();
        let mut is_counter_clockwise = Vec::new();
        for own in &tree.loops {
            let start = arcs.len();
            let segments: Vec<Segment> =
                tree.pieces[own.pieces.clone()].iter().map(|own| own.0.segment.clone()).collect();
            for (index, (piece, segment)) in own.pieces.clone().zip(&segments).enumerate() {
                let refuse = |cause: &str, point: Point| {
                    let cause = format!("{} {cause} {}", tree.label(piece), shown_point(point, size));
                    Culprit::Figure(tree.figure_of(piece).id).error(cause)
                };
                if geometry::distance(segment.to, segments[geometry::after(index, segments.len())].from) > tolerance {
                    return Err(refuse("leaves the outline open at", segment.to));
                }
                if index == 0 && geometry::extent(&ring::polygon(&segments, 2)) <= arcs::SMALLEST * tolerance {
                    return Err(refuse("is too small for the digits of the coordinates, at", segment.from));
                }
                let parameters =
                    arcs::flat_parameters(segment).map_err(|t| refuse("has a cusp at", segment.point(t)))?;
                arcs.extend(arcs::parts(segment, &parameters).into_iter().map(|part| FlatArc::new(part, piece)));
            }
            is_counter_clockwise.push(ring::area_and_centroid(&segments).0 > 0.0);
            boxes.push(geometry::bounds_of(arcs[start..].iter().flat_map(|arc| arc.bounds)));
            loop_arcs.push((start..arcs.len(), OnceCell::new()));
        }
        // The start of a whole ellipse is no corner.
        let corners = tree.pieces.iter().map(|own| &own.0.segment).filter(|own| own.from != own.to).map(|own| own.from);
        let overlay = Overlay::new(&arcs, corners, tolerance).map_err(|Tangled(point)| {
            let cause = format!(
                "the outlines are too tangled, as near {}: they may meet at {MAX_CONTACTS} points at most, and not \
                 crowd each other everywhere",
                shown_point(point, size)
            );
            Culprit::Figure(tree.nodes[0].figure.id).error(cause)
        })?;
        let loop_boxes = box_tree(boxes.into_iter().enumerate());
        let scene = Self { tree, overlay, size, tolerance, is_counter_clockwise, arcs, loop_arcs, loop_boxes };
        scene.check_simple()?;
        Ok(scene)
    }

    pub fn shown(&self, point: Point) -> String {
        shown_point(point, self.size)
    }

    /// Blames the figure that has this piece.
    pub fn error(&self, piece: usize, cause: String) -> FigureError {
        Culprit::Figure(self.tree.figure_of(piece).id).error(cause)
    }

    /// A simple loop leaves each vertex once at most, and runs along each edge once at most.
    fn check_simple(&self) -> Result<(), FigureError> {
        let mut leaving = FxHashMap::default();
        for edge in &self.overlay.edges {
            let mut along = FxHashMap::default();
            for &(piece, is_forward) in &edge.pieces {
                let own = self.tree.loop_of(piece);
                let vertex = edge.ends[usize::from(!is_forward)];
                if let Some(other) = leaving.insert((own, vertex), piece).or(along.insert(own, piece)) {
                    let [first, second] = [other.min(piece), other.max(piece)].map(|piece| self.tree.label(piece));
                    let second = if first == second { "itself".into() } else { second };
                    let point = self.shown(self.overlay.points[vertex]);
                    return Err(self.error(piece, format!("{first} crosses or touches {second} at {point}")));
                }
            }
        }
        Ok(())
    }

    /// The loops that enclose a point, in ascending order, without those that it lies on. It counts the crossings of a
    /// ray with each loop whose box holds the point.
    pub fn loops_round(&self, point: Point, lies_on: &FxHashSet<usize>) -> Vec<usize> {
        let crossings = |arc: &FlatArc| {
            if arc.bounds[0][0] > point[0] {
                usize::from((arc.segment.from[1] > point[1]) != (arc.segment.to[1] > point[1]))
            } else {
                ring::ray_crossings(&arc.segment, point)
            }
        };
        let encloses = |own: &usize| {
            let (range, tree) = &self.loop_arcs[*own];
            let tree = tree.get_or_init(|| box_tree(range.clone().map(|arc| (arc, self.arcs[arc].bounds))));
            let ray = AABB::from_corners(point, [f64::MAX, point[1]]);
            meeting(tree, ray).map(|arc| crossings(&self.arcs[arc])).sum::<usize>() % 2 == 1
        };
        let candidates = meeting(&self.loop_boxes, AABB::from_point(point)).filter(|own| !lies_on.contains(own));
        let mut loops: Vec<usize> = candidates.filter(encloses).collect();
        loops.sort_unstable();
        loops
    }
}

/// The extent of the domain, and the distance within which curves touch.
fn scales(tree: &Tree) -> Result<(f64, f64), FigureError> {
    let whole = Culprit::Figure(tree.nodes[0].figure.id);
    if tree.pieces.len() > MAX_PIECES {
        return Err(
            whole.error(format!("the outlines have {} pieces, and the limit is {MAX_PIECES}", tree.pieces.len()))
        );
    }
    let mut domain = Vec::new();
    let mut farthest = (0.0, 0);
    for (index, &(Piece { segment, .. }, own)) in tree.pieces.iter().enumerate() {
        let refuse =
            |cause| Err(Culprit::Figure(tree.figure_of(index).id).error(format!("{} {cause}", tree.label(index))));
        if segment.bend.as_ref().is_some_and(|bend| bend.span().is_nan() || bend.span().abs() > MAX_SPAN) {
            return refuse("runs round more than once");
        }
        let points: Vec<Point> = segment.parameters(2).map(|t| segment.point(t)).collect();
        if !points.iter().flatten().all(|x| x.is_finite()) {
            return refuse("has a coordinate that is not a finite number");
        }
        let ulp = geometry::largest_ulp(points.iter().copied());
        if ulp > farthest.0 {
            farthest = (ulp, index);
        }
        if tree.is_additive(tree.loops[own].node) {
            domain.extend(points);
        }
    }
    if domain.is_empty() {
        return Err(whole.error("there is no closed outline"));
    }
    let size = geometry::extent(&domain);
    if !(1e-30..=1e30).contains(&size) {
        return Err(whole.error(ShapeError::Extent.to_string()));
    }
    let tolerance = touching_distance(&domain).max(TOUCHING_ULPS * farthest.0);
    if tolerance > COARSEST_TOLERANCE * size {
        let label = tree.label(farthest.1);
        let cause =
            format!("{label} is too far from the origin for its coordinates to resolve a domain {size:.1e} across");
        return Err(Culprit::Figure(tree.figure_of(farthest.1).id).error(cause));
    }
    Ok((size, tolerance))
}
