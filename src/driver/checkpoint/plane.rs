//! A mesh of polygons in a checkpoint.

use std::io;

use polymode_meshes::io::CurveTable;
use polymode_meshes::{CellId, EdgeId, Join, Mesh, Seam};

use super::{
    FORMAT, FORMAT_WITH_CURVES, FORMAT_WITH_REAL_MODES, FORMAT_WITH_TAILS, Header, Reader, StoredMesh, Writer,
};
use crate::vem::hp_mesh::HpMesh;

impl StoredMesh for HpMesh {
    fn describe(&self, header: &mut Header, has_real_modes: bool) {
        header.format = match self.tails() {
            _ if has_real_modes => FORMAT_WITH_REAL_MODES,
            _ if self.is_curved() => FORMAT_WITH_CURVES,
            [] => FORMAT,
            _ => FORMAT_WITH_TAILS,
        };
        header.boundaries = self.boundaries().keys().cloned().collect();
        header.regions = self.regions().keys().cloned().collect();
        header.seam = self
            .seam
            .joins()
            .iter()
            .map(|join| (join.edges.map(|edge| edge.index() as u32), join.translation))
            .collect();
    }

    fn write(&self, header: &Header, out: &mut Writer) -> io::Result<()> {
        out.array(self.points())?;
        if header.format >= FORMAT_WITH_TAILS {
            out.array(self.tails())?;
        }
        if header.format >= FORMAT_WITH_CURVES {
            out.array(&CurveTable::of(self).to_numbers())?;
        }
        out.lists(self.cell_list())?;
        out.array(&self.cells().flat_map(|cell| self.cell_corners(cell)).map(|&is| u8::from(is)).collect::<Vec<_>>())?;
        self.boundaries().values().try_for_each(|edges| out.indices(edges.iter().map(|edge| edge.index())))?;
        self.regions().values().try_for_each(|cells| out.indices(cells.iter().map(|cell| cell.index())))?;
        out.array(&self.orders)?;
        out.array(&self.material)?;
        out.array(&self.boundary_edges().map(|edge| self.condition[edge.index()]).collect::<Vec<_>>())
    }

    fn read(header: &Header, reader: &mut Reader) -> Option<Self> {
        if !matches!(header.format, FORMAT..=FORMAT_WITH_REAL_MODES) {
            return None;
        }
        let points = reader.array()?;
        let tails = if header.format >= FORMAT_WITH_TAILS { reader.array()? } else { Vec::new() };
        if !tails.is_empty() && tails.len() != points.len() {
            return None;
        }
        let curves = match header.format {
            FORMAT_WITH_CURVES.. => CurveTable::from_numbers(&reader.array()?)?,
            _ => CurveTable::default(),
        };
        let cells = reader.lists()?;
        let corners = reader.array::<u8>()?.into_iter().map(|is| is != 0).collect();
        let mut mesh =
            Mesh::with_corners(points, cells, corners).ok()?.with_tails(tails).with_bends(curves.to_bends(1.0).ok()?);
        for (name, edges) in reader.names(&header.boundaries, mesh.edge_count())? {
            mesh.name_edges(name, edges.into_iter().map(EdgeId::new));
        }
        for (name, cells) in reader.names(&header.regions, mesh.cell_count())? {
            mesh.name_cells(name, cells.into_iter().map(CellId::new));
        }
        let (orders, material) = (reader.exactly(mesh.cell_count())?, reader.exactly(mesh.cell_count())?);
        let mut condition = vec![0; mesh.edge_count()];
        let on_boundary = reader.exactly(mesh.boundary_edges().count())?;
        mesh.boundary_edges().zip(on_boundary).for_each(|(edge, own)| condition[edge.index()] = own);
        let join = |&(edges, translation): &([u32; 2], _)| Join {
            edges: edges.map(|edge| EdgeId::new(edge as usize)),
            translation,
        };
        let seam = Seam::new(&mesh, Vec::new(), header.seam.iter().map(join).collect())?;
        Some(HpMesh { polygons: mesh, orders, material, condition, seam })
    }
}
