//! The vertices at which modes may be singular: corners, material junctions and changes of condition.

use std::f64::consts::PI;

use polymode_estimators::regularity::{Ends, Wedge, exponent};
use polymode_meshes::geometry::{self, Point, before};
use polymode_meshes::{CellId, EdgeId, Mesh, VertexId};

use super::{Bend, Fields, Problem, Samples, Side};
use crate::partition::Partition;
use crate::study::Kind;

/// From this exponent on, a higher order usually does as well as grading.
const MILD: f64 = 3.0;

/// The exponents of elastic bodies and plates are roots of transcendental equations, and no less than about this
/// share of the Laplacian's.
const ELASTIC_SHARE: f64 = 0.75;

/// Pieces that touch in a point are not joined, but share an unknown, whose effect fades only like 1 / log h.
const PINCHED: f64 = 1e-3;
/// Tensors differ if an entry does by this share of the lesser diagonal one.
const JUMP: f64 = 1e-2;
/// An exponent this near to a whole number is taken for it.
const WHOLE: f64 = 1e-3;

pub(crate) struct Tip {
    pub vertex: VertexId,
    /// The energy of a mode within a distance r falls like r^(2 exponent), or faster.
    pub exponent: f64,
    /// If not, there is at most a mild singularity, which only the computed modes can reveal.
    pub is_sharp: bool,
    pub cells: Vec<CellId>,
}

/// A cell's angle at one of its vertices.
struct Corner {
    vertex: VertexId,
    cell: CellId,
    /// The edges along the wedge's rays.
    edges: [EdgeId; 2],
    wedge: Wedge,
}

pub(crate) fn find(problem: &Problem, partition: &Partition) -> Vec<Tip> {
    let (mesh, mut samples) = (&partition.mesh, Samples::default());
    let suspects = suspects(problem, partition, &mut samples);
    let mut corners = Vec::new();
    for cell in mesh.cells() {
        let (vertices, edges) = (mesh.cell_vertices(cell), mesh.cell_edges(cell));
        for (place, &vertex) in vertices.iter().enumerate().filter(|(_, vertex)| suspects[vertex.index()]) {
            let (rays, fields) = (rays(mesh, cell, place), &problem.material(partition, cell).fields);
            let diffusion = match samples.load(fields, [just_inside(mesh.point(vertex), rays)].into_iter()) {
                Ok(()) => tensor(&samples, fields, 0),
                Err(_) => [1.0, 0.0, 1.0],
            };
            let edges = [edges[place], edges[before(place, edges.len())]];
            corners.push(Corner { vertex, cell, edges, wedge: Wedge { rays, diffusion } });
        }
    }
    corners.sort_by_key(|corner| corner.vertex);
    corners.chunk_by(|a, b| a.vertex == b.vertex).filter_map(|corners| classify(problem, partition, corners)).collect()
}

/// The vertices at which the boundary turns or changes, or at which coefficients jump.
fn suspects(problem: &Problem, partition: &Partition, samples: &mut Samples) -> Vec<bool> {
    let mesh = &partition.mesh;
    let mut suspects = vec![false; mesh.vertex_count()];
    let mut boundary: Vec<_> = mesh.boundary_edges().map(|edge| (mesh.edge_vertices(edge)[0], edge)).collect();
    boundary.sort_unstable();
    for &(_, edge) in &boundary {
        let end = mesh.edge_vertices(edge)[1];
        let (_, next) = boundary[boundary.partition_point(|&(vertex, _)| vertex < end).min(boundary.len() - 1)];
        suspects[end.index()] |=
            partition.side[edge.index()] != partition.side[next.index()] || problem.bends.at(end) != Bend::Straight;
    }
    for edge in mesh.edges().filter(|_| problem.materials.len() > 1) {
        if let (first, Some(second)) = mesh.edge_cells(edge)
            && partition.material[first.index()] != partition.material[second.index()]
        {
            mesh.edge_vertices(edge).iter().for_each(|vertex| suspects[vertex.index()] = true);
        }
    }
    let mut seen = vec![None; if problem.may_jump() { mesh.vertex_count() } else { 0 }];
    for cell in mesh.cells().filter(|_| problem.may_jump()) {
        let (vertices, fields) = (mesh.cell_vertices(cell), &problem.material(partition, cell).fields);
        let inside = |place: usize| just_inside(mesh.point(vertices[place]), rays(mesh, cell, place));
        if samples.load(fields, (0..vertices.len()).map(inside)).is_ok() {
            for (place, vertex) in vertices.iter().enumerate() {
                let here = tensor(samples, fields, place);
                suspects[vertex.index()] |= differ(*seen[vertex.index()].get_or_insert(here), here);
            }
        }
    }
    suspects
}

fn classify(problem: &Problem, partition: &Partition, corners: &[Corner]) -> Option<Tip> {
    let first = corners.iter().find(|corner| partition.mesh.is_boundary(corner.edges[0])).unwrap_or(&corners[0]);
    let next = |last: &&Corner| corners.iter().find(|corner| corner.edges[0] == last.edges[1]);
    let fan: Vec<_> = std::iter::successors(Some(first), next).take(corners.len()).collect();
    let wedges: Vec<_> = fan.iter().map(|corner| corner.wedge).collect();
    let outer = [first.edges[0], fan[fan.len() - 1].edges[1]];
    let is_loose = |edge: &EdgeId| problem.side(partition, *edge).is_some_and(|side| !matches!(side, Side::Fixed));
    if fan.len() < corners.len() && corners.iter().flat_map(|corner| &corner.edges).any(is_loose) {
        return Some(tip(corners, PINCHED, false));
    }
    let material = |corner: &Corner| partition.material[corner.cell.index()];
    let changes = |[a, b]: &[&Corner; 2]| material(a) != material(b) || differ(a.wedge.diffusion, b.wedge.diffusion);
    let pairs = (0..fan.len()).map(|i| [fan[before(i, fan.len())], fan[i]]);
    let (exponent, has_logarithm) = match outer.map(|edge| problem.side(partition, edge)) {
        [Some(one), Some(other)] => {
            if let Some(exponent) = between_supports([one, other], &wedges) {
                return Some(tip(corners, exponent, true));
            }
            let is_alike = std::mem::discriminant(one) == std::mem::discriminant(other);
            let ends = if problem.kind.is_fourth_order() {
                [true, is_alike]
            } else {
                [one, other].map(|side| matches!(side, Side::Fixed))
            };
            let exponent = exponent(&wedges, Ends::Boundary(ends));
            // A flux that jumps along a straight side gives r log r.
            let has_two_sides = partition.side[outer[0].index()] != partition.side[outer[1].index()];
            (exponent, has_two_sides && !matches!(one, Side::Fixed) && exponent < 1.5)
        }
        _ => {
            let interfaces: Vec<_> = pairs.filter(changes).map(|[_, corner]| corner.wedge.rays[0]).collect();
            if let [a, b] = interfaces[..]
                && (geometry::angle(a, b).abs() - PI).abs() < 1e-6
            {
                return None;
            }
            (exponent(&wedges, Ends::Joined), false)
        }
    };
    let is_inner = !partition.mesh.is_boundary(outer[0]);
    Some(match problem.kind {
        Kind::ConvectionDiffusion | Kind::Acoustic => tip(corners, exponent, !has_logarithm),
        // A jump of the mass alone leaves a mode smooth enough.
        _ if is_inner && wedges.iter().all(|wedge| !differ(wedge.diffusion, wedges[0].diffusion)) => {
            tip(corners, exponent, true)
        }
        _ => tip(corners, ELASTIC_SHARE * exponent, false),
    })
}

fn tip(corners: &[Corner], exponent: f64, may_be_smooth: bool) -> Tip {
    let is_whole = exponent > 0.5 && (exponent - exponent.round()).abs() < WHOLE && may_be_smooth;
    Tip {
        vertex: corners[0].vertex,
        // A whole power is smooth; what lower-order terms add to it is better by one.
        exponent: if is_whole { exponent + 1.0 } else { exponent },
        is_sharp: !is_whole && exponent < MILD,
        cells: corners.iter().map(|corner| corner.cell).collect(),
    }
}

/// In an angle ω between two supports, a plate has the powers nπ/ω and 2 ± nπ/ω. Near π they have hardly a finite
/// energy, which is why a polygon with many sides does not bend like a disc.
fn between_supports(sides: [&Side; 2], wedges: &[Wedge]) -> Option<f64> {
    let [Side::Supported, Side::Supported] = sides else { return None };
    let first = exponent(wedges, Ends::Boundary([true; 2]));
    [first - 1.0, 2.0 * first - 1.0, 1.0 - first].into_iter().filter(|&exponent| exponent > 1e-9).reduce(f64::min)
}

/// Along the edge that leaves a vertex, and back along the one that arrives.
fn rays(mesh: &Mesh, cell: CellId, place: usize) -> [Point; 2] {
    let [last, here, next] = geometry::around(mesh.cell_vertices(cell), place).map(|vertex| mesh.point(vertex));
    [geometry::sub(next, here), geometry::sub(last, here)]
}

/// A point on the bisector: near the vertex, but not so near that it rounds onto a side.
fn just_inside(vertex: Point, rays: [Point; 2]) -> Point {
    let lengths = rays.map(geometry::norm);
    let [a, b] = [0, 1].map(|i| rays[i].map(|x| x / lengths[i]));
    let (across, shortest) = (geometry::sub(b, a), lengths[0].min(lengths[1]));
    let distance = (1e-4 * shortest).max((0.1 * shortest).min(32.0 * geometry::ulp(vertex)));
    let factor = distance / geometry::norm(across);
    [vertex[0] + factor * across[1], vertex[1] - factor * across[0]]
}

fn tensor(samples: &Samples, fields: &Fields, point: usize) -> [f64; 3] {
    let [xx, xy, yx, yy] = samples.diffusion(fields, point);
    [xx.re, (xy.re + yx.re) / 2.0, yy.re]
}

fn differ(a: [f64; 3], b: [f64; 3]) -> bool {
    (0..3).any(|i| (a[i] - b[i]).abs() > JUMP * a[0].min(a[2]))
}
