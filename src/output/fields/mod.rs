//! The modes and indicators of a step as a VTU file.
//!
//! At order 1 the file has the mesh's own cells. At higher orders each cell is cut into small pieces with points of
//! their own, which hold the cell's projection. The cell array `cell` tells where a piece came from.

pub mod plane;
pub mod solid;

use std::io;

use nalgebra::DMatrix;
use num_complex::Complex64;
use polymode_estimators::Part;
use polymode_meshes::io::{Values, VtuArray};
use polymode_meshes::{CellId, CellList};
use rayon::prelude::*;

use crate::estimate::CellIndicators;

/// With more modes than this, cells are cut only as their order needs, and the modes have single precision. Between the
/// points, the file's linear pieces have far fewer digits anyway.
const MANY_MODES: usize = 32;
/// About so many values are sampled at once, which bounds the memory beside the file's own arrays.
const VALUES_AT_ONCE: usize = 1 << 18;

/// How the file's points and pieces belong to the cells of the mesh.
struct Layout<'a> {
    points: usize,
    /// The cell that each piece lies in.
    owners: &'a [CellId],
    /// Per cell, the points at which it is sampled.
    samples: &'a CellList,
}

struct Content<'a> {
    orders: &'a [u8],
    indicators: Option<&'a CellIndicators>,
    modes: usize,
    components: usize,
    has_dual: bool,
    /// A cell's primal or dual modes at its points: a row for each component of each mode.
    sample: &'a (dyn Fn(CellId, bool) -> DMatrix<Complex64> + Sync),
}

enum Numbers {
    Double(Vec<f64>),
    Single(Vec<f32>),
}

impl Numbers {
    fn new(values: Vec<f64>, is_single: bool) -> Self {
        if is_single { Self::Single(values.iter().map(|&value| value as f32).collect()) } else { Self::Double(values) }
    }

    fn view(&self) -> Values<'_> {
        match self {
            Self::Double(values) => Values::Real(values),
            Self::Single(values) => Values::Single(values),
        }
    }
}

fn real_arrays(arrays: &[(String, Vec<f64>)], count: usize) -> Vec<VtuArray<'_>> {
    arrays
        .iter()
        .map(|(name, all)| VtuArray { name, components: all.len() / count, values: Values::Real(all) })
        .collect()
}

impl Layout<'_> {
    /// Hands the arrays of the points and those of the pieces to `write`. `further` are scalars on the points.
    fn write(
        &self,
        content: &Content,
        further: impl Iterator<Item = (String, Vec<f64>)>,
        write: impl FnOnce(&[VtuArray], &[VtuArray]) -> io::Result<()>,
    ) -> io::Result<()> {
        let is_many = content.modes > MANY_MODES;
        let sides = [false, true].into_iter().take(1 + usize::from(content.has_dual));
        let modes = sides.flat_map(|dual| self.modes(content, dual));
        let modes: Vec<_> = modes.map(|(name, values)| (name, Numbers::new(values, is_many))).collect();
        let mut indicators = Vec::new();
        if let Some(cells) = content.indicators {
            indicators.push(("indicator".to_owned(), self.per_piece(|cell| cells.weight[cell])));
            for (side, parts) in ["primal", "dual"].into_iter().zip(&cells.parts) {
                indicators.push((format!("indicator_{side}"), self.per_piece(|cell| parts[cell].iter().sum())));
                for (part, name) in Part::NAMES.into_iter().enumerate() {
                    indicators.push((format!("{name}_{side}"), self.per_piece(|cell| parts[cell][part])));
                }
            }
        }
        let owners = self.per_piece(|cell| cell as i32);
        let orders = self.per_piece(|cell| i32::from(content.orders[cell]));
        let integers = [("cell", &owners), ("order", &orders)];
        let mut cell_data = real_arrays(&indicators, self.owners.len());
        cell_data.extend(integers.map(|(name, values)| VtuArray {
            name,
            components: 1,
            values: Values::Integer(values),
        }));
        let components = vtk_components(content);
        let further: Vec<_> = further.map(|(name, values)| (name, Numbers::new(values, is_many))).collect();
        let arrays = modes.iter().map(|own| (own, components)).chain(further.iter().map(|own| (own, 1)));
        let point_data: Vec<_> =
            arrays.map(|((name, own), components)| VtuArray { name, components, values: own.view() }).collect();
        write(&point_data, &cell_data)
    }

    fn per_piece<T>(&self, of_cell: impl Fn(usize) -> T) -> Vec<T> {
        self.owners.iter().map(|cell| of_cell(cell.index())).collect()
    }

    /// For each point, one over the number of cells that have it.
    fn shares(&self) -> Vec<f64> {
        let mut counts = vec![0.0; self.points];
        self.samples.entries().iter().for_each(|point| counts[point.index()] += 1.0);
        counts.into_iter().map(f64::recip).collect()
    }

    /// The named real and imaginary parts of each mode, without imaginary parts that vanish. A point that cells share
    /// gets the mean of their values.
    fn modes(&self, content: &Content, dual: bool) -> Vec<(String, Vec<f64>)> {
        let of_cell = |cell: usize| (content.sample)(CellId::new(cell), dual);
        let (components, padded) = (content.components, vtk_components(content));
        let shares = self.shares();
        // An imaginary part stays empty until one of its values is not zero.
        let length = padded * self.points;
        let mut parts: Vec<_> = (0..content.modes).map(|_| [vec![0.0; length], Vec::new()]).collect();
        let at_once =
            (VALUES_AT_ONCE * self.samples.len() / (self.samples.entries().len() * parts.len()).max(1)).max(2);
        for start in (0..self.samples.len()).step_by(at_once) {
            let cells = start..self.samples.len().min(start + at_once);
            let sampled: Vec<_> = cells.clone().into_par_iter().with_min_len(at_once / 16).map(of_cell).collect();
            for (cell, values) in cells.zip(sampled) {
                for (row, values) in values.row_iter().enumerate() {
                    let [re, im] = &mut parts[row / components];
                    for (point, value) in self.samples.get(cell).iter().zip(values.iter()) {
                        let (place, share) = (padded * point.index() + row % components, shares[point.index()]);
                        re[place] += share * value.re;
                        if value.im != 0.0 {
                            im.resize(length, 0.0);
                            im[place] += share * value.im;
                        }
                    }
                }
            }
        }
        let named = |(number, [re, im]): (usize, [Vec<f64>; 2])| {
            let name = format!("{}{number}", if dual { "dual" } else { "mode" });
            [(format!("{name}_re"), re), (format!("{name}_im"), im)]
        };
        (1..).zip(parts).flat_map(named).filter(|(_, values)| !values.is_empty()).collect()
    }
}

/// A vector has three components in VTK.
fn vtk_components(content: &Content) -> usize {
    if content.components == 1 { 1 } else { 3 }
}
