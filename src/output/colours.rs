//! Perceptually uniform colour maps, as evenly spaced stops.

pub(super) struct ColourMap([u32; 17]);

/// Viridis, by Nathaniel Smith, Stéfan van der Walt and Eric Firing (CC0).
pub(super) const SEQUENTIAL: ColourMap = ColourMap([
    0x440154, 0x48186a, 0x472d7b, 0x424086, 0x3b528b, 0x33638d, 0x2c728e, 0x26828e, 0x21918c, 0x1fa088, 0x28ae80,
    0x3fbc73, 0x5ec962, 0x84d44b, 0xaddc30, 0xd8e219, 0xfde725,
]);

/// Blue to red. In Oklab, lightness falls evenly from the middle, and both sides have the same chroma.
pub(super) const DIVERGING: ColourMap = ColourMap([
    0x184193, 0x2257ad, 0x316dc3, 0x4685d5, 0x609ce2, 0x80b3eb, 0xa3caf1, 0xcadff3, 0xf3f3f3, 0xf1d6c9, 0xedb8a2,
    0xe59980, 0xd97c63, 0xc9604b, 0xb54539, 0x9e2d2c, 0x831722,
]);

impl ColourMap {
    /// Red, green and blue of 256 even steps.
    pub fn palette(&self) -> Vec<u8> {
        (0..=u8::MAX).flat_map(|step| self.at(f64::from(step) / 255.0)).collect()
    }

    pub fn hex(&self, share: f64) -> String {
        let [red, green, blue] = self.at(share);
        format!("#{red:02x}{green:02x}{blue:02x}")
    }

    pub fn at(&self, share: f64) -> [u8; 3] {
        let position = share.clamp(0.0, 1.0) * (self.0.len() - 1) as f64;
        let stop = (position as usize).min(self.0.len() - 2);
        let [from, to] = [stop, stop + 1].map(|stop| self.0[stop].to_be_bytes().map(f64::from));
        [1, 2, 3].map(|i| (from[i] + (to[i] - from[i]) * (position - stop as f64)).round() as u8)
    }
}
