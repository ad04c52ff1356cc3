//! The local feature size at the singularities of a solid.
//!
//! A large cell at a narrow neck, or at a tiny fixed hole or window, constrains modes far more than the solid does.

use polymode_meshes::solid::Point3;

use super::singular::Singularity;

/// Ends that are nearer than this share of an edge's length are the same point.
const TOUCHING: f64 = 1e-6;

/// A straight run of strongly singular edges.
struct Line {
    origin: Point3,
    direction: Point3,
    range: [f64; 2],
}

impl Line {
    fn ends(&self) -> [Point3; 2] {
        self.range.map(|along| self.origin + self.direction * along)
    }

    fn length(&self) -> f64 {
        self.range[1] - self.range[0]
    }

    fn distance(&self, point: &Point3) -> f64 {
        let along = self.direction.dot(&(point - self.origin)).clamp(self.range[0], self.range[1]);
        (self.origin + self.direction * along - point).norm()
    }

    fn touches(&self, other: &Self) -> bool {
        let reaches =
            |a: &Self, b: &Self| a.ends().iter().any(|end| b.distance(end) <= TOUCHING * a.length().max(b.length()));
        reaches(self, other) || reaches(other, self)
    }
}

/// For each singularity: the length of its line or the distance to a line that does not meet it, whichever is less. That
/// of a vertex is the least of its lines'.
pub(crate) fn feature_sizes(singular: &[Singularity]) -> Vec<f64> {
    let mut lines: Vec<Line> = Vec::new();
    for own in singular.iter().filter(|own| own.tip.is_edge() && own.is_strong()) {
        let mut line = Line { origin: own.tip.origin, direction: own.tip.direction(), range: [0.0, own.tip.length] };
        lines.retain(|other| {
            let continues = other.direction.cross(&line.direction).norm() < TOUCHING && other.touches(&line);
            for along in
                other.ends().map(|end| line.direction.dot(&(end - line.origin))).into_iter().filter(|_| continues)
            {
                line.range = [line.range[0].min(along), line.range[1].max(along)];
            }
            !continues
        });
        lines.push(line);
    }
    let size_at = |own: &Singularity| {
        let point = own.tip.origin + own.tip.direction() * (own.tip.length / 2.0);
        let through = lines.iter().filter(|line| line.distance(&point) <= TOUCHING * line.length());
        let size = |line: &Line| {
            let apart = lines.iter().filter(|other| other.distance(&point) < line.length() && !other.touches(line));
            apart.map(|other| other.distance(&point)).fold(line.length(), f64::min)
        };
        through.map(size).fold(f64::INFINITY, f64::min)
    };
    singular.iter().map(|own| if own.is_strong() { size_at(own) } else { f64::INFINITY }).collect()
}
