//! The curved sides of cells of higher order.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::nodes::{HighOrderCell, Layouts};
use super::report::{Report, count, rounded, significant};
use super::{RawMesh, Refusal, plane};
use crate::curve::{Bend, Curve, Segment};
use crate::geometry::{self, Point};
use crate::{CellId, Mesh, VertexId};

/// A node may always be this share of the largest coordinate off a straight side, for the round-off of the mesher.
const MESHER_NOISE: f64 = 1e-13;
/// However few digits a file has, a side that leaves its chord by more than this share of it is curved.
const MAX_STRAIGHTENED: f64 = 1e-3;
/// Rounding a node and the ends of its side moves them apart by up to √2 times the spacing of the numbers.
const SPACINGS: f64 = 1.5;
pub const ADVICE: &str = "set domain.curved = false to take only the corners";

/// The nodes of a curved side, from one corner to the next.
pub struct SideNodes {
    cell: CellId,
    pub nodes: Vec<VertexId>,
    is_bezier: bool,
}

/// A curved side of one cell. Its bend runs from the first of its ends to the second.
pub struct CurvedSide {
    pub cell: CellId,
    pub ends: [VertexId; 2],
    pub bend: Bend,
}

/// The sides that leave their chords by more than the file's digits explain, in the order of their cells. A cell whose
/// nodes make no sense is refused if `is_needed`, and else passed over.
pub fn find(raw: &RawMesh, is_needed: bool, report: &Report) -> Result<Vec<SideNodes>, Refusal> {
    let all = &raw.high_order;
    let point = |node: &VertexId| raw.points.get(node.index()).copied();
    let magnitude = all.nodes.entries().iter().filter_map(point).flatten().fold(0.0, |most, x| x.abs().max(most));
    let entries = all.nodes.entries();
    let sample: Vec<f64> = entries.iter().step_by(1 + entries.len() / 1000).filter_map(point).flatten().collect();
    let rounding = SPACINGS * plane::relative_rounding(&sample) * magnitude;
    let mut layouts = Layouts::new(all, &raw.points);
    let mut curved = Vec::new();
    let mut path = Vec::new();
    for (index, (&HighOrderCell { cell, is_bezier, .. }, nodes)) in all.cells.iter().zip(all.nodes.iter()).enumerate() {
        let layout = match nodes.iter().find(|node| point(node).is_none()) {
            Some(&node) => Err(format!("uses vertex {}, which is out of range", report.vertex(node))),
            None => layouts.of(index).ok_or_else(|| format!("has {} nodes, which fit no known element", nodes.len())),
        };
        let layout = match layout {
            Ok(layout) => layout,
            Err(cause) if is_needed => return Err(format!("cell {} {cause}; {ADVICE}", report.cell(cell))),
            Err(_) => continue,
        };
        for positions in layout {
            path.clear();
            path.extend(positions.iter().filter_map(|&i| point(&nodes[i])));
            let (chord, offset) = plane::departure_from_chord(&path);
            if offset > rounding.min(MAX_STRAIGHTENED * chord).max(MESHER_NOISE * magnitude) {
                curved.push(SideNodes { cell, nodes: positions.iter().map(|&i| nodes[i]).collect(), is_bezier });
            }
        }
    }
    match curved.iter().find(|side| side.is_bezier && raw.has_rational_weights && is_needed) {
        Some(side) => Err(format!("cell {} is a rational Bézier cell; {ADVICE}", report.cell(side.cell))),
        None => Ok(curved),
    }
}

impl SideNodes {
    pub fn in_plane(&self, points: &[Point]) -> CurvedSide {
        let path: Vec<Point> = self.nodes.iter().map(|node| points[node.index()]).collect();
        let curve = if self.is_bezier { Curve::bezier(&path) } else { Curve::through(&path) };
        let ends = [self.nodes[0], self.nodes[self.nodes.len() - 1]];
        CurvedSide { cell: self.cell, ends, bend: Bend::new(Arc::new(curve), -1.0, 2.0) }
    }
}

/// The sides of a cell with these vertices, of which `curved` are not straight.
pub fn ring(vertices: &[VertexId], curved: &[CurvedSide], points: &[Point]) -> Vec<Segment> {
    let bends: FxHashMap<_, _> = curved.iter().map(|side| (side.ends, &side.bend)).collect();
    let segment = |ends: [VertexId; 2]| {
        let [from, to] = ends.map(|end| points[end.index()]);
        Segment { from, to, bend: bends.get(&ends).map(|&bend| bend.clone()) }
    };
    geometry::sides(vertices).map(segment).collect()
}

/// Bends the edges. The two cells of an edge must agree on it, within the `tolerance` of a chord's length.
pub fn attach(
    mesh: Mesh,
    sides: &[CurvedSide],
    tolerance: impl Fn(f64) -> f64,
    report: &Report,
) -> Result<Mesh, Refusal> {
    if sides.is_empty() {
        return Ok(mesh);
    }
    let mesh = mesh.with_bends(bends(sides));
    let key = |cell: CellId, [a, b]: [VertexId; 2]| (cell, a.min(b), a.max(b));
    let given: FxHashMap<_, _> = sides.iter().map(|side| (key(side.cell, side.ends), side)).collect();
    for &(edge, _) in mesh.bends() {
        let (left, Some(right)) = mesh.edge_cells(edge) else { continue };
        let ends = mesh.edge_vertices(edge);
        let [one, other] = [left, right].map(|cell| {
            let directed =
                |side: &&CurvedSide| if side.ends == ends { side.bend.clone() } else { side.bend.reversed() };
            Segment { bend: given.get(&key(cell, ends)).map(directed), ..mesh.edge_segment(edge) }
        });
        let allowed = tolerance(geometry::norm(one.chord()));
        let is_apart = |t: f64| {
            geometry::distance(one.offset(t), other.offset(t)) > allowed && other.distance(one.point(t)) > allowed
        };
        if [0.2, 0.5, 0.7].into_iter().any(is_apart) {
            let ([a, b], [from, to]) = ([left, right].map(|cell| report.cell(cell)), ends.map(|v| report.vertex(v)));
            return Err(format!(
                "cells {a} and {b} give different curves to their side from vertex {from} to {to}; {ADVICE}"
            ));
        }
    }
    Ok(mesh)
}

pub fn bends(sides: &[CurvedSide]) -> Vec<([VertexId; 2], Bend)> {
    sides.iter().map(|side| (side.ends, side.bend.clone())).collect()
}

/// What a mesh loses that is read without these bends.
pub fn loss(straight: &Mesh, bends: Vec<([VertexId; 2], Bend)>) -> String {
    let curved = straight.clone().with_bends(bends);
    let [area, whole] = [straight, &curved].map(Mesh::area);
    let change = (whole - area).abs();
    let effect = if change <= MESHER_NOISE * area {
        "leaves the whole area as it is".into()
    } else {
        let verb = if whole > area { "loses" } else { "adds" };
        let percent = significant(100.0 * change / whole, 2);
        format!("{verb} an area of {}, which is {percent}% of the file's {}", significant(change, 6), rounded(whole))
    };
    let edges = count(curved.bends().len(), "curved edge");
    format!("Took {edges} as straight (see domain.curved). That {effect}; error bars are about the polygon.")
}
