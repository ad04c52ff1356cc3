//! A hash that is long enough for different cells never to collide.

const MULTIPLIER: u128 = 0x2360_ed05_1fc6_5da4_4385_df64_9fcc_f645;

pub(super) struct Fingerprint(u128);

impl Fingerprint {
    #[inline]
    pub fn new(first: u64) -> Self {
        let mut own = Self(MULTIPLIER);
        own.add(first);
        own
    }

    #[inline]
    pub fn add(&mut self, word: u64) {
        self.0 = (self.0.rotate_left(61) ^ u128::from(word)).wrapping_mul(MULTIPLIER);
    }

    pub fn finish(self) -> u128 {
        self.0
    }
}
