//! The files in a run's folder of pictures.
//!
//! A file is [`HEADER`], then chunks, each after its length as a little-endian `u32`. The results hold its checksum,
//! so a file that another run has left under the same name is never taken for this one's.

use std::fs;

use super::{Modes, Patches, encode};
use crate::output::collection::Entry;
use crate::output::packing::crc32;
use crate::results::Run;

/// Ends in the version of the format.
const HEADER: &[u8] = b"polymode picture 1\n";

#[derive(Clone, Copy)]
pub(in crate::output) enum Subject {
    /// Of the step with this number, from 1.
    Mesh(usize),
    Modes,
}

pub(in crate::output) fn folder(run: &Run) -> String {
    format!("{}.pictures", run.name)
}

impl Subject {
    pub fn file(self, run: &Run) -> String {
        match self {
            Self::Mesh(number) => format!("{}/step-{number}.bin", folder(run)),
            Self::Modes => format!("{}/modes.bin", folder(run)),
        }
    }

    /// The chunks, if the file is there, is this run's, and has at most so many bytes.
    pub fn read(self, entry: &Entry, most: usize) -> Option<Vec<Vec<u8>>> {
        let expected = match self {
            Self::Mesh(number) => entry.run.steps[number - 1].mesh_picture,
            Self::Modes => entry.run.steps.last()?.modes_picture,
        }?;
        let is_plain = entry.run.name.chars().all(|c| c.is_ascii_alphanumeric() || c == '-');
        let path = is_plain.then(|| entry.file.with_file_name(self.file(entry.run)))?;
        path.metadata().ok().filter(|file| file.is_file() && file.len() <= most as u64)?;
        let bytes = fs::read(path).ok().filter(|bytes| crc32(bytes) == expected)?;
        let (mut rest, mut chunks) = (bytes.strip_prefix(HEADER)?, Vec::new());
        while let Some((length, after)) = rest.split_first_chunk() {
            let (chunk, after) = after.split_at_checked(u32::from_le_bytes(*length) as usize)?;
            chunks.push(chunk.to_vec());
            rest = after;
        }
        Some(chunks).filter(|chunks| !chunks.is_empty())
    }
}

pub(in crate::output) fn mesh(patches: &Patches) -> Vec<u8> {
    join(&encode::mesh(patches))
}

pub(in crate::output) fn modes(modes: &Modes) -> Vec<u8> {
    join(&encode::modes(modes))
}

fn join(chunks: &[Vec<u8>]) -> Vec<u8> {
    let mut bytes = HEADER.to_vec();
    for chunk in chunks {
        bytes.extend((chunk.len() as u32).to_le_bytes());
        bytes.extend(chunk);
    }
    bytes
}
