//! Vectors and polygons in the plane.
//!
//! Polygons are measured relative to their first vertex, so a tiny one far from the origin keeps its digits.

use rstar::{AABB, RTree, primitives::GeomWithData, primitives::Rectangle};

pub type Point = [f64; 2];

/// A corner that turns right by more radians than this (26°) is re-entrant, and a cut starts there.
/// A lower value would also cut at each vertex of a polygon that stands for a concave curve.
pub(crate) const REENTRANT_TURN: f64 = 0.45;
/// Directions at a smaller angle are parallel: above the round-off of computed points, below any intended corner.
pub(crate) const PARALLEL: f64 = 1e-9;

#[inline]
pub fn add(a: Point, b: Point) -> Point {
    [a[0] + b[0], a[1] + b[1]]
}

#[inline]
pub fn sub(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1]]
}

#[inline]
pub fn scale(a: Point, factor: f64) -> Point {
    [factor * a[0], factor * a[1]]
}

#[inline]
pub fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

#[inline]
pub fn cross(a: Point, b: Point) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}

#[inline]
pub fn norm(a: Point) -> f64 {
    dot(a, a).sqrt()
}

#[inline]
pub fn distance(a: Point, b: Point) -> f64 {
    norm(sub(a, b))
}

#[inline]
pub fn distance_squared(a: Point, b: Point) -> f64 {
    let d = sub(a, b);
    dot(d, d)
}

/// The point at fraction `t` of the way from `a` to `b`.
#[inline]
pub fn lerp(a: Point, b: Point, t: f64) -> Point {
    [a[0] + t * (b[0] - a[0]), a[1] + t * (b[1] - a[1])]
}

#[inline]
pub fn midpoint(a: Point, b: Point) -> Point {
    [0.5 * (a[0] + b[0]), 0.5 * (a[1] + b[1])]
}

/// Twice the signed area of a triangle: positive when `c` is left of the line from `a` to `b`.
#[inline]
pub fn orient(a: Point, b: Point, c: Point) -> f64 {
    cross(sub(b, a), sub(c, a))
}

/// The angle from `a` to `b`, counter-clockwise, between −π and π.
pub fn angle(a: Point, b: Point) -> f64 {
    cross(a, b).atan2(dot(a, b))
}

/// The angle by which a path turns left at its middle point.
pub(crate) fn turn([a, b, c]: [Point; 3]) -> f64 {
    angle(sub(b, a), sub(c, b))
}

/// A hash key for a point. Adding 0 turns −0 into 0.
pub(crate) fn bits(p: Point) -> [u64; 2] {
    p.map(|x| (x + 0.0).to_bits())
}

/// The spacing of floating-point numbers near a point, within a factor of two.
#[inline]
pub fn ulp(p: Point) -> f64 {
    f64::EPSILON * p[0].abs().max(p[1].abs())
}

/// The largest [`ulp`] of some points.
#[inline]
pub fn largest_ulp(points: impl IntoIterator<Item = Point>) -> f64 {
    points.into_iter().map(ulp).fold(0.0, f64::max)
}

/// The error that a few operations on these points may leave in a coordinate.
pub(crate) fn round_off(points: [Point; 2]) -> f64 {
    4.0 * largest_ulp(points)
}

/// The fraction of the way from `a` to `b` at which the segment is nearest to `p`.
pub fn nearest_fraction(p: Point, a: Point, b: Point) -> f64 {
    let along = sub(b, a);
    let length = dot(along, along);
    if length > 0.0 { (dot(sub(p, a), along) / length).clamp(0.0, 1.0) } else { 0.0 }
}

pub fn segment_distance(p: Point, a: Point, b: Point) -> f64 {
    distance(sub(p, a), lerp([0.0; 2], sub(b, a), nearest_fraction(p, a, b)))
}

/// Whether two closed segments have a point in common.
pub fn segments_meet([a, b]: [Point; 2], [c, d]: [Point; 2]) -> bool {
    let apart = |k: usize| a[k].max(b[k]) < c[k].min(d[k]) || c[k].max(d[k]) < a[k].min(b[k]);
    let one_side = |s: f64, t: f64| (s > 0.0 && t > 0.0) || (s < 0.0 && t < 0.0);
    !(apart(0) || apart(1) || one_side(orient(a, b, c), orient(a, b, d)) || one_side(orient(c, d, a), orient(c, d, b)))
}

/// The edges of a polygon; edge `i` runs from vertex `i` to the next.
#[inline]
pub fn sides<T: Copy>(polygon: &[T]) -> impl Iterator<Item = [T; 2]> + '_ {
    (0..polygon.len()).map(|i| [polygon[i], polygon[after(i, polygon.len())]])
}

/// The next index in a cycle of `n`.
#[inline]
pub fn after(i: usize, n: usize) -> usize {
    if i + 1 == n { 0 } else { i + 1 }
}

/// The previous index in a cycle of `n`.
#[inline]
pub fn before(i: usize, n: usize) -> usize {
    if i == 0 { n - 1 } else { i - 1 }
}

/// Vertex `i` of a polygon, between the one before it and the one after it.
#[inline]
pub fn around<T: Copy>(polygon: &[T], i: usize) -> [T; 3] {
    [polygon[before(i, polygon.len())], polygon[i], polygon[after(i, polygon.len())]]
}

/// Replaces the content of a buffer, and keeps its memory.
#[inline]
pub(crate) fn refill<T>(buffer: &mut Vec<T>, items: impl IntoIterator<Item = T>) {
    buffer.clear();
    buffer.extend(items);
}

/// As [`refill`], but without the vertices that repeat their neighbour in the cycle.
pub(crate) fn refill_ring<T: PartialEq>(ring: &mut Vec<T>, vertices: impl IntoIterator<Item = T>) {
    refill(ring, vertices);
    ring.dedup();
    if ring.first() == ring.last() {
        ring.pop();
    }
}

/// The signed area: positive for a counter-clockwise polygon.
pub fn area(polygon: &[Point]) -> f64 {
    area_and_centroid(polygon.iter().copied()).0
}

pub fn centroid(polygon: &[Point]) -> Point {
    area_and_centroid(polygon.iter().copied()).1
}

#[inline]
pub fn area_and_centroid(polygon: impl IntoIterator<Item = Point>) -> (f64, Point) {
    let mut points = polygon.into_iter();
    let first = points.next().unwrap_or_default();
    // The shoelace formula, over the triangles of a fan from the first vertex.
    let mut twice = 0.0;
    let mut moment = [0.0; 2];
    let mut last = [0.0; 2];
    for point in points {
        let next = sub(point, first);
        let weight = cross(last, next);
        twice += weight;
        moment = [moment[0] + weight * (last[0] + next[0]), moment[1] + weight * (last[1] + next[1])];
        last = next;
    }
    (0.5 * twice, [first[0] + moment[0] / (3.0 * twice), first[1] + moment[1] / (3.0 * twice)])
}

pub fn diameter(polygon: &[Point]) -> f64 {
    diameter_of(polygon.iter().copied())
}

#[inline]
pub(crate) fn diameter_of(mut points: impl Iterator<Item = Point> + Clone) -> f64 {
    let mut largest = 0.0;
    while let Some(p) = points.next() {
        for q in points.clone() {
            let squared = distance_squared(p, q);
            largest = if squared > largest { squared } else { largest };
        }
    }
    f64::sqrt(largest)
}

pub fn perimeter(polygon: &[Point]) -> f64 {
    sides(polygon).map(|[a, b]| distance(a, b)).sum()
}

/// Diameter²/area: 2 for a square, and large for a sliver.
pub fn shape(polygon: &[Point]) -> f64 {
    diameter(polygon).powi(2) / area(polygon)
}

/// The lower left and upper right corners of the bounding box.
pub fn bounds(points: &[Point]) -> [Point; 2] {
    bounds_of(points.iter().copied())
}

pub fn bounds_of(points: impl Iterator<Item = Point>) -> [Point; 2] {
    points.fold([[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]], |[low, high], p| {
        [[low[0].min(p[0]), low[1].min(p[1])], [high[0].max(p[0]), high[1].max(p[1])]]
    })
}

/// The longer side of the bounding box.
pub(crate) fn extent(points: &[Point]) -> f64 {
    let [low, high] = bounds(points);
    (high[0] - low[0]).max(high[1] - low[1])
}

/// The bounding box of some points, widened on all sides, as an envelope for an R-tree.
pub(crate) fn padded_box(points: &[Point], padding: f64) -> AABB<Point> {
    let [low, high] = bounds(points);
    AABB::from_corners(low.map(|x| x - padding), high.map(|x| x + padding))
}

/// Whether the path `a`, `b`, `c` goes straight on at `b`, as far as the coordinates can tell.
#[inline]
pub fn is_straight(a: Point, b: Point, c: Point) -> bool {
    continues(sub(b, a), sub(c, b), ulp(b) * distance(a, c))
}

/// Whether one step goes on in the direction of another. `noise` is the round-off of their points times their span.
#[inline]
pub(crate) fn continues(into: Point, out: Point, noise: f64) -> bool {
    let ahead = dot(into, out);
    ahead > 0.0 && cross(into, out).abs() <= PARALLEL * ahead + 2.0 * noise
}

/// Whether a path turns at its middle point.
#[inline]
pub fn is_corner([a, b, c]: [Point; 3]) -> bool {
    !is_straight(a, b, c)
}

/// Whether a path turns right, or back, at its middle point.
#[inline]
pub(crate) fn is_reflex([a, b, c]: [Point; 3]) -> bool {
    !(orient(b, c, a) > 0.0 || is_straight(a, b, c))
}

/// Whether a counter-clockwise polygon has no reflex angle. Straight angles are allowed.
pub fn is_convex(polygon: &[Point]) -> bool {
    !(0..polygon.len()).any(|i| is_reflex(around(polygon, i)))
}

/// Whether a point is inside a polygon. On the boundary the answer may be either.
pub fn contains(polygon: &[Point], p: Point) -> bool {
    sides(polygon).filter(|&side| crosses_ray(side, p)).count() % 2 == 1
}

/// Whether a segment crosses the ray that leaves `p` to the right.
pub(crate) fn crosses_ray([a, b]: [Point; 2], p: Point) -> bool {
    (a[1] > p[1]) != (b[1] > p[1]) && (orient(a, b, p) > 0.0) == (b[1] > a[1])
}

/// Whether a polygon is counter-clockwise, has no edge of length zero, and does not touch itself.
pub(crate) fn is_simple(polygon: &[Point]) -> bool {
    area(polygon) > 0.0 && sides(polygon).all(|[a, b]| a != b) && self_intersection(polygon).is_none()
}

/// Two edges of a polygon that meet without being neighbours, if there are any.
pub fn self_intersection(polygon: &[Point]) -> Option<[usize; 2]> {
    /// Up to this many edges are compared pair by pair, without a search tree.
    const FEW_EDGES: usize = 128;
    let n = polygon.len();
    let side = |i: usize| [polygon[i], polygon[after(i, n)]];
    let meet = |&[i, j]: &[usize; 2]| j > i + 1 && after(j, n) != i && segments_meet(side(i), side(j));
    if n <= FEW_EDGES {
        return (0..n).flat_map(|i| (i + 2..n).map(move |j| [i, j])).find(meet);
    }
    let envelope = |i: usize| AABB::from_corners(side(i)[0], side(i)[1]);
    let tree = RTree::bulk_load((0..n).map(|i| GeomWithData::new(Rectangle::from_aabb(envelope(i)), i)).collect());
    (0..n).find_map(|i| tree.locate_in_envelope_intersecting(&envelope(i)).map(|other| [i, other.data]).find(meet))
}
