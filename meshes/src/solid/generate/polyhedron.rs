//! Checks the faces of a polyhedron, and turns them outward.

use std::collections::BTreeMap;

use super::diagonals::convex_pieces;
use super::facets::{Facet, Role, SHALLOW, clip_polygon};
use crate::geometry::{self, Point, sides};
use crate::solid::measure::winding;
use crate::solid::{Plane, Point3, SolidError, area_vector, bounds_of, diameter};

/// Every face of a polyhedron is a face of some cell, and cells with thousands of faces cannot be used.
const MOST_FACES: usize = 5000;
/// The same for the corners of one face.
const MOST_CORNERS: usize = 1000;
/// A face may be warped by this share of the polyhedron's size, which lets coordinates with seven digits pass.
const MOST_WARP: f64 = 2e-7;
/// The planes of warped faces miss each other's corners by up to about this many times the warp.
const WARP_MARGIN: f64 = 8.0;
/// Neighbouring faces that meet at a larger angle, in radians, are not in one plane however narrow they are.
const MOST_BEND: f64 = 1e-4;
/// A smaller component of a normal is round-off, as in cos(π/2).
const NO_SLOPE: f64 = 1e-15;

/// A closed surface that does not cross itself.
pub struct Surface {
    /// The convex pieces of the faces, and the creases and folds between them.
    pub facets: Vec<Facet>,
    /// How exactly the facets fit together.
    pub tolerance: f64,
}

/// The faces along each edge, and whether they run towards its higher vertex.
type EdgeUses = BTreeMap<[usize; 2], Vec<(usize, bool)>>;

fn name(face: usize) -> String {
    format!("face{}", face + 1)
}

fn fault(face: usize, cause: impl std::fmt::Display) -> SolidError {
    SolidError::Shape(format!("{} of the polyhedron {cause}", name(face)))
}

/// Checks what needs no geometry.
pub fn check_indices(vertices: &[Point3], faces: &[Vec<usize>]) -> Result<(), SolidError> {
    if !(4..=MOST_FACES).contains(&faces.len()) {
        return Err(SolidError::Shape(format!("a polyhedron must have 4 to {MOST_FACES} faces, not {}", faces.len())));
    }
    for (face, own) in faces.iter().enumerate() {
        if !(3..=MOST_CORNERS).contains(&own.len()) {
            return Err(fault(face, format!("must have 3 to {MOST_CORNERS} corners, not {}", own.len())));
        }
        for (index, &vertex) in own.iter().enumerate() {
            let cause = match vertices.get(vertex) {
                None => format!(", but there are only {} vertices, numbered from 0", vertices.len()),
                Some(point) if !point.iter().all(|x| x.is_finite()) => ", which is not finite".into(),
                Some(_) if own[..index].contains(&vertex) => " twice".into(),
                Some(_) => continue,
            };
            return Err(fault(face, format!("uses vertex {vertex}{cause}")));
        }
    }
    Ok(())
}

impl Surface {
    /// The indices must have been checked. `tolerance` is that of exactly planar faces.
    pub fn new(vertices: &[Point3], faces: &[Vec<usize>], tolerance: f64) -> Result<Self, SolidError> {
        let [low, high] = bounds_of(faces.iter().flatten().map(|&vertex| vertices[vertex]));
        let most_warp = tolerance + MOST_WARP * (high - low).norm();
        let (mut pieces, mut tolerance) = (Vec::new(), tolerance);
        for (face, own) in faces.iter().enumerate() {
            let corners: Vec<Point3> = own.iter().map(|&vertex| vertices[vertex]).collect();
            let (facets, warp) = convex_facets(face, &corners, most_warp)?;
            tolerance = tolerance.max(WARP_MARGIN * warp);
            pieces.push(facets);
        }
        let edges = edge_uses(faces)?;
        // How far two faces are from making one planar face, which they count as if that is no more than a warp.
        let bend = |pieces: &[Vec<Facet>], pair: [usize; 2]| {
            let off = |face: usize, other: usize| {
                let [low, high] = pieces[other][0].plane.span(faces[face].iter().map(|&vertex| vertices[vertex]));
                high.max(-low)
            };
            let [m, n] = pair.map(|face| pieces[face][0].plane.normal);
            Some(off(pair[0], pair[1]).min(off(pair[1], pair[0])))
                .filter(|&bend| bend <= most_warp && m.cross(&n).norm() <= MOST_BEND)
        };
        let bends = edges.values().filter_map(|uses| bend(&pieces, [uses[0].0, uses[1].0]));
        let tolerance = tolerance.max(WARP_MARGIN * bends.fold(0.0, f64::max));
        check_crossings(&pieces, tolerance)?;
        let is_reversed = turn_outward(&mut pieces, faces, &edges)?;

        let segment = |(ends, uses): (&[usize; 2], &Vec<(usize, bool)>)| {
            let ([a, b], [(left, ascends), (right, _)]) = (ends.map(|vertex| vertices[vertex]), [uses[0], uses[1]]);
            let [m, n] = [left, right].map(|face| pieces[face][0].plane.normal);
            let is_reflex = (m.cross(&n).dot(&(b - a)) > 0.0) == (ascends == is_reversed[left]);
            let role = if bend(&pieces, [left, right]).is_some() { Role::Crease } else { Role::Fold };
            let is_needed = m.dot(&n) > SHALLOW && (role == Role::Crease || is_reflex);
            is_needed.then(|| Facet::segment(role, [a, b], (b - a).cross(&(m + n))))
        };
        let segments: Vec<Facet> = edges.iter().filter_map(segment).collect();
        Ok(Self { facets: pieces.into_iter().flatten().chain(segments).collect(), tolerance })
    }

    fn walls(&self) -> impl Iterator<Item = &Facet> + Clone {
        self.facets.iter().filter(|facet| facet.bounds_solid())
    }

    pub fn volume(&self) -> f64 {
        volume(self.walls())
    }

    pub fn area(&self) -> f64 {
        self.walls().map(|facet| area_vector(facet.corners.iter().copied()).norm()).sum()
    }

    pub fn contains(&self, point: Point3) -> bool {
        encloses(self.walls(), point)
    }

    /// For each face, the axis to which it is normal and its level, if there is one.
    pub fn levels(&self) -> impl Iterator<Item = Option<(usize, f64)>> + Clone {
        self.walls().map(|Facet { plane: Plane { normal, offset }, .. }| {
            let axis = normal.iamax();
            (normal.iter().filter(|&&own| own != 0.0).count() == 1).then(|| (axis, offset / normal[axis]))
        })
    }
}

/// By the divergence theorem.
fn volume<'a>(facets: impl Iterator<Item = &'a Facet> + Clone) -> f64 {
    let origin = facets.clone().next().map_or(Point3::zeros(), |facet| facet.corners[0]);
    facets.map(|facet| area_vector(facet.corners.iter().copied()).dot(&(facet.corners[0] - origin)) / 3.0).sum()
}

/// Whichever way the facets are turned, as long as they agree.
fn encloses<'a>(facets: impl Iterator<Item = &'a Facet>, point: Point3) -> bool {
    facets.map(|facet| winding(facet.corners.iter().map(|corner| corner - point))).sum::<f64>().abs() > 0.5
}

/// The convex pieces of a face, flattened, and how far its corners were from their plane.
fn convex_facets(face: usize, corners: &[Point3], most_warp: f64) -> Result<(Vec<Facet>, f64), SolidError> {
    let area = area_vector(corners.iter().copied());
    if area.norm() <= corners.len() as f64 * f64::EPSILON * diameter(corners).powi(2) {
        return Err(fault(face, "has no area, or crosses itself"));
    }
    let normal = area.normalize().map(|own| if own.abs() < NO_SLOPE { 0.0 } else { own });
    let through_origin = Plane::through(Point3::zeros(), normal);
    let [low, high] = through_origin.span(corners.iter().copied());
    let (plane, warp) = (through_origin.raised((low + high) / 2.0), (high - low) / 2.0);
    if warp > most_warp {
        return Err(fault(
            face,
            format!("is not planar: its corners are {warp:.1e} off a plane; give it as triangles"),
        ));
    }
    let axis = normal.iamax();
    let shadow = |corner: &Point3| [corner[(axis + 1) % 3], corner[(axis + 2) % 3] * normal[axis].signum()];
    let ring: Vec<Point> = corners.iter().map(shadow).collect();
    let pieces = geometry::is_simple(&ring).then(|| convex_pieces(&ring, (0..ring.len()).collect(), false)).flatten();
    let facet = |piece: Vec<usize>| {
        let corners = piece.into_iter().map(|i| corners[i] - plane.normal * plane.height(corners[i])).collect();
        Facet { corners, plane, role: Role::Wall, names: vec![name(face)] }
    };
    Ok((pieces.ok_or_else(|| fault(face, "crosses or touches itself"))?.into_iter().map(facet).collect(), warp))
}

fn edge_uses(faces: &[Vec<usize>]) -> Result<EdgeUses, SolidError> {
    let mut edges = EdgeUses::new();
    for (face, own) in faces.iter().enumerate() {
        sides(own).for_each(|[a, b]| edges.entry([a.min(b), a.max(b)]).or_default().push((face, a < b)));
    }
    let Some(([a, b], uses)) = edges.iter().find(|(_, uses)| uses.len() != 2) else { return Ok(edges) };
    let edge = format!("its edge from vertex {a} to {b}");
    Err(match uses[..] {
        [_, (second, _), (third, _), ..] => {
            fault(uses[0].0, format!("shares {edge} with both {} and {}", name(second), name(third)))
        }
        _ => fault(uses[0].0, format!("shares {edge} with no other face, so the surface is open")),
    })
}

fn check_crossings(pieces: &[Vec<Facet>], tolerance: f64) -> Result<(), SolidError> {
    let all = pieces.iter().enumerate().flat_map(|(face, own)| own.iter().map(move |facet| (face, facet)));
    let all: Vec<_> = all.map(|(face, facet)| (face, facet, bounds_of(facet.corners.iter().copied()))).collect();
    let cross = |a: &Facet, b: &Facet| {
        let fences =
            sides(&b.corners).map(|[p, q]| Plane::through(p, (q - p).cross(&b.plane.normal)).raised(-tolerance));
        clip_polygon(a.corners.clone(), fences).is_some_and(|over| {
            let [low, high] = b.plane.span(over);
            let [least, most] = b.plane.span(a.corners.iter().copied());
            low.max(-high) < -tolerance || most.max(-least) <= tolerance
        })
    };
    for (index, &(face, a, [low, high])) in all.iter().enumerate() {
        let is_near = |bounds: [Point3; 2]| (bounds[0] - high).max().max((low - bounds[1]).max()) <= tolerance;
        if let Some((other, ..)) =
            all[index..].iter().find(|&&(other, b, own)| other != face && is_near(own) && cross(a, b))
        {
            return Err(fault(face, format!("crosses or overlaps {}", name(*other))));
        }
    }
    Ok(())
}

/// Makes the faces of each shell agree, and turns them away from the solid, which a cavity's shell has outside it.
/// It returns which faces it has reversed.
fn turn_outward(pieces: &mut [Vec<Facet>], faces: &[Vec<usize>], edges: &EdgeUses) -> Result<Vec<bool>, SolidError> {
    let reverse = |own: &mut Vec<Facet>| *own = own.drain(..).map(Facet::reversed).collect();
    let (mut is_reversed, mut shells) = (vec![None; faces.len()], Vec::new());
    while let Some(start) = is_reversed.iter().position(Option::is_none) {
        is_reversed[start] = Some(false);
        let (mut shell, mut waiting) = (Vec::new(), vec![(start, false)]);
        while let Some((face, flipped)) = waiting.pop() {
            shell.push(face);
            if flipped {
                reverse(&mut pieces[face]);
            }
            for [a, b] in sides(&faces[face]) {
                for &(other, ascends) in edges[&[a.min(b), a.max(b)]].iter().filter(|own| own.0 != face) {
                    let wanted = flipped != (ascends == (a < b));
                    match is_reversed[other].replace(wanted) {
                        None => waiting.push((other, wanted)),
                        Some(known) if known != wanted => return Err(fault(face, "lies on a surface with no inside")),
                        Some(_) => {}
                    }
                }
            }
        }
        shells.push(shell);
    }
    for shell in &shells {
        let corners = &pieces[shell[0]][0].corners;
        let point = corners.iter().sum::<Point3>() / corners.len() as f64;
        let depth =
            shells.iter().filter(|&other| other[0] != shell[0] && encloses(facets_of(other, pieces), point)).count();
        if (volume(facets_of(shell, pieces)) > 0.0) != (depth % 2 == 0) {
            for &face in shell {
                reverse(&mut pieces[face]);
                is_reversed[face] = is_reversed[face].map(|was| !was);
            }
        }
    }
    Ok(is_reversed.into_iter().flatten().collect())
}

fn facets_of<'a>(shell: &'a [usize], pieces: &'a [Vec<Facet>]) -> impl Iterator<Item = &'a Facet> + Clone {
    shell.iter().flat_map(|&face| &pieces[face])
}
