//! The bytes of a binary array in an XML file: raw or base64, whole or in compressed blocks.

use std::borrow::Cow;

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::io::decode::{Budget, Codec, Endian, Scalar, TRUNCATED, numbers};

#[derive(Clone, Copy)]
pub struct Layout {
    pub endian: Endian,
    /// The type of the sizes before the data.
    pub header: Scalar,
    pub codec: Option<Codec>,
}

/// Input that starts at an array, and may go on beyond it.
pub struct Source<'a> {
    input: &'a [u8],
    is_base64: bool,
    /// Decoded, but not yet taken.
    pending: Vec<u8>,
}

impl<'a> Source<'a> {
    pub fn new(input: &'a [u8], is_base64: bool) -> Self {
        Self { input, is_base64, pending: Vec::new() }
    }

    pub fn bytes(mut self, layout: Layout, budget: &mut Budget) -> Result<Cow<'a, [u8]>, String> {
        let Some(codec) = layout.codec else {
            let length = self.sizes(1, layout)?[0];
            let bytes = self.take(length)?;
            // Many arrays might claim the same appended bytes.
            budget.spend(length)?;
            return Ok(bytes);
        };
        let header = self.sizes(3, layout)?;
        let [blocks, full, last] = [header[0], header[1], header[2]];
        let mut bytes = Vec::new();
        for (block, length) in self.sizes(blocks, layout)?.into_iter().enumerate() {
            let size = if block + 1 == blocks && last > 0 { last } else { full };
            budget.unpack(codec, &self.take(length)?, size, &mut bytes)?;
        }
        Ok(bytes.into())
    }

    fn sizes(&mut self, count: usize, layout: Layout) -> Result<Vec<usize>, String> {
        let bytes = self.take(count.saturating_mul(layout.header.width()))?;
        let sizes = layout.header.decode_all(&bytes, layout.endian);
        Ok(sizes.into_iter().map(numbers::natural).collect::<Option<_>>().ok_or(TRUNCATED)?)
    }

    fn take(&mut self, length: usize) -> Result<Cow<'a, [u8]>, String> {
        if !self.is_base64 {
            return Ok(self.input.split_off(..length).ok_or(TRUNCATED)?.into());
        }
        while self.pending.len() < length {
            self.decode((length - self.pending.len()).div_ceil(3).min(1 << 14))?;
        }
        let excess = self.pending.split_off(length);
        Ok(std::mem::replace(&mut self.pending, excess).into())
    }

    /// Decodes groups of four letters. The header may have been encoded apart, so padding can come early.
    fn decode(&mut self, groups: usize) -> Result<(), String> {
        let mut letters = Vec::with_capacity(4 * groups);
        while letters.len() < 4 * groups {
            let part = self.input.split_off(..4 * groups - letters.len()).ok_or(TRUNCATED)?;
            part.split(u8::is_ascii_whitespace).for_each(|run| letters.extend_from_slice(run));
        }
        for run in letters.as_chunks::<4>().0.split_inclusive(|group| group[3] == b'=') {
            let decoded = BASE64_STANDARD.decode_vec(run.as_flattened(), &mut self.pending);
            decoded.map_err(|_| "the base64 data is damaged or truncated")?;
        }
        Ok(())
    }
}
