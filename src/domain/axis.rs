//! The axis of a body of revolution.

use polymode_meshes::{EdgeId, Mesh};

use crate::error::Error;
use crate::study::Study;
use crate::vem::form::Axis;

/// A side that stays this near to the axis, as a share of the domain's height, was meant to lie on it.
const NEAR_MISS: f64 = 1e-9;

/// The edges on the axis, ascending. It fails if the domain reaches beyond the axis.
pub(super) fn edges(study: &Study, mesh: &Mesh) -> Result<Vec<EdgeId>, Error> {
    let Some(place) = &study.domain.axisymmetric else { return Ok(Vec::new()) };
    let axis = Axis::new(mesh, 0);
    let [low, high] = mesh.bounds();
    if low[0] < -axis.tolerance {
        let cause =
            format!("x is the radius, but the domain reaches x = {}; describe only its half with x ≥ 0", low[0] as f32);
        return Err(Error::input(place, cause));
    }
    let (on_axis, others): (Vec<_>, Vec<_>) = mesh.boundary_edges().partition(|&edge| axis.has_edge(mesh, edge));
    let near = NEAR_MISS * (high[1] - low[1]);
    let is_near =
        |&edge: &EdgeId| mesh.edge_segment(edge).bounds()[1][0] < near.min(NEAR_MISS.sqrt() * mesh.edge_length(edge));
    if let Some([x, y]) = others.into_iter().find(is_near).map(|edge| mesh.edge_midpoint(edge)) {
        let cause =
            format!("the side through ({x:.1e}, {}) is nearly on the axis, but not quite; put it at x = 0", y as f32);
        return Err(Error::input(place, cause));
    }
    Ok(on_axis)
}
