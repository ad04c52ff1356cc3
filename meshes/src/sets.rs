//! Disjoint sets of indices (union–find, with path halving).

pub(crate) struct DisjointSets(Vec<u32>);

impl DisjointSets {
    pub fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    /// The root of the set that holds `item`.
    pub fn root(&mut self, mut item: usize) -> usize {
        while self.0[item] as usize != item {
            self.0[item] = self.0[self.0[item] as usize];
            item = self.0[item] as usize;
        }
        item
    }

    /// The lower root becomes the root of both, so the order of unions does not matter. True if they were apart.
    pub fn union(&mut self, a: usize, b: usize) -> bool {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b)] = a.min(b) as u32;
        a != b
    }

    /// A union that keeps the root of `kept`.
    pub fn union_into(&mut self, kept: usize, other: usize) {
        let (kept, other) = (self.root(kept), self.root(other));
        self.0[other] = kept as u32;
    }
}
