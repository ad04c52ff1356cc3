//! Arrangements that are put together by hand, each with its area and perimeter in closed form.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::sync::Arc;

use polymode_meshes::curve::{Curve, Segment};
use polymode_meshes::figure::{Arrangement, Side};
use polymode_meshes::{Point, geometry};

#[derive(Default)]
pub struct Case {
    pub name: &'static str,
    pub arrangement: Arrangement,
    pub area: f64,
    pub perimeter: f64,
}

impl Case {
    fn new(name: &'static str, area: f64, perimeter: f64, sides: &[Vec<Segment>]) -> Self {
        let mut case = Self { name, area, perimeter, ..Self::default() };
        case.arrangement.zones = vec![Vec::new(), vec!["core".to_owned()]];
        sides.iter().flatten().for_each(|segment| case.add(segment, 0, None));
        case
    }

    fn add(&mut self, segment: &Segment, left: usize, right: Option<usize>) {
        let points = &mut self.arrangement.points;
        let ends = [segment.from, segment.to].map(|end| {
            points.iter().rposition(|&known| geometry::distance(known, end) < 1e-13).unwrap_or_else(|| {
                points.push(end);
                points.len() - 1
            })
        });
        let names = if right.is_none() { vec!["wall".to_owned()] } else { Vec::new() };
        self.arrangement.sides.push(Side { ends, bend: segment.bend.clone(), left, right, names });
    }

    pub fn with_core(mut self, outline: Vec<Segment>) -> Self {
        outline.iter().for_each(|segment| self.add(segment, 1, Some(0)));
        self
    }

    /// Its image under x ↦ factor · x + shift.
    pub fn moved(&self, factor: f64, shift: Point) -> Arrangement {
        let mut image = self.arrangement.clone();
        image.points.iter_mut().for_each(|p| *p = geometry::add(geometry::scale(*p, factor), shift));
        for side in &mut image.sides {
            side.bend = self.arrangement.segment(side).transformed([[factor, 0.0], [0.0, factor]], shift).bend;
        }
        image
    }
}

/// Quarters of an ellipse, from one multiple of a right angle to another.
fn quarters(center: Point, [a, b]: [f64; 2], [from, to]: [i32; 2]) -> Vec<Segment> {
    let curve = Arc::new(Curve::Ellipse { center, axes: [[a, 0.0], [0.0, b]] });
    let step = (to - from).signum();
    let quarter = |k: i32| Segment::along(curve.clone(), [k, k + 1].map(|k| f64::from(from + k * step) * FRAC_PI_2));
    (0..(to - from).abs()).map(quarter).collect()
}

pub fn circle(center: Point, radius: f64) -> Vec<Segment> {
    quarters(center, [radius; 2], [0, 4])
}

fn hole(center: Point, radius: f64) -> Vec<Segment> {
    quarters(center, [radius; 2], [4, 0])
}

fn path(points: &[Point]) -> Vec<Segment> {
    points.windows(2).map(|pair| Segment::straight(pair[0], pair[1])).collect()
}

fn square(width: f64) -> Vec<Segment> {
    path(&[[0.0, 0.0], [width, 0.0], [width, width], [0.0, width], [0.0, 0.0]])
}

pub fn disk() -> Case {
    Case::new("disk", PI, TAU, &[circle([0.0; 2], 1.0)])
}

pub fn stadium() -> Case {
    let caps = [quarters([1.0, 0.0], [1.0; 2], [-1, 1]), quarters([-1.0, 0.0], [1.0; 2], [1, 3])];
    let walls = [path(&[[1.0, 1.0], [-1.0, 1.0]]), path(&[[-1.0, -1.0], [1.0, -1.0]])];
    Case::new("stadium", 4.0 + PI, 4.0 + TAU, &[caps, walls].concat())
}

pub fn holed_square(name: &'static str, center: Point, r: f64) -> Case {
    Case::new(name, 1.0 - PI * r * r, 4.0 + TAU * r, &[square(1.0), hole(center, r)])
}

/// The unit disk less a disk whose centre is on the x axis.
pub fn holed_disk(name: &'static str, x: f64, r: f64) -> Case {
    Case::new(name, PI * (1.0 - r) * (1.0 + r), TAU * (1.0 + r), &[circle([0.0; 2], 1.0), hole([x, 0.0], r)])
}

/// n × n holes.
pub fn plate(n: u32) -> Case {
    let centres = (0..n * n).map(|k| [k % n, k / n].map(|i| f64::from(i) + 0.5));
    let sides: Vec<_> = centres.map(|center| hole(center, 0.25)).chain([square(n.into())]).collect();
    let n = f64::from(n);
    Case::new("plate", n * n * (1.0 - PI / 16.0), 4.0 * n + n * n * FRAC_PI_2, &sides)
}

pub fn filleted(r: f64) -> Case {
    let walls = path(&[[1.0 - r, 1.0], [0.0, 1.0], [0.0, 0.0], [1.0, 0.0], [1.0, 1.0 - r]]);
    let fillet = quarters([1.0 - r; 2], [r; 2], [0, 1]);
    Case::new("fillet", 1.0 - (1.0 - PI / 4.0) * r * r, 4.0 - (2.0 - FRAC_PI_2) * r, &[walls, fillet])
}

/// Its perimeter is 2π (a² − Σ 2ⁿ⁻¹ cₙ²) over the arithmetic-geometric mean of the semi-axes.
fn ellipse(name: &'static str, a: f64) -> Case {
    let (mut mean, mut sum) = ([a, 1.0], 0.5 * (a * a + 1.0));
    for n in 0..8 {
        sum -= 2.0_f64.powi(n) * (0.5 * (mean[0] - mean[1])).powi(2);
        mean = [0.5 * (mean[0] + mean[1]), (mean[0] * mean[1]).sqrt()];
    }
    Case::new(name, PI * a, TAU * sum / mean[0], &[quarters([0.0; 2], [a, 1.0], [0, 4])])
}

/// Between y = x² and its chord from x = −½ to ½: two sides with the same ends.
fn parabola() -> Case {
    let arc = Segment::along(Curve::bezier(&[[-0.5, 0.25], [0.0, -0.25], [0.5, 0.25]]).into(), [-1.0, 1.0]);
    let perimeter = 1.0 + 0.5 * (2.0_f64.sqrt() + 1.0_f64.asinh());
    Case::new("parabola", 1.0 / 6.0, perimeter, &[vec![arc], path(&[[0.5, 0.25], [-0.5, 0.25]])])
}

fn sliver_sector(angle: f64) -> Case {
    let arc = Segment::along(Curve::circle([0.0; 2], 1.0).into(), [0.0, angle]);
    Case::new("sharp sector", 0.5 * angle, 2.0 + angle, &[path(&[arc.to, [0.0; 2], arc.from]), vec![arc]])
}

/// The four corners that the inscribed disk leaves of a square.
fn spandrels() -> Case {
    let corners = [[0, 0], [1, 0], [2, 0], [2, 1], [2, 2], [1, 2], [0, 2], [0, 1], [0, 0]].map(|p| p.map(f64::from));
    Case::new("spandrels", 4.0 - PI, 8.0 + TAU, &[path(&corners), hole([1.0; 2], 1.0)])
}

/// Shapes without cusps or very narrow passages.
pub fn plain_cases() -> Vec<Case> {
    vec![
        disk(),
        stadium(),
        holed_square("hole", [0.5; 2], 0.25),
        holed_square("tiny hole", [0.3, 0.6], 1e-3),
        holed_disk("annulus", 0.0, 0.5),
        holed_disk("thin annulus", 0.0, 0.99),
        filleted(1e-3),
        ellipse("ellipse", 2.0),
        ellipse("long ellipse", 10.0),
        parabola(),
        plate(3),
        Case { name: "core", ..disk().with_core(circle([0.2, 0.1], 0.4)) },
        Case::new("touching disks", TAU, 2.0 * TAU, &[circle([-1.0, 0.0], 1.0), circle([1.0, 0.0], 1.0)]),
    ]
}

pub fn narrow_cases() -> Vec<Case> {
    vec![
        holed_disk("crescent", 0.5, 0.5),
        holed_disk("thin crescent", 0.03125, 0.96875),
        holed_disk("nearly a crescent", 0.5 - 1e-7, 0.5),
        holed_square("hole near a wall", [0.4, 0.2 + 1e-6], 0.2),
        holed_disk("very thin annulus", 0.0, 0.999),
        spandrels(),
        sliver_sector(0.01),
        Case { name: "tangent core", ..disk().with_core(circle([0.25, 0.0], 0.75)) },
    ]
}
