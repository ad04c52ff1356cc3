//! Shapes and their arrangements, against closed forms.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use polymode_meshes::curve::{SMOOTH_TURN, Segment, ring};
use polymode_meshes::figure::{self, Arrangement, Contour, Entry, Figure, Region, Via, arrange};
use polymode_meshes::geometry::{self, Point};

pub fn of(contour: Contour) -> Figure {
    Figure { contours: vec![contour], label: "the shape".into(), ..Figure::default() }
}

fn disk(center: Point, radius: f64) -> Figure {
    of(figure::ellipse(center, [radius; 2], 0.0))
}

fn lines(points: &[Point]) -> Vec<Entry> {
    points.iter().map(|&to| Entry { to, via: Via::Line }).collect()
}

fn try_polygon(entries: &[Entry], fillets: &[f64]) -> Result<Figure, String> {
    let (mut contour, _) = figure::polygon(entries, fillets).map_err(|error| error.cause)?;
    contour.iter_mut().for_each(|piece| piece.names.clear());
    Ok(of(contour))
}

pub fn polygon(points: &[Point]) -> Figure {
    try_polygon(&lines(points), &[]).unwrap()
}

fn rectangle([x0, y0, x1, y1]: [f64; 4]) -> Figure {
    polygon(&[[x0, y0], [x1, y0], [x1, y1], [x0, y1]])
}

/// They are named 0, 1, ….
pub fn regions(figures: &[Figure]) -> Vec<Region> {
    let region = |(index, figure): (usize, &Figure)| Region { figure: figure.clone(), names: vec![index.to_string()] };
    figures.iter().enumerate().map(region).collect()
}

/// Also checks the contract of an arrangement.
pub fn arranged(domain: &Figure, inside: &[Figure]) -> Arrangement {
    let arrangement = arrange(domain, &regions(inside)).unwrap().0;
    for side in &arrangement.sides {
        assert!(side.ends[0] != side.ends[1] && Some(side.left) != side.right);
        assert!(arrangement.segment(side).turning() <= FRAC_PI_2 + 1e-6);
    }
    arrangement
}

/// Of the zones that pass a test on their names.
pub fn area_where(arrangement: &Arrangement, test: impl Fn(&[String]) -> bool) -> f64 {
    let apex = arrangement.points[0];
    let counts = |zone: Option<usize>| f64::from(zone.is_some_and(|zone| test(&arrangement.zones[zone])));
    let swept = |own: Segment| {
        ring::area_and_centroid(&[Segment::straight(apex, own.from), own.clone(), Segment::straight(own.to, apex)]).0
    };
    let sides = arrangement.sides.iter();
    sides.map(|side| (counts(Some(side.left)) - counts(side.right)) * swept(arrangement.segment(side))).sum()
}

fn boundary(arrangement: &Arrangement) -> Vec<Segment> {
    arrangement.sides.iter().filter(|side| side.right.is_none()).map(|side| arrangement.segment(side)).collect()
}

#[track_caller]
fn assert_measures(arrangement: &Arrangement, area: f64, length: f64, sides: usize) {
    let found = [area_where(arrangement, |_| true), boundary(arrangement).iter().map(Segment::length).sum()];
    assert!((found[0] / area - 1.0).abs() < 1e-13 && (found[1] / length - 1.0).abs() < 1e-13, "{found:?}");
    assert_eq!(arrangement.sides.len(), sides);
}

/// The joints of the boundary that are not smooth.
fn corner_count(arrangement: &Arrangement) -> usize {
    let sides = boundary(arrangement);
    let is_smooth =
        |into: &Segment| sides.iter().any(|out| out.from == into.to && ring::turn(into, out).abs() < SMOOTH_TURN);
    sides.iter().filter(|side| !is_smooth(side)).count()
}

#[test]
fn a_whole_ellipse_has_four_quarters() {
    let circle = arranged(&disk([0.0; 2], 1.0), &[]);
    assert_measures(&circle, PI, TAU, 4);
    assert_eq!(circle.points, [[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]]);
    // 8 E(3/4), with the complete elliptic integral of the second kind.
    let ellipse = arranged(&of(figure::ellipse([3.0, 1.0], [2.0, 1.0], 31.0)), &[]);
    assert_measures(&ellipse, TAU, 9.688_448_220_547_675, 4);
    let needle = arranged(&of(figure::ellipse([0.0; 2], [1.0, 1e-5], 10.0)), &[]);
    assert!(needle.sides.len() == 4 && (area_where(&needle, |_| true) / (1e-5 * PI) - 1.0).abs() < 1e-10);
}

#[test]
fn sectors_and_bent_sides_are_exact() {
    let sector = |angles| arranged(&of(figure::sector([1.0, 2.0], 2.0, angles).unwrap()), &[]);
    assert_measures(&sector([0.0, 270.0]), 3.0 * PI, 4.0 + 3.0 * PI, 5);
    assert_measures(&sector([-30.0, 150.0]), TAU, 4.0 + TAU, 3);
    let mut stadium = lines(&[[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0]]);
    stadium[2].via = Via::Center([1.0, 0.0]);
    stadium[4].via = Via::Through([-2.0, 0.0]);
    let stadium = arranged(&try_polygon(&stadium, &[]).unwrap(), &[]);
    assert_measures(&stadium, 4.0 + PI, 4.0 + TAU, 6);
    assert_eq!(corner_count(&stadium), 0);
    // The parabola y = 1 − x², also as a cubic, and a cubic that stands still at both ends.
    let arc = 5_f64.sqrt() + 0.5 * 2_f64.asinh();
    for controls in [vec![[0.0, 2.0]], vec![[1.0 / 3.0, 4.0 / 3.0], [-1.0 / 3.0, 4.0 / 3.0]]] {
        let entries =
            [Entry { to: [-1.0, 0.0], via: Via::Control(controls) }, Entry { to: [1.0, 0.0], via: Via::Line }];
        assert_measures(&arranged(&try_polygon(&entries, &[]).unwrap(), &[]), 4.0 / 3.0, 2.0 + arc, 3);
    }
}

#[test]
fn a_repeated_control_point_is_no_cusp() {
    for shift in [0.0, 1e3, 1e6] {
        let [a, b, c] = [[0.1, 0.3], [1.1, 0.3], [0.6, 1.3]].map(|p| geometry::add(p, [shift; 2]));
        let entries = [Entry { to: a, via: Via::Control(vec![b, c]) }, Entry { to: b, via: Via::Line }];
        let area = area_where(&arranged(&try_polygon(&entries, &[]).unwrap(), &[]), |_| true);
        assert!((area - 0.3).abs() < 1e-14 * (1.0 + shift), "{area}");
    }
}

#[test]
fn a_parametric_curve_is_exact_and_smooth() {
    let mut star = |t: f64| geometry::scale([t.cos(), t.sin()], 1.0 + 0.2 * (5.0 * t).cos());
    for range in [[0.0, TAU], [7.0, 7.0 - TAU]] {
        let star = arranged(&of(figure::parametric(&mut star, range).unwrap()), &[]);
        assert!((area_where(&star, |_| true) - 1.02 * PI).abs() < 1e-13);
        assert_eq!(corner_count(&star), 0);
    }
    // A circle that coincides with a polynomial one.
    let circle = of(figure::parametric(&mut |t| [t.cos(), t.sin()], [0.3, 0.3 + TAU]).unwrap());
    assert_measures(&arranged(&disk([0.0; 2], 1.0), &[circle]), PI, TAU, 4);
}

#[test]
fn fillets_are_tangent_to_lines_and_curves() {
    let square = lines(&[[0.0, 0.0], [2.0, 0.0], [2.0, 2.0], [0.0, 2.0]]);
    let rounded = |radii: &[f64]| arranged(&try_polygon(&square, radii).unwrap(), &[]);
    assert_measures(&rounded(&[0.5]), 3.0 + PI / 4.0, 4.0 + PI, 8);
    assert_measures(&rounded(&[1.0]), PI, TAU, 4);
    assert_measures(&rounded(&[0.0, 0.0, 2.0, 0.0]), PI, 4.0 + PI, 3);

    // In the unit half disk, a fillet's centre is at the height r and the distance 1 − r, so at the angle α.
    let r: f64 = 0.2;
    let alpha = (r / (1.0 - r)).asin();
    let x = (1.0 - r) * alpha.cos();
    let half = [Entry { to: [-1.0, 0.0], via: Via::Center([0.0; 2]) }, Entry { to: [1.0, 0.0], via: Via::Line }];
    let half = arranged(&try_polygon(&half, &[r]).unwrap(), &[]);
    let area = FRAC_PI_2 - alpha + x * r + r * r * (FRAC_PI_2 + alpha);
    assert_measures(&half, area, PI - 2.0 * alpha + 2.0 * x + r * (PI + 2.0 * alpha), 7);
    assert_eq!(corner_count(&half), 0);

    let mut blob = lines(&[[0.0, 0.0], [4.0, 0.0], [4.0, 2.0], [3.0, 3.0], [0.0, 2.0]]);
    blob[2].via = Via::Through([5.0, 1.0]);
    blob[3].via = Via::Center([4.0, 3.0]);
    blob[4].via = Via::Control(vec![[2.0, 4.0], [1.0, 1.0]]);
    let drop = [
        Entry { to: [0.0; 2], via: Via::Line },
        Entry { to: [0.0; 2], via: Via::Control(vec![[3.0, 0.0], [0.0, 3.0]]) },
    ];
    for entries in [&blob[..], &drop] {
        assert_eq!(corner_count(&arranged(&try_polygon(entries, &[0.1]).unwrap(), &[])), 0);
    }
}

#[test]
fn tangent_curves_are_ordinary_input() {
    for degrees in [0.0, 17.0, 45.0, 90.0, 200.1_f64] {
        let (sin, cos) = degrees.to_radians().sin_cos();
        let turned = |[x, y]: Point| [x * cos - y * sin, x * sin + y * cos];
        let middle = polygon(&[[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]].map(turned));
        let ends = [-1.0, 1.0].map(|x| disk(turned([x, 0.0]), 1.0));
        let stadium = arranged(&Figure { add: ends.to_vec(), ..middle.clone() }, &[]);
        assert_measures(&stadium, 4.0 + PI, 4.0 + TAU, 6);
        assert_eq!(corner_count(&stadium), 0);
        assert_measures(&arranged(&Figure { add: vec![ends[1].clone()], ..ends[0].clone() }, &[]), TAU, 2.0 * TAU, 8);
        assert_measures(&arranged(&Figure { cut: vec![disk([0.0; 2], 1.0)], ..middle }, &[]), 4.0 - PI, 8.0 + TAU, 12);

        let small = disk(turned([0.7, 0.0]), 0.3);
        let crescent = arranged(&Figure { holes: vec![small.clone()], ..disk([0.0; 2], 1.0) }, &[]);
        assert_measures(&crescent, 0.91 * PI, 1.3 * TAU, 8);
        assert!(crescent.points.iter().any(|&point| geometry::distance(point, turned([1.0, 0.0])) < 1e-14));
        assert_measures(&arranged(&disk([0.0; 2], 1.0), &[small]), PI, TAU, 8);

        // The circle of curvature at the end of an axis has a contact of fourth order.
        let ellipse = of(figure::ellipse([0.0; 2], [2.0, 1.0], degrees));
        let osculating = arranged(&ellipse, &[disk(turned([1.5, 0.0]), 0.5)]);
        assert!((area_where(&osculating, |names| !names.is_empty()) - PI / 4.0).abs() < 1e-13);
        assert_eq!(osculating.points.len(), 7);
    }
}

#[test]
fn coinciding_curves_become_one() {
    let wide = Figure { add: vec![rectangle([1.0, 0.0, 3.0, 1.0])], ..rectangle([0.0, 0.0, 1.0, 1.0]) };
    assert_measures(&arranged(&wide, &[]), 3.0, 8.0, 4);
    let sector = |angles| of(figure::sector([0.0; 2], 1.0, angles).unwrap());
    let pie = Figure { add: vec![sector([100.0, 250.0]), sector([200.0, 377.0])], ..sector([17.0, 100.0]) };
    assert_measures(&arranged(&pie, &[]), PI, TAU, 4);
    let same = arranged(&disk([0.0; 2], 1.0), &[of(figure::ellipse([0.0; 2], [1.0; 2], 33.0)), disk([0.0; 2], 5.0)]);
    assert_measures(&same, PI, TAU, 4);
    assert_eq!(same.zones, [["0", "1"]]);
}

#[test]
fn a_region_far_larger_than_the_domain_loses_no_digits() {
    let cap = arranged(&disk([0.0; 2], 1.0), &[rectangle([0.3, -1e6, 1e6, 1e6])]);
    assert!((area_where(&cap, |names| !names.is_empty()) - (0.3_f64.acos() - 0.3 * 0.91_f64.sqrt())).abs() < 1e-14);
}

#[test]
fn loops_nest_by_the_even_odd_rule_and_a_copy_counts_once() {
    let circle = |radius: f64| figure::ellipse([0.0; 2], [radius; 2], 10.0 * radius);
    let contours = [2.0, 4.0, 1.0, 3.0, 2.0].map(circle).into();
    let (rings, notes) = arrange(&Figure { contours, ignores_copies: true, ..Figure::default() }, &[]).unwrap();
    assert_measures(&rings, 10.0 * PI, 10.0 * TAU, 16);
    assert_eq!(notes.len(), 1);
}

#[test]
fn thousands_of_holes_and_pieces_are_arranged() {
    let holes = (0..1000).map(|k| disk([f64::from(k % 40) + 0.5, f64::from(k / 40) + 0.5], 0.25)).collect();
    let plate = arranged(&Figure { holes, ..rectangle([0.0, 0.0, 40.0, 25.0]) }, &[]);
    assert!(plate.sides.len() == 4004 && (area_where(&plate, |_| true) / (1e3 - 62.5 * PI) - 1.0).abs() < 1e-12);
    let corner = |k: i32| [f64::cos, f64::sin].map(|wave| wave(TAU * f64::from(k) / 1e4));
    let round = arranged(&polygon(&(0..10_000).map(corner).collect::<Vec<_>>()), &[]);
    assert!(round.sides.len() == 10_000 && (area_where(&round, |_| true) - 5e3 * (TAU / 1e4).sin()).abs() < 1e-12);
}

#[test]
fn refusals_name_the_piece_and_the_point() {
    let unit = || disk([0.0; 2], 1.0);
    let refusal = |domain: Figure, inside: &[Figure]| arrange(&domain, &regions(inside)).unwrap_err().cause;
    let bent = |via: Via| [Entry { to: [0.0; 2], via: Via::Line }, Entry { to: [2.0, 0.0], via }];
    let square = lines(&[[0.0, 0.0], [2.0, 0.0], [2.0, 2.0], [0.0, 2.0]]);
    let curve = |mut at: fn(f64) -> Point, end: f64| figure::parametric(&mut at, [0.0, end]).map(of);
    let mut open = rectangle([0.0, 0.0, 1.0, 2.0]);
    open.contours[0].pop();
    let crossing = [unit(), disk([1.0, 0.0], 1.0)].map(|own| own.contours).concat();
    let too_thin = [unit(), disk([0.0; 2], 1.0 - 1e-14)].map(|own| own.contours).concat();
    let cases = [
        (refusal(Figure { contours: too_thin, ..unit() }, &[]), "has no area"),
        (refusal(open, &[]), "side 3 of the shape leaves the outline open at (0, 2)"),
        (
            refusal(polygon(&[[0.0, 0.0], [2.0, 2.0], [2.0, 0.0], [0.0, 2.0]]), &[]),
            "side 1 of the shape crosses or touches side 3 of the shape at (1, 1)",
        ),
        (refusal(polygon(&[[0.0, 0.0], [1.0, 0.0], [2.0, 0.0]]), &[]), "crosses or touches side 3"),
        (refusal(curve(|t| [t.cos(), (2.0 * t).sin()], TAU).unwrap(), &[]), "touches itself at (0, 0)"),
        (refusal(curve(|t| [t.cos(), t.sin()], 2.0 * TAU).unwrap(), &[]), "touches itself"),
        (refusal(Figure { contours: crossing, ..unit() }, &[]), "crosses the outline of the shape at (0.5, "),
        (refusal(Figure { cut: vec![unit()], ..unit() }, &[]), "the cuts leave nothing"),
        (refusal(Figure { holes: vec![disk([1.0, 0.0], 0.5)], ..unit() }, &[]), "is not inside"),
        (refusal(Figure { holes: vec![disk([5.0, 0.0], 0.5)], ..unit() }, &[]), "is not inside"),
        (refusal(Figure { holes: vec![unit()], ..unit() }, &[]), "is not inside"),
        (refusal(Figure { holes: vec![disk([0.0; 2], 0.5), disk([0.1, 0.0], 0.1)], ..unit() }, &[]), "may overlap"),
        (refusal(Figure { holes: vec![disk([0.0; 2], 1e-13)], ..unit() }, &[]), "too small"),
        (refusal(unit(), &[disk([2.0, 0.0], 1.0)]), "lies outside the domain"),
        (refusal(disk([1e12, 0.0], 1.0), &[]), "too far from the origin"),
        (
            try_polygon(&bent(Via::Through([0.5, 0.0])), &[]).unwrap_err(),
            "side 1 is no arc: (0, 0), (0.5, 0) and (2, 0)",
        ),
        (try_polygon(&bent(Via::Center([0.9, 0.0])), &[]).unwrap_err(), "are 0.9 and 1.1 away from its centre"),
        (
            refusal(try_polygon(&bent(Via::Control(vec![[2.0, 2.0], [0.0, 2.0]])), &[]).unwrap(), &[]),
            "cusp at (1, 1.5)",
        ),
        (try_polygon(&square, &[1.1]).unwrap_err(), "at vertex 2, (2, 0), does not fit"),
        (try_polygon(&bent(Via::Center([1.0, 0.0])), &[0.6]).unwrap_err(), "does not fit"),
        (curve(|t| [t.cos(), t.sin()], 6.0).unwrap_err().cause, "not closed"),
        (curve(|t| [t.cos().powi(3), t.sin().powi(3)], TAU).unwrap_err().cause, "not smooth at (1, 0)"),
        (
            curve(|t| [t.cos(), t.sin() * (1.0 + (t - 1.0).sin().abs())], TAU).unwrap_err().cause,
            "not smooth near t = 1",
        ),
        (curve(|t| [t.cos(), t.sin().sqrt()], TAU).unwrap_err().cause, "no finite point"),
    ];
    let wrong: Vec<_> = cases.iter().filter(|(message, expected)| !message.contains(expected)).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}
