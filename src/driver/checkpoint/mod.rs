//! A step in a form that outlives the process.
//!
//! The layout: a line of JSON, arrays that each start with their length in bytes, and a CRC-32 of all that.

mod plane;
mod solid;

use std::collections::BTreeMap;
use std::io::{self, Write};

use bytemuck::Pod;
use flate2::{Crc, CrcWriter};
use num_complex::Complex64;
use polymode_meshes::{CellList, Translation, VertexId};
use polymode_pencils::{Spectrum, Vectors};
use serde::{Deserialize, Serialize};

use crate::adapt::{LoopState, StoredStep};
use crate::estimate::Estimable;
use crate::results::Step;
use crate::step::SolvedStep;
use crate::vem::discrete::OrderedMesh;

const FORMAT: u32 = 1;
/// The same, with the tails of the vertices after their points. Only a mesh that has tails is written so.
const FORMAT_WITH_TAILS: u32 = 2;
/// The same, with the tails, which may be none, and then the curves. Only a mesh that has curves is written so.
const FORMAT_WITH_CURVES: u32 = 3;
/// The same as that, for any mesh, with only the real parts of the modes. Only a step whose modes are real is written so.
const FORMAT_WITH_REAL_MODES: u32 = 4;
/// A mesh of polyhedra, with complex modes and with real ones.
const FORMAT_OF_SOLID: u32 = 5;
const FORMAT_OF_SOLID_WITH_REAL_MODES: u32 = 6;
/// The numbers that are converted at once.
const CHUNK: usize = 1 << 13;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Header {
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

impl Header {
    fn has_real_modes(&self) -> bool {
        matches!(self.format, FORMAT_WITH_REAL_MODES | FORMAT_OF_SOLID_WITH_REAL_MODES)
    }
}

/// A mesh in a checkpoint.
pub(crate) trait StoredMesh: OrderedMesh {
    /// Fills in the format, and what else the header says of the mesh.
    fn describe(&self, header: &mut Header, has_real_modes: bool);
    fn write(&self, header: &Header, out: &mut Writer) -> io::Result<()>;
    /// `None` for a format of another kind of mesh.
    fn read(header: &Header, reader: &mut Reader) -> Option<Self>;
}

impl<M: StoredMesh> StoredStep<M> {
    /// `state` is that of the run just after it solved for `solved`.
    pub fn write(
        out: &mut dyn Write,
        solved: &SolvedStep<impl Estimable<Mesh = M>>,
        state: &LoopState,
    ) -> io::Result<()> {
        let mesh = solved.mesh();
        let spectrum = solved.spectrum();
        let mut header = Header {
            little_endian: cfg!(target_endian = "little"),
            state: state.clone(),
            follows: solved.solution.modes.follows.clone(),
            wanted: spectrum.wanted.clone(),
            converged: spectrum.converged,
            complete: spectrum.complete,
            factor_nonzeros: spectrum.factor_nonzeros,
            ..Header::default()
        };
        mesh.describe(&mut header, solved.solution.modes.sides().flatten().all(|entry| entry.im == 0.0));
        let mut out = Writer(CrcWriter::new(out));
        out.0.write_all((serde_json::to_string(&header)? + "\n").as_bytes())?;
        mesh.write(&header, &mut out)?;
        out.array(&spectrum.values)?;
        out.array(&spectrum.residuals)?;
        out.array(&spectrum.errors)?;
        for modes in [spectrum.right.as_slice(), spectrum.left.as_ref().map_or(&[], Vectors::as_slice)] {
            if header.has_real_modes() { out.real_parts(modes) } else { out.array(modes) }?;
        }
        let sum = out.0.crc().sum();
        out.0.into_inner().write_all(&sum.to_le_bytes())
    }

    pub fn bytes(solved: &SolvedStep<impl Estimable<Mesh = M>>, state: &LoopState) -> Vec<u8> {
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
        let is_ours = header.little_endian == cfg!(target_endian = "little");
        if !is_ours || crc.sum().to_le_bytes() != *sum || header.state.history.is_empty() {
            return None;
        }
        let mut reader = Reader(arrays);
        let mesh = M::read(&header, &mut reader)?;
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

pub(crate) struct Writer<'a>(CrcWriter<&'a mut dyn Write>);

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

    fn lists(&mut self, lists: &CellList) -> io::Result<()> {
        self.indices(lists.iter().map(<[_]>::len))?;
        self.indices(lists.entries().iter().map(|vertex| vertex.index()))
    }

    fn indices(&mut self, indices: impl Iterator<Item = usize>) -> io::Result<()> {
        self.array(&indices.map(|index| index as u32).collect::<Vec<_>>())
    }
}

pub(crate) struct Reader<'a>(&'a [u8]);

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

    fn lists(&mut self) -> Option<CellList> {
        let (sizes, vertices) = (self.array::<u32>()?, self.array::<u32>()?);
        let (mut lists, mut vertices) = (CellList::new(), vertices.into_iter().map(|i| VertexId::new(i as usize)));
        sizes.into_iter().for_each(|size| lists.push(vertices.by_ref().take(size as usize)));
        Some(lists)
    }

    fn names<'n>(&mut self, names: &'n [String], count: usize) -> Option<BTreeMap<&'n str, Vec<usize>>> {
        let mut members =
            || self.array::<u32>()?.into_iter().map(|i| Some(i as usize).filter(|&i| i < count)).collect();
        names.iter().map(|name| Some(name.as_str()).zip(members())).collect()
    }

    fn spectrum(&mut self, header: &Header) -> Option<Spectrum> {
        let (count, unknowns) = (header.follows.len(), header.state.history.last()?.0);
        let (values, residuals, errors) = (self.exactly(count)?, self.exactly(count)?, self.exactly(count)?);
        let mut modes = || match header.has_real_modes() {
            true => Some(self.array::<f64>()?.into_iter().map(Complex64::from).collect()),
            false => self.array(),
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
