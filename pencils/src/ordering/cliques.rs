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

/// Cliques and the nodes that have unknowns, each listing the other in ascending order.
pub struct Hypergraph {
    /// Of each clique.
    pub nodes: Vec<Vec<u32>>,
    /// Of each node.
    pub cliques: Vec<Vec<u32>>,
    pub sizes: Vec<u32>,
}

impl Hypergraph {
    pub fn new<const AXES: usize>(given: &Cliques<AXES>) -> Hypergraph {
        let mut cliques = vec![Vec::new(); given.sizes.len()];
        let of_clique = |clique: usize| {
            let mut nodes = given.members(clique).to_vec();
            nodes.retain(|&node| given.sizes[node as usize] > 0);
            nodes.sort_unstable();
            nodes.dedup();
            nodes.iter().for_each(|&node| cliques[node as usize].push(clique as u32));
            nodes
        };
        let nodes = (0..given.centres.len()).map(of_clique).collect();
        Hypergraph { nodes, cliques, sizes: given.sizes.to_vec() }
    }

    /// These ascending cliques and the nodes that have no others, both numbered anew.
    pub fn within(&self, members: &[u32]) -> Hypergraph {
        let mut numbers = vec![None; self.nodes.len()];
        (0..).zip(members).for_each(|(number, &member)| numbers[member as usize] = Some(number));
        let mut part = Hypergraph { nodes: vec![Vec::new(); members.len()], cliques: Vec::new(), sizes: Vec::new() };
        for (cliques, &size) in self.cliques.iter().zip(&self.sizes).filter(|(cliques, _)| !cliques.is_empty()) {
            if let Some(cliques) = cliques.iter().map(|&clique| numbers[clique as usize]).collect::<Option<Vec<u32>>>()
            {
                cliques.iter().for_each(|&clique| part.nodes[clique as usize].push(part.sizes.len() as u32));
                part.cliques.push(cliques);
                part.sizes.push(size);
            }
        }
        part
    }
}
