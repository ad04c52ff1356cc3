//! The entities, blocks and layers of DXF files.

use super::*;

/// The triangle (1, 1), (4, 1), (1, 7) about the base point (1, 1). Its area is 9, and its centroid (1, 2) from there.
const BLOCK: &str = "0 BLOCK 2 Wedge 10 1 20 1 0 LWPOLYLINE 8 0 70 1 10 1 20 1 10 4 20 1 10 1 20 7 0 ENDBLK ";
const DISK: &str = "0 CIRCLE 10 0 20 0 40 1 ";

fn with_blocks(blocks: &str, entities: &str) -> Result<Outlines, ReadError> {
    read("part.dxf", dxf_text(&[("BLOCKS", blocks), ("ENTITIES", entities)]))
}

fn spline(flags: u8, degree: usize, knots: &[f64], weights: &[f64], controls: &[Point]) -> String {
    let groups = |code: u8, values: &[f64]| values.iter().map(|value| format!("{code} {value} ")).collect::<String>();
    let controls: String = controls.iter().map(|[x, y]| format!("10 {x} 20 {y} ")).collect();
    format!("0 SPLINE 70 {flags} 71 {degree} {}{}{controls}", groups(40, knots), groups(41, weights))
}

#[test]
fn arcs_run_counter_clockwise_about_their_extrusion() {
    let upper = [(PI / 2.0, [2.0, 4.0 / (3.0 * PI)])];
    let lower = [(PI / 2.0, [2.0, -4.0 / (3.0 * PI)])];
    for (half, expected) in [
        ("0 ARC 10 2 20 0 40 1 50 0 51 180", upper),
        ("0 ARC 10 2 20 0 40 1 50 180 51 0", lower),
        ("0 ARC 10 -2 20 0 40 1 50 -360 51 540 210 0 220 0 230 -1", upper),
        ("0 ELLIPSE 10 2 20 0 11 1 21 0 40 1 41 0 42 3.141592653589793", upper),
        ("0 ELLIPSE 10 2 20 0 11 1 21 0 40 1 41 0 42 3.141592653589793 230 -1", lower),
        ("0 LWPOLYLINE 10 1 20 0 42 1 10 3 20 0", lower),
        ("0 LWPOLYLINE 10 -1 20 0 42 1 10 -3 20 0 230 -1", upper),
        ("0 POLYLINE 0 VERTEX 10 1 20 0 42 -1 0 VERTEX 70 16 10 9 20 9 0 VERTEX 10 3 20 0 0 SEQEND", upper),
    ] {
        assert_loops(&dxf(&(line([1.0, 0.0], [3.0, 0.0]) + half)).unwrap(), &expected);
    }
    let rounded = dxf("0 ELLIPSE 10 1 20 2 11 3 21 4 40 0,5 41 0 42 6.2832").unwrap();
    assert_loops(&rounded, &[(12.5 * PI, [1.0, 2.0])]);
}

#[test]
fn a_bulge_of_any_size_gives_its_circular_segment() {
    for bulge in [1e-9, 1e-3, 0.3, 1.0, 40.0_f64] {
        let cap = dxf(&format!("0 LWPOLYLINE 70 1 10 0 20 0 42 {bulge} 10 2 20 0 10 1 20 1")).unwrap();
        let arc = &cap.contours[0][0].segment;
        assert_near(arc.point(0.5)[1], -bulge);
        assert_near(arc.length(), 2.0 * bulge.atan() * (bulge + bulge.recip()));
    }
}

#[test]
fn splines_enclose_their_exact_areas() {
    // The parabola y = 1 − x², with a knot inserted at a quarter.
    let controls = [[-1.0, 0.0], [-0.75, 0.5], [0.25, 1.5], [1.0, 0.0]];
    let parabola = spline(8, 2, &[0.0, 0.0, 0.0, 0.25, 1.0, 1.0, 1.0], &[], &controls);
    assert_loops(&dxf(&(parabola + &line([-1.0, 0.0], [1.0, 0.0]))).unwrap(), &[(4.0 / 3.0, [0.0, 0.4])]);

    // Half a circle as one rational cubic.
    let controls = [[1.0, 0.0], [1.0, 2.0], [-1.0, 2.0], [-1.0, 0.0]];
    let half = spline(4, 3, &[0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0], &[3.0, 1.0, 1.0, 3.0], &controls);
    let half = dxf(&(half + &line([-1.0, 0.0], [1.0, 0.0]))).unwrap();
    assert_loops(&half, &[(PI / 2.0, [0.0, 4.0 / (3.0 * PI)])]);
    assert_near(length(&half.contours[0]), PI + 2.0);

    // A periodic quadratic cuts a sixth from a square. Its control points may be repeated or not.
    let square = [[0.0, 0.0], [6.0, 0.0], [6.0, 6.0], [0.0, 6.0], [0.0, 0.0], [6.0, 0.0]];
    let knots = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0];
    for periodic in [spline(3, 2, &knots, &[], &square), spline(3, 2, &knots[..5], &[], &square[..4])] {
        assert_loops(&dxf(&periodic).unwrap(), &[(30.0, [3.0, 3.0])]);
    }
}

#[test]
fn a_closed_spline_through_fit_points_is_periodic() {
    let outlines = dxf("0 SPLINE 70 1 11 0 21 0 11 5 21 1 11 4 21 3 11 1 21 2").unwrap();
    let spans = segments(&outlines.contours[0]);
    assert_eq!(
        spans.iter().map(|span| span.from).collect::<Vec<_>>(),
        [[0.0, 0.0], [5.0, 1.0], [4.0, 3.0], [1.0, 2.0]]
    );
    assert!(turns(&outlines.contours[0]).iter().all(|&turn| turn < 1e-13));
    (0..4).for_each(|i| assert_near(spans[i].curvature(1.0), spans[(i + 1) % 4].curvature(0.0)));
}

#[test]
fn blocks_are_scaled_mirrored_rotated_and_repeated() {
    let placed = |insert: &str| with_blocks(BLOCK, &format!("0 INSERT 2 WEDGE 10 10 20 20 {insert}")).unwrap();
    assert_loops(&placed(""), &[(9.0, [11.0, 22.0])]);
    assert_loops(&placed("41 -2 42 3 50 90"), &[(54.0, [4.0, 18.0])]);
    assert_loops(&placed("230 -1"), &[(9.0, [-11.0, 22.0])]);
    assert_loops(&placed("41 2 50 90 70 2 44 30"), &[(18.0, [8.0, 22.0]), (18.0, [8.0, 52.0])]);

    let blocks = format!("{BLOCK} 0 BLOCK 2 outer 0 INSERT 2 wedge 50 90 0 CIRCLE 8 own 10 5 20 0 40 1 0 ENDBLK");
    let nested = with_blocks(&blocks, "0 INSERT 8 part 2 outer 41 3").unwrap();
    assert_loops(&nested, &[(27.0, [-6.0, 1.0]), (3.0 * PI, [15.0, 0.0])]);
    assert_eq!([&nested.contours[0][0].names, &nested.contours[1][0].names], [&["part"], &["own"]]);
    assert_eq!(nested.contours[1][0].label, "the CIRCLE on line 44 (placed by the INSERT on line 62)");
}

#[test]
fn blocks_cannot_expand_without_limit() {
    assert_refused(with_blocks("0 BLOCK 2 a 0 INSERT 2 a 0 ENDBLK", "0 INSERT 2 a"), "contains itself");
    assert_refused(with_blocks(BLOCK, "0 INSERT 2 wedge 70 300 71 300"), "more than 100000 pieces");
    assert_refused(with_blocks("0 BLOCK 2 a 0 ENDBLK", "0 INSERT 2 a 70 32000 71 32000"), "expands to more than");
    let double = |i: usize| format!("0 BLOCK 2 {i} 0 INSERT 2 {0} 0 INSERT 2 {0} 0 ENDBLK ", i + 1);
    let doubling = (0..50).map(double).collect::<String>() + "0 BLOCK 2 50 0 ENDBLK";
    assert_refused(with_blocks(&doubling, "0 INSERT 2 0"), "expands to more than");
}

#[test]
fn what_is_left_out_is_named() {
    let layers = "0 LAYER 2 Off 62 -7 0 LAYER 2 frozen 70 1";
    let others = "0 LINE 8 off 0 LINE 8 frozen 0 LINE 60 1 0 REGION 0 HATCH 0 LINE 67 1 0 MTEXT 0 POINT";
    let wide = "0 LWPOLYLINE 8 \\U+00C4ußen 70 1 43 0.1 38 5 10 2 20 0 42 1 10 4 20 0 42 1";
    let text = dxf_text(&[("ENTITIES", &format!("{others} {DISK} {wide}")), ("TABLES", layers)]);
    let outlines = read("part.dxf", text).unwrap();
    assert_loops(&outlines, &[(PI, [0.0, 0.0]), (PI, [3.0, 0.0])]);
    assert_eq!(outlines.contours[1][0].names, ["Äußen"]);
    assert_says(&outlines.warnings, "off or frozen: the LINE on line 6, the LINE on line 10, the LINE on line 14.");
    for words in ["the REGION on line 18", "centre line", "different heights"] {
        assert_says(&outlines.warnings, words);
    }
    assert_eq!(outlines.repairs.len(), 2);
    assert_refused(dxf("0 HATCH"), "the drawing has no outline. Ignored hatches: the HATCH on line 6");
}

#[test]
fn bad_files_are_refused_with_their_place() {
    let triangle = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]];
    for (entities, words) in [
        ("0 CIRCLE 10 0 20 x 40 1", r#"the CIRCLE on line 6: "x" on line 10 is not a finite number"#),
        ("0 CIRCLE 10 0 20 0", "group 40 is missing"),
        ("0 CIRCLE 10 0 20 0 40 -1", "radius is negative"),
        ("0 CIRCLE 10 0 20 0 40 1e200", "coordinates beyond"),
        ("0 CIRCLE 10 0 20 0 40 1 210 0.6 230 0.8", "not parallel to the xy plane"),
        ("0 LINE 10 0 20 0 11 1 21 0 31 1", "the LINE on line 6: it is not parallel"),
        ("0 LWPOLYLINE 90 3 10 0 20 0 10 1 20 0", "announces 3 points but has 2"),
        ("0 INSERT 2 gone", r#"the block "gone" is not in the file"#),
        ("0 LINE ten 0", "line 7: expected a group code"),
        (&spline(0, 2, &[0.0, 1.0], &[], &triangle), "has 2 knots"),
        (&spline(0, 2, &[0.0, 0.0, 0.0, 1.0, 1.0, 0.5], &[], &triangle), "knots do not increase"),
        (&spline(0, 2, &[0.0; 6], &[1.0, 0.0, 1.0], &triangle), "positive weight"),
        (&spline(3, 2, &[0.0, 1.0, 3.0, 4.0], &[], &triangle), "uneven knots"),
    ] {
        assert_refused(dxf(entities), words);
    }
    assert_refused(with_blocks("0 BLOCK 2 a 70 4 0 ENDBLK", "0 INSERT 2 a"), "reference to another file");
    assert_refused(read("part.dxf", b"AC1032\0\0"), "DWG");
    assert_refused(read("part.dxf", "0\nSECTION\n2\nENTITIES\n0\nLINE\n"), "truncated");
}
