//! The entities of a DXF file that are curves.

use std::f64::consts::TAU;

use super::records::Record;
use super::{FLATNESS, spline};
use crate::curve::Segment;
use crate::geometry::{self, Point, scale};
use crate::io::outlines::drawing::{Run, check_count};
use crate::io::outlines::notes::Note;
use crate::io::outlines::segments;
use crate::repair::Refusal;

pub const TILTED: &str = "it is not parallel to the xy plane; flatten the drawing, or export one face of the part";

const WIDE: Note = Note::Warning("Took the centre line of polylines that have a width");
const FITTED: Note = Note::Warning(
    "Drew cubic splines by chord length, as AutoCAD does, where the file has only fit points; other programs differ",
);

/// An arc is whole if it is within these many radians below or above 2π, which files round up to as much as 6.284.
const WHOLE_TURN: [f64; 2] = [1e-12, 1e-3];

pub struct Entity {
    pub run: Run,
    /// The z coordinates of its points.
    pub heights: Vec<f64>,
    /// −1 if its x and z are opposite to those of the drawing, and else 1.
    pub side: f64,
    pub note: Option<Note>,
}

impl Entity {
    fn single(segment: Segment, heights: Vec<f64>, side: f64) -> Self {
        Self { run: Run::of(vec![segment]), heights, side, note: None }
    }
}

/// `None` if it is not a curve. `vertices` are the records that follow a POLYLINE.
pub fn read(record: &Record, vertices: &[Record]) -> Result<Option<Entity>, Refusal> {
    const MESH_FLAGS: i64 = 16 | 64;
    Ok(Some(match record.kind.as_str() {
        "LINE" => line(record)?,
        "CIRCLE" => arc(record, [0.0, TAU])?,
        "ARC" => arc(record, [record.number(50)?, record.number(51)?].map(f64::to_radians))?,
        "ELLIPSE" => ellipse(record)?,
        "LWPOLYLINE" => light_polyline(record)?,
        "POLYLINE" if record.integer(70)? & MESH_FLAGS == 0 => polyline(record, vertices)?,
        "SPLINE" => spline(record)?,
        _ => return Ok(None),
    }))
}

/// The sign of the extrusion direction. The object coordinate system of (0, 0, −1) has the axes −x, y and −z.
pub fn side(record: &Record) -> Result<f64, Refusal> {
    let [x, y, z] = record.point_or(210, [0.0, 0.0, 1.0])?;
    if x.hypot(y) > FLATNESS * z.abs() {
        return Err(TILTED.into());
    }
    Ok(if z < 0.0 { -1.0 } else { 1.0 })
}

fn line(record: &Record) -> Result<Entity, Refusal> {
    let [from, to] = [record.point(10)?, record.point(11)?];
    Ok(Entity::single(Segment::straight([from[0], from[1]], [to[0], to[1]]), vec![from[2], to[2]], 1.0))
}

/// The angle from `start` counter-clockwise to `end`.
fn sweep([start, end]: [f64; 2]) -> f64 {
    let excess = (end - start).abs() - TAU;
    if (-WHOLE_TURN[0]..=WHOLE_TURN[1]).contains(&excess) { TAU } else { (end - start).rem_euclid(TAU) }
}

fn arc(record: &Record, angles: [f64; 2]) -> Result<Entity, Refusal> {
    let [x, y, z] = record.point(10)?;
    let radius = record.number(40)?;
    if radius < 0.0 {
        return Err("its radius is negative".into());
    }
    let segment = segments::ellipse([x, y], [[radius, 0.0], [0.0, radius]], angles[0] % TAU, sweep(angles));
    Ok(Entity::single(segment, vec![z], side(record)?))
}

/// Its points are in the drawing's coordinates, and the extrusion direction only says which way it runs.
fn ellipse(record: &Record) -> Result<Entity, Refusal> {
    let [x, y, z] = record.point(10)?;
    let [dx, dy, dz] = record.point(11)?;
    let minor = scale([-dy, dx], side(record)? * record.number(40)?);
    let range = [record.number_or(41, 0.0)?, record.number_or(42, TAU)?];
    let span = if range[0] == range[1] { TAU } else { sweep(range) };
    Ok(Entity::single(segments::ellipse([x, y], [[dx, dy], minor], range[0] % TAU, span), vec![z, z + dz], 1.0))
}

fn light_polyline(record: &Record) -> Result<Entity, Refusal> {
    let points = record.points(10, 90)?;
    // A bulge follows its vertex, and is left out if it is 0.
    let mut bulges = Vec::new();
    for group in &record.groups {
        match (group.code, bulges.last_mut()) {
            (10, _) => bulges.push(0.0),
            (42, Some(bulge)) => *bulge = group.number()?,
            _ => {}
        }
    }
    let run = bulged(&points, &bulges, record.integer(70)? & 1 != 0)?;
    Ok(Entity { run, heights: vec![record.number_or(38, 0.0)?], side: side(record)?, note: width([record]) })
}

fn polyline(record: &Record, vertices: &[Record]) -> Result<Entity, Refusal> {
    const SPATIAL: i64 = 8;
    /// A polyline that was fitted to a spline also lists the control points, which are not on it.
    const CONTROL_POINT: i64 = 16;
    let flags = record.integer(70)?;
    let mut points = Vec::new();
    let mut bulges = Vec::new();
    let mut heights = Vec::new();
    for vertex in vertices {
        if vertex.integer(70)? & CONTROL_POINT == 0 {
            let [x, y, z] = vertex.point(10)?;
            points.push([x, y]);
            heights.push(z);
            bulges.push(vertex.number_or(42, 0.0)?);
        }
    }
    let run = bulged(&points, &bulges, flags & 1 != 0)?;
    let note = width(vertices.iter().chain([record]));
    if flags & SPATIAL != 0 {
        return Ok(Entity { run, heights, side: 1.0, note });
    }
    Ok(Entity { run, heights: vec![record.number_or(30, 0.0)?], side: side(record)?, note })
}

fn width<'a>(records: impl IntoIterator<Item = &'a Record<'a>>) -> Option<Note> {
    let mut groups = records.into_iter().flat_map(|record| &record.groups);
    let is_wide = groups.any(|group| matches!(group.code, 40 | 41 | 43) && group.number().is_ok_and(|size| size > 0.0));
    is_wide.then_some(WIDE)
}

/// The bulge of a side is the tangent of a quarter of its angle, and is positive if it runs counter-clockwise.
fn bulged(points: &[Point], bulges: &[f64], is_closed: bool) -> Result<Run, Refusal> {
    let count = if is_closed { points.len() } else { points.len().saturating_sub(1) };
    check_count(count)?;
    let side = |([from, to], bulge): ([Point; 2], &f64)| segments::arc(from, to, 2.0 * bulge.atan(), |[x, y]| [y, -x]);
    let segments = geometry::sides(points).zip(bulges).take(count).map(side).collect();
    Ok(Run { segments, has_closing_side: is_closed })
}

fn spline(record: &Record) -> Result<Entity, Refusal> {
    const CLOSED_OR_PERIODIC: i64 = 1 | 2;
    let is_closed = record.integer(70)? & CLOSED_OR_PERIODIC != 0;
    let controls = record.points(10, 73)?;
    if controls.is_empty() {
        let tangent = |code: i16| record.point_or(code, [0.0; 3]).map(|[x, y, _]| [x, y]);
        let run = Run::of(spline::interpolate(record.points(11, 74)?, [tangent(12)?, tangent(13)?], is_closed)?);
        return Ok(Entity { run, heights: record.numbers(31)?, side: 1.0, note: Some(FITTED) });
    }
    let spline = spline::Spline {
        degree: record.number(71)? as usize,
        knots: record.numbers(40)?,
        weights: record.numbers(41)?,
        controls,
    };
    Ok(Entity { run: Run::of(spline.segments(is_closed)?), heights: record.numbers(30)?, side: 1.0, note: None })
}
