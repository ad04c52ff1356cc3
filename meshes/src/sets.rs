//! Disjoint sets of indices.

pub(crate) struct Sets(Vec<u32>);

impl Sets {
    pub fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    /// The member that stands for the whole set.
    pub fn leader(&mut self, mut item: usize) -> usize {
        while self.0[item] as usize != item {
            self.0[item] = self.0[self.0[item] as usize];
            item = self.0[item] as usize;
        }
        item
    }

    /// The lower leader leads both, so the order of the joins does not matter. Returns whether the two were apart.
    pub fn join(&mut self, a: usize, b: usize) -> bool {
        let (a, b) = (self.leader(a), self.leader(b));
        self.0[a.max(b)] = a.min(b) as u32;
        a != b
    }

    /// The leader of `kept` leads both.
    pub fn absorb(&mut self, kept: usize, other: usize) {
        let (kept, other) = (self.leader(kept), self.leader(other));
        self.0[other] = kept as u32;
    }
}
