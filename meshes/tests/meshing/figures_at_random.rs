//! Seeded unions, cuts and regions of disks, ellipses and rectangles, against their implicit equations.

use std::f64::consts::PI;

use polymode_meshes::curve::ring;
use polymode_meshes::figure::{self, Arrangement, Entry, Figure, Via, arrange};
use polymode_meshes::geometry::{self, Point};

use super::figures::{area_where, arranged, of, polygon};

const CASES: u64 = 150;
const SHAPES: usize = 5;

/// A linear congruential generator, with Knuth's constants.
struct Random(u64);

impl Random {
    /// In steps of `step`, if that is not 0.
    fn between(&mut self, low: f64, high: f64, step: f64) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        let offset = (high - low) * (self.0 >> 11) as f64 / 2_f64.powi(53);
        low + if step > 0.0 { step * (offset / step).round() } else { offset }
    }
}

#[derive(Clone, Copy, Debug)]
struct Primitive {
    is_round: bool,
    center: Point,
    radii: [f64; 2],
    degrees: f64,
}

impl Primitive {
    /// On the lattice, tangent and coinciding curves are common.
    fn random(random: &mut Random, on_lattice: bool) -> Self {
        let step = f64::from(on_lattice);
        let kind = random.between(0.0, 3.0, 0.0) as u8;
        let center = [0; 2].map(|_| random.between(-1.0, 1.0, 0.5 * step));
        let [a, b] = [0; 2].map(|_| random.between(0.5, 2.0, 0.5 * step));
        let degrees = random.between(0.0, 180.0, 90.0 * step);
        Self { is_round: kind < 2, center, radii: [a, if kind == 0 { a } else { b }], degrees }
    }

    fn placed(self, scale: f64, degrees: f64, shift: Point) -> Self {
        let center = geometry::add(geometry::scale(turned(self.center, degrees), scale), shift);
        Self { center, radii: geometry::scale(self.radii, scale), degrees: self.degrees + degrees, ..self }
    }

    fn figure(&self) -> Figure {
        let corner =
            |[s, t]: Point| geometry::add(self.center, turned([s * self.radii[0], t * self.radii[1]], self.degrees));
        match self.is_round {
            true => of(figure::ellipse(self.center, self.radii, self.degrees)),
            false => polygon(&[[-1.0, -1.0], [-1.0, 1.0], [1.0, 1.0], [1.0, -1.0]].map(corner)),
        }
    }

    fn area(&self) -> f64 {
        self.radii[0] * self.radii[1] * if self.is_round { PI } else { 4.0 }
    }

    /// Negative inside, and zero on the outline.
    fn level(&self, point: Point) -> f64 {
        let [x, y] = turned(geometry::sub(point, self.center), -self.degrees);
        let [s, t] = [x / self.radii[0], y / self.radii[1]];
        (if self.is_round { s.hypot(t) } else { s.abs().max(t.abs()) }) - 1.0
    }
}

fn turned([x, y]: Point, degrees: f64) -> Point {
    let (sin, cos) = degrees.to_radians().sin_cos();
    [x * cos - y * sin, x * sin + y * cos]
}

fn primitives(seed: u64) -> Vec<Primitive> {
    let mut random = Random(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15));
    (0..SHAPES).map(|_| Primitive::random(&mut random, !seed.is_multiple_of(3))).collect()
}

/// The first three are united, and the others are cut away.
fn combination(shapes: &[Primitive]) -> Figure {
    let figures: Vec<Figure> = shapes.iter().map(Primitive::figure).collect();
    Figure { add: figures[1..3].into(), cut: figures[3..].into(), ..figures[0].clone() }
}

fn combined(shapes: &[Primitive]) -> Option<Arrangement> {
    let domain = combination(shapes);
    match arrange(&domain, &[]) {
        Err(error) if error.cause.contains("leave nothing") => None,
        Err(error) => panic!("{error}: {shapes:?}"),
        Ok(_) => Some(arranged(&domain, &[])),
    }
}

fn area(arrangement: Option<&Arrangement>) -> f64 {
    arrangement.map_or(0.0, |own| area_where(own, |_| true))
}

#[test]
fn zones_agree_with_the_equations_and_add_up() {
    let frame = polygon(&[[-5.0, -5.0], [5.0, -5.0], [5.0, 5.0], [-5.0, 5.0]]);
    for seed in 0..CASES {
        let shapes = primitives(seed);
        let zoned = arranged(&frame, &shapes.iter().map(Primitive::figure).collect::<Vec<_>>());
        let has = |names: &[String], index: usize| names.contains(&index.to_string());
        for side in zoned.sides.iter().filter(|side| side.right.is_some()) {
            let segment = zoned.segment(side);
            for (index, shape) in shapes.iter().enumerate() {
                let banks = [side.left, side.right.unwrap()].map(|zone| has(&zoned.zones[zone], index));
                for level in [0.0, 0.4, 1.0].map(|t| shape.level(segment.point(t))) {
                    let agrees = level.abs() < 1e-13 || banks == [level < 0.0; 2];
                    assert!(agrees, "seed {seed}, shape {index}: {level:e} with {banks:?} on {segment:?}");
                }
            }
        }
        for (index, shape) in shapes.iter().enumerate() {
            let covered = area_where(&zoned, |names| has(names, index));
            assert!((covered - shape.area()).abs() < 1e-12, "seed {seed}, shape {index}: {covered}");
        }
        // By inclusion and exclusion, over the intersections of the first three with none of the others.
        let term = |set: usize| {
            let is_in = |names: &[String]| (0..3).all(|k| set >> k & 1 == 0 || has(names, k));
            let sign = if set.count_ones() == 2 { -1.0 } else { 1.0 };
            sign * area_where(&zoned, |names| is_in(names) && !(3..SHAPES).any(|k| has(names, k)))
        };
        let [found, expected] = [area(combined(&shapes).as_ref()), (1..8).map(term).sum()];
        assert!((found - expected).abs() < 1e-12, "seed {seed}: {found} for {expected}");
    }
}

#[test]
fn the_area_is_that_which_a_grid_of_points_counts() {
    const STEPS: i32 = 300;
    for seed in 0..30 {
        let shapes = primitives(seed);
        // The grid is turned, so that no side runs along it.
        let point = |k: i32| turned([k % STEPS, k / STEPS].map(|i| 10.0 * f64::from(i) / f64::from(STEPS) - 5.0), 31.7);
        let is_in = |shapes: &[Primitive], p: Point| shapes.iter().any(|shape| shape.level(p) < 0.0);
        let count =
            (0..STEPS * STEPS).map(point).filter(|&p| is_in(&shapes[..3], p) && !is_in(&shapes[3..], p)).count();
        let counted = 100.0 * count as f64 / f64::from(STEPS * STEPS);
        assert!((area(combined(&shapes).as_ref()) - counted).abs() < 0.03, "seed {seed}");
    }
}

#[test]
fn scale_rotation_and_a_far_origin_change_nothing() {
    let placements = [(1e6, 0.0, 0.0, 1e-12), (1e-6, 0.0, 0.0, 1e-12), (0.7, 37.3, 0.1, 1e-12), (1.1, 11.0, 1e6, 3e-8)];
    for seed in 0..CASES {
        let shapes = primitives(seed);
        let original = combined(&shapes);
        let sides = |own: &Option<Arrangement>| own.as_ref().map(|own| own.sides.len());
        for (scale, degrees, shift, tolerance) in placements {
            let placed: Vec<_> = shapes.iter().map(|shape| shape.placed(scale, degrees, [shift, -shift])).collect();
            let image = combined(&placed);
            let error = area(image.as_ref()) / (scale * scale) - area(original.as_ref());
            assert!(error.abs() < tolerance, "seed {seed}, scale {scale}: {error:e}");
            assert_eq!(sides(&image), sides(&original), "seed {seed}, scale {scale}: {shapes:?}");
        }
    }
}

/// Near the touching distance a shape may be refused, but it is never wrong.
#[test]
fn nearly_tangent_and_nearly_coinciding_curves_give_the_right_area() {
    for exponent in [-15, -13, -12, -11, -10, -8, -5] {
        let noise = 10_f64.powi(exponent);
        for seed in (0..CASES / 2).filter(|seed| !seed.is_multiple_of(3)) {
            let mut random = Random(seed);
            let mut shaken = |x: f64| x + random.between(-noise, noise, 0.0);
            let mut shapes = primitives(seed);
            let expected = area(combined(&shapes).as_ref());
            for shape in &mut shapes {
                shape.center = shape.center.map(&mut shaken);
                shape.radii = shape.radii.map(&mut shaken);
                shape.degrees = shaken(shape.degrees);
            }
            match arrange(&combination(&shapes), &[]) {
                Ok((own, _)) => {
                    let error = area(Some(&own)) - expected;
                    assert!(error.abs() < 100.0 * noise + 1e-12, "seed {seed}, noise {noise:e}: {error:e}");
                }
                Err(error) if error.cause.contains("leave nothing") => assert_eq!(expected, 0.0),
                Err(error) => assert!(error.cause.contains("too close") && (-12..=-11).contains(&exponent), "{error}"),
            }
        }
    }
}

/// Smooth blobs of cubic sides, some of which stand still at an end, cut each other into parts that add up.
#[test]
fn bezier_outlines_that_cross_keep_their_areas() {
    let frame = polygon(&[[-5.0, -5.0], [5.0, -5.0], [5.0, 5.0], [-5.0, 5.0]]);
    for seed in 0..CASES / 3 {
        let mut random = Random(seed);
        let mut blob = || {
            let center = [0; 2].map(|_| random.between(-0.5, 0.5, 0.5));
            let mut point =
                |step: i32| geometry::add(center, turned([random.between(1.0, 2.0, 0.5), 0.0], f64::from(30 * step)));
            let side = |side: i32| {
                let [first, second, to] = [1, 2, 3].map(|step| point(3 * side + step));
                Entry { to, via: Via::Control(vec![first, if side == 1 { to } else { second }]) }
            };
            of(figure::polygon(&(0..4).map(side).collect::<Vec<_>>(), &[]).unwrap().0)
        };
        let blobs = [blob(), blob(), blob()];
        let zoned = arranged(&frame, &blobs);
        for (index, blob) in blobs.iter().enumerate() {
            let whole =
                ring::area_and_centroid(&blob.contours[0].iter().map(|own| own.segment.clone()).collect::<Vec<_>>());
            let covered = area_where(&zoned, |names| names.contains(&index.to_string()));
            assert!((covered - whole.0).abs() < 1e-12, "seed {seed}: {covered} for {}", whole.0);
        }
    }
}
