//! The starting mesh of a solid, with a material on each cell and a condition on each boundary face.

use std::time::{Duration, Instant};

use polymode_meshes::io::LoadedSolid;
use polymode_meshes::solid::SolidMesh;

use super::start::{Start, complaint};
use super::{Domain, DomainMesh, boundary_entries, keep_used, materials, mesh_warnings, select_solid, start_solid};
use crate::equations::AnyMesh;
use crate::error::Error;
use crate::results::Warning;
use crate::study::{MAX_SOLID_ORDER, Study};
use crate::vem::solid::HpSolid;

impl DomainMesh for HpSolid {
    fn domain(study: &Study, halvings: u32) -> Result<Domain<Self>, Error> {
        Domain::build_solid(study, halvings)
    }

    fn as_any(&self) -> AnyMesh<'_> {
        AnyMesh::Solid(self)
    }
}

impl Domain<HpSolid> {
    /// A generated mesh has its cell size halved `halvings` times.
    pub fn build_solid(study: &Study, halvings: u32) -> Result<Self, Error> {
        let clock = Instant::now();
        start_solid::check_size(study)?;
        let Start { loaded, units, outline_digest, .. } = start_solid::load(&study.domain, halvings)?;
        let LoadedSolid { mesh, orders, repairs, warnings } = loaded;
        if let Some(order) = orders.iter().flatten().find(|&&order| order > MAX_SOLID_ORDER)
            && !study.discretization.order_written
        {
            let cause = format!("a cell has order {order}, and a solid at most {MAX_SOLID_ORDER}; set method.order");
            return Err(complaint(&study.domain, cause));
        }
        let domain = Self::on_solid(study, mesh, mesh_warnings(&study.domain, repairs, warnings, units))?;
        Ok(Self { orders, duration: clock.elapsed(), outline_digest, ..domain })
    }

    /// The study's materials and conditions on a given mesh.
    pub fn on_solid(study: &Study, mesh: SolidMesh, mut warnings: Vec<Warning>) -> Result<Self, Error> {
        let boundary: Vec<_> = mesh.boundary_faces().collect();
        let (mut condition, conditions) = boundary_entries(study, mesh.face_count(), |selection| {
            Ok(select_solid::faces(selection, &mesh, &boundary, &mut warnings)?.into_iter().map(|face| face.index()))
        })?;
        let conditions = keep_used(study, &conditions, &mut condition, boundary.iter().map(|face| face.index()));
        let cells = |selection: &_| select_solid::cells(selection, &mesh, &mut warnings);
        let (material, materials) = materials(study, mesh.cell_count(), &conditions, cells)?;
        let mesh = HpSolid { orders: vec![1; mesh.cell_count()], polyhedra: mesh, material, condition };
        Ok(Self { mesh, orders: None, materials, conditions, warnings, duration: Duration::ZERO, outline_digest: None })
    }
}
