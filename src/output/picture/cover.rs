//! A polygon of few sides that just covers a curved cell. The cell's polynomial is stored on the triangles of this
//! cover, and cut to the cell when it is drawn. The many sides of the cell's own drawing would each need a triangle.

use polymode_meshes::Point;
use polymode_meshes::geometry::{self, cross, dot, sub};

/// A piece of a curve leaves its chord by at most these shares of the chord and of the cell's thickness. Farther from
/// the cell, a polynomial of high degree grows so fast that its rounded values would spoil the picture.
const OF_CHORD: f64 = 0.06;
const OF_THICKNESS: f64 = 0.1;
/// Leaves room for the rounding of the points.
const MARGIN: f64 = 1.2;

/// Each side lists its points from its first vertex to its last. The cell lies on their left.
pub(super) fn cover(sides: &[Vec<Point>], thickness: f64) -> Vec<Point> {
    let mut polygon = Vec::new();
    for side in sides {
        let mut path = Vec::new();
        enclose(side, thickness, &mut path);
        path.push(side[side.len() - 1]);
        // The cover only grows when it leaves out a point at which it turns right.
        polygon.push(path[0]);
        for &[point, next] in path[1..].array_windows() {
            let last = polygon[polygon.len() - 1];
            let is_apex = |own: &Point| !side.contains(own);
            if !(is_apex(&last) && is_apex(&next) && geometry::orient(last, point, next) < 0.0) {
                polygon.push(point);
            }
        }
    }
    polygon
}

/// Adds the first point of each piece of a side. Where the piece bulges out, it adds the apex of the lowest isosceles
/// triangle on its chord that holds it.
fn enclose(points: &[Point], thickness: f64, path: &mut Vec<Point>) {
    let [first, between @ .., last] = points else { return };
    let chord = sub(*last, *first);
    // Along the chord and to its right, in units of its length.
    let local = |point: &Point| {
        let offset = sub(*point, *first);
        [dot(offset, chord), cross(offset, chord)].map(|x| x / dot(chord, chord))
    };
    let allowed = OF_CHORD.min(OF_THICKNESS * thickness / geometry::norm(chord));
    let apex = |[along, height]: [f64; 2]| MARGIN * height / (2.0 * along.min(1.0 - along));
    let is_far = |own: [f64; 2]| own[1].abs() > allowed || apex(own).abs() > 3.0 * allowed;
    if between.iter().map(local).any(is_far) {
        let middle = points.len() / 2;
        enclose(&points[..=middle], thickness, path);
        return enclose(&points[middle..], thickness, path);
    }
    path.push(*first);
    let height = between.iter().map(local).map(apex).fold(0.0, f64::max);
    if height > 0.0 {
        path.push(geometry::add(geometry::midpoint(*first, *last), [height * chord[1], -height * chord[0]]));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn few_sides_cover_a_wavy_cell_closely() {
        let wave = |i: i32| [1.0 - f64::from(i) / 256.0, 0.5 + 0.2 * (f64::from(i) / 30.0).sin()];
        let top: Vec<_> = (0..=256).map(wave).collect();
        let sides = [vec![[0.0, 0.0], [1.0, 0.0]], vec![[1.0, 0.0], top[0]], top.clone(), vec![top[256], [0.0, 0.0]]];
        let polygon = cover(&sides, 0.3);
        assert!(polygon.len() < 30, "{} sides", polygon.len());
        for &[x, y] in &top[1..256] {
            assert!(geometry::contains(&polygon, [x, y - 1e-9]) && !geometry::contains(&polygon, [x, y + 0.1]));
        }
    }
}
