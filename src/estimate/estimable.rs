//! What the estimate and the bar need to know of polygons, or of polyhedra.

use polymode_estimators::regularity::SingularVertex;
use polymode_pencils::Wanted;

use super::resolution::Resolution;
use super::{Estimate, finer, solid_resolution};
use crate::error::Error;
use crate::solve::Solution;
use crate::vem::discrete::DiscreteSpace;
use crate::vem::dofs::Space;
use crate::vem::form::{Problem, singular_vertices};
use crate::vem::hp_mesh::{HpMesh, RefinedMesh};
use crate::vem::solid::{HpSolid, Singularity, SolidSpace, singularities};

pub(crate) trait Estimable: DiscreteSpace {
    /// A place at which modes may be singular, with its cells and its exponent.
    type Singularity: AsRef<SingularVertex> + Send + Sync;

    fn singularities(problem: &Problem, mesh: &Self::Mesh) -> Vec<Self::Singularity>;
    fn resolution(
        solution: &Solution<Self>,
        wanted: Wanted,
        singular: &[Self::Singularity],
    ) -> Result<Resolution, Error>;
    /// That of the finer solve behind the error bars.
    fn finer_mesh(solution: &Solution<Self>, estimate: &Estimate<Self>) -> RefinedMesh<Self::Mesh>;
}

impl Estimable for Space {
    type Singularity = SingularVertex;

    fn singularities(problem: &Problem, mesh: &HpMesh) -> Vec<SingularVertex> {
        singular_vertices(problem, mesh)
    }

    fn resolution(solution: &Solution, wanted: Wanted, singular: &[SingularVertex]) -> Result<Resolution, Error> {
        Resolution::check(solution, wanted, singular)
    }

    fn finer_mesh(solution: &Solution, estimate: &Estimate) -> RefinedMesh {
        finer::of_plane(&solution.space.mesh, estimate)
    }
}

impl Estimable for SolidSpace {
    type Singularity = Singularity;

    fn singularities(problem: &Problem, mesh: &HpSolid) -> Vec<Singularity> {
        singularities(problem, mesh)
    }

    fn resolution(solution: &Solution<Self>, wanted: Wanted, singular: &[Singularity]) -> Result<Resolution, Error> {
        solid_resolution::check(solution, wanted, singular)
    }

    fn finer_mesh(solution: &Solution<Self>, estimate: &Estimate<Self>) -> RefinedMesh<HpSolid> {
        finer::of_solid(&solution.space.mesh, estimate)
    }
}
