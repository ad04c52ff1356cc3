//! What can be seen of a solid: its surface and the sections of its cells, in quadrilaterals and edges.

use polymode_meshes::geometry::sides;
use polymode_meshes::solid::Point3;

use crate::output::picture::solid::SolidPatches;

#[derive(Default)]
pub(super) struct Surface {
    /// Sections come last, and among them the true cells'.
    pub sheets: Vec<Sheet>,
    pub edges: Vec<Edge>,
}

/// Counter-clockwise from outside. Two corners may coincide.
pub(super) struct Sheet {
    pub corners: [Point3; 4],
    pub patch: usize,
    /// Whether it is the section of a block, which may reach beyond a surface that is known.
    pub is_loose: bool,
}

pub(super) struct Edge {
    pub ends: [Point3; 2],
    pub patch: usize,
    /// Whether it belongs to the solid's shape, and not only to its mesh.
    pub is_outline: bool,
}

impl Surface {
    /// Of the part behind z = `cut`.
    pub fn new(patches: &SolidPatches, cut: Option<f64>) -> Self {
        let cut = cut.unwrap_or(f64::INFINITY);
        let mut surface = Self::default();
        let mut sections = vec![Vec::new(); patches.members.len()];
        for (index, face) in patches.faces.iter().enumerate() {
            let patch = face.patch as usize;
            let (kept, crossings) = clip(&patches.face_points(index).collect::<Vec<_>>(), cut);
            let (is_cell, is_wall) = (patch >= patches.blocks, face.condition.is_some());
            if is_wall {
                for second in (1..kept.len().saturating_sub(1)).step_by(2) {
                    let corners = [0, second, second + 1, second + 2].map(|i| kept[i.min(kept.len() - 1)]);
                    surface.sheets.push(Sheet { corners, patch, is_loose: false });
                }
                let edges = sides(&kept).filter(|_| is_cell || patches.has_surface);
                surface.edges.extend(edges.map(|ends| Edge { ends, patch, is_outline: false }));
            }
            for &ends in crossings.as_chunks().0 {
                if is_cell || (is_wall && patches.has_surface) {
                    surface.edges.push(Edge { ends, patch, is_outline: is_wall });
                }
                let owners = (is_cell || !is_wall).then_some(face.patch).into_iter().chain(face.other);
                owners.for_each(|owner| sections[owner as usize].push(ends));
            }
        }
        for (patch, segments) in sections.iter().enumerate() {
            let is_loose = patch < patches.blocks && patches.has_surface;
            surface.sheets.extend(trapezoids(segments).into_iter().map(|corners| Sheet { corners, patch, is_loose }));
        }
        for (ends, patch) in &patches.creases {
            if let [from, to, ..] = clip(&ends.map(|end| patches.points[end.index()]), cut).0[..] {
                surface.edges.push(Edge { ends: [from, to], patch: *patch as usize, is_outline: true });
            }
        }
        surface
    }
}

/// The part of a polygon with z < `cut`, and the points where its sides cross the plane.
fn clip(polygon: &[Point3], cut: f64) -> (Vec<Point3>, Vec<Point3>) {
    let (mut kept, mut crossings) = (Vec::new(), Vec::new());
    for [from, to] in sides(polygon) {
        kept.extend((from.z < cut).then_some(from));
        if (from.z < cut) != (to.z < cut) {
            // From the same end for every face, so that all find the same point.
            let [behind, before] = if from.z < cut { [from, to] } else { [to, from] };
            let crossing = before + (behind - before) * ((before.z - cut) / (before.z - behind.z));
            kept.push(crossing);
            crossings.push(crossing);
        }
    }
    (kept, crossings)
}

/// Fills what the segments enclose in a plane of constant z, strip by strip in x, by the even–odd rule.
fn trapezoids(segments: &[[Point3; 2]]) -> Vec<[Point3; 4]> {
    let mut stops: Vec<_> = segments.iter().flatten().map(|end| end.x).collect();
    stops.sort_by(f64::total_cmp);
    stops.dedup();
    let mut all = Vec::new();
    for &[left, right] in stops.array_windows() {
        let spanning = segments.iter().filter(|[a, b]| a.x.min(b.x) <= left && a.x.max(b.x) >= right);
        let mut rims: Vec<_> =
            spanning.map(|[a, b]| [left, right].map(|x| a.lerp(b, (x - a.x) / (b.x - a.x)))).collect();
        rims.sort_by(|a, b| (a[0].y + a[1].y).total_cmp(&(b[0].y + b[1].y)));
        all.extend(rims.as_chunks().0.iter().map(|[lower, upper]| [lower[0], lower[1], upper[1], upper[0]]));
    }
    all
}

#[cfg(test)]
mod tests {
    use polymode_meshes::solid::area_vector;

    use super::*;

    #[test]
    fn trapezoids_fill_a_section_that_is_not_convex() {
        let notched = [[0, 0], [3, 0], [1, 1], [3, 2], [0, 2]].map(|[x, y]| Point3::new(x.into(), y.into(), 1.0));
        let pieces = trapezoids(&sides(&notched).collect::<Vec<_>>());
        let areas: Vec<_> = pieces.into_iter().map(|own| area_vector(own.into_iter()).z).collect();
        assert_eq!(areas, [2.0, 1.0, 1.0]);
    }
}
