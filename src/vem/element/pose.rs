//! A start, a direction and axes that depend on a cell's corners alone, and turn with them.
//!
//! The orthonormal basis is built on these axes. So similar cells have corresponding polynomials, and a polygon has the
//! same basis at every order and with any hanging nodes.

use std::cmp::Ordering;

use polymode_meshes::geometry::{self, Point, dot, sub};

use super::cell::ScaledCell;

/// Lengths and angles of a scaled cell that differ by less than this count as equal.
const TIE: f64 = 1e-9;
/// Of the poses of a symmetric cell, that one wins whose axes are nearest to these. They are close to x and y, and skew
/// enough to leave no tie.
const PREFERRED_AXES: [Point; 2] = [[1.0, 0.0137], [0.0071, 0.1]];

#[derive(Clone, Copy)]
pub(crate) struct Pose {
    /// The place of the corner at which the walk round the cell starts.
    first: usize,
    pub(super) is_clockwise: bool,
    pub(super) origin: Point,
    /// Unit vectors: along the first side of the walk, and from it into the cell.
    pub(super) axes: [Point; 2],
    /// The length of that side.
    pub(super) length: f64,
}

impl Pose {
    const PLAIN: Self =
        Self { first: 0, is_clockwise: false, origin: [0.0; 2], axes: [[1.0, 0.0], [0.0, 1.0]], length: 1.0 };

    /// The walk that meets the longest sides and the widest angles first. A curved cell keeps x and y.
    pub(super) fn of(cell: &ScaledCell) -> Self {
        if !cell.bends.is_empty() {
            return Self::PLAIN;
        }
        let count = cell.vertices.len();
        let pose = |(first, is_clockwise): (usize, bool)| {
            let side = sides(cell, first, is_clockwise).next().expect("a cell has sides");
            let length = dot(side, side).sqrt();
            let [tx, ty] = side.map(|x| x / length);
            let inward = if is_clockwise { [ty, -tx] } else { [-ty, tx] };
            Self { first, is_clockwise, origin: cell.vertices[first], axes: [[tx, ty], inward], length }
        };
        let measures = |(first, is_clockwise): (usize, bool)| {
            let mut before = [0.0; 2];
            sides(cell, first, is_clockwise)
                .map(move |side| [dot(side, side), dot(side, std::mem::replace(&mut before, side))])
        };
        let nearness = |walk| pose(walk).axes.into_iter().zip(PREFERRED_AXES).map(|(a, b)| dot(a, b)).sum::<f64>();
        let compare = |&a: &(usize, bool), &b: &(usize, bool)| -> Ordering {
            let mut differences = measures(a).zip(measures(b)).flat_map(|(a, b)| sub(a, b));
            differences.find(|x| x.abs() > TIE).unwrap_or_else(|| nearness(a) - nearness(b)).total_cmp(&0.0)
        };
        let corners = (0..count).filter(|&place| cell.corners[place]);
        let squares = || sides(cell, corners.clone().next().unwrap_or(0), false).map(|side| dot(side, side));
        let longest = squares().fold(0.0, f64::max);
        let ends = corners.clone().zip(corners.clone().cycle().skip(1));
        let candidates = ends.zip(squares()).filter(|&(_, square)| square >= longest - TIE);
        let walks = candidates.flat_map(|((from, to), _)| [(from, false), (to, true)]);
        walks.max_by(compare).map_or(Self::PLAIN, pose)
    }

    /// The place of the vertex that the walk reaches after some steps, in a cell of `count` vertices.
    pub(super) fn place(&self, steps: usize, count: usize) -> usize {
        (if self.is_clockwise { self.first + count - steps } else { self.first + steps }) % count
    }

    /// The inverse of [`Self::place`].
    pub(super) fn steps(&self, place: usize, count: usize) -> usize {
        (if self.is_clockwise { self.first + count - place } else { place + count - self.first }) % count
    }
}

/// The vectors from corner to corner, once round the cell.
fn sides(cell: &ScaledCell, first: usize, is_clockwise: bool) -> impl Iterator<Item = Point> {
    let last = cell.vertices.len() - 1;
    let step = move |place: usize| match is_clockwise {
        true => place.checked_sub(1).unwrap_or(last),
        false if place == last => 0,
        false => place + 1,
    };
    let mut next = Some(first);
    std::iter::from_fn(move || {
        let from = next?;
        let mut to = step(from);
        while !cell.corners[to] {
            to = step(to);
        }
        next = (to != first).then_some(to);
        Some(sub(cell.vertices[to], cell.vertices[from]))
    })
}

impl ScaledCell {
    /// The corners in the order of the pose's walk, if the cell may share its projectors with rotated and mirrored
    /// copies. That does not pay at order 1, and the rule of a curved or concave cell would not turn with it.
    pub(super) fn posed_corners(&self, corners: &[Point], pose: &Pose) -> Option<Vec<Point>> {
        let count = self.vertices.len();
        let places = (0..count).map(|steps| pose.place(steps, count)).filter(|&place| self.corners[place]);
        let may_share = self.order > 1 && self.bends.is_empty() && geometry::is_convex(corners);
        may_share.then(|| places.map(|place| self.vertices[place]).collect())
    }

    /// The cell in the axes of its pose, which is the same for all similar cells. `None` if it shares with none of them.
    pub fn in_standard_position(&self) -> Option<Self> {
        if self.order == 1 {
            return None;
        }
        let pose = Pose::of(self);
        self.posed_corners(&self.corner_points(), &pose)?;
        let count = self.vertices.len();
        let places = || (0..count).map(|steps| pose.place(steps, count));
        let turned = |place: usize| pose.axes.map(|axis| dot(axis, sub(self.vertices[place], pose.origin)));
        let mut vertices: Vec<Point> = places().map(turned).collect();
        let size = vertices.as_flattened().iter().fold(0.0, |most: f64, x| most.max(x.abs()));
        vertices.as_flattened_mut().iter_mut().for_each(|x| *x /= size);
        let edge_after = |place: usize| if pose.is_clockwise { (place + count - 1) % count } else { place };
        Some(Self {
            vertices,
            corners: places().map(|place| self.corners[place]).collect(),
            bends: Vec::new(),
            order: self.order,
            edge_orders: places().map(|place| self.edge_orders[edge_after(place)]).collect(),
        })
    }
}

/// The map from a scaled cell to a similar one, its prototype: x ↦ `ratio` · `turn` · x, plus a shift.
#[derive(Clone, Copy)]
pub(super) struct Similarity {
    /// An orthogonal matrix, by rows.
    pub turn: [Point; 2],
    pub ratio: f64,
    /// Those of the cell and of the prototype.
    pub poses: [Pose; 2],
}

impl Similarity {
    pub fn between(own: Pose, prototype: Pose) -> Self {
        let entry = |i: usize, j: usize| prototype.axes[0][i] * own.axes[0][j] + prototype.axes[1][i] * own.axes[1][j];
        // Exact zeros save products. An entry that is all cancellation is one.
        let cleaned = |i: usize, j: usize| match entry(i, j) {
            x if x.abs() <= 4.0 * f64::EPSILON * (prototype.axes[0][i] * own.axes[0][j]).abs() => 0.0,
            x => x,
        };
        let turn = [0, 1].map(|i| [0, 1].map(|j| cleaned(i, j)));
        Self { turn, ratio: prototype.length / own.length, poses: [own, prototype] }
    }

    /// ∂/∂xⱼ on the cell is the sum of these factors times the derivatives along the prototype's axes.
    #[inline]
    pub fn chain_rule(&self, axis: usize) -> Point {
        [self.ratio * self.turn[0][axis], self.ratio * self.turn[1][axis]]
    }

    /// The linear function c + a·x + b·y of the prototype, as one of the cell.
    pub fn pull_back(&self, [c, a, b]: [f64; 3]) -> [f64; 3] {
        let [own, prototype] = &self.poses;
        let slope = [0, 1].map(|axis| dot([a, b], self.chain_rule(axis)));
        [c + dot([a, b], prototype.origin) - dot(slope, own.origin), slope[0], slope[1]]
    }

    /// The point of the cell that goes to this one of the prototype.
    #[inline]
    pub fn preimage(&self, point: Point) -> Point {
        let [own, prototype] = &self.poses;
        let offset = sub(point, prototype.origin);
        let [[a, b], [c, d]] = self.turn;
        [own.origin[0] + dot(offset, [a, c]) / self.ratio, own.origin[1] + dot(offset, [b, d]) / self.ratio]
    }

    /// For a list that goes round the cell, with `at_vertex` items on each vertex and two `groups` along each edge: the
    /// place of each item in the prototype's list. `orders` are those of the prototype's edges.
    pub fn places(&self, orders: &[usize], at_vertex: usize, groups: impl Fn(usize) -> [usize; 2]) -> Vec<usize> {
        let [own, prototype] = &self.poses;
        let count = orders.len();
        let mut starts = vec![0];
        for (edge, &order) in orders.iter().enumerate() {
            starts.push(starts[edge] + at_vertex + groups(order).iter().sum::<usize>());
        }
        let is_mirrored = own.is_clockwise != prototype.is_clockwise;
        let mut places = Vec::with_capacity(starts[count]);
        for vertex in (0..count).map(|place| prototype.place(own.steps(place, count), count)) {
            places.extend(starts[vertex]..starts[vertex] + at_vertex);
            let edge = if is_mirrored { (vertex + count - 1) % count } else { vertex };
            let mut first = starts[edge] + at_vertex;
            for size in groups(orders[edge]) {
                places.extend((0..size).map(|i| first + if is_mirrored { size - 1 - i } else { i }));
                first += size;
            }
        }
        places
    }
}
