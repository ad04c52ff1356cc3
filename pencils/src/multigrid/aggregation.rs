//! Groups strongly coupled nodes into aggregates, which become the nodes of the next level.

use super::node_matrix::{NodeMatrix, owners};
use super::prolongation::NearKernel;

/// A coupling is strong from this share of its node's strongest. On flat trilinear cells, diagonal neighbours have ¼,
/// and up to ½ on the boundary.
const STRONG: f64 = 0.6;
pub const NONE: u32 = u32::MAX;

/// For each pair of nodes, how much their coupling resists a difference between them.
pub fn strengths(matrix: &NodeMatrix, diagonal: &[f64], kernel: &NearKernel) -> NodeMatrix<'static> {
    let (owners, nodes) = (owners(&matrix.starts), matrix.nodes());
    let is_scalar = kernel.fields == 1;
    // With one field k, it is −kᵢᵀ Bᵢⱼ kⱼ. With more, the Frobenius norm of the block, scaled by the diagonal.
    let weights: Vec<f64> =
        if is_scalar { kernel.values.clone() } else { diagonal.iter().map(|d| d.recip()).collect() };
    let size = |node| matrix.rows_of(node).map(|row| weights[row].powi(2) * diagonal[row]).sum::<f64>();
    let scales: Vec<f64> = (0..nodes).map(|node| size(node).max(f64::MIN_POSITIVE).sqrt().recip()).collect();
    let rows: Vec<u32> = (0..=nodes as u32).collect();
    NodeMatrix::build(&rows, nodes, |node, sums| {
        let (block, columns) = matrix.block(node);
        let mut first = 0;
        while let Some(&column) = columns.get(first) {
            let other = owners[column as usize] as usize;
            let mut sum = 0.0;
            for (row, values) in matrix.rows_of(node).zip(block.chunks(columns.len())) {
                for (column, &value) in matrix.rows_of(other).zip(&values[first..]) {
                    sum += weights[row] * weights[column] * if is_scalar { -value } else { value * value };
                }
            }
            if other != node {
                sums.column(other as u32)[0] = if is_scalar { sum * scales[node] * scales[other] } else { sum.sqrt() };
            }
            first += matrix.rows_of(other).len();
        }
    })
}

/// The neighbours of a node whose coupling is at least this share of its strongest, with their strengths.
pub fn neighbours<'a>(
    strengths: &'a NodeMatrix,
    node: usize,
    share: f64,
) -> impl Iterator<Item = (usize, f64)> + Clone + 'a {
    let (values, others) = strengths.row(node);
    let least = share * values.iter().fold(f64::MIN_POSITIVE, |most, &value| most.max(value));
    others.iter().zip(values).filter(move |&(_, &value)| value >= least).map(|(&other, &value)| (other as usize, value))
}

/// The aggregate of each node, and their number. Each has two nodes or more; a node without couplings has [`NONE`].
pub fn aggregate(strengths: &NodeMatrix) -> (Vec<u32>, usize) {
    let mut aggregates = vec![NONE; strengths.nodes()];
    let mut count = 0;
    // A node whose strong neighbours are all free founds an aggregate with them.
    for node in 0..aggregates.len() {
        let strong = neighbours(strengths, node, STRONG).map(|(other, _)| other);
        let is_free = aggregates[node] == NONE && strong.clone().all(|other| aggregates[other] == NONE);
        if is_free && strong.clone().next().is_some() {
            strong.chain([node]).for_each(|member| aggregates[member] = count);
            count += 1;
        }
    }
    // Every other node joins the aggregate that holds it most strongly.
    let founded = aggregates.clone();
    for node in (0..founded.len()).filter(|&node| founded[node] == NONE) {
        let (values, others) = strengths.row(node);
        let held =
            values.iter().zip(others).filter(|&(&value, &other)| value != 0.0 && founded[other as usize] != NONE);
        aggregates[node] = held.max_by(|a, b| a.0.total_cmp(b.0)).map_or(NONE, |(_, &other)| founded[other as usize]);
    }
    (aggregates, count as usize)
}
