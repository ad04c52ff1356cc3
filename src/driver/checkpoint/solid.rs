//! A mesh of polyhedra in a checkpoint.

use std::io;

use polymode_meshes::solid::{Faces, Point3, SolidMesh};
use polymode_meshes::{CellId, FaceId};

use super::{FORMAT_OF_SOLID, FORMAT_OF_SOLID_WITH_REAL_MODES, Header, Reader, StoredMesh, Writer};
use crate::vem::solid::HpSolid;

impl StoredMesh for HpSolid {
    fn describe(&self, header: &mut Header, has_real_modes: bool) {
        header.format = if has_real_modes { FORMAT_OF_SOLID_WITH_REAL_MODES } else { FORMAT_OF_SOLID };
        header.boundaries = self.boundaries().keys().cloned().collect();
        header.regions = self.regions().keys().cloned().collect();
    }

    fn write(&self, _: &Header, out: &mut Writer) -> io::Result<()> {
        let Faces { loops, cells, normals } = self.face_list();
        for vectors in [self.points(), normals] {
            out.array(&vectors.iter().map(|&own| own.into()).collect::<Vec<[f64; 3]>>())?;
        }
        out.lists(loops)?;
        // A boundary face names its cell twice.
        out.indices(cells.iter().flat_map(|&(first, second)| [first, second.unwrap_or(first)].map(CellId::index)))?;
        out.array(&self.orders)?;
        out.array(&self.material)?;
        out.array(&self.condition)?;
        self.boundaries().values().try_for_each(|faces| out.indices(faces.iter().map(|face| face.index())))?;
        self.regions().values().try_for_each(|cells| out.indices(cells.iter().map(|cell| cell.index())))
    }

    fn read(header: &Header, reader: &mut Reader) -> Option<Self> {
        if !matches!(header.format, FORMAT_OF_SOLID | FORMAT_OF_SOLID_WITH_REAL_MODES) {
            return None;
        }
        let mut vectors = || Some(reader.array::<[f64; 3]>()?.into_iter().map(Point3::from).collect::<Vec<_>>());
        let (points, normals) = (vectors()?, vectors()?);
        let loops = reader.lists()?;
        let pairs = reader.exactly::<[u32; 2]>(loops.len())?;
        let orders = reader.array::<u8>()?;
        let (material, condition) = (reader.exactly(orders.len())?, reader.exactly(loops.len())?);
        let is_in_range = loops.entries().iter().all(|vertex| vertex.index() < points.len())
            && pairs.as_flattened().iter().max().is_some_and(|&last| last as usize + 1 == orders.len());
        if !is_in_range || normals.len() != loops.len() {
            return None;
        }
        let cells = pairs
            .iter()
            .map(|pair| pair.map(|cell| CellId::new(cell as usize)))
            .map(|[a, b]| (a, (a != b).then_some(b)));
        let mut mesh = SolidMesh::from_faces(points, Faces { loops, cells: cells.collect(), normals });
        for (name, faces) in reader.names(&header.boundaries, mesh.face_count())? {
            mesh.name_faces(name, faces.into_iter().map(FaceId::new));
        }
        for (name, cells) in reader.names(&header.regions, mesh.cell_count())? {
            mesh.name_cells(name, cells.into_iter().map(CellId::new));
        }
        Some(Self { polyhedra: mesh, orders, material, condition })
    }
}
