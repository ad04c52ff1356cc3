//! Checks and repairs that look at one cell at a time.

use super::polygon::{self, foot};
use super::{RawSolids, place};
use crate::geometry::{refill, refill_ring, sides};
use crate::repair::{RawMesh, Refusal, Report, absent_vertex, check_members, count};
use crate::sets::DisjointSets;
use crate::solid::{CellShape, Point3, bounds_of};
use crate::{CellId, CellList, VertexId};

/// The work on a cell grows with the square of its size, so a polyhedron's faces may list this many vertices in all.
pub const MOST_ENTRIES: usize = 20_000;
/// A point is on an edge only if it is nearer than this share of the edge's length, however few digits the file has.
const ON_EDGE: f64 = 1e-4;

pub fn check_indices(raw: &RawMesh, report: &Report) -> Result<(), Refusal> {
    let (solids, vertices) = (&raw.solids, raw.points.len());
    let beyond = |list: &[VertexId]| list.iter().copied().find(|vertex| vertex.index() >= vertices);
    let faces = (0..solids.len()).flat_map(|cell| solids.range(cell).map(move |face| (CellId::new(cell), face)));
    let lists = faces.map(|(cell, face)| (cell, solids.faces.get(face)));
    for (cell, list) in lists.chain(solids.high_order.iter().copied().zip(solids.further_nodes.iter())) {
        if let Some(vertex) = beyond(list) {
            return Err(absent_vertex(&format!("cell {}", report.cell(cell)), vertex, vertices, report));
        }
    }
    for (name, members) in &raw.regions {
        if let Some(vertex) = members.iter().find_map(|facet| beyond(raw.cells.get(facet.index()))) {
            return Err(absent_vertex(&format!("the boundary {name:?}"), vertex, vertices, report));
        }
    }
    check_members(&solids.regions, solids.len())
}

/// Says what becomes of the points that are no corners. An edge is curved if no node is on its middle part, and one
/// is beside it.
pub fn describe_nodes(solids: &RawSolids, points: &[Point3], mut used: Vec<bool>, rounding: f64, report: &mut Report) {
    let (mut curved, mut largest) = (0, 0.0_f64);
    for (cell, nodes) in solids.high_order.iter().zip(solids.further_nodes.iter()) {
        let bulge = |ends: [VertexId; 2]| {
            let ends = ends.map(|end| points[end.index()]);
            let feet = nodes.iter().map(|node| foot(points[node.index()], ends));
            let beside = feet.filter(|(share, _)| (0.2..0.8).contains(share)).map(|(_, distance)| distance);
            beside.reduce(f64::min).filter(|&distance| distance > rounding.min(ON_EDGE * (ends[1] - ends[0]).norm()))
        };
        let edges = solids.range(cell.index()).flat_map(|face| sides(solids.faces.get(face)));
        if let Some(own) = edges.filter(|[a, b]| a < b).filter_map(bulge).reduce(f64::max) {
            (curved, largest) = (curved + 1, largest.max(own));
        }
    }
    let cells = count(solids.high_order.len(), "cell");
    if curved > 0 {
        report.warnings.push(format!(
            "Used only the corners of {cells} of second or higher order, {curved} with curved sides: edges move by up \
             to {largest:.1e}. Error bars are about the mesh with flat faces, not about the curved shape."
        ));
    } else if !solids.high_order.is_empty() {
        report.repairs.push(format!("Used only the corners of {cells} of second or higher order: no side is curved."));
    }
    solids.further_nodes.entries().iter().for_each(|node| used[node.index()] = true);
    let unused = used.iter().filter(|&&used| !used).count();
    report.repair_some(unused, "vertex", |vertices| format!("Removed {vertices} that no cell uses."));
}

/// Merges the ends of edges that are no longer than the rounding of their coordinates.
pub fn merge_empty_edges(raw: &mut RawMesh, points: &[Point3], report: &mut Report) {
    let mut merged = DisjointSets::new(points.len());
    let is_empty = |&[a, b]: &[usize; 2]| (points[a] - points[b]).amax() <= 2.0 * f64::EPSILON * points[a].amax();
    let edges = raw.solids.faces.iter().flat_map(sides).map(|ends| ends.map(VertexId::index));
    let collapsed = edges.filter(is_empty).filter(|&[a, b]| merged.union(a, b)).count();
    report.repair_some(collapsed, "edge", |edges| format!("Merged the ends of {edges} of length zero."));
    let survivors: Vec<usize> = (0..points.len()).map(|vertex| merged.root(vertex)).collect();
    for list in [&mut raw.solids.faces, &mut raw.cells].into_iter().filter(|_| collapsed > 0) {
        *list =
            list.iter().map(|ring| ring.iter().filter_map(|vertex| survivors.get(vertex.index()).copied())).collect();
    }
}

/// Makes each cell a closed surface whose faces run counter-clockwise, seen from outside. A face that has collapsed
/// becomes empty.
pub fn orient(solids: &mut RawSolids, points: &[Point3], rounding: f64, report: &mut Report) -> Result<(), Refusal> {
    let mut oriented = CellList::with_capacity(solids.faces.len(), solids.faces.entries().len());
    // For each shape, the cells of positive and of negative volume: how many, and the first.
    let mut signs = [[(0, CellId::default()); 2]; 4];
    let (mut rings, mut collapsed, mut completed) = (Vec::<Vec<VertexId>>::new(), 0, 0);
    for (index, shape) in solids.shapes.iter().enumerate() {
        let cell = CellId::new(index);
        let about = |defect: String| format!("cell {} {defect}", report.cell(cell));
        rings.resize(solids.range(index).len(), Vec::new());
        let mut repeats = false;
        for (ring, face) in rings.iter_mut().zip(solids.range(index)) {
            refill_ring(ring, solids.faces.get(face).iter().copied());
            repeats |= ring.len() < solids.faces.get(face).len();
            if ring.len() < 3 {
                ring.clear();
            }
        }
        collapsed += usize::from(repeats);
        if rings.iter().filter(|ring| !ring.is_empty()).count() < 4 {
            return Err(about(if repeats { "has no volume" } else { "is open: it has fewer than four faces" }.into()));
        } else if rings.iter().map(Vec::len).sum::<usize>() > MOST_ENTRIES {
            return Err(about(format!("is too large: its faces list over {MOST_ENTRIES} vertices")));
        } else if let Some(vertex) = rings.iter().find_map(|ring| repeated(ring)) {
            return Err(about(format!("uses vertex {} twice in one face", report.vertex(vertex))));
        }
        if (shape.is_none() || repeats) && align(&mut rings, report).is_err() {
            add_hanging_vertices(&mut rings, points, rounding);
            align(&mut rings, report).map_err(about)?;
            completed += 1;
        }
        let volume = volume(&rings, points).map_err(about)?;
        if volume < 0.0 {
            rings.iter_mut().filter(|ring| !ring.is_empty()).for_each(|ring| ring[1..].reverse());
        }
        if let Some(shape) = shape {
            let (number, first) = &mut signs[*shape as usize][usize::from(volume < 0.0)];
            (*number, *first) = (*number + 1, if *number == 0 { cell } else { *first });
        }
        rings.iter().for_each(|ring| oriented.push(ring.iter().copied()));
    }
    solids.faces = oriented;
    report.repair_some(collapsed, "cell", |some| format!("Removed repeated vertices from {some}."));
    report.repair_some(completed, "cell", |some| format!("Added hanging vertices to the faces of {some}."));
    judge_signs(signs, report)
}

/// Programs differ in the orientation of each shape, but keep to one. The cells in the minority are inverted.
fn judge_signs(signs: [[(usize, CellId); 2]; 4], report: &mut Report) -> Result<(), Refusal> {
    let mut reversed = 0;
    for (shape, [positive, negative]) in CellShape::ALL.into_iter().zip(signs) {
        let (number, first) = if negative.0 <= positive.0 { negative } else { positive };
        if number > 0 {
            return Err(format!(
                "cell {} is inverted: its corners turn the other way than those of most cells of its shape ({number} of \
                 {} do so)",
                report.cell(first),
                positive.0 + negative.0
            ));
        }
        // Both orientations of a prism are in use in VTK files, so neither is a defect.
        reversed += if shape == CellShape::Prism { 0 } else { negative.0 };
    }
    report
        .repair_some(reversed, "cell", |some| format!("Reversed {some}: the file lists corners the other way round."));
    Ok(())
}

fn repeated(ring: &[VertexId]) -> Option<VertexId> {
    (1..ring.len()).find(|&i| ring[..i].contains(&ring[i])).map(|i| ring[i])
}

/// Turns faces until the two at each edge run along it in opposite directions.
fn align(rings: &mut [Vec<VertexId>], report: &Report) -> Result<(), String> {
    let edges = rings.iter().enumerate().flat_map(|(face, ring)| sides(ring).map(move |ends| (face, ends)));
    let mut uses: Vec<_> = edges.map(|(face, [a, b])| ([a.min(b), a.max(b)], face, a < b)).collect();
    uses.sort_unstable();
    let mut neighbours = vec![Vec::new(); rings.len()];
    for same in uses.chunk_by(|a, b| a.0 == b.0) {
        let &[(_, first, forward), (_, second, also_forward)] = same else {
            let [a, b] = same[0].0.map(|vertex| report.vertex(vertex));
            let defect = if same.len() == 1 { "is open" } else { "is no simple polyhedron" };
            return Err(format!("{defect}: the edge from vertex {a} to {b} has {} of it", count(same.len(), "face")));
        };
        neighbours[first].push((second, forward == also_forward));
        neighbours[second].push((first, forward == also_forward));
    }
    let mut turns = vec![None; rings.len()];
    let mut waiting = vec![(uses[0].1, false)];
    while let Some((face, turn)) = waiting.pop() {
        match turns[face].replace(turn) {
            None => waiting.extend(neighbours[face].iter().map(|&(other, differs)| (other, turn != differs))),
            Some(earlier) if earlier != turn => return Err("intersects itself: its surface is one-sided".into()),
            Some(_) => {}
        }
    }
    for (ring, turn) in rings.iter_mut().zip(turns).filter(|(ring, _)| !ring.is_empty()) {
        if turn.ok_or("is no simple polyhedron: its faces form several surfaces")? {
            ring[1..].reverse();
        }
    }
    Ok(())
}

/// Some programs list a hanging vertex only in the faces of which it is a corner.
fn add_hanging_vertices(rings: &mut [Vec<VertexId>], points: &[Point3], rounding: f64) {
    let mut vertices = rings.concat();
    vertices.sort_unstable();
    vertices.dedup();
    for ring in rings {
        let along = |[a, b]: [VertexId; 2]| {
            let tolerance = rounding.min(ON_EDGE * (points[b.index()] - points[a.index()]).norm());
            let others = vertices.iter().copied().filter(|vertex| !ring.contains(vertex));
            std::iter::once(a).chain(between([a, b], others, points, tolerance))
        };
        *ring = sides(ring).flat_map(along).collect();
    }
}

/// Those of the candidates that lie inside an edge, in their order along it.
pub fn between(
    ends: [VertexId; 2],
    candidates: impl Iterator<Item = VertexId>,
    points: &[Point3],
    tolerance: f64,
) -> Vec<VertexId> {
    let ends = ends.map(|end| points[end.index()]);
    let margin = tolerance / (ends[1] - ends[0]).norm();
    let feet = candidates.map(|vertex| (foot(points[vertex.index()], ends), vertex));
    let mut inside: Vec<_> = feet
        .filter(|&((share, distance), _)| distance <= tolerance && margin < share && share < 1.0 - margin)
        .collect();
    inside.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
    inside.into_iter().map(|(_, vertex)| vertex).collect()
}

/// The signed volume, with each face as the fan from the mean of its vertices. It must be more than the rounding of
/// the coordinates could make it.
fn volume(rings: &[Vec<VertexId>], points: &[Point3]) -> Result<f64, String> {
    let origin = points[rings.iter().flatten().next().map_or(0, |vertex| vertex.index())];
    let (mut volume, mut noise, mut corners) = (0.0, 0.0, Vec::with_capacity(4));
    for ring in rings.iter().filter(|ring| !ring.is_empty()) {
        refill(&mut corners, ring.iter().map(|vertex| points[vertex.index()]));
        let area = polygon::area(&corners);
        volume += area.dot(&(polygon::mean(&corners) - origin)) / 3.0;
        noise += f64::EPSILON * corners.iter().map(|corner| area.abs().dot(&corner.abs())).fold(0.0, f64::max);
    }
    // The terms of the sum are as large as the bounding box, which an oblique needle hardly fills.
    let [low, high] = bounds_of(rings.iter().flatten().map(|vertex| points[vertex.index()]));
    if volume.abs() > noise + f64::EPSILON * rings.len() as f64 * (high - low).product() {
        return Ok(volume);
    }
    Err(format!("has no volume, near {}: it is flat, or too thin for double precision", place(origin)))
}
