//! Where the effective indices n of a waveguide can lie. Its pencil has λ = −n².
//!
//! Testing the equation with e itself leaves the term ∫ ∇p·ē, which the numerical range cannot bound. But εe has a known
//! divergence, so for any constant ε̄ only ∫ ∇p·(1 − ε/ε̄)ē is left, and ‖∇p‖ ≤ max|ε − n²|·‖e‖. So n² is within
//! δ·max|ε − n²| of the range of a scalar problem, where δ = max|1 − ε/ε̄|. That is a bound if δ < 1, as among dielectrics.

use num_complex::Complex64;
use polymode_estimators::sign_change;
use polymode_meshes::CellId;
use polymode_pencils::negated_root;

use super::material::Material;
use super::samples::Samples;
use super::scales::sample_points;
use crate::error::Error;
use crate::vem::hp_mesh::HpMesh;

/// With a larger δ, the bound says too little to be worth a search.
const LARGEST_CONTRAST: f64 = 0.98;
/// Samples and discrete values may pass a bound by this share of its range.
const ROOM: f64 = 0.05;
/// The search reaches this many times as far as the n² of the plasmons of a flat interface and of a thin film.
const PLASMON_MARGIN: f64 = 4.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Guide {
    /// k₀ = 2π / wavelength.
    pub wavenumber: f64,
    /// The least and the largest Re ε, and the largest |Im ε|.
    real: [f64; 2],
    imaginary: f64,
    /// The largest n² of a plasmon on a flat interface, and what the thinnest film or gap may add.
    flat_plasmon: f64,
    film_plasmon: f64,
    /// Whether some interface has a contrast near −1.
    pub is_resonant: bool,
}

/// |ε|, with the sign of its real part.
pub(crate) fn signed_modulus(permittivity: Complex64) -> f64 {
    permittivity.norm().copysign(permittivity.re)
}

impl Guide {
    pub fn measure(mesh: &HpMesh, materials: &[Material], wavenumber: f64) -> Result<Self, Error> {
        let (mut samples, mut ranges) = (Samples::default(), vec![[f64::INFINITY, f64::NEG_INFINITY]; materials.len()]);
        let (mut imaginary, mut thinnest) = (0.0_f64, f64::INFINITY);
        for cell in mesh.cells() {
            let index = mesh.material[cell.index()] as usize;
            let formula = materials[index].formula(materials[index].roles.permittivity.expect("a guide has one"));
            let (_, range) = samples.evaluate(formula, sample_points(mesh, cell, &materials[index]).into_iter())?;
            if range.largest() == 0.0 {
                return Err(Error::input(formula.place(), "the permittivity cannot be zero"));
            }
            ranges[index] = [ranges[index][0].min(range.re[0]), ranges[index][1].max(range.re[1])];
            imaginary = imaginary.max(range.largest_imaginary());
            thinnest = thinnest.min(mesh.cell_area(cell) / mesh.cell_diameter(cell));
        }
        let permittivity = |cell: CellId| {
            let material = &materials[mesh.material[cell.index()] as usize];
            material
                .roles
                .permittivity
                .map_or(1.0, |own| signed_modulus(material.formula(own).at(mesh.cell_centroid(cell))))
        };
        let resonates = |edge| match mesh.joined_cells(edge) {
            (one, Some(other)) => sign_change::is_resonant(permittivity(one) / permittivity(other)),
            _ => false,
        };
        let is_resonant = ranges.iter().any(|own| own[0] < 0.0) && mesh.edges().any(resonates);
        let mut ends = ranges.concat();
        ends.sort_by(f64::total_cmp);
        ends.dedup();
        let (metals, dielectrics) = ends.split_at(ends.partition_point(|&own| own < 0.0));
        let [mut flat_plasmon, mut film_plasmon] = [0.0_f64; 2];
        for (metal, dielectric) in metals.iter().flat_map(|metal| dielectrics.iter().map(move |own| (-metal, *own))) {
            flat_plasmon = flat_plasmon.max(metal * dielectric / (metal - dielectric));
            // Without retardation, a film of thickness t has tanh(βt/2) = the lesser |ε| over the greater.
            let ratio = metal.min(dielectric) / metal.max(dielectric);
            film_plasmon = film_plasmon.max((2.0 * ratio.atanh() / (wavenumber * thinnest)).powi(2));
        }
        Ok(Self {
            wavenumber,
            real: [ends[0], ends[ends.len() - 1]],
            imaginary,
            flat_plasmon,
            film_plasmon,
            is_resonant,
        })
    }

    /// The largest Re ε.
    pub fn densest(&self) -> f64 {
        self.real[1]
    }

    pub fn has_metal(&self) -> bool {
        self.real[0] < 0.0
    }

    pub fn is_lossless(&self) -> bool {
        self.imaginary == 0.0
    }

    /// A presumed lower bound of Re λ. The enclosure reaches further.
    pub fn floor(&self) -> f64 {
        let top = self.real[1].max(self.flat_plasmon) + self.film_plasmon;
        let top = if top.is_finite() { top } else { self.real[1] };
        -top - ROOM * (top - self.real[0].max(0.0)).abs()
    }

    /// A rectangle round all λ whose real part is at most `limit`. With a metal it rests on the plasmons above, and on no
    /// proof. It is not finite if a metal has the contrast −1.
    pub fn enclosure(&self, limit: f64) -> Vec<Complex64> {
        let [low, top] = self.real;
        let span = (top + limit).max(0.0);
        let slope = self.imaginary / low;
        let contrast = (top - low).hypot(2.0 * self.imaginary) / (top + low) * (1.0 + slope);
        let (height, pad) = if low > 0.0 && contrast < LARGEST_CONTRAST {
            let height = self.imaginary + slope * span;
            (height, contrast / (1.0 - contrast) * span.max(top - low).hypot(height + self.imaginary))
        } else {
            (self.imaginary, 2.0 * (top.abs() + span) + PLASMON_MARGIN * (self.flat_plasmon + self.film_plasmon))
        };
        let pad = pad + ROOM * span;
        let (left, height) = ((-top - pad).min(limit), height + pad);
        [(left, -height), (limit, -height), (limit, height), (left, height)]
            .map(|(re, im)| Complex64::new(re, im))
            .into()
    }

    /// The n of a λ that is known within `error`. Round-off must not give an evanescent mode a negative Im n.
    pub fn index(value: Complex64, error: f64) -> Complex64 {
        let index = negated_root(value);
        if value.re > 0.0 && (0.0..=error).contains(&value.im) && index.im < 0.0 { -index } else { index }
    }

    /// How far n can move while λ moves by `radius`, near cut-off too.
    pub fn index_radius(value: Complex64, radius: f64) -> f64 {
        match value.norm() {
            size if radius < size => radius / (size.sqrt() + (size - radius).sqrt()),
            size => size.sqrt() + (size + radius).sqrt(),
        }
    }
}
