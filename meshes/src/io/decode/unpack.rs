//! Decompression, with a limit that keeps a small file from filling the memory.

use std::io::Read;

use flate2::bufread::ZlibDecoder;

/// How many times its size a file may unpack to. zlib itself stops at about this ratio.
const MAX_EXPANSION: usize = 1000;

#[derive(Clone, Copy, Debug)]
pub enum Codec {
    Zlib,
    Lz4,
    Lzma,
}

/// The bytes that a file may still unpack to.
pub struct Budget(usize);

impl Budget {
    pub fn for_file(bytes: &[u8]) -> Self {
        Self(bytes.len().saturating_mul(MAX_EXPANSION))
    }

    pub fn spend(&mut self, bytes: usize) -> Result<(), String> {
        let excess = || format!("the data would unpack to over {MAX_EXPANSION} times the file's size");
        self.0 = self.0.checked_sub(bytes).ok_or_else(excess)?;
        Ok(())
    }

    /// Unpacks a zlib stream whose size is not known.
    pub fn inflate(&mut self, packed: &[u8]) -> Result<Vec<u8>, String> {
        let mut bytes = Vec::new();
        append(ZlibDecoder::new(packed), self.0, &mut bytes)?;
        self.spend(bytes.len())?;
        Ok(bytes)
    }

    /// Appends a block that must unpack to `size` bytes.
    pub fn unpack(&mut self, codec: Codec, packed: &[u8], size: usize, out: &mut Vec<u8>) -> Result<(), String> {
        self.spend(size)?;
        let start = out.len();
        match codec {
            Codec::Zlib => append(ZlibDecoder::new(packed), size, out)?,
            // This decoder cannot be stopped early, but LZMA itself expands only about 7000 times.
            Codec::Lzma => lzma_rs::xz_decompress(&mut &*packed, out).map_err(damaged)?,
            Codec::Lz4 => {
                out.resize(start + size, 0);
                let length = lz4_flex::block::decompress_into(packed, &mut out[start..]);
                out.truncate(start + length.map_err(damaged)?);
            }
        }
        if out.len() - start == size { Ok(()) } else { Err(damaged("wrong length")) }
    }
}

/// Reads one byte beyond the limit, which shows an excess and makes the decoder verify its checksum.
fn append(decoder: impl Read, limit: usize, out: &mut Vec<u8>) -> Result<(), String> {
    decoder.take(limit as u64 + 1).read_to_end(out).map(drop).map_err(damaged)
}

fn damaged(cause: impl std::fmt::Display) -> String {
    format!("the compressed data is damaged or truncated ({cause})")
}
