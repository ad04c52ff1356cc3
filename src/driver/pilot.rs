//! The mesh that the runs along a path start from.
//!
//! Modes at different wavevectors need much the same mesh. So silent runs at the path's corners, each going on from
//! the last, find it for all, and most points then take a single step. No run depends on another, or on the number of threads.

use std::sync::OnceLock;

use crate::adapt::{self, Next};
use crate::domain::Domain;
use crate::results::Strategy;
use crate::solve::Runtime;
use crate::study::Study;
use crate::vem::dofs::Space;
use crate::vem::hp_mesh::HpMesh;

/// The pilot runs aim at this share of the tolerance, so that their mesh also serves where the errors are larger.
const TOLERANCE_SHARE: f64 = 0.7;
const MOST_CORNERS: usize = 4;

pub(super) struct Pilots<'a> {
    points: &'a [&'a Study],
    /// For each point, though only the first of each path uses its own.
    meshes: Vec<OnceLock<Option<HpMesh>>>,
}

impl<'a> Pilots<'a> {
    pub fn new(points: &'a [&'a Study]) -> Self {
        Self { points, meshes: vec![OnceLock::new(); points.len()] }
    }

    /// Where a fresh run at a point begins.
    pub fn first(&self, point: usize, strategy: Strategy, domain: Domain, runtime: Runtime) -> Next {
        let study = self.points[point];
        let Some(path) = study.path().filter(|_| strategy == Strategy::Hp && study.refine.tolerance > 0.0) else {
            return Next::Start(domain);
        };
        let start = point - path.index;
        match self.meshes[start].get_or_init(|| pilot(&self.points[start..][..path.count], &domain, runtime)) {
            Some(mesh) => Next::Prepared(domain, Box::new(mesh.clone())),
            None => Next::Start(domain),
        }
    }
}

/// `None` unless the runs reach their tolerance.
fn pilot(path: &[&Study], domain: &Domain, runtime: Runtime) -> Option<HpMesh> {
    let mut corners: Vec<&Study> = Vec::new();
    for study in path.iter().filter(|study| study.path().is_some_and(|point| point.corner.is_some())) {
        corners.extend(corners.iter().all(|other| other.wavevector() != study.wavevector()).then_some(study));
    }
    let refine = |mesh: Option<HpMesh>, corner: &&Study| {
        let mut study = corner.alone();
        study.refine.tolerance *= TOLERANCE_SHARE;
        let first =
            mesh.map_or_else(|| Next::Start(domain.clone()), |mesh| Next::Prepared(domain.clone(), mesh.into()));
        let outcome = adapt::run::<Space>(&study, Strategy::Hp, runtime, first, None, &mut |_| Ok(())).ok()?;
        outcome.last.filter(|_| outcome.reached_tolerance).map(|last| Some(last.solution.space.mesh))
    };
    corners.iter().take(MOST_CORNERS).try_fold(None, refine).flatten()
}
