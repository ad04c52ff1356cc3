//! The paths, shapes and structure of SVG files.

use super::*;

const UNIT: &str = r#"<rect width="1" height="1"/>"#;

#[test]
fn basic_shapes_have_their_areas_with_y_turned_up() {
    for (shape, size, centre) in [
        (r#"<rect x="1" y="2" width="4" height="6"/>"#, 24.0, [3.0, -5.0]),
        (r#"<rect width="4" height="6" rx="1" ry="2"/>"#, 16.0 + 2.0 * PI, [2.0, -3.0]),
        (r#"<rect width="4" height="6" ry="9"/>"#, 6.0 * PI, [2.0, -3.0]),
        (r#"<rect width="1in" height="25.4mm" x="10%" y="10%"/>"#, 9216.0, [68.0, -58.0]),
        (r#"<circle cx="1" cy="2" r="3px"/>"#, 9.0 * PI, [1.0, -2.0]),
        (r#"<ellipse rx="2" ry="3"/>"#, 6.0 * PI, [0.0, 0.0]),
        (r#"<polygon points=" 0,0 3,0 0,6 "/>"#, 9.0, [1.0, -2.0]),
        (r#"<polyline points="0 0 3 0 0 6"/><line y2="6"/>"#, 9.0, [1.0, -2.0]),
    ] {
        let outlines = svg(shape).unwrap();
        assert_loops(&outlines, &[(size, centre)]);
        assert!(outlines.repairs.is_empty() && outlines.warnings.is_empty());
    }
}

#[test]
fn relative_and_smooth_commands_are_their_long_forms() {
    assert_loops(&path("M-1 0Q0-2 1 0z"), &[(4.0 / 3.0, [0.0, 0.4])]);
    for (short, long) in [
        ("m1 1 2 0v2h-2zm5 0h1v1z", "M1 1L3 1L3 3L1 3L1 1Z M6 1L7 1L7 2Z"),
        ("M0 0q1-1 2 0t2 0t2 0V5z", "M0 0Q1 -1 2 0Q3 1 4 0Q5 -1 6 0L6 5Z"),
        ("M0 0c0-1 1-1 2 0s2 1 2 0V5z", "M0 0C0 -1 1 -1 2 0C3 1 4 1 4 0L4 5Z"),
        ("M0 0q1-1 2 0s2 1 2 0V5z", "M0 0Q1 -1 2 0C2 0 4 1 4 0L4 5Z"),
        ("M0 0h1v1zh-1v-1z", "M0 0L1 0L1 1Z M0 0L-1 0L-1 -1Z"),
        ("M1 0a1 1 0 01-1 1a0 1 0 00 0-1z", "M1 0A1 1 0 0 1 0 1L0 0Z"),
    ] {
        let [short, long] = [short, long].map(|data| path(data).contours.iter().map(segments).collect::<Vec<_>>());
        assert_eq!(short, long);
    }
}

#[test]
fn an_arc_is_the_part_of_its_ellipse_that_the_flags_choose() {
    let mut random = Random(4);
    for _ in 0..200 {
        let [rx, ry, degrees, start, span] =
            [[1.0, 5.0], [1.0, 5.0], [-400.0, 400.0], [0.0, 7.0], [-6.2, 6.2]].map(|[a, b]| random.between(a, b));
        let (sin, cos) = degrees.to_radians().sin_cos();
        let at = |s: f64| [cos * rx * s.cos() - sin * ry * s.sin(), sin * rx * s.cos() + cos * ry * s.sin()];
        let [[x0, y0], [xm, ym], [x1, y1]] = [0.0, 0.5, 1.0].map(|share| at(start + share * span));
        let [large, sweep] = [span.abs() > PI, span > 0.0].map(u8::from);
        let sector = path(&format!("M{x0} {y0} A{rx} {ry} {degrees} {large} {sweep} {x1} {y1} L0 0 Z"));
        assert!(geometry::distance(sector.contours[0][0].segment.point(0.5), [xm, -ym]) < 1e-11);
        assert!((area(&sector.contours[0]) - 0.5 * rx * ry * span.abs()).abs() < 1e-10);
    }
}

#[test]
fn half_circles_survive_the_rounding_of_their_radius() {
    let disk = |radius: &str| path(&format!("M0 0a{radius} {radius} 0 1 0 10 10a{radius} {radius} 0 1 0-10-10z"));
    for radius in ["1", "7.071", "7.0711", "7.0710679", "7.0710678118654755"] {
        assert_loops(&disk(radius), &[(50.0 * PI, [5.0, -5.0])]);
        assert!(turns(&disk(radius).contours[0]).iter().all(|&turn| turn < 1e-14));
    }
    assert_says(&disk("7.0711").repairs, "exact halves");
    // These digits are no rounding of 5√2.
    for radius in [7.071_42_f64, 7.1] {
        let angle = 2.0 * (PI - (50_f64.sqrt() / radius).asin());
        let found = area(&disk(&radius.to_string()).contours[0]);
        assert!((found - radius * radius * (angle - angle.sin())).abs() < 1e-9);
    }
}

#[test]
fn transforms_and_viewports_nest() {
    let circle = r#"<circle cx="1" r="1" transform="skewX(45) scale(2 3)"/>"#;
    let turned = svg(&format!(r#"<g transform="translate(10,20)"><a transform="rotate(90 1 0)">{circle}</a></g>"#));
    assert_loops(&turned.unwrap(), &[(6.0 * PI, [11.0, -21.0])]);
    let inner = |fit: &str| {
        let start = format!(r#"<svg x="1" width="8" height="4" viewBox="-1 0 2 2" preserveAspectRatio="{fit}">"#);
        svg(&format!("{start}{UNIT}</svg>")).unwrap()
    };
    assert_loops(&inner("xMidYMid"), &[(4.0, [6.0, -1.0])]);
    assert_loops(&inner("xMinYMax slice"), &[(16.0, [7.0, 2.0])]);
    assert_loops(&inner("none"), &[(8.0, [7.0, -1.0])]);
}

#[test]
fn copies_are_drawn_and_named_where_they_are_used() {
    let outlines = svg(&format!(
        r##"<defs><circle id="hole" r="1"/></defs><symbol id="tile" viewBox="0 0 1 1">{UNIT}</symbol>
        <g id="row" xmlns:l="http://www.w3.org/1999/xlink"><use id="first" l:href="#hole" x="3" transform="scale(2)"/></g>
        <use href="#tile" y="10" width="4" height="4"/>"##
    ))
    .unwrap();
    assert_loops(&outlines, &[(4.0 * PI, [6.0, 0.0]), (16.0, [2.0, -12.0])]);
    assert_eq!(outlines.contours[0][0].names, ["first", "hole", "row"]);
    assert_eq!(outlines.contours[0][0].label, r#"the circle "hole" on line 1 (placed by the use "first" on line 2)"#);
}

#[test]
fn only_what_a_viewer_draws_is_read() {
    let outlines = svg(&format!(
        r#"<style><![CDATA[ .st0{{fill:red;display:none;}} #shown {{display: inline}} ]]></style>
        <clipPath>{UNIT}</clipPath><marker>{UNIT}</marker><pattern>{UNIT}</pattern><mask>{UNIT}</mask>
        <g display="none">{UNIT}</g><g style="fill:none; display : none">{UNIT}</g><g class="a st0">{UNIT}</g>
        <text>Part</text><x:g xmlns:x="other">{UNIT}</x:g><g transform="scale(0)">{UNIT}</g>
        <g visibility="hidden">{UNIT}<circle id="shown" class="st0" r="2" visibility="visible" clip-path="url(#c)"/></g>"#
    ))
    .unwrap();
    assert_loops(&outlines, &[(4.0 * PI, [0.0, 0.0])]);
    assert_says(&outlines.repairs, "hidden elements: the g on line 3, the g on line 3, the g on line 3, and 2 more.");
    assert_says(&outlines.warnings, "clip path");
    assert_says(&svg(r#"<rect width="100%" height="100%"/>"#).unwrap().warnings, "background");
}

#[test]
fn illustrators_entities_and_switch_are_read() {
    let mut file = br#"<?xml version="1.0" encoding="iso-8859-1"?>
<!DOCTYPE svg PUBLIC "-//W3C//DTD SVG 1.1//EN" "http://www.w3.org/Graphics/SVG/1.1/DTD/svg11.dtd" [
  <!ENTITY ns_svg "http://www.w3.org/2000/svg"> <!ENTITY ns_ai "http://ns.adobe.com/AdobeIllustrator/10.0/">
  <!ENTITY st0 "display:none;">
]>
<svg xmlns="&ns_svg;" xmlns:i="&ns_ai;"><switch><foreignObject requiredExtensions="&ns_ai;"/>
<g i:extraneous="self"><circle r="5" style="&st0;"/><circle r="1" id="L"#
        .to_vec();
    file.extend(b"\xf6cher\"/></g><circle r=\"9\"/></switch></svg>");
    let outlines = read("part.svg", file).unwrap();
    assert_loops(&outlines, &[(PI, [0.0, 0.0])]);
    assert_eq!(outlines.contours[0][0].names, ["Löcher"]);
}

#[test]
fn units_are_reported_and_not_applied() {
    for (page, units) in [
        (r#"width="210mm" height="297mm" viewBox="5 5 210 297""#, Some("mm")),
        (r#"width="4in" height="1in" viewBox="0 0 200 100""#, Some("0.01 inches")),
        (r#"width="10cm" height="10cm""#, Some("px")),
        (r#"width="100%" viewBox="0 0 3 3""#, None),
    ] {
        let outlines = read("part.svg", format!("<svg {page}>{UNIT}</svg>")).unwrap();
        assert_loops(&outlines, &[(1.0, [0.5, -0.5])]);
        assert_eq!(outlines.units.as_deref(), units);
    }
}

#[test]
fn nothing_expands_without_limit() {
    assert_refused(svg(r##"<g id="a"><use href="#a"/></g>"##), "contains itself");
    assert_refused(svg(&("<g>".repeat(50_000) + &"</g>".repeat(50_000))), "nested more than 64 deep");
    let double = |i: usize| format!(r##"<g id="n{i}"><use href="#n{0}"/><use href="#n{0}"/></g>"##, i + 1);
    assert_refused(svg(&((0..30).map(double).collect::<String>() + r#"<g id="n30"/>"#)), "expands to more than");
    let selector = format!("<style>a {} {{display:none}}</style>", "g ".repeat(20));
    assert_refused(svg(&(selector + &"<g>".repeat(60) + &"</g>".repeat(60))), "too complex");
    let declared =
        |entities: &str, body: &str| read("part.svg", format!("<!DOCTYPE svg [{entities}]><svg>{body}</svg>"));
    assert_refused(declared(r#"<!ENTITY a "x"><!ENTITY b "&a;&a;">"#, "&b;"), "contains another");
    assert_refused(declared(&format!("<!ENTITY a '{}'>", "x".repeat(20_000)), &"&a;".repeat(20_000)), "may expand");
}

#[test]
fn bad_files_are_refused_with_their_place() {
    for (content, words) in [
        ("\n<path id='p' d='M0 0 L1 x'/>", r#"the path "p" on line 2: cannot read command 2"#),
        ("<circle r='1,5'/>", r#"cannot read r="1,5""#),
        ("<circle r='-1'/>", "its r is negative"),
        ("<circle r='2em'/>", "size of a font"),
        ("<polygon points='0 0 1 0 1'/>", "last point has no y"),
        ("<g transform='turn(3)'/>", "cannot read transform"),
        ("<g transform='rotate(3)' transform-origin='center'/>", "transform-origin"),
        ("<use href='other.svg#a'/>", "not in this file"),
        ("<g>", "not well-formed XML"),
        ("<image/>", "no outline. Ignored text and images: the image on line 1"),
    ] {
        assert_refused(svg(content), words);
    }
    assert_refused(read("part.svg", "<html/>"), "this is not SVG");
}
