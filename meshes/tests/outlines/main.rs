//! Drawings in DXF and SVG files, through the public reader.

mod chaining;
mod dxf;
mod samples;
mod svg;

use std::f64::consts::PI;
use std::path::Path;

use polymode_meshes::curve::{Segment, ring};
use polymode_meshes::figure::Contour;
use polymode_meshes::geometry::{self, Point};
use polymode_meshes::io::{self, Outlines, ReadError};

/// Whatever is read must be closed exactly.
fn read(name: &str, content: impl AsRef<[u8]>) -> Result<Outlines, ReadError> {
    let outlines = io::read_outline(Path::new(name), &|_| Ok(content.as_ref().to_vec()))?;
    for contour in &outlines.contours {
        assert!(!contour.is_empty());
        for (piece, next) in contour.iter().zip(contour.iter().cycle().skip(1)) {
            assert_eq!(piece.segment.to, next.segment.from);
            assert!(piece.segment.point(0.5).iter().all(|x| x.is_finite()));
        }
    }
    Ok(outlines)
}

/// A DXF file from the words of its sections, each of which gets a line.
fn dxf_text(sections: &[(&str, &str)]) -> String {
    let sections: String =
        sections.iter().map(|(name, words)| format!("0 SECTION 2 {name} {words} 0 ENDSEC ")).collect();
    sections.split_whitespace().chain(["0", "EOF"]).map(|word| format!("{word}\n")).collect()
}

/// The type of the first entity is on line 6.
fn dxf(entities: &str) -> Result<Outlines, ReadError> {
    read("part.dxf", dxf_text(&[("ENTITIES", entities)]))
}

fn line([x0, y0]: Point, [x1, y1]: Point) -> String {
    format!("0 LINE 10 {x0} 20 {y0} 11 {x1} 21 {y1} ")
}

fn svg(content: &str) -> Result<Outlines, ReadError> {
    read("part.svg", format!(r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 200 100">{content}</svg>"#))
}

fn path(data: &str) -> Outlines {
    svg(&format!(r#"<path d="{data}"/>"#)).unwrap()
}

fn segments(contour: &Contour) -> Vec<Segment> {
    contour.iter().map(|piece| piece.segment.clone()).collect()
}

fn area(contour: &Contour) -> f64 {
    ring::area_and_centroid(&segments(contour)).0.abs()
}

fn length(contour: &Contour) -> f64 {
    contour.iter().map(|piece| piece.segment.length()).sum()
}

/// The angle at the end of each piece.
fn turns(contour: &Contour) -> Vec<f64> {
    let joints = contour.iter().zip(contour.iter().cycle().skip(1));
    joints.map(|(a, b)| geometry::angle(a.segment.tangent(1.0), b.segment.tangent(0.0)).abs()).collect()
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-12 * expected.abs().max(1.0), "{found} is not {expected}");
}

/// The area and the centroid of each loop, in order.
#[track_caller]
fn assert_loops(outlines: &Outlines, expected: &[(f64, Point)]) {
    assert_eq!(outlines.contours.len(), expected.len());
    for (contour, &(size, centre)) in outlines.contours.iter().zip(expected) {
        assert_near(area(contour), size);
        let centroid = ring::area_and_centroid(&segments(contour)).1;
        (0..2).for_each(|axis| assert_near(centroid[axis], centre[axis]));
    }
}

#[track_caller]
fn assert_says(sentences: &[String], words: &str) {
    assert!(sentences.iter().any(|s| s.contains(words)), "no {words:?} in {sentences:?}");
}

#[track_caller]
fn assert_refused(result: Result<Outlines, ReadError>, words: &str) {
    let message = result.map(|outlines| outlines.contours.len()).expect_err(words).to_string();
    assert!(message.contains(words), "no {words:?} in {message:?}");
}

/// A seeded linear congruential generator.
struct Random(u64);

impl Random {
    fn below(&mut self, count: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % count
    }

    fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.below(1 << 30) as f64 / f64::from(1 << 30)
    }
}
