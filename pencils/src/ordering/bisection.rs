//! Nested dissection of the cliques as a hypergraph, whose cuts need not be straight.
//!
//! Each cut is the best of the straight ones across each axis, after they are bent by the method of Fiduccia and Mattheyses.

use std::collections::BinaryHeap;

use super::cliques::Hypergraph;
use super::merge_tree::MergeTree;

/// A pass of moves ends after so many that found no better cut.
const FRUITLESS_MOVES: usize = 50;
/// Bounds the recursion, should cut after cut take off only a few cliques.
const MAX_DEPTH: usize = 60;

pub fn dissect<'a, const AXES: usize>(graph: &'a Hypergraph, centres: &[[f64; AXES]]) -> MergeTree<'a> {
    let mut tree = MergeTree::new(graph);
    divide(graph, centres, (0..graph.nodes.len() as u32).collect(), &mut tree, 0);
    tree
}

/// `graph` holds these cliques, and the nodes that no earlier cut has taken.
fn divide<const AXES: usize>(
    graph: &Hypergraph,
    centres: &[[f64; AXES]],
    cliques: Vec<u32>,
    tree: &mut MergeTree,
    depth: usize,
) -> usize {
    match cliques[..] {
        [only] => return only as usize,
        [a, b] => return tree.join([a as usize, b as usize]),
        _ => {}
    }
    let along = |axis: usize| {
        let mut order: Vec<u32> = (0..cliques.len() as u32).collect();
        let place = |clique: &u32| centres[cliques[*clique as usize] as usize][axis];
        order.sort_by(|a, b| place(a).total_cmp(&place(b)));
        let mut cut = Cut::new(graph);
        cut.sweep(&order);
        while cut.improve() {}
        cut
    };
    let best = (0..AXES).filter(|_| depth < MAX_DEPTH).map(along).min_by(|a, b| a.ratio().total_cmp(&b.ratio()));
    let sides = best.map_or_else(|| (0..cliques.len()).map(|clique| clique % 2).collect(), |cut| cut.sides);
    let halves = [0, 1].map(|side| {
        let members: Vec<u32> = (0..cliques.len() as u32).filter(|&clique| sides[clique as usize] == side).collect();
        let own = members.iter().map(|&member| cliques[member as usize]).collect();
        divide(&graph.within(&members), centres, own, tree, depth + 1)
    });
    tree.join(halves)
}

/// Two sides, and the nodes with cliques on both, which separate them.
struct Cut<'a> {
    graph: &'a Hypergraph,
    sides: Vec<usize>,
    /// For each node, its cliques on each side.
    counts: Vec<[u32; 2]>,
    /// For each clique, the unknowns that the separator would lose if it changed sides.
    gains: Vec<i64>,
    members: [usize; 2],
    /// The unknowns within each side, and in the separator.
    within: [i64; 2],
    separator: i64,
}

impl<'a> Cut<'a> {
    /// With all cliques on side 0.
    fn new(graph: &'a Hypergraph) -> Self {
        let shared = |&node: &u32| {
            if graph.cliques[node as usize].len() > 1 { i64::from(graph.sizes[node as usize]) } else { 0 }
        };
        Cut {
            graph,
            sides: vec![0; graph.nodes.len()],
            counts: graph.cliques.iter().map(|cliques| [cliques.len() as u32, 0]).collect(),
            gains: graph.nodes.iter().map(|nodes| -nodes.iter().map(shared).sum::<i64>()).collect(),
            members: [graph.nodes.len(), 0],
            within: [graph.sizes.iter().map(|&size| i64::from(size)).sum(), 0],
            separator: 0,
        }
    }

    /// The ratio-cut cost `|S| / (|A| |B|)`. Each clique counts as one more unknown.
    fn ratio(&self) -> f64 {
        let [a, b] = [0, 1].map(|side| (self.within[side] + self.members[side] as i64) as f64);
        (self.separator as f64 + 0.5) / (a * b)
    }

    /// Moves a clique to the other side, and tells of the others whose gains rise.
    fn flip(&mut self, clique: u32, mut rises: impl FnMut(u32, i64)) {
        let (from, gain) = (self.sides[clique as usize], self.gains[clique as usize]);
        let to = 1 - from;
        for &node in &self.graph.nodes[clique as usize] {
            let (size, counts) = (i64::from(self.graph.sizes[node as usize]), &mut self.counts[node as usize]);
            let (left, met) = (counts[from] - 1, counts[to]);
            (counts[from], counts[to]) = (left, met + 1);
            self.within[from] -= size * i64::from(met == 0);
            self.within[to] += size * i64::from(left == 0);
            if left > 1 && met > 1 {
                continue;
            }
            for &other in self.graph.cliques[node as usize].iter().filter(|&&other| other != clique) {
                let gain = &mut self.gains[other as usize];
                if self.sides[other as usize] == to {
                    *gain -= size * (i64::from(left == 0) + i64::from(met == 1));
                } else if met == 0 || left == 1 {
                    *gain += size * (i64::from(met == 0) + i64::from(left == 1));
                    rises(other, *gain);
                }
            }
        }
        (self.sides[clique as usize], self.gains[clique as usize]) = (to, -gain);
        self.separator -= gain;
        self.members[from] -= 1;
        self.members[to] += 1;
    }

    /// Moves the best number of the first cliques in this order.
    fn sweep(&mut self, order: &[u32]) {
        let mut best = (f64::INFINITY, 0);
        for (moved, &clique) in (1..).zip(order) {
            self.flip(clique, |_, _| {});
            best = if self.ratio() < best.0 { (self.ratio(), moved) } else { best };
        }
        order[best.1..].iter().for_each(|&clique| self.flip(clique, |_, _| {}));
    }

    /// Moves each clique at most once, the most promising first, and goes back to the best cut on the way.
    fn improve(&mut self) -> bool {
        let mut queues = [BinaryHeap::new(), BinaryHeap::new()];
        for (clique, nodes) in self.graph.nodes.iter().enumerate() {
            if nodes.iter().any(|&node| self.counts[node as usize][1 - self.sides[clique]] > 0) {
                queues[self.sides[clique]].push((self.gains[clique], clique as u32));
            }
        }
        let (mut is_moved, mut moves, mut best) = (vec![false; self.sides.len()], Vec::new(), (self.ratio(), 0));
        while moves.len() < best.1 + FRUITLESS_MOVES {
            // An entry is out of date if its clique has moved or its gain has changed.
            for queue in &mut queues {
                while let Some(&(gain, clique)) = queue.peek()
                    && (is_moved[clique as usize] || gain != self.gains[clique as usize])
                {
                    queue.pop();
                    if !is_moved[clique as usize] && gain > self.gains[clique as usize] {
                        queue.push((self.gains[clique as usize], clique));
                    }
                }
            }
            let offers = [0, 1].map(|side| Some((queues[side].peek()?.0, self.within[side], side)));
            let Some((_, _, side)) = offers.into_iter().flatten().filter(|offer| self.members[offer.2] > 1).max()
            else {
                break;
            };
            let Some((_, clique)) = queues[side].pop() else { break };
            is_moved[clique as usize] = true;
            self.flip(clique, |other, gain| queues[side].push((gain, other)));
            moves.push(clique);
            best = if self.ratio() < best.0 { (self.ratio(), moves.len()) } else { best };
        }
        moves[best.1..].iter().for_each(|&clique| self.flip(clique, |_, _| {}));
        best.1 > 0
    }
}
