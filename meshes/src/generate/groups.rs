//! Disjoint sets of indices.

pub(super) struct Groups(Vec<usize>);

impl Groups {
    pub fn new(count: usize) -> Self {
        Self((0..count).collect())
    }

    pub fn leader(&mut self, mut member: usize) -> usize {
        while self.0[member] != member {
            self.0[member] = self.0[self.0[member]];
            member = self.0[member];
        }
        member
    }

    /// The leader of `kept` leads both.
    pub fn join(&mut self, kept: usize, other: usize) {
        let (kept, other) = (self.leader(kept), self.leader(other));
        self.0[other] = kept;
    }
}
