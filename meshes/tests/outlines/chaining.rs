//! Loops from loose pieces, and the gaps between them.

use super::*;

const SQUARE: [Point; 4] = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
const CLOSED_SQUARE: &str = "0 LWPOLYLINE 70 1 10 0 20 0 10 1 20 0 10 1 20 1 10 0 20 1 ";

fn lines(corners: &[Point]) -> String {
    geometry::sides(corners).map(|[from, to]| line(from, to)).collect()
}

/// The area of a stadium with straight sides of length 4 and radius 1.
const STADIUM: f64 = 8.0 + PI;

#[test]
fn many_pieces_chain_in_any_order_and_direction() {
    const COUNT: usize = 20_000;
    let mut random = Random(2);
    let corner = |i: usize| (2.0 * PI * i as f64 / COUNT as f64).sin_cos().into();
    let side =
        |i: usize| if i.is_multiple_of(3) { line(corner(i), corner(i + 1)) } else { line(corner(i + 1), corner(i)) };
    let mut sides: Vec<String> = (0..COUNT).map(side).collect();
    (1..COUNT).for_each(|i| sides.swap(i, random.below(i + 1)));
    let polygon = dxf(&sides.concat()).unwrap();
    assert_loops(&polygon, &[(0.5 * COUNT as f64 * (2.0 * PI / COUNT as f64).sin(), [0.0, 0.0])]);
    assert!(polygon.repairs.is_empty());
}

#[test]
fn lines_are_extended_and_trimmed_to_their_corners() {
    let sides = [[[3e-5, 0.0], [1.00002, 0.0]], [[1.0, 0.99996], [1.0, 1e-5]], [[1.0, 1.0], [0.0, 1.0]]];
    let square = dxf(&(sides.map(|[a, b]| line(a, b)).concat() + &line([0.0, 0.0], [0.0, 1.0]))).unwrap();
    assert_loops(&square, &[(1.0, [0.5, 0.5])]);
    assert_says(
        &square.repairs,
        "Closed 3 gaps of at most 4.0e-5, the widest at (1, 0.99996) between the LINE on line 16",
    );
}

#[test]
fn gaps_leave_tangent_joints_tangent() {
    let sides = line([0.0, -1.0], [4.0, -1.0]) + &line([0.0, 1.0], [3.9999, 1.0]);
    let stadium = |radius: f64, start: f64| {
        dxf(&format!("{sides} 0 ARC 10 4 20 0 40 1 50 {start} 51 90 0 ARC 10 0 20 0 40 {radius} 50 90 51 270")).unwrap()
    };
    // A line or an arc that is too short or too long is put right.
    assert_loops(&stadium(1.0, 270.001), &[(STADIUM, [2.0, 0.0])]);
    assert_loops(&stadium(1.0, 269.999), &[(STADIUM, [2.0, 0.0])]);
    let offset = stadium(1.0001, 270.0);
    assert!(turns(&offset.contours[0]).iter().all(|&turn| turn < 1e-11), "{:?}", turns(&offset.contours[0]));
    assert!((area(&offset.contours[0]) - STADIUM).abs() < 1e-4 * PI);
    // Extending this arc to the start of the Bézier curve would turn it.
    let egg = path("M0 1 A1 1 0 0 1 0 -1 M0.0001 -1 C3 -1 3 1 0 1");
    assert!(turns(&egg.contours[0]).iter().all(|&turn| turn < 1e-11));
}

#[test]
fn rounding_turns_no_joint_more_than_the_file_does() {
    let mut random = Random(3);
    for _ in 0..50 {
        let degrees = random.between(0.0, 360.0);
        let (sin, cos) = degrees.to_radians().sin_cos();
        let round = |x: f64| (x * 1e4).round() / 1e4;
        let at = |x: f64, y: f64| [cos * x - sin * y + 7.0 / 3.0, sin * x + cos * y].map(round);
        let sides = [[at(0.0, -1.0), at(4.0, -1.0)], [at(4.0, 1.0), at(0.0, 1.0)]];
        let arc = |[x, y]: Point, start: f64| {
            format!("0 ARC 10 {x} 20 {y} 40 1 50 {} 51 {} ", round(start), round(start + 180.0))
        };
        let arcs = arc(at(4.0, 0.0), degrees - 90.0) + &arc(at(0.0, 0.0), degrees + 90.0);
        let stadium = dxf(&(sides.map(|[a, b]| line(a, b)).concat() + &arcs)).unwrap();
        // The turn between a line and an arc as they are written, at the most.
        let slant = |[a, b]: [Point; 2]| geometry::cross(geometry::sub(b, a), [cos, sin]).abs() / 4.0;
        let drawn = slant(sides[0]).max(slant(sides[1])) + 1e-4_f64.to_radians();
        assert!(turns(&stadium.contours[0]).iter().all(|&turn| turn <= 1.001 * drawn));
        assert!((area(&stadium.contours[0]) - STADIUM).abs() < 2e-3);
    }
}

#[test]
fn a_closing_side_that_only_makes_up_for_rounding_is_a_gap() {
    // The last curve stands still at its end, where moving that end alone would swing its tangent.
    let drop = path("m0 0 h10 c5 0 5 10 0 10 c-20 0 -15 -10.0003 -10.0002 -10.0003 z");
    let still = path("m0 0 h10 c5 0 5 10 0 10 c-30 -10.0003 -10.0002 -10.0003 -10.0002 -10.0003 z");
    for outlines in [drop, still] {
        assert_eq!(outlines.contours[0].len(), 3);
        assert!(turns(&outlines.contours[0])[2] < 1e-11);
        assert_says(&outlines.repairs, "Closed 1 gap");
    }
    assert_loops(&path("M0 0 V1 H0.00001 V0 Z"), &[(1e-5, [5e-6, -0.5])]);
}

#[test]
fn an_arc_that_nearly_closes_is_a_circle() {
    assert_loops(&dxf("0 ARC 10 1 20 2 40 3 50 0 51 359.999").unwrap(), &[(9.0 * PI, [1.0, 2.0])]);
}

#[test]
fn duplicates_and_empty_pieces_are_dropped_and_leave_their_names() {
    let extras =
        line([1.0, 1.0], [1.0, 1.0]) + "0 LINE 8 fixed 10 1 20 0 11 0 21 0 " + &line([1.0, 0.0], [1.00001, 0.0]);
    for square in [lines(&SQUARE), CLOSED_SQUARE.repeat(2), lines(&SQUARE) + CLOSED_SQUARE] {
        let outlines = dxf(&(extras.clone() + &square)).unwrap();
        assert_loops(&outlines, &[(1.0, [0.5, 0.5])]);
        assert_says(&outlines.repairs, "zero length: the LINE on line 6.");
        assert_says(&outlines.repairs, "Dropped duplicates");
        assert_says(&outlines.repairs, "Dropped stray pieces");
        let fixed: Vec<_> = outlines.contours[0].iter().filter(|piece| piece.names == ["0", "fixed"]).collect();
        assert_eq!(fixed.iter().map(|piece| piece.segment.point(0.5)).collect::<Vec<_>>(), [[0.5, 0.0]]);
    }
    let circles = "0 CIRCLE 10 1 20 0 40 2 0 CIRCLE 10 -1 20 0 40 2 230 -1 0 ELLIPSE 10 1 20 0 11 1.2 21 1.6 40 1";
    assert_loops(&dxf(circles).unwrap(), &[(4.0 * PI, [1.0, 0.0])]);
}

#[test]
fn tiny_sides_and_loops_that_share_a_side_stay() {
    let chamfered = dxf(&lines(&[[1e-6, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [0.0, 1e-6]])).unwrap();
    assert_eq!((chamfered.contours[0].len(), chamfered.repairs.len()), (5, 0));
    assert_loops(&path("M0 0 H1 V1 H0 Z M1 0 H2 V1 H1 Z"), &[(1.0, [0.5, -0.5]), (1.0, [1.5, -0.5])]);
}

#[test]
fn open_and_branching_outlines_are_refused_with_the_piece_and_the_point() {
    let open = line([0.0, 0.0], [1.0, 0.0]) + &line([1.0, 0.0], [0.0, 1.0]) + &line([0.0, 1.0], [0.0, 0.001]);
    assert_refused(dxf(&open), "part.dxf: the outline is open at (0, 0), where the LINE on line 6 ends");
    assert_refused(dxf(&open), "1.00e-3 away, at (0, 0.001) (the LINE on line 26), and only gaps up to 1.00e-4");
    assert_refused(
        dxf(&(lines(&SQUARE) + &line([1.0, 1.0], [0.0, 0.0]))),
        "branches at (0, 0), where the LINE on line 6,",
    );
    let star: String = [[1.0, 0.0], [0.0, 1.0], [-1.0, -1.0]].map(|p| line(geometry::scale(p, 1e-5), p)).concat();
    assert_refused(dxf(&star), "branches at");
    assert_refused(svg(r#"<path id="lid" d="M0 0 H1 V1"/>"#), r#"where piece 1 of the path "lid" on line 1 ends"#);
    assert_refused(svg(r#"<path d="M0 0 H1 Z"/>"#), "the outline is open");
}
