use nalgebra_sparse::pattern::SparsityPattern;

pub struct Cliques<'a> {
    pub starts: &'a [u32],
    pub nodes: &'a [u32],
    pub centres: &'a [[f64; 2]],
    pub sizes: &'a [u32],
}

#[derive(Debug)]
pub struct Structure {
    pattern: SparsityPattern,
}

impl Structure {
    pub fn dissect(_cliques: &Cliques) -> (Structure, Vec<u32>) {
        todo!()
    }

    pub fn pattern(&self) -> &SparsityPattern {
        &self.pattern
    }

    pub fn unknowns(&self) -> usize {
        self.pattern.major_dim()
    }

    pub fn factor_entries(&self, _symmetric: bool) -> usize {
        todo!()
    }
}
