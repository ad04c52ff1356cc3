//! The basic shapes of SVG.

use std::f64::consts::{FRAC_PI_4, TAU};

use svgtypes::NumberListParser;

use super::element::{Axis, Element};
use super::path;
use crate::curve::Segment;
use crate::geometry::{self, Point};
use crate::io::outlines::drawing::{Run, check_count};
use crate::io::outlines::notes::Note;
use crate::io::outlines::segments;
use crate::repair::Refusal;

const EMPTY: Note = Note::Repair("Ignored shapes that have no size");

pub fn read(element: &Element, note: &mut dyn FnMut(Note)) -> Result<Vec<Run>, Refusal> {
    let run = match element.node.tag_name().name() {
        "path" => return path::read(element.get("d").filter(|&data| data != "none").unwrap_or_default(), note),
        "rect" => rectangle(element)?,
        "circle" => ellipse(element, [element.size("r", Axis::Diagonal)?.unwrap_or(0.0); 2])?,
        "ellipse" => ellipse(element, radii(element)?)?,
        "line" => Run::of(vec![Segment::straight(element.point("x1", "y1")?, element.point("x2", "y2")?)]),
        tag => polyline(element, tag == "polygon")?,
    };
    if run.segments.is_empty() {
        note(EMPTY);
    }
    Ok(vec![run])
}

/// Either radius stands for the other if that is missing.
fn radii(element: &Element) -> Result<Point, Refusal> {
    let [rx, ry] = [element.size("rx", Axis::X)?, element.size("ry", Axis::Y)?];
    Ok([rx.or(ry), ry.or(rx)].map(|radius| radius.unwrap_or(0.0)))
}

fn ellipse(element: &Element, [rx, ry]: Point) -> Result<Run, Refusal> {
    if rx == 0.0 || ry == 0.0 {
        return Ok(Run::default());
    }
    Ok(Run::of(vec![segments::ellipse(element.point("cx", "cy")?, [[rx, 0.0], [0.0, ry]], 0.0, TAU)]))
}

fn rectangle(element: &Element) -> Result<Run, Refusal> {
    /// Rounded corners that leave less than this share of a side were meant to meet.
    const NO_SIDE: f64 = 1e-6;
    let [left, top] = element.point("x", "y")?;
    let size = [element.size("width", Axis::X)?, element.size("height", Axis::Y)?].map(|size| size.unwrap_or(0.0));
    if size.contains(&0.0) {
        return Ok(Run::default());
    }
    let [right, bottom] = geometry::add([left, top], size);
    let radii = radii(element)?;
    if radii.contains(&0.0) {
        let corners = [[left, top], [right, top], [right, bottom], [left, bottom]];
        return Ok(Run::of(geometry::sides(&corners).map(|[from, to]| Segment::straight(from, to)).collect()));
    }
    let is_all_round = [0, 1].map(|axis| 2.0 * radii[axis] >= (1.0 - NO_SIDE) * size[axis]);
    let [rx, ry] = [0, 1].map(|axis| if is_all_round[axis] { 0.5 * size[axis] } else { radii[axis] });
    let xs = [left + rx, if is_all_round[0] { left + rx } else { right - rx }];
    let ys = [top + ry, if is_all_round[1] { top + ry } else { bottom - ry }];
    let joints = [
        [xs[0], top],
        [xs[1], top],
        [right, ys[0]],
        [right, ys[1]],
        [xs[1], bottom],
        [xs[0], bottom],
        [left, ys[1]],
        [left, ys[0]],
    ];
    let side = |(index, [from, to]): (usize, [Point; 2])| match index % 2 {
        0 => Segment::straight(from, to),
        _ => segments::arc(from, to, FRAC_PI_4, |[x, y]| [y * rx / ry, -x * ry / rx]),
    };
    Ok(Run::of(geometry::sides(&joints).enumerate().map(side).filter(|side| side.from != side.to).collect()))
}

fn polyline(element: &Element, is_closed: bool) -> Result<Run, Refusal> {
    let numbers: Result<Vec<f64>, _> = NumberListParser::from(element.get("points").unwrap_or_default()).collect();
    let numbers = numbers.map_err(|error| format!("cannot read its points: {error}"))?;
    let (points, []) = numbers.as_chunks::<2>() else { return Err("its last point has no y".into()) };
    let count = if is_closed { points.len() } else { points.len().saturating_sub(1) };
    check_count(count)?;
    let segments = geometry::sides(points).take(count).map(|[from, to]| Segment::straight(from, to)).collect();
    Ok(Run { segments, has_closing_side: is_closed })
}
