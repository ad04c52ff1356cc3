//! Refines a solid mesh by planes: splits of cells, and rings round singular edges and vertices.
//!
//! A ring lies between two square tubes round an edge, or two cubes round a vertex. Their radii are half the size of
//! the solid times powers of one ratio, so that neighbouring cells are cut by the same planes.

use polymode_meshes::CellId;
use polymode_meshes::solid::{Cutter, Plane, Point3};
use rustc_hash::FxHashMap;

use super::mesh::HpSolid;
use super::singular::{Singularity, Tip};
use crate::vem::discrete::OrderedMesh;
use crate::vem::hp_mesh::RefinedMesh;

/// Each ring is this share of the next larger one. A quarter reaches a given depth with half as many rings as a half.
pub(crate) const RING_RATIO: f64 = 0.25;
/// The first ring of a cell leaves at most this share of its reach.
const FIRST_RADIUS: f64 = 0.7;
/// No cell is cut to less than this share of the mesh's largest coordinate, which leaves its width six digits.
const LEAST_WIDTH: f64 = 2e-10;

/// How a cell is split.
#[derive(Clone)]
pub(crate) enum Split {
    /// Into pieces of about half its diameter.
    Evenly,
    /// In half across each of these directions.
    Across(Vec<Point3>),
}

impl HpSolid {
    pub fn least_width(&self) -> f64 {
        LEAST_WIDTH * self.bounds().iter().map(Point3::amax).fold(0.0, f64::max)
    }

    /// Splits some cells, and then cuts so many rings off the cells at some singularities, of which the vertices must come
    /// first.
    pub fn refined(&self, splits: &[(CellId, Split)], rings: &[(&Singularity, u32)]) -> RefinedMesh<Self> {
        if splits.is_empty() && rings.is_empty() {
            return self.unchanged();
        }
        let mut cutter = Cutter::new(self);
        let mut pieces: FxHashMap<CellId, Vec<CellId>> = FxHashMap::default();
        for (cell, split) in splits {
            let own = match split {
                Split::Evenly => cutter.split(*cell),
                Split::Across(directions) => directions.iter().fold(cutter.make_convex(*cell), |own, &direction| {
                    own.into_iter().flat_map(|piece| cutter.bisect(piece, direction)).collect()
                }),
            };
            pieces.insert(*cell, own);
        }
        let [low, high] = self.bounds();
        let unit = (high - low).max() / 2.0;
        let least = first_radius(self.least_width(), unit) / RING_RATIO;
        // The innermost cells at a vertex are left whole, since the vertex has most of their error.
        let mut vertices: FxHashMap<CellId, Vec<Tip>> = FxHashMap::default();
        for &(Singularity { at, tip, .. }, count) in rings {
            let reach = at.cells.iter().map(|&cell| tip.reach(&self.cell_points(cell))).fold(0.0, f64::max);
            let radius = (first_radius(reach, unit) * RING_RATIO.powi(count as i32 - 1)).max(least);
            for &cell in &at.cells {
                let own = pieces.entry(cell).or_insert_with(|| cutter.make_convex(cell));
                let spared = vertices.entry(cell).or_default();
                for piece in own.clone() {
                    let points = cutter.cell_points(piece);
                    if tip.is_touched_by(&points)
                        && !(tip.is_edge() && spared.iter().any(|own| own.is_touched_by(&points)))
                    {
                        cut_rings(&mut cutter, piece, tip, radius, own);
                    }
                }
                spared.extend((!tip.is_edge()).then_some(*tip));
            }
        }
        self.inherit(cutter.finish())
    }
}

/// The largest `unit` times a power of the ratio that leaves a ring worth having within this reach.
fn first_radius(reach: f64, unit: f64) -> f64 {
    unit * RING_RATIO.powf((FIRST_RADIUS * reach / unit).log(RING_RATIO).ceil())
}

/// Cuts a piece down to the `least` radius, and keeps the list of `pieces` up to date.
fn cut_rings(cutter: &mut Cutter, mut inner: CellId, tip: &Tip, least: f64, pieces: &mut Vec<CellId>) {
    let mut radius = first_radius(tip.reach(&cutter.cell_points(inner)), least);
    while radius >= least {
        for normal in tip.axes().flat_map(|axis| [axis, -axis]) {
            if let Some([below, above]) = cutter.cut(inner, &Plane::through(tip.origin + normal * radius, normal)) {
                pieces.retain(|&piece| piece != inner);
                pieces.extend([below, above]);
                inner = below;
            }
        }
        radius *= RING_RATIO;
    }
}
