//! Whether each polyhedron is fine enough for the indicators to mean anything. The tests are those of the plane.

use nalgebra::Matrix3;
use polymode_meshes::CellId;
use polymode_meshes::solid::{Point3, bounds_of};
use polymode_pencils::Wanted;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::confinement::Confinement;
use super::inclusions::{ALIKE, WEAK};
use super::resolution::{MOST_OVER_FEATURE, Resolution, vertex_ratio};
use super::wavelength::{CellVerdict, Reach, TestedCell};
use crate::error::Error;
use crate::solve::Solution;
use crate::threads;
use crate::vem::form::{CellEnclosure, Samples};
use crate::vem::solid::{Singularity, SolidSpace, feature_sizes};

/// A needle counts as so many times as long as it is wide, where its length does not matter.
const NEEDLE_LENGTH: f64 = 4.0;

pub(super) fn check(
    solution: &Solution<SolidSpace>,
    wanted: Wanted,
    singular: &[Singularity],
) -> Result<Resolution, Error> {
    let Solution { problem, space, .. } = solution;
    let mesh = &space.mesh;
    let mut tubes = vec![None; mesh.cell_count()];
    for own in singular {
        own.tube.iter().for_each(|cell| tubes[cell.index()] = tubes[cell.index()].max(Some(own.is_fixed)));
    }
    let (reach, confinement) = (Reach::new(solution, wanted), Confinement::new(problem, mesh));
    let spanning: FxHashMap<_, _> =
        mesh.cells().filter_map(|cell| Some((cell, confinement.spanned_by(space, cell)?))).collect();
    let cells = (0..mesh.cell_count()).into_par_iter().with_min_len(threads::LIGHT_ITEMS / 16);
    let test = |scratch: &mut _, cell: usize| {
        let cell = CellId::new(cell);
        let confinement = (!spanning.contains_key(&cell)).then_some(&confinement);
        verdict(solution, (reach, confinement), cell, tubes[cell.index()], scratch)
    };
    let verdicts: Vec<_> = cells.map_init(Default::default, test).collect();
    let verdicts = verdicts.into_iter().collect::<Result<Vec<_>, _>>()?;
    let mut ratios: Vec<_> = verdicts.iter().map(|own| own.ratios).collect();

    let strengths: Vec<_> = verdicts.iter().map(|own| own.strength).collect();
    for (cell, extent) in beside_small_inclusions(solution, &strengths) {
        let ratio = &mut ratios[cell.index()].feature;
        *ratio = ratio.max((space.diameter(cell) / (MOST_OVER_FEATURE * extent)) as f32);
    }
    // Outside a strong wire a mode varies like log r, as it does round an inclusion in the plane.
    for (a, b) in mesh.faces().map(|face| mesh.face_cells(face)).filter_map(|(a, b)| Some((a, b?))) {
        for [small, large] in [[a, b], [b, a]] {
            let strength = verdicts[small.index()].strength;
            let is_inclusion =
                strength > MOST_OVER_FEATURE * verdicts[large.index()].strength && tubes[small.index()].is_none();
            if is_inclusion && strength * space.widths(small)[1] * space.widths(small)[2] > WEAK {
                let ratio = &mut ratios[large.index()].feature;
                *ratio = ratio.max((space.widths(large)[1] / (MOST_OVER_FEATURE * space.widths(small)[1])) as f32);
            }
        }
    }
    for (own, feature) in singular.iter().zip(feature_sizes(singular)).filter(|(own, _)| own.is_strong()) {
        for &cell in &own.at.cells {
            let size = own.tip.reach(&mesh.cell_points(cell));
            let ratio = &mut ratios[cell.index()].vertex;
            *ratio = ratio.max(vertex_ratio(size, own.at.exponent, feature, problem.scales.diameter));
        }
    }
    let pinch = mesh.pinch().map(|vertex| {
        let [x, y, z] = <[f64; 3]>::from(mesh.point(vertex)).map(|x| x as f32);
        format!("the solid touches itself at ({x}, {y}, {z}), in a point or along an edge, where the mesh joins what the equation does not (give each side its own vertices)")
    });
    let is_ill_posed = pinch.is_some();
    let degeneracy = pinch.or_else(|| verdicts.iter().find_map(|own| own.degeneracy.clone()));
    let is_smooth = verdicts.iter().all(|own| own.hidden.is_empty());
    let hidden = if is_smooth { Vec::new() } else { verdicts.into_iter().map(|own| own.hidden).collect() };
    Ok(Resolution { ratios, hidden, degeneracy, is_ill_posed, spanning, rough_edged: FxHashSet::default() })
}

/// The cells that touch a strong inclusion, each with the extent of that inclusion. Outside it a mode varies like 1/r,
/// which a much larger cell cannot hold. `strengths` has |λρ − c| / K for each cell.
fn beside_small_inclusions(
    Solution { problem, space, .. }: &Solution<SolidSpace>,
    strengths: &[f64],
) -> Vec<(CellId, f64)> {
    let mesh = &space.mesh;
    if matches!(&problem.materials[..], [only] if only.is_constant) {
        return Vec::new();
    }
    let is_alike = |a: CellId, b: CellId| {
        let [one, other] = [a, b].map(|cell| strengths[cell.index()]);
        mesh.material[a.index()] == mesh.material[b.index()]
            && (mesh.material_of(problem, a).is_constant || one.max(other) <= ALIKE * one.min(other))
    };
    let (mut extents, mut is_seen) = (vec![f64::INFINITY; mesh.vertex_count()], vec![false; mesh.cell_count()]);
    for seed in mesh.cells() {
        let (mut open, mut vertices, mut integral) = (vec![seed], Vec::new(), 0.0);
        while let Some(cell) = open.pop() {
            if !std::mem::replace(&mut is_seen[cell.index()], true) {
                vertices.extend(mesh.cell_vertices(cell));
                integral += strengths[cell.index()] * space.volume(cell);
                let neighbours = mesh.cell_faces(cell).iter().filter_map(|&face| mesh.neighbour(cell, face));
                open.extend(neighbours.filter(|&other| is_alike(cell, other)));
            }
        }
        let [low, high] = bounds_of(vertices.iter().map(|&vertex| mesh.point(vertex)));
        let extent = (high - low).norm();
        if integral > WEAK * extent {
            vertices.iter().for_each(|vertex| extents[vertex.index()] = extents[vertex.index()].min(extent));
        }
    }
    let least =
        |cell| mesh.cell_vertices(cell).iter().map(|vertex| extents[vertex.index()]).fold(f64::INFINITY, f64::min);
    mesh.cells().map(|cell| (cell, least(cell))).filter(|(_, extent)| extent.is_finite()).collect()
}

/// If the cell is a needle round a singular edge, `tube` tells whether that edge is fixed.
/// There is no `confinement` for a cell that spans the solid between two fixed faces.
fn verdict(
    Solution { problem, space, .. }: &Solution<SolidSpace>,
    (reach, confinement): (Reach, Option<&Confinement>),
    cell: CellId,
    tube: Option<bool>,
    (samples, enclosure): &mut (Samples, CellEnclosure),
) -> Result<CellVerdict, Error> {
    let mesh = &space.mesh;
    let (order, material, widths) = (mesh.order(cell), mesh.material_of(problem, cell), space.widths(cell));
    let arrays = |points: &mut dyn Iterator<Item = Point3>| points.map(<[f64; 3]>::from).collect::<Vec<_>>();
    if space.load(problem, cell, samples)? {
        *enclosure =
            CellEnclosure::of_solid(material, samples, &arrays(&mut mesh.cell_points(cell).into_iter()), order);
    }
    // The solid is at least as thick as the cells round this one. Grading thins the needles, and not the solid.
    let neighbours = mesh.cell_faces(cell).iter().filter_map(|&face| mesh.neighbour(cell, face));
    let thickness = || {
        if tube.is_some() {
            widths[0]
        } else {
            neighbours.clone().map(|own| space.widths(own)[2]).fold(widths[2], f64::max)
        }
    };
    let mut loads = [0.0_f64; 2];
    for &face in mesh.cell_faces(cell) {
        for (_, matrix, gamma) in mesh.face_terms(problem, face) {
            let load =
                reach.load(matrix, &gamma.enclose(&arrays(&mut mesh.face_points(face)), order, &mut samples.scratch));
            let depth = space.volume(cell) * thickness() / (widths[2] * mesh.face_area(face));
            loads = [loads[0].max(load), loads[1] + load / depth];
        }
    }
    let (diameter, area, thickness) =
        (space.diameter(cell), widths[0] * widths[1], problem.bends_when_thin.then(thickness));
    let tested =
        TestedCell { problem, material, enclosure, reach, friedrichs: None, order, diameter, area, thickness, loads };
    let mut verdict = tested.verdict();
    // The shortest waves run along the softest direction of K. Along the others, a cell may be longer.
    let tensor = Matrix3::from_row_slice(&samples.solid_tensor(material, 0).map(|entry| entry.re));
    let is_constant = material.stiffness().all(|entry| entry.constant().is_some_and(|value| value.im == 0.0));
    let inverse = ((tensor + tensor.transpose()) / 2.0).try_inverse().filter(|_| is_constant);
    let metric = inverse.map_or(Matrix3::identity(), |own| own * enclosure.bounds.least_stiffness);
    let confined = confinement.map_or(metric, |own| own.metric(verdict.ratios.phase(order as u8) / diameter));
    verdict.ratios.wave *=
        (space.diagonal(cell, &metric).min(space.diagonal(cell, &confined)) / diameter).min(1.0) as f32;
    // Next to a fixed edge a mode is small, so the waves along that edge need no resolving there.
    if tube == Some(true) {
        verdict.ratios.wave *= (NEEDLE_LENGTH * widths[1] / diameter).min(1.0) as f32;
    }
    Ok(verdict)
}
