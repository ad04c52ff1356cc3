//! The boundary of a mesh as closed rings, with the condition on each side.

use std::collections::BTreeMap;

use polymode_meshes::geometry::{around, before};
use polymode_meshes::{EdgeId, Point, VertexId};
use serde::Serialize;

use crate::output::collection::text;
use crate::output::excerpt::{clip, subsample};
use crate::study::Study;
use crate::vem::form::{Axis, Conditions};
use crate::vem::hp_mesh::HpMesh;

const MOST_POINTS: usize = 20_000;
/// Of a coefficient's formula.
const MOST_LETTERS: usize = 80;
/// It comes after those of any equation's conditions.
const SEAM_STYLE: usize = 5;

/// What holds on a part of the boundary.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Border {
    /// An index into the problem's conditions.
    Wall(u32),
    Seam,
    Axis,
}

/// Each point comes with the side that starts at it. The domain lies to the
/// left. Only corners, changes of the condition and the points that draw curves with this `turn` are kept; beyond
/// [`MOST_POINTS`], an evenly spread subset of them.
pub(super) fn rings(mesh: &HpMesh, axis: Option<Axis>, turn: f64) -> Vec<Vec<(Point, Border)>> {
    let mut open: BTreeMap<_, _> =
        mesh.boundary_edges().map(|edge| (mesh.edge_vertices(edge).map(VertexId::index), edge)).collect();
    let condition = |edge: EdgeId| match mesh.is_wall(edge) {
        false => Border::Seam,
        true if axis.is_some_and(|axis| axis.has_edge(mesh, edge)) => Border::Axis,
        true => Border::Wall(mesh.condition[edge.index()]),
    };
    let mut rings: Vec<Vec<_>> = Vec::new();
    while let Some(([start, mut end], edge)) = open.pop_first() {
        let mut ring = vec![VertexId::new(start)];
        let mut edges = vec![edge];
        while end != start
            && let Some((&ends, &edge)) = open.range([end, 0]..[end + 1, 0]).next()
        {
            open.remove(&ends);
            ring.push(VertexId::new(end));
            edges.push(edge);
            end = ends[1];
        }
        let is_kept = |&i: &usize| {
            let [into, out] = [before(i, ring.len()), i].map(|k| edges[k]);
            let is_on_curve = mesh.bend(into).or(mesh.bend(out)).is_some();
            is_on_curve || !mesh.is_straight(around(&ring, i)) || condition(into) != condition(out)
        };
        let side = |i: usize| {
            let own = condition(edges[i]);
            let points = [mesh.point(ring[i])].into_iter().chain(mesh.edge_drawing(ring[i], edges[i], turn));
            points.map(move |point| (point, own))
        };
        rings.push((0..ring.len()).filter(is_kept).flat_map(side).collect());
    }
    let stride = rings.iter().map(Vec::len).sum::<usize>().div_ceil(MOST_POINTS).max(1);
    rings.iter().map(|ring| subsample(ring, (ring.len() / stride).max(4)).copied().collect()).collect()
}

/// A boundary condition as the study names it.
#[derive(Serialize)]
pub(super) struct NamedCondition {
    name: &'static str,
    /// Its place among the equation's conditions, so that it is drawn alike in every run.
    style: usize,
    coefficient: Option<String>,
}

impl NamedCondition {
    pub fn new(border: Border, all: &[Conditions], study: &Study) -> Self {
        let known = study.equation.definition.conditions;
        let conditions = match border {
            Border::Wall(index) => &all[index as usize],
            Border::Seam => return Self { name: "periodic", style: SEAM_STYLE, coefficient: None },
            Border::Axis => return Self { name: "axis", style: SEAM_STYLE + 1, coefficient: None },
        };
        let gamma = conditions.iter().find_map(|condition| Some(condition.edge_term()?.1));
        let any_gamma = gamma.cloned().unwrap_or_else(|| 1.0.into());
        let style = known.iter().position(|own| own.with_coefficient(&any_gamma) == *conditions).unwrap_or(0);
        let entry = study.boundaries.iter().rposition(|entry| entry.conditions == *conditions);
        let written = entry.map(|entry| &study.filled()["boundary"][entry]["coefficient"]);
        let coefficient = written.filter(|value| !value.is_null()).map(|value| clip(&text(value), MOST_LETTERS));
        Self { name: known[style].name, style, coefficient: gamma.and(coefficient) }
    }
}
