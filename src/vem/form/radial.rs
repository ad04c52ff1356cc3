//! The measure r dr dz of a body of revolution, in which x is the radius and y the axis.
//!
//! It is no part of the coefficients. Those stay bounded away from zero at the axis, and so the tests of resolution and the
//! bounds of the spectrum are those of the plane.

use polymode_meshes::{EdgeId, Mesh, Point, geometry};

use super::material::Material;
use super::samples::Sampled;
use super::term::{Coefficient, Source};

/// A point lies on the axis within this share of the domain's extent.
const ON_AXIS: f64 = 1e-12;
/// The indicators weigh a cell by its middle radius, and its error by that of each point. Polynomials cannot gather at the
/// axis, so the two norms differ by no more than about this. The axisymmetric families of the campaign check it.
const MOST_CONTRAST: f64 = 2.0;

/// A coefficient and a power, and the real and the imaginary part of their product at each point.
type Product = ((Coefficient, i32), [Vec<f64>; 2]);

/// The coefficients of a material's terms on one cell, times their powers of the radius.
pub(crate) struct RadialWeights {
    /// The mean of the least and the largest radius. It is 1 in the plane.
    pub middle: f64,
    /// The middle radius over the least one, as far as it matters.
    pub contrast: f64,
    /// The first `count` are in use.
    products: Vec<Product>,
    count: usize,
}

impl Default for RadialWeights {
    fn default() -> Self {
        Self { middle: 1.0, contrast: 1.0, products: Vec::new(), count: 0 }
    }
}

impl RadialWeights {
    pub(super) fn load<'a>(&mut self, material: &Material, x: &[f64], values: impl Fn(Coefficient) -> Sampled<'a>) {
        (self.middle, self.contrast, self.count) = (1.0, 1.0, 0);
        if !material.is_revolved {
            return;
        }
        let [least, most] =
            x.iter().fold([f64::INFINITY, 0.0], |[least, most], r| [r.abs().min(least), r.abs().max(most)]);
        self.middle = least.midpoint(most);
        self.contrast = (self.middle / least).min(MOST_CONTRAST);
        for term in &material.terms {
            let Source::Formula(coefficient) = term.coefficient else { continue };
            if self.weighted(coefficient, term.radial_power).is_some() {
                continue;
            }
            let key = (coefficient, term.radial_power);
            self.products.resize_with(self.products.len().max(self.count + 1), || (key, Default::default()));
            let (held, [re, im]) = &mut self.products[self.count];
            (*held, self.count) = (key, self.count + 1);
            re.clear();
            im.clear();
            let values = values(coefficient);
            for (point, r) in x.iter().enumerate() {
                let product = values.at(point) * r.abs().max(f64::EPSILON * most).powi(1 + term.radial_power);
                re.push(product.re);
                im.push(product.im);
            }
        }
    }

    /// `None` in the plane.
    #[inline]
    pub(super) fn weighted(&self, coefficient: Coefficient, power: i32) -> Option<Sampled<'_>> {
        let found = self.products[..self.count].iter().find(|(key, _)| *key == (coefficient, power));
        found.map(|(_, [re, im])| Sampled::Varying([re, im]))
    }
}

/// The line x = 0, as far as the coordinates of a mesh can tell.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Axis {
    /// The m of u(r, z) exp(imθ).
    pub azimuthal: u32,
    pub tolerance: f64,
}

impl Axis {
    pub fn new(mesh: &Mesh, azimuthal: u32) -> Self {
        let [low, high] = mesh.bounds();
        Self { azimuthal, tolerance: ON_AXIS * geometry::distance(low, high) }
    }

    pub fn has_point(&self, [radius, _]: Point) -> bool {
        radius.abs() <= self.tolerance
    }

    /// An edge that leaves the axis does so at an angle, however short it is.
    pub fn has_edge(&self, mesh: &Mesh, edge: EdgeId) -> bool {
        let [across, along] = mesh.edge_vector(edge);
        mesh.bend(edge).is_none()
            && mesh.edge_points(edge).iter().all(|&end| self.has_point(end))
            && across.abs() <= ON_AXIS.sqrt() * along.abs()
    }
}
