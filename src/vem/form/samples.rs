//! Coefficients at the quadrature points of one cell or edge.

use num_complex::Complex64;

use super::bounds::{Bounds, Range};
use super::material::{Material, Stiffness};
use super::radial::RadialWeights;
use super::term::{Coefficient, Source, Term};
use crate::error::Error;
use crate::expression::{Expression, Scratch};

/// One coefficient on one cell or edge.
#[derive(Clone, Copy)]
pub(crate) enum Sampled<'a> {
    Constant(Complex64),
    /// Real parts, then imaginary parts.
    Varying([&'a [f64]; 2]),
}

impl Sampled<'_> {
    pub fn at(&self, point: usize) -> Complex64 {
        match *self {
            Self::Constant(value) => value,
            Self::Varying([re, im]) => Complex64::new(re[point], im[point]),
        }
    }
}

/// Reused from cell to cell.
#[derive(Default)]
pub(crate) struct Samples {
    points: Points,
    /// For each of the material's coefficients.
    values: Vec<Values>,
    /// For a formula that is none of them.
    other: Values,
    pub scratch: Scratch,
    /// Over the points of the last cell.
    pub bounds: Bounds,
    pub radial: RadialWeights,
    /// The constant material that is loaded, if [`Self::load_unless_held`] loaded it.
    held: Option<u32>,
}

#[derive(Default)]
struct Points {
    x: Vec<f64>,
    y: Vec<f64>,
    /// Empty in the plane.
    z: Vec<f64>,
}

#[derive(Default)]
struct Values {
    re: Vec<f64>,
    im: Vec<f64>,
    range: Range,
}

impl Samples {
    /// Evaluates a material, and checks that it is finite and elliptic there.
    pub fn load<const D: usize>(
        &mut self,
        material: &Material,
        points: impl Iterator<Item = [f64; D]>,
    ) -> Result<(), Error> {
        self.held = None;
        self.points.set(points.take(if material.is_uniform() { 1 } else { usize::MAX }));
        let count = self.points.x.len();
        for (formula, complaint) in &material.requirements {
            self.other.evaluate(formula, &self.points, &mut self.scratch)?;
            if let Some(point) = (0..count).find(|&point| self.other.sampled().at(point).re <= 0.0) {
                let cause = format!("the value at {} is out of range: {complaint}", self.points.describe(point));
                return Err(Error::input(formula.place(), cause));
            }
        }
        self.values.resize_with(material.coefficients.len(), Values::default);
        for (values, formula) in self.values.iter_mut().zip(&material.coefficients) {
            values.evaluate(formula, &self.points, &mut self.scratch)?;
        }
        let mut bounds = Bounds::of(&material.roles, |coefficient| self.values[coefficient.0].range);
        if let entries @ [_, _, ..] = material.roles.stiffness.entries() {
            let is_constant = entries.iter().all(|entry| self.values[entry.0].range.is_point());
            self.bound_tensors(material, 0..if is_constant { 1 } else { count }, &mut bounds);
        }
        self.bounds = bounds;
        self.radial.load(material, &self.points.x, |coefficient| self.values[coefficient.0].sampled());
        if bounds.least_stiffness > 0.0 { Ok(()) } else { Err(self.not_elliptic(material)) }
    }

    /// Like [`Self::load`], unless the material of this index is constant and loaded already. Tells whether it loaded.
    #[inline]
    pub fn load_unless_held<const D: usize>(
        &mut self,
        index: u32,
        material: &Material,
        points: impl Iterator<Item = [f64; D]>,
    ) -> Result<bool, Error> {
        if self.held == Some(index) {
            return Ok(false);
        }
        self.load(material, points)?;
        self.held = material.is_uniform().then_some(index);
        Ok(true)
    }

    /// Evaluates any other formula, such as the coefficient of a boundary condition.
    pub fn evaluate<const D: usize>(
        &mut self,
        formula: &Expression,
        points: impl Iterator<Item = [f64; D]>,
    ) -> Result<(Sampled<'_>, Range), Error> {
        self.points.set(points);
        self.other.evaluate(formula, &self.points, &mut self.scratch)?;
        Ok((self.other.sampled(), self.other.range))
    }

    /// The coefficient of a term, with the measure.
    pub fn of_term(&self, term: &Term) -> Sampled<'_> {
        match term.coefficient {
            Source::Formula(own) => self.radial.weighted(own, term.radial_power).unwrap_or(self.coefficient(own)),
            Source::Middle(own) => Sampled::Constant(self.middle(own)),
            Source::LargestStiffness => Sampled::Constant(self.weighted_stiffness().into()),
            Source::LargestDensity => Sampled::Constant((self.bounds.density * self.radial.middle).into()),
        }
    }

    /// The largest ‖K‖, times the measure in the middle of the cell.
    pub fn weighted_stiffness(&self) -> f64 {
        self.bounds.stiffness * self.radial.middle
    }

    pub fn coefficient(&self, coefficient: Coefficient) -> Sampled<'_> {
        self.values[coefficient.0].sampled()
    }

    /// The middle of a coefficient's range.
    pub fn middle(&self, coefficient: Coefficient) -> Complex64 {
        let Range { re, im } = self.values[coefficient.0].range;
        Complex64::new(re[0].midpoint(re[1]), im[0].midpoint(im[1]))
    }

    /// K by rows.
    pub fn tensor(&self, material: &Material, point: usize) -> [Complex64; 4] {
        let at = |entry| self.coefficient(entry).at(point);
        match material.roles.stiffness {
            Stiffness::Scalar(k) => [at(k), Complex64::ZERO, Complex64::ZERO, at(k)],
            Stiffness::Tensor(entries) => entries.map(at),
            Stiffness::SolidTensor(_) => unreachable!("a plane problem has no 3 × 3 tensor"),
        }
    }

    /// The K of a solid by rows.
    pub fn solid_tensor(&self, material: &Material, point: usize) -> [Complex64; 9] {
        let at = |entry| self.coefficient(entry).at(point);
        match material.roles.stiffness {
            Stiffness::Scalar(k) => std::array::from_fn(|entry| if entry % 4 == 0 { at(k) } else { Complex64::ZERO }),
            Stiffness::Tensor(_) => unreachable!("a solid has no 2 × 2 tensor"),
            Stiffness::SolidTensor(entries) => entries.map(at),
        }
    }

    fn bound_tensors(&self, material: &Material, points: std::ops::Range<usize>, bounds: &mut Bounds) {
        match material.roles.stiffness {
            Stiffness::SolidTensor(_) => bounds.set_solid_tensors(points.map(|at| self.solid_tensor(material, at))),
            _ => bounds.set_tensors(points.map(|at| self.tensor(material, at))),
        }
    }

    pub(super) fn ranges(&self) -> Vec<Range> {
        self.values.iter().map(|values| values.range).collect()
    }

    fn not_elliptic(&self, material: &Material) -> Error {
        let least = |point: &usize| {
            let mut bounds = self.bounds;
            self.bound_tensors(material, *point..*point + 1, &mut bounds);
            bounds.least_stiffness
        };
        let worst = (0..self.points.x.len()).min_by(|a, b| least(a).total_cmp(&least(b))).unwrap_or(0);
        let entries = material.roles.stiffness.entries();
        let what = if entries.len() == 1 { "its real part" } else { "the least eigenvalue of its Hermitian part" };
        let at = self.points.describe(worst);
        let cause = format!("K is not elliptic at {at}: {what} is {:.3e}, and must be positive", least(&worst));
        Error::input(material.formula(entries[0]).place(), cause)
    }
}

impl Points {
    fn set<const D: usize>(&mut self, points: impl Iterator<Item = [f64; D]>) {
        self.x.clear();
        self.y.clear();
        self.z.clear();
        for point in points {
            self.x.push(point[0]);
            self.y.push(point[1]);
            if let Some(&z) = point.get(2) {
                self.z.push(z);
            }
        }
    }

    fn describe(&self, point: usize) -> String {
        let [x, y] = [self.x[point] as f32, self.y[point] as f32];
        match self.z.get(point) {
            Some(&z) => format!("(x, y, z) = ({x}, {y}, {})", z as f32),
            None => format!("(x, y) = ({x}, {y})"),
        }
    }
}

impl Values {
    #[inline]
    fn evaluate(&mut self, formula: &Expression, points: &Points, scratch: &mut Scratch) -> Result<(), Error> {
        let Self { re, im, range } = self;
        if let Some(value) = formula.constant().filter(|value| value.is_finite()) {
            *range = Range { re: [value.re; 2], im: [value.im; 2] };
            return Ok(());
        }
        re.resize(points.x.len(), 0.0);
        im.resize(points.x.len(), 0.0);
        match points.z.is_empty() {
            true => formula.evaluate([&points.x, &points.y], re, im, scratch),
            false => formula.evaluate([&points.x, &points.y, &points.z], re, im, scratch),
        }
        if let Some(point) = re.iter().zip(&*im).position(|(re, im)| !(re + im).is_finite()) {
            let value = if re[point].is_infinite() { "infinite" } else { "NaN (not a number)" };
            return Err(Error::input(formula.place(), format!("the value is {value} at {}", points.describe(point))));
        }
        *range = Range::of(re, im);
        Ok(())
    }

    fn sampled(&self) -> Sampled<'_> {
        if self.range.is_point() {
            Sampled::Constant(Complex64::new(self.range.re[0], self.range.im[0]))
        } else {
            Sampled::Varying([&self.re, &self.im])
        }
    }
}
