//! The planar pieces of boundaries and interfaces, which no cell may cross.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use crate::geometry::{self, Point, sides};
use crate::solid::measure::polygon_distance;
use crate::solid::{Plane, Point3, area_vector, bounds_of};
use crate::{EdgeId, Locator, Mesh};

/// A face lies on a facet within this many tolerances.
const ON_FACET: f64 = 4.0;
/// A crease runs along a cell for more than this many tolerances, or only touches it.
const ALONG: f64 = 64.0;
/// Edges of a base are in line if the sine of their angle is below this.
const IN_LINE: f64 = 1e-9;
/// Facets make a fold if the cosine between their normals is above this: they turn by less than 50°.
pub const SHALLOW: f64 = 0.64;
/// An edge is a lip of a slit if the base goes on at this share of its length outside it.
const ACROSS_SLIT: f64 = 1e-7;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The solid is behind it.
    Wall,
    /// A wall with the solid ahead of it as well.
    Lip,
    /// It lies inside the solid.
    Interface,
    /// A segment where a name or a slit ends within a plane. Its own plane is at right angles to that.
    Crease,
    /// A segment where walls or interfaces turn a little. The plane of either would cut a thin wedge off the other
    /// side, so its own plane, which halves their angle, cuts first.
    Fold,
}

#[derive(Clone, Debug)]
pub struct Facet {
    /// A convex polygon, counter-clockwise round the normal, or the ends of a segment.
    pub corners: Vec<Point3>,
    pub plane: Plane,
    pub role: Role,
    pub names: Vec<String>,
}

pub struct Facets {
    pub list: Vec<Facet>,
    /// A facet that enters a cell by less than this does not count.
    pub tolerance: f64,
    envelopes: RTree<GeomWithData<Rectangle<[f64; 3]>, usize>>,
}

impl Facet {
    pub fn bounds_solid(&self) -> bool {
        matches!(self.role, Role::Wall | Role::Lip)
    }

    /// The six faces of a box.
    pub fn of_box(bounds: [Point3; 2], role: Role) -> impl Iterator<Item = Self> {
        (0..6).map(move |side| {
            let (axis, end) = (side / 2, side % 2);
            let corner = |steps: [usize; 2]| {
                let ends = [end, steps[1 - end], steps[end]];
                Point3::from_fn(|own, _| bounds[ends[(own + 3 - axis) % 3]][own])
            };
            let corners = [[0, 0], [1, 0], [1, 1], [0, 1]].map(corner).to_vec();
            let plane = Plane::through(corners[0], Point3::ith(axis, if end == 1 { 1.0 } else { -1.0 }));
            Self { corners, plane, role, names: Vec::new() }
        })
    }

    /// The same polygon, facing the other way.
    pub fn reversed(mut self) -> Self {
        self.corners.reverse();
        Self { plane: Plane { normal: -self.plane.normal, offset: -self.plane.offset }, ..self }
    }

    pub fn segment(role: Role, ends: [Point3; 2], normal: Point3) -> Self {
        Self { corners: ends.to_vec(), plane: Plane::through(ends[0], normal), role, names: Vec::new() }
    }
}

impl Facets {
    pub fn new(list: Vec<Facet>, tolerance: f64) -> Self {
        let envelope = |(index, facet): (usize, &Facet)| {
            let [low, high] = bounds_of(facet.corners.iter().copied());
            let [low, high] = [low.add_scalar(-ON_FACET * tolerance), high.add_scalar(ON_FACET * tolerance)];
            GeomWithData::new(Rectangle::from_corners(low.into(), high.into()), index)
        };
        Self { envelopes: RTree::bulk_load(list.iter().enumerate().map(envelope).collect()), list, tolerance }
    }

    /// Those whose bounds meet a box, in ascending order.
    pub fn near(&self, [low, high]: [Point3; 2]) -> Vec<usize> {
        let found = self.envelopes.locate_in_envelope_intersecting(&AABB::from_corners(low.into(), high.into()));
        let mut found: Vec<usize> = found.map(|envelope| envelope.data).collect();
        found.sort_unstable();
        found
    }

    /// The part of a facet inside the convex cell below some planes. A crease may also lie on the cell's surface.
    pub fn part_within(&self, index: usize, planes: &[Plane]) -> Option<Vec<Point3>> {
        let Facet { corners, role, .. } = &self.list[index];
        let margin = if *role == Role::Crease { self.tolerance } else { -self.tolerance };
        let part = clip_polygon(corners.clone(), planes.iter().map(|plane| plane.raised(margin)))?;
        (*role != Role::Crease || part.iter().any(|end| (end - part[0]).norm() > ALONG * self.tolerance))
            .then_some(part)
    }

    /// The nearest facet that holds the centroid of a face, among those that pass a test.
    pub fn under(&self, centroid: Point3, passes: impl Fn(&Facet) -> bool) -> Option<&Facet> {
        let near = self.near([centroid; 2]).into_iter().map(|index| &self.list[index]);
        let near = near.filter(|facet| facet.corners.len() > 2 && passes(facet));
        let gaps = near.map(|facet| (polygon_distance(centroid, &facet.corners, facet.plane.normal), facet));
        let (gap, facet) = gaps.min_by(|a, b| a.0.total_cmp(&b.0))?;
        (gap <= ON_FACET * self.tolerance).then_some(facet)
    }
}

/// What is left of a convex polygon below some planes, by the method of Sutherland and Hodgman.
pub fn clip_polygon(mut polygon: Vec<Point3>, planes: impl Iterator<Item = Plane>) -> Option<Vec<Point3>> {
    for plane in planes {
        if polygon.iter().all(|&corner| plane.height(corner) <= 0.0) {
            continue;
        }
        let kept = sides(&polygon).flat_map(|[a, b]| {
            let [from, to] = [a, b].map(|end| plane.height(end));
            [(from <= 0.0).then_some(a), ((from <= 0.0) != (to <= 0.0)).then(|| a + (b - a) * (from / (from - to)))]
        });
        polygon = Some(kept.flatten().collect::<Vec<_>>()).filter(|kept| !kept.is_empty())?;
    }
    Some(polygon)
}

/// The upright facets over the boundary of a plane mesh, its named edges and the borders of its regions.
pub fn of_prism(base: &Mesh, locator: &Locator<&Mesh>, range: [f64; 2]) -> Vec<Facet> {
    let mut names = vec![Vec::new(); base.edge_count()];
    for (name, edges) in base.boundaries() {
        edges.iter().for_each(|edge| names[edge.index()].push(name.clone()));
    }
    let upright = |[x, y]: Point| range.map(|z| Point3::new(x, y, z));
    let role = |edge: EdgeId| match base.edge_cells(edge) {
        (_, None) => {
            let [dx, dy] = geometry::scale(base.edge_vector(edge), ACROSS_SLIT);
            let is_lip = locator.locate(geometry::add(base.edge_midpoint(edge), [dy, -dx])).is_some();
            Some(if is_lip { Role::Lip } else { Role::Wall })
        }
        (left, Some(right)) => {
            let parts = |cells: &Vec<_>| cells.binary_search(&left).is_ok() != cells.binary_search(&right).is_ok();
            (!names[edge.index()].is_empty() || base.regions().values().any(parts)).then_some(Role::Interface)
        }
    };

    let mut facets = Vec::new();
    // For each vertex, the facets that end there, with the direction and the vertex towards which they leave.
    let mut stars = vec![Vec::new(); base.vertex_count()];
    for (edge, role) in base.edges().filter_map(|edge| Some((edge, role(edge)?))) {
        let [[a0, a1], [b0, b1]] = base.edge_points(edge).map(upright);
        let ([a, b], along) = (base.edge_vertices(edge), (b0 - a0).normalize());
        stars[a.index()].push((facets.len(), along, b));
        stars[b.index()].push((facets.len(), -along, a));
        let corners = vec![a0, b0, b1, a1];
        let plane = Plane::through(a0, area_vector(corners.iter().copied()).normalize());
        facets.push(Facet { corners, plane, role, names: names[edge.index()].clone() });
    }

    let (mut creases, mut next_to_tips) = (Vec::new(), Vec::new());
    for (vertex, star) in base.vertices().zip(&stars) {
        let Some(&(first, along, next)) = star.first() else { continue };
        let is_alike =
            |other: usize| (facets[other].role, &facets[other].names) == (facets[first].role, &facets[first].names);
        let is_in_line = star.iter().all(|(_, other, _)| other.cross(&along).norm() < IN_LINE);
        let goes_on = star.len() == 2 && star[1].1.dot(&along) < 0.0;
        if is_in_line && !(goes_on && is_alike(star[1].0)) {
            creases.push(Facet::segment(Role::Crease, upright(base.point(vertex)), along));
            if !goes_on && facets[first].role == Role::Lip {
                next_to_tips.push(Facet::segment(Role::Crease, upright(base.point(next)), along));
            }
        } else if !is_in_line && goes_on && -star[1].1.dot(&along) > SHALLOW {
            let is_convex_wall = facets[first].role == Role::Wall && facets[first].plane.normal.dot(&star[1].1) < 0.0;
            if !is_convex_wall {
                creases.push(Facet::segment(Role::Fold, upright(base.point(vertex)), along - star[1].1));
            }
        }
    }
    // An edge from one tip of a slit to the other would join its lips.
    if next_to_tips.len() > 1 {
        creases.append(&mut next_to_tips);
    }
    facets.append(&mut creases);
    facets
}
