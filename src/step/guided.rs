//! A waveguide's modes as users see them: the effective index, the loss, the polarization, and where the power flows.

use std::f64::consts::LOG10_E;

use num_complex::Complex64;

use super::solved::SolvedStep;
use crate::results::{Guided, Mode};
use crate::vem::form::Guide;

/// A mode whose net power is below this share of what flows either way is evanescent.
const NO_POWER: f64 = 1e-6;

impl SolvedStep {
    /// One of the spectrum's values, or for a waveguide its effective index.
    pub fn shown_value(&self, mode: usize) -> Complex64 {
        let value = self.spectrum().values[mode];
        self.solution.problem.guide.map_or(value, |_| Guide::index(value, self.spectrum().errors[mode]))
    }

    /// Turns the record of λ = −n² into that of n.
    pub(super) fn as_guided(&self, guide: &Guide, mode: usize, record: Mode) -> Mode {
        let (value, index) = (self.spectrum().values[mode], self.shown_value(mode));
        let convert = |radius: f64| Guide::index_radius(value, radius);
        let slope = 0.5 / index.norm().max(f64::EPSILON);
        // Round-off and the mesh may split a double value of a lossless guide into a complex pair.
        let is_real = guide.is_lossless()
            && index.im.abs() <= convert(record.error_bar.unwrap_or(0.0) + self.spectrum().errors[mode]);
        let loss = if is_real { 0.0 } else { 20.0 * LOG10_E * guide.wavenumber * index.im };
        Mode {
            re: index.re,
            im: index.im,
            error_bar: record.error_bar.map(convert),
            estimate: record.estimate.map(|estimate| slope * estimate),
            guided: Some(Guided { loss, ..self.shares(mode) }),
            ..record
        }
    }

    /// The power is ½ Re ∫ E_x H̄_y − E_y H̄_x.
    fn shares(&self, mode: usize) -> Guided {
        let (mesh, components) = (self.mesh(), &self.solution.problem.components);
        let fields = [0, 1, 3, 4].map(|place| self.component_function(mode, &components[place]));
        let (mut squares, mut powers) = ([0.0; 2], Vec::new());
        for cell in mesh.cells() {
            // The basis is orthonormal in the mean.
            let ([ex, ey, hx, hy], area) =
                (fields.each_ref().map(|own| self.polynomial(own, cell)), mesh.cell_area(cell));
            squares = [squares[0] + area * ex.norm_squared(), squares[1] + area * ey.norm_squared()];
            powers.push(area * (hy.dotc(&ex) - hx.dotc(&ey)));
        }
        let total = powers.iter().sum::<Complex64>().re;
        let flows = total.abs() > NO_POWER * powers.iter().map(|own| own.norm()).sum::<f64>();
        let share = |(name, cells): (&String, &Vec<_>)| {
            (
                name.clone(),
                cells.iter().map(|cell: &polymode_meshes::CellId| powers[cell.index()].re).sum::<f64>() / total,
            )
        };
        let power = mesh.regions().iter().filter(|_| flows).map(share).collect();
        Guided { loss: 0.0, te_fraction: squares[0] / (squares[0] + squares[1]), power }
    }
}
