//! Which nodes of a cell of higher order lie on which of its sides. Its corners are its first nodes.

use rustc_hash::FxHashMap;

use crate::{CellId, CellList, VertexId, geometry};

/// Beyond this order, a polynomial through evenly spaced nodes magnifies their rounding too much.
const MAX_ORDER: usize = 20;
/// So many cells decide a node order that the file does not state.
const SAMPLE: usize = 1000;

/// How the nodes of the sides follow the corners. Any nodes inside the cell come last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodeOrder {
    /// Side after side, each in the direction of the corners, with the polynomial order given. This is Gmsh's way.
    Cyclic(usize),
    /// VTK's quadrilaterals: the sides 0–1, 1–2, 3–2 and 0–3. The two directions may differ in order.
    Tensor,
    /// Side after side, in any sequence and direction, but alike in all cells with as many nodes.
    Unstated,
}

#[derive(Clone, Copy, Debug)]
pub struct HighOrderCell {
    pub cell: CellId,
    pub corners: usize,
    pub order: NodeOrder,
    /// Whether the nodes are control points, which the sides do not pass through.
    pub is_bezier: bool,
}

#[derive(Clone, Debug, Default)]
pub struct HighOrderCells {
    pub cells: Vec<HighOrderCell>,
    /// All nodes of each.
    pub nodes: CellList,
}

/// For each side, the positions of its nodes in the cell's list, from one corner to the next.
pub type Layout = Vec<Vec<usize>>;

/// Finds the layouts of a file's cells. Where several are possible, the one with the shortest sides is taken: any other
/// makes a side zigzag.
pub struct Layouts<'a> {
    all: &'a HighOrderCells,
    points: &'a [[f64; 3]],
    /// By the numbers of corners and nodes, and the order if it is stated.
    known: FxHashMap<(usize, usize, Option<usize>), Option<Layout>>,
    last_tensor: Option<Layout>,
}

impl<'a> Layouts<'a> {
    pub fn new(all: &'a HighOrderCells, points: &'a [[f64; 3]]) -> Self {
        Self { all, points, known: FxHashMap::default(), last_tensor: None }
    }

    /// `None` if no element has as many nodes as this one of the cells.
    pub fn of(&mut self, index: usize) -> Option<&Layout> {
        let Self { all, points, .. } = *self;
        let HighOrderCell { corners, order, .. } = all.cells[index];
        let nodes = all.nodes.get(index);
        let count = nodes.len();
        match order {
            NodeOrder::Cyclic(k) => {
                let layout = || (corners * k <= count).then(|| cyclic(corners, k));
                self.known.entry((corners, count, Some(k))).or_insert_with(layout).as_ref()
            }
            NodeOrder::Tensor => {
                self.last_tensor = shortest(tensor(count), &[nodes], points);
                self.last_tensor.as_ref()
            }
            NodeOrder::Unstated => {
                let layout = || {
                    let is_alike = |&i: &usize| all.cells[i].corners == corners && all.nodes.get(i).len() == count;
                    let alike = (0..all.cells.len()).filter(is_alike).take(SAMPLE);
                    unstated(corners, count, &alike.map(|i| all.nodes.get(i)).collect::<Vec<_>>(), points)
                };
                let may_fit = corners <= 4 && count <= (MAX_ORDER + 1).pow(2);
                may_fit.then(|| self.known.entry((corners, count, None)).or_insert_with(layout).as_ref())?
            }
        }
    }
}

fn side(corners: usize, from: usize, inner: impl Iterator<Item = usize>) -> Vec<usize> {
    [from].into_iter().chain(inner).chain([geometry::after(from, corners)]).collect()
}

/// The positions of the inner nodes of the side that a cell of order `k` lists as its `i`-th.
fn block(corners: usize, k: usize, i: usize) -> std::ops::Range<usize> {
    corners + i * (k - 1)..corners + (i + 1) * (k - 1)
}

fn cyclic(corners: usize, k: usize) -> Layout {
    (0..corners).map(|i| side(corners, i, block(corners, k, i))).collect()
}

/// One for each pair of orders p and q with (p + 1)(q + 1) nodes.
fn tensor(count: usize) -> impl Iterator<Item = Layout> {
    let orders = (1..=MAX_ORDER).filter(move |p| count.is_multiple_of(p + 1)).map(move |p| (p, count / (p + 1) - 1));
    orders.filter(|(_, q)| (1..=MAX_ORDER).contains(q)).map(|(p, q)| {
        let starts = [4, 3 + p, 2 + p + q, 1 + 2 * p + q, 2 * (p + q)];
        let inner = |i: usize| starts[i]..starts[i + 1];
        vec![side(4, 0, inner(0)), side(4, 1, inner(1)), side(4, 2, inner(2).rev()), side(4, 3, inner(3).rev())]
    })
}

/// The cells may be Lagrange or serendipity elements, quadratic triangles with a node in the centre, or VTK's
/// quadrilaterals of two orders.
fn unstated(corners: usize, count: usize, sample: &[&[VertexId]], points: &[[f64; 3]]) -> Option<Layout> {
    let lagrange = |k: usize| if corners == 3 { (k + 1) * (k + 2) / 2 } else { (k + 1) * (k + 1) };
    let fits = |&k: &usize| count == lagrange(k) || count == corners * k || (corners, k, count) == (3, 2, 7);
    let of_order = |k: usize| {
        let directed = |i: usize, listed: usize| {
            let inner = block(corners, k, listed);
            let both = [side(corners, i, inner.clone()), side(corners, i, inner.rev())];
            shortest(both.into_iter().map(|path| vec![path]), sample, points).unwrap_or_default()
        };
        let sides: Vec<Vec<Layout>> = (0..corners).map(|i| (0..corners).map(|j| directed(i, j)).collect()).collect();
        let layout = move |listed: Vec<usize>| (0..corners).flat_map(|i| sides[i][listed[i]].clone()).collect();
        permutations(corners).into_iter().map(layout)
    };
    let of_two_orders = tensor(count).filter(|_| corners == 4);
    shortest((2..=MAX_ORDER).filter(fits).flat_map(of_order).chain(of_two_orders), sample, points)
}

/// The identity comes first.
fn permutations(count: usize) -> Vec<Vec<usize>> {
    let Some(last) = count.checked_sub(1) else { return vec![Vec::new()] };
    let insertions = |own: Vec<usize>| (0..count).rev().map(move |at| [&own[..at], &[last], &own[at..]].concat());
    permutations(last).into_iter().flat_map(insertions).collect()
}

fn shortest(layouts: impl Iterator<Item = Layout>, sample: &[&[VertexId]], points: &[[f64; 3]]) -> Option<Layout> {
    let step = |nodes: &[VertexId], ends: [usize; 2]| {
        let [a, b] = ends.map(|i| points.get(nodes[i].index()).copied().unwrap_or_default());
        (0..3).map(|axis| (a[axis] - b[axis]).powi(2)).sum::<f64>().sqrt()
    };
    let length = |layout: &Layout| {
        let steps = || layout.iter().flat_map(|path| path.array_windows().copied());
        sample.iter().flat_map(|nodes| steps().map(|ends| step(nodes, ends))).sum::<f64>()
    };
    layouts.map(|layout| (length(&layout), layout)).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, layout)| layout)
}
