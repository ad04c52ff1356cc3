//! The orthonormal bases of some clusters, as real functions that are estimated together.

use std::ops::Range;

use num_complex::Complex64;

use crate::solve::{Cluster, Modes};
use crate::space::Columns;

/// The primal functions come first, then the dual ones if they differ. A function has one column,
/// or two if anything is complex. All of that repeats for each component.
pub(super) struct Batch {
    entries: Vec<f64>,
    pub is_complex: bool,
    pub components: usize,
    /// The functions of each side, in the first component.
    pub sides: Vec<Range<usize>>,
    /// For each column. The primal and the dual side of each cluster are a group each.
    pub groups: Vec<usize>,
    /// For each column: the modulus of its eigenvalue, and its weight in judging smoothness.
    pub moduli: Vec<f64>,
    pub emphasis: Vec<f64>,
    /// "λu" of a function is the sum of `factor` times `source` over its entries `(function, source, factor)`.
    pub couplings: Vec<(usize, usize, Complex64)>,
}

impl Batch {
    /// `emphasis` has a weight for each cluster.
    pub fn new(modes: &Modes, clusters: &[Cluster], emphasis: &[f64], is_complex: bool, components: usize) -> Self {
        let unknowns = modes.spectrum.right.ncols();
        let members = || clusters.iter().flat_map(|cluster| &cluster.members);
        let is_complex = is_complex
            || members().any(|&mode| modes.values()[mode].im != 0.0)
            || members().any(|&mode| modes.sides().any(|vectors| vectors.row(mode).iter().any(|z| z.im != 0.0)));
        let (parts, per_side) = (1 + usize::from(is_complex), members().count());
        let sides: Vec<_> = (0..modes.sides().count()).map(|side| side * per_side..(side + 1) * per_side).collect();
        let width = parts * per_side * sides.len();
        let mut batch = Self {
            entries: vec![0.0; width * unknowns],
            is_complex,
            components,
            sides,
            groups: Vec::new(),
            moduli: Vec::new(),
            emphasis: Vec::new(),
            couplings: Vec::new(),
        };
        for (side, vectors) in modes.sides().enumerate() {
            for (index, cluster) in clusters.iter().enumerate() {
                let (first, basis) = (batch.groups.len() / parts, &cluster.bases[side]);
                for (j, i) in (0..cluster.members.len()).flat_map(|j| (0..=j).map(move |i| (j, i))) {
                    batch.couplings.push((first + j, first + i, basis.action[(i, j)]));
                    let targets = batch.entries[(first + j) * parts..].chunks_mut(width);
                    for (target, value) in targets.zip(vectors.row(cluster.members[i]).iter()) {
                        let share = basis.shares[(i, j)] * value;
                        target.iter_mut().zip(&[share.re, share.im][..parts]).for_each(|(sum, part)| *sum += part);
                    }
                }
                let end = parts * (first + cluster.members.len());
                batch.groups.resize(end, side * clusters.len() + index);
                batch.moduli.resize(end, basis.action[0].norm());
                batch.emphasis.resize(end, emphasis[index]);
            }
        }
        let (own, functions) = (batch.couplings.clone(), width / parts);
        for shift in (1..components).map(|component| component * functions) {
            let shifted = own.iter().map(|&(function, source, factor)| (function + shift, source + shift, factor));
            batch.couplings.extend(shifted);
        }
        Self {
            groups: batch.groups.repeat(components),
            moduli: batch.moduli.repeat(components),
            emphasis: batch.emphasis.repeat(components),
            ..batch
        }
    }

    /// In each component.
    pub fn functions(&self) -> usize {
        self.sides[self.sides.len() - 1].end
    }

    pub fn width(&self) -> usize {
        self.groups.len()
    }

    pub fn columns(&self) -> Columns<'_> {
        Columns { entries: &self.entries, width: self.width() }
    }

    /// Calls `add(target column, real factor, source column)` so that `target += factor * source`.
    #[inline]
    pub fn multiply(&self, target: usize, factor: Complex64, source: usize, mut add: impl FnMut(usize, f64, usize)) {
        if !self.is_complex {
            return add(target, factor.re, source);
        }
        add(2 * target, factor.re, 2 * source);
        add(2 * target + 1, factor.re, 2 * source + 1);
        if factor.im != 0.0 {
            add(2 * target, -factor.im, 2 * source + 1);
            add(2 * target + 1, factor.im, 2 * source);
        }
    }
}
