//! A step in a form that outlives the process.
//!
//! The layout: a line of JSON, arrays that each start with their length in bytes, and a CRC-32 of all that.

use std::collections::BTreeMap;
use std::io::{self, Write};

use bytemuck::Pod;
use flate2::{Crc, CrcWriter};
use num_complex::Complex64;
use polymode_meshes::io::CurveTable;
use polymode_meshes::{CellId, CellList, EdgeId, Join, Mesh, Seam, Translation, VertexId};
use polymode_pencils::{Spectrum, Vectors};
use serde::{Deserialize, Serialize};

use crate::adapt::{LoopState, StoredStep};
use crate::results::Step;
use crate::step::SolvedStep;
use crate::vem::hp_mesh::HpMesh;

const FORMAT: u32 = 1;
/// The same, with the tails of the vertices after their points. Only a mesh that has tails is written so.
const FORMAT_WITH_TAILS: u32 = 2;
/// The same, with the tails, which may be none, and then the curves. Only a mesh that has curves is written so.
const FORMAT_WITH_CURVES: u32 = 3;
/// The same as that, for any mesh, with only the real parts of the modes. Only a step whose modes are real is written so.
const FORMAT_WITH_REAL_MODES: u32 = 4;
/// The numbers that are converted at once.
const CHUNK: usize = 1 << 13;

#[derive(Serialize, Deserialize)]
struct Header {
    format: u32,
    little_endian: bool,
    #[serde(rename = "memory")]
    state: LoopState,
    boundaries: Vec<String>,
    regions: Vec<String>,
    follows: Vec<Option<usize>>,
    wanted: Vec<usize>,
    converged: bool,
    complete: bool,
    factor_nonzeros: usize,
    /// The joined edges of a periodic mesh, each pair with its translation. The lattice is that of the study.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    seam: Vec<([u32; 2], Translation)>,
}

impl StoredStep {
    /// `state` is that of the run just after it solved for `solved`.
    pub fn write(out: &mut dyn Write, solved: &SolvedStep, state: &LoopState) -> io::Result<()> {
        let mesh = &solved.solution.space.mesh;
        let spectrum = solved.spectrum();
        let header = Header {
            format: match mesh.tails() {
                _ if solved.solution.modes.sides().flatten().all(|entry| entry.im == 0.0) => FORMAT_WITH_REAL_MODES,
                _ if mesh.is_curved() => FORMAT_WITH_CURVES,
                [] => FORMAT,
                _ => FORMAT_WITH_TAILS,
            },
            little_endian: cfg!(target_endian = "little"),
            state: state.clone(),
            boundaries: mesh.boundaries().keys().cloned().collect(),
            regions: mesh.regions().keys().cloned().collect(),
            follows: solved.solution.modes.follows.clone(),
            wanted: spectrum.wanted.clone(),
            converged: spectrum.converged,
            complete: spectrum.complete,
            factor_nonzeros: spectrum.factor_nonzeros,
            seam: mesh
                .seam
                .joins()
                .iter()
                .map(|join| (join.edges.map(|edge| edge.index() as u32), join.translation))
                .collect(),
        };
        let mut out = Writer(CrcWriter::new(out));
        out.0.write_all((serde_json::to_string(&header)? + "\n").as_bytes())?;
        out.array(mesh.points())?;
        if header.format >= FORMAT_WITH_TAILS {
            out.array(mesh.tails())?;
        }
        if header.format >= FORMAT_WITH_CURVES {
            out.array(&CurveTable::of(mesh).to_numbers())?;
        }
        out.indices(mesh.cell_list().iter().map(<[_]>::len))?;
        out.indices(mesh.cell_list().entries().iter().map(|vertex| vertex.index()))?;
        out.array(&mesh.cells().flat_map(|cell| mesh.cell_corners(cell)).map(|&is| u8::from(is)).collect::<Vec<_>>())?;
        mesh.boundaries().values().try_for_each(|edges| out.indices(edges.iter().map(|edge| edge.index())))?;
        mesh.regions().values().try_for_each(|cells| out.indices(cells.iter().map(|cell| cell.index())))?;
        out.array(&mesh.orders)?;
        out.array(&mesh.material)?;
        out.array(&mesh.boundary_edges().map(|edge| mesh.condition[edge.index()]).collect::<Vec<_>>())?;
        out.array(&spectrum.values)?;
        out.array(&spectrum.residuals)?;
        out.array(&spectrum.errors)?;
        for modes in [spectrum.right.as_slice(), spectrum.left.as_ref().map_or(&[], Vectors::as_slice)] {
            if header.format == FORMAT_WITH_REAL_MODES { out.real_parts(modes) } else { out.array(modes) }?;
        }
        let sum = out.0.crc().sum();
        out.0.into_inner().write_all(&sum.to_le_bytes())
    }

    pub fn bytes(solved: &SolvedStep, state: &LoopState) -> Vec<u8> {
        let mut bytes = Vec::new();
        Self::write(&mut bytes, solved, state).expect("memory takes every write");
        bytes
    }

    /// `None` if the bytes are damaged or foreign.
    pub fn read(bytes: &[u8]) -> Option<Self> {
        let (body, sum) = bytes.split_last_chunk()?;
        let mut crc = Crc::new();
        crc.update(body);
        let (line, arrays) = body.split_at(body.iter().position(|&byte| byte == b'\n')? + 1);
        let header: Header = serde_json::from_slice(line).ok()?;
        let is_ours = matches!(header.format, FORMAT..=FORMAT_WITH_REAL_MODES)
            && header.little_endian == cfg!(target_endian = "little");
        if !is_ours || crc.sum().to_le_bytes() != *sum || header.state.history.is_empty() {
            return None;
        }
        let mut reader = Reader(arrays);
        let mesh = reader.mesh(&header)?;
        let spectrum = reader.spectrum(&header)?;
        Some(Self { state: header.state, mesh, spectrum, follows: header.follows })
    }

    /// From 1.
    pub fn number(&self) -> usize {
        self.state.history.len()
    }

    /// Whether this is one of these steps, and not one that another study left behind.
    pub fn is_among(&self, steps: &[Step]) -> bool {
        let values = self.spectrum.wanted.iter().map(|&mode| self.spectrum.values[mode]);
        steps.get(self.number() - 1).is_some_and(|step| {
            step.cells == self.mesh.cell_count() && step.modes.iter().map(|mode| mode.value()).eq(values)
        })
    }
}

struct Writer<'a>(CrcWriter<&'a mut dyn Write>);

impl Writer<'_> {
    fn array<T: Pod>(&mut self, items: &[T]) -> io::Result<()> {
        self.0.write_all(&(size_of_val(items) as u64).to_le_bytes())?;
        self.0.write_all(bytemuck::cast_slice(items))
    }

    fn real_parts(&mut self, items: &[Complex64]) -> io::Result<()> {
        self.0.write_all(&(size_of_val(items) as u64 / 2).to_le_bytes())?;
        items.chunks(CHUNK).try_for_each(|chunk| {
            self.0.write_all(bytemuck::cast_slice(&chunk.iter().map(|item| item.re).collect::<Vec<_>>()))
        })
    }

    fn indices(&mut self, indices: impl Iterator<Item = usize>) -> io::Result<()> {
        self.array(&indices.map(|index| index as u32).collect::<Vec<_>>())
    }
}

struct Reader<'a>(&'a [u8]);

impl Reader<'_> {
    fn array<T: Pod>(&mut self) -> Option<Vec<T>> {
        let (length, rest) = self.0.split_first_chunk()?;
        let (bytes, rest) = rest.split_at_checked(u64::from_le_bytes(*length).try_into().ok()?)?;
        self.0 = rest;
        Some(bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect())
    }

    fn exactly<T: Pod>(&mut self, count: usize) -> Option<Vec<T>> {
        self.array().filter(|items| items.len() == count)
    }

    fn names<'n>(&mut self, names: &'n [String], count: usize) -> Option<BTreeMap<&'n str, Vec<usize>>> {
        let mut members =
            || self.array::<u32>()?.into_iter().map(|i| Some(i as usize).filter(|&i| i < count)).collect();
        names.iter().map(|name| Some(name.as_str()).zip(members())).collect()
    }

    fn mesh(&mut self, header: &Header) -> Option<HpMesh> {
        let points = self.array()?;
        let tails = if header.format >= FORMAT_WITH_TAILS { self.array()? } else { Vec::new() };
        if !tails.is_empty() && tails.len() != points.len() {
            return None;
        }
        let curves = match header.format {
            FORMAT_WITH_CURVES.. => CurveTable::from_numbers(&self.array()?)?,
            _ => CurveTable::default(),
        };
        let (sizes, vertices) = (self.array::<u32>()?, self.array::<u32>()?);
        let (mut cells, mut vertices) = (CellList::new(), vertices.into_iter().map(|i| VertexId::new(i as usize)));
        sizes.into_iter().for_each(|size| cells.push(vertices.by_ref().take(size as usize)));
        let corners = self.array::<u8>()?.into_iter().map(|is| is != 0).collect();
        let mut mesh =
            Mesh::with_corners(points, cells, corners).ok()?.with_tails(tails).with_bends(curves.to_bends(1.0).ok()?);
        for (name, edges) in self.names(&header.boundaries, mesh.edge_count())? {
            mesh.name_edges(name, edges.into_iter().map(EdgeId::new));
        }
        for (name, cells) in self.names(&header.regions, mesh.cell_count())? {
            mesh.name_cells(name, cells.into_iter().map(CellId::new));
        }
        let (orders, material) = (self.exactly(mesh.cell_count())?, self.exactly(mesh.cell_count())?);
        let mut condition = vec![0; mesh.edge_count()];
        let on_boundary = self.exactly(mesh.boundary_edges().count())?;
        mesh.boundary_edges().zip(on_boundary).for_each(|(edge, own)| condition[edge.index()] = own);
        let join = |&(edges, translation): &([u32; 2], _)| Join {
            edges: edges.map(|edge| EdgeId::new(edge as usize)),
            translation,
        };
        let seam = Seam::new(&mesh, Vec::new(), header.seam.iter().map(join).collect())?;
        Some(HpMesh { polygons: mesh, orders, material, condition, seam })
    }

    fn spectrum(&mut self, header: &Header) -> Option<Spectrum> {
        let (count, unknowns) = (header.follows.len(), header.state.history.last()?.0);
        let (values, residuals, errors) = (self.exactly(count)?, self.exactly(count)?, self.exactly(count)?);
        let mut modes = || match header.format {
            FORMAT_WITH_REAL_MODES => Some(self.array::<f64>()?.into_iter().map(Complex64::from).collect()),
            _ => self.array(),
        };
        let (right, left) = (modes()?, modes()?);
        let vectors = |entries: Vec<Complex64>| {
            (Some(entries.len()) == count.checked_mul(unknowns)).then(|| Vectors::from_vec(count, unknowns, entries))
        };
        header.wanted.iter().all(|&mode| mode < count).then_some(Spectrum {
            values,
            wanted: header.wanted.clone(),
            right: vectors(right)?,
            left: if left.is_empty() { None } else { Some(vectors(left)?) },
            residuals,
            errors,
            rounding_shares: vec![0.0; count],
            converged: header.converged,
            complete: header.complete,
            factor_nonzeros: header.factor_nonzeros,
            factor_flops: 0.0,
            factor_seconds: 0.0,
        })
    }
}
