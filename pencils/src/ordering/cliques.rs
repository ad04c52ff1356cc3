//! The graph of the unknowns, given as overlapping cliques.

/// Groups of nodes whose unknowns are all coupled: the cells of a mesh in `AXES` dimensions.
pub struct Cliques<'a, const AXES: usize = 2> {
    /// Clique `c` holds `nodes[starts[c]..starts[c + 1]]`.
    pub starts: &'a [u32],
    pub nodes: &'a [u32],
    /// A point in each clique. It affects the cost of a solve, never the result.
    pub centres: &'a [[f64; AXES]],
    /// The number of unknowns of each node, possibly none.
    pub sizes: &'a [u32],
}

impl<const AXES: usize> Cliques<'_, AXES> {
    pub(super) fn members(&self, clique: usize) -> &[u32] {
        &self.nodes[self.starts[clique] as usize..self.starts[clique + 1] as usize]
    }
}

/// The cliques of each node.
pub struct Incidence {
    starts: Vec<u32>,
    cliques: Vec<u32>,
}

impl Incidence {
    pub fn new<const AXES: usize>(cliques: &Cliques<AXES>) -> Incidence {
        let mut starts = vec![0; cliques.sizes.len() + 2];
        for &node in cliques.nodes {
            starts[node as usize + 2] += 1;
        }
        for node in 2..starts.len() {
            starts[node] += starts[node - 1];
        }
        let mut owners = vec![0; cliques.nodes.len()];
        for clique in 0..cliques.centres.len() {
            for &node in cliques.members(clique) {
                let next = &mut starts[node as usize + 1];
                owners[*next as usize] = clique as u32;
                *next += 1;
            }
        }
        Incidence { starts, cliques: owners }
    }

    pub fn of(&self, node: u32) -> &[u32] {
        &self.cliques[self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize]
    }
}
