//! The files in a run's folder of pictures.
//!
//! A file is [`HEADER`], then chunks, each after its length as a little-endian `u32`. The results hold its checksum,
//! so a file that another run has left under the same name is never taken for this one's.

use std::fs;

use crate::output::collection::Entry;
use crate::output::compression::crc32;
use crate::results::Run;

/// Ends in the version of the format.
const HEADER: &[u8] = b"polymode picture 1\n";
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

    /// The chunks, if the file is there and is this run's.
    pub fn read(self, entry: &Entry) -> Option<Vec<Vec<u8>>> {
        let expected = match self {
            Self::Mesh(number) => entry.run.steps[number - 1].mesh_picture,
            Self::Modes => entry.run.steps.last()?.modes_picture,
        }?;
        let is_plain = entry.run.name.chars().all(|c| c.is_ascii_alphanumeric() || c == '-');
        let path = is_plain.then(|| entry.file.with_file_name(self.name(entry.run)))?;
        path.metadata().ok().filter(|file| file.is_file() && file.len() <= MOST_BYTES)?;
        let bytes = fs::read(path).ok().filter(|bytes| crc32(bytes) == expected)?;
        let mut rest = bytes.strip_prefix(HEADER)?;
        let mut chunks = Vec::new();
        while let Some((length, after)) = rest.split_first_chunk() {
            let (chunk, after) = after.split_at_checked(u32::from_le_bytes(*length) as usize)?;
            chunks.push(chunk.to_vec());
            rest = after;
        }
        Some(chunks).filter(|chunks| !chunks.is_empty())
    }
}

pub fn join(chunks: &[Vec<u8>]) -> Vec<u8> {
    let mut bytes = HEADER.to_vec();
    for chunk in chunks {
        bytes.extend((chunk.len() as u32).to_le_bytes());
        bytes.extend(chunk);
    }
    bytes
}
