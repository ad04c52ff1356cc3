//! An elimination order as a binary tree whose leaves are the cliques. A node is eliminated in the least part that
//! holds all its cliques, so the cost of each part follows from the borders of its two halves.

use super::Front;
use super::cliques::Hypergraph;

/// The operations that moving one entry of a front is worth: clearing it, and adding it to the parent.
const FLOPS_PER_ENTRY: f64 = 30.0;
/// The passes of rotations over the tree. More save under a hundredth of the operations.
const SWEEPS: usize = 3;

/// A set of cliques.
#[derive(Clone, Default)]
struct Part {
    halves: Option<[usize; 2]>,
    /// The nodes that also have cliques outside, ascending, each with the number of those inside.
    border: Vec<(u32, u32)>,
    /// The unknowns of its front, and of its border.
    size: u64,
    border_size: u64,
}

fn cost(size: u64, border: u64) -> f64 {
    let (size, border) = (size as f64, border as f64);
    (size.powi(3) - border.powi(3)) / 3.0 + FLOPS_PER_ENTRY * size * size
}

pub struct MergeTree<'a> {
    graph: &'a Hypergraph,
    /// The cliques first, and the root last.
    parts: Vec<Part>,
}

impl<'a> MergeTree<'a> {
    /// Only the leaves.
    pub fn new(graph: &'a Hypergraph) -> Self {
        let leaf = |nodes: &Vec<u32>| {
            let mut part = Part::default();
            nodes.iter().for_each(|&node| part.take(graph, node, 1));
            part
        };
        MergeTree { graph, parts: graph.nodes.iter().map(leaf).collect() }
    }

    /// Adds the union of two parts, and returns it.
    pub fn join(&mut self, halves: [usize; 2]) -> usize {
        let mut part = Part { halves: Some(halves), ..Part::default() };
        self.unite(halves.map(|half| &self.parts[half]), &mut part);
        self.parts.push(part);
        self.parts.len() - 1
    }

    fn unite(&self, [a, b]: [&Part; 2], union: &mut Part) {
        union.border.clear();
        (union.size, union.border_size) = (0, 0);
        let (mut a, mut b) = (a.border.iter().peekable(), b.border.iter().peekable());
        while let Some(node) = a.peek().into_iter().chain(b.peek()).map(|entry| entry.0).min() {
            let counts = [&mut a, &mut b].map(|side| side.next_if(|entry| entry.0 == node).map_or(0, |entry| entry.1));
            union.take(self.graph, node, counts[0] + counts[1]);
        }
    }

    /// Turns `(A ∪ B) ∪ C` into `(A ∪ C) ∪ B` wherever that is cheaper.
    pub fn rotate(&mut self) {
        let (mut inner, mut outer) = (Part::default(), Part::default());
        for _ in 0..SWEEPS {
            for (top, choice) in (0..self.parts.len()).flat_map(|top| (0..4).map(move |choice| (top, choice))) {
                let Some(halves) = self.parts[top].halves else { continue };
                let (pair, c) = (halves[choice / 2], halves[1 - choice / 2]);
                let Some(quarters) = self.parts[pair].halves else { continue };
                let (a, b) = (quarters[choice % 2], quarters[1 - choice % 2]);
                let before = self.parts[pair].cost() + self.parts[top].cost();
                self.unite([&self.parts[a], &self.parts[c]], &mut inner);
                if inner.cost() >= before {
                    continue;
                }
                self.unite([&inner, &self.parts[b]], &mut outer);
                if inner.cost() + outer.cost() < before {
                    (inner.halves, outer.halves) = (Some([a, c]), Some([pair, b]));
                    std::mem::swap(&mut self.parts[pair], &mut inner);
                    std::mem::swap(&mut self.parts[top], &mut outer);
                }
            }
        }
    }

    /// The nodes that have unknowns, in the order of elimination, and the tree of fronts.
    pub fn fronts(&self) -> (Vec<u32>, Front) {
        let mut seen = Seen { ranks: vec![u32::MAX; self.graph.sizes.len()], count: 0 };
        let mut root = self.draft(self.parts.len() - 1, &mut seen);
        // A node in no clique is coupled to nothing.
        let nodes = 0..self.graph.sizes.len();
        root.pivots.extend(
            nodes.filter(|&node| self.graph.sizes[node] > 0 && seen.ranks[node] == u32::MAX).map(|node| node as u32),
        );
        let mut order = Vec::new();
        let front = root.number(self.graph, &seen.ranks, &mut order);
        (order, front)
    }

    fn draft(&self, index: usize, seen: &mut Seen) -> Draft {
        let part = &self.parts[index];
        let mut draft = Draft { pivots: Vec::new(), children: Vec::new(), size: part.size, border: part.border_size };
        let mut nodes: Vec<u32> = match part.halves {
            Some([half, _]) => self.parts[half].border.iter().map(|entry| entry.0).collect(),
            None => self.graph.nodes[index].clone(),
        };
        for &node in nodes.iter().filter(|_| part.halves.is_none()) {
            seen.ranks[node as usize] = seen.ranks[node as usize].min(seen.count);
            seen.count += 1;
        }
        nodes.retain(|node| part.border.binary_search_by_key(node, |entry| entry.0).is_err());
        draft.pivots = nodes;
        for half in part.halves.into_iter().flatten() {
            draft.adopt(self.draft(half, seen));
        }
        draft
    }
}

impl Part {
    /// Adds a node of which it has so many cliques.
    fn take(&mut self, graph: &Hypergraph, node: u32, count: u32) {
        let size = u64::from(graph.sizes[node as usize]);
        self.size += size;
        if (count as usize) < graph.cliques[node as usize].len() {
            self.border.push((node, count));
            self.border_size += size;
        }
    }

    fn cost(&self) -> f64 {
        cost(self.size, self.border_size)
    }
}

/// The order in which a walk over the leaves meets the nodes.
struct Seen {
    ranks: Vec<u32>,
    count: u32,
}

/// A front whose unknowns have no numbers yet.
struct Draft {
    pivots: Vec<u32>,
    children: Vec<Draft>,
    size: u64,
    border: u64,
}

impl Draft {
    /// Takes a child, or its pivots and children if one front is cheaper than two.
    fn adopt(&mut self, child: Draft) {
        let size = self.size + child.size - child.border;
        if cost(size, self.border) <= cost(self.size, self.border) + cost(child.size, child.border) {
            self.size = size;
            self.pivots.extend(child.pivots);
            self.children.extend(child.children);
        } else {
            self.children.push(child);
        }
    }

    fn number(mut self, graph: &Hypergraph, ranks: &[u32], order: &mut Vec<u32>) -> Front {
        let children = self.children.into_iter().map(|child| child.number(graph, ranks, order)).collect();
        // The nodes that one subtree touches get neighbouring numbers, so that its update lands in long runs.
        self.pivots.sort_unstable_by_key(|&node| (ranks[node as usize], node));
        order.extend(&self.pivots);
        Front::new(self.pivots.iter().map(|&node| graph.sizes[node as usize] as usize).sum(), children)
    }
}
