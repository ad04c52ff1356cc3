//! Finds the boundary faces that lie against each other.

use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use super::draft::Draft;
use super::polygon;
use crate::VertexId;
use crate::solid::Point3;

/// Two faces are across a narrow gap if they are nearer than this share of the wider one's width.
const NARROW_GAP: f64 = 0.05;
/// Faces look at each other if the cosine between their normals is below this.
const OPPOSITE: f64 = -0.7;

pub struct Contact {
    /// The larger face, and the smaller.
    pub faces: [usize; 2],
    /// The vertices of the two faces that lie on top of each other without being the same.
    pub doubles: Vec<[VertexId; 2]>,
    pub kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// The two faces are copies of each other.
    Twins,
    /// They have some area in common.
    Partial,
    /// They are this far apart.
    Gap(f64),
}

/// A boundary face, with its measures.
pub struct Wall {
    pub face: usize,
    pub corners: Vec<Point3>,
    pub normal: Point3,
    pub tolerance: f64,
    area: f64,
    width: f64,
}

pub struct Walls {
    pub all: Vec<Wall>,
    tree: RTree<GeomWithData<Rectangle<[f64; 3]>, usize>>,
}

impl Walls {
    pub fn of(draft: &Draft) -> Self {
        let walls = draft.boundary().map(|(index, face)| {
            let corners = draft.corners(&face.ring);
            let (area, width) = (polygon::area(&corners).norm(), polygon::width(&corners));
            Wall { face: index, normal: draft.normal(face), tolerance: draft.tolerance(&corners), area, width, corners }
        });
        let all: Vec<Wall> = walls.collect();
        let boxes = all.iter().map(|wall| Rectangle::from_aabb(polygon::envelope(&wall.corners, 0.0)));
        let tree = RTree::bulk_load(boxes.zip(0..).map(|(own, index)| GeomWithData::new(own, index)).collect());
        Self { all, tree }
    }

    /// Those whose bounding boxes come within `reach` of that of some points.
    pub fn near(&self, points: &[Point3], reach: f64) -> impl Iterator<Item = &Wall> {
        self.tree.locate_in_envelope_intersecting(&polygon::envelope(points, reach)).map(|found| &self.all[found.data])
    }
}

/// If it `bridges_gaps`, matching faces across a narrow gap are twins.
pub fn find(draft: &Draft, bridges_gaps: bool) -> Vec<Contact> {
    let walls = Walls::of(draft);
    let of_wall = |large: &Wall| {
        let is_candidate = |small: &&Wall| {
            large.normal.dot(&small.normal) < OPPOSITE
                && (small.area, small.face) < (large.area, large.face)
                && draft.faces[small.face].cell != draft.faces[large.face].cell
        };
        let near = walls.near(&large.corners, NARROW_GAP * large.width).filter(is_candidate);
        near.filter_map(|small| classify(draft, large, small, bridges_gaps)).collect::<Vec<_>>()
    };
    walls.all.par_iter().flat_map_iter(of_wall).collect()
}

fn classify(draft: &Draft, large: &Wall, small: &Wall, bridges_gaps: bool) -> Option<Contact> {
    let faces = [large.face, small.face];
    let [own, other] = faces.map(|face| &draft.faces[face].ring);
    let tolerance = large.tolerance.min(small.tolerance);
    let distance = |[a, b]: [VertexId; 2]| (draft.points[a.index()] - draft.points[b.index()]).norm();
    let height = |point| polygon::height_over(&large.corners, large.normal, point);
    let centre = polygon::mean(&small.corners);
    // The two sides of a thin plate are opposite too, but each lies behind the other.
    let gap = Some(height(centre)).filter(|gap| {
        (-2.0 * tolerance..=NARROW_GAP * large.width).contains(gap)
            && polygon::covers(&large.corners, large.normal, centre, tolerance)
    });
    if own.len() == other.len() {
        let start =
            (0..other.len()).min_by(|&i, &j| distance([own[0], other[i]]).total_cmp(&distance([own[0], other[j]])))?;
        let pairs = (0..own.len()).map(|i| [own[i], other[(start + own.len() - i) % own.len()]]);
        let reach = if bridges_gaps && gap.is_some() { NARROW_GAP * large.width } else { tolerance };
        if pairs.clone().all(|pair| distance(pair) <= reach) {
            return Some(Contact { faces, doubles: pairs.filter(|[a, b]| a != b).collect(), kind: Kind::Twins });
        }
    }
    let common = polygon::part_over(&small.corners, &large.corners, large.normal, tolerance);
    if common.is_empty() {
        None
    } else if common.iter().all(|&point| height(point).abs() <= tolerance) {
        let pairs = own.iter().flat_map(|&a| other.iter().map(move |&b| [a, b]));
        let doubles = pairs.filter(|&[a, b]| a != b && distance([a, b]) <= tolerance).collect();
        Some(Contact { faces, doubles, kind: Kind::Partial })
    } else {
        gap.map(|gap| Contact { faces, doubles: Vec::new(), kind: Kind::Gap(gap.abs()) })
    }
}
