//! The files in a run's folder of pictures.
//!
//! A file is a header, then chunks, each after its length as a little-endian `u32`. The results hold its checksum,
//! so a file that another run has left under the same name is never taken for this one's.
//!
//! | file | chunks in format 1 | in format 2 |
//! |---|---|---|
//! | `step-N.bin` | the cells | the cells, with the boundary conditions; the indicators' parts, if there are any |
//! | `modes.bin` | the triangles; each of the first modes | for each [`ModeSet`]: its modes' places, as `u32`; its triangles; each mode |
//!
//! Format 3 is that of solids. It has the chunks of format 2, with polyhedra in place of polygons and triangles.

use std::collections::BTreeMap;
use std::fs;

use crate::output::collection::Entry;
use crate::output::compression::crc32;
use crate::results::Run;

/// The header of each format, from 1.
const HEADERS: [&[u8]; 3] = [b"polymode picture 1\n", b"polymode picture 2\n", b"polymode picture 3\n"];
/// The formats that are written, for a plane domain and for a solid.
const WRITTEN: [usize; 2] = [2, 3];
/// No run stores a larger file, so one is not even read.
const MOST_BYTES: u64 = 32 << 20;
/// Only so many of the first points of a sweep keep pictures for the page, and have LaTeX files of their own.
pub const DETAILED_POINTS: usize = 24;

#[derive(Clone, Copy)]
pub enum PictureFile {
    /// Of the step with this number, from 1.
    Mesh(usize),
    Modes,
}

pub fn folder(run: &Run) -> String {
    format!("{}.pictures", run.name)
}

impl PictureFile {
    pub fn name(self, run: &Run) -> String {
        match self {
            Self::Mesh(number) => format!("{}/step-{number}.bin", folder(run)),
            Self::Modes => format!("{}/modes.bin", folder(run)),
        }
    }

    /// The format and the chunks, if the file is there and is this run's.
    fn read(self, entry: &Entry) -> Option<(usize, Vec<Vec<u8>>)> {
        let expected = match self {
            Self::Mesh(number) => entry.run.steps[number - 1].mesh_picture,
            Self::Modes => entry.run.steps.last()?.modes_picture,
        }?;
        let is_plain = entry.run.name.chars().all(|c| c.is_ascii_alphanumeric() || c == '-');
        let path = is_plain.then(|| entry.file.with_file_name(self.name(entry.run)))?;
        path.metadata().ok().filter(|file| file.is_file() && file.len() <= MOST_BYTES)?;
        let bytes = fs::read(path).ok().filter(|bytes| crc32(bytes) == expected)?;
        let (format, mut rest) =
            (1..).zip(HEADERS).find_map(|(format, header)| Some((format, bytes.strip_prefix(header)?)))?;
        ((format == WRITTEN[1]) == entry.run.is_solid()).then_some(())?;
        let mut chunks = Vec::new();
        while let Some((length, after)) = rest.split_first_chunk() {
            let (chunk, after) = after.split_at_checked(u32::from_le_bytes(*length) as usize)?;
            chunks.push(chunk.to_vec());
            rest = after;
        }
        Some((format, chunks))
    }
}

pub struct StoredMesh {
    pub cells: Vec<u8>,
    /// The residual, consistency and jump indicators: primal, and dual if they differ.
    pub parts: Option<Vec<u8>>,
}

impl StoredMesh {
    /// Of the step with this number, from 1.
    pub fn read(entry: &Entry, number: usize) -> Option<Self> {
        let mut chunks = PictureFile::Mesh(number).read(entry)?.1.into_iter();
        Some(Self { cells: chunks.next()?, parts: chunks.next() })
    }

    pub(super) fn into_chunks(self) -> Vec<Vec<u8>> {
        std::iter::once(self.cells).chain(self.parts).collect()
    }
}

/// Some modes on the same triangles.
pub struct ModeSet {
    pub triangles: Vec<u8>,
    /// By their places among the step's modes, from 0.
    pub modes: BTreeMap<usize, Vec<u8>>,
}

impl ModeSet {
    /// The finest set first.
    pub fn read_all(entry: &Entry) -> Option<Vec<Self>> {
        let (format, chunks) = PictureFile::Modes.read(entry)?;
        let mut chunks = chunks.into_iter();
        if format == 1 {
            return Some(vec![Self { triangles: chunks.next()?, modes: chunks.enumerate().collect() }]);
        }
        let mut sets = Vec::new();
        while let Some(places) = chunks.next() {
            let places = places.as_chunks().0.iter().map(|&place| u32::from_le_bytes(place) as usize);
            sets.push(Self { triangles: chunks.next()?, modes: places.zip(&mut chunks).collect() });
        }
        Some(sets)
    }

    pub(super) fn into_chunks(self) -> Vec<Vec<u8>> {
        let places = self.modes.keys().flat_map(|&place| (place as u32).to_le_bytes()).collect();
        [places, self.triangles].into_iter().chain(self.modes.into_values()).collect()
    }
}

pub fn join(chunks: &[Vec<u8>], is_solid: bool) -> Vec<u8> {
    let mut bytes = HEADERS[WRITTEN[usize::from(is_solid)] - 1].to_vec();
    for chunk in chunks {
        bytes.extend((chunk.len() as u32).to_le_bytes());
        bytes.extend(chunk);
    }
    bytes
}
