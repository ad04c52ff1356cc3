//! Coefficients at the quadrature points of one cell or edge.

use num_complex::Complex64;
use polymode_meshes::{Point, geometry};

use super::bounds::{Bounds, Range};
use super::{Coefficient, FIELDS, Fields};
use crate::error::Error;
use crate::expression::{Expression, Scratch};

/// The slot for a boundary coefficient or a requirement.
const SPARE: usize = FIELDS;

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
    x: Vec<f64>,
    y: Vec<f64>,
    /// The material's fields, and the spare one.
    slots: [Slot; FIELDS + 1],
    pub scratch: Scratch,
    /// Over the points of the last cell.
    pub bounds: Bounds,
    /// The constant material that the slots hold, if [`Self::load_material`] filled them.
    held: Option<u32>,
}

#[derive(Default)]
struct Slot {
    re: Vec<f64>,
    im: Vec<f64>,
    range: Range,
}

impl Samples {
    /// Evaluates a material, and checks that it is finite and elliptic there.
    pub fn load(&mut self, fields: &Fields, points: impl Iterator<Item = Point>) -> Result<(), Error> {
        self.held = None;
        self.set_points(points.take(if fields.constant { 1 } else { usize::MAX }));
        for (positive, complaint) in &fields.requirements {
            self.evaluate(SPARE, positive)?;
            if let Some(point) = (0..self.x.len()).find(|&point| self.field(SPARE).at(point).re <= 0.0) {
                let cause = format!("the value at {} is out of range: {complaint}", self.position(point));
                return Err(Error::input(positive.place(), cause));
            }
        }
        for (slot, expression) in fields.expressions.iter().enumerate() {
            self.evaluate(slot, expression)?;
        }
        self.bounds = Bounds::of(&self.ranges());
        if !fields.isotropic {
            let is_constant = Fields::DIFFUSION.iter().all(|&k| self.slots[k].range.is_point());
            let points = if is_constant { 1 } else { self.x.len() };
            let mut bounds = self.bounds;
            bounds.set_tensors((0..points).map(|point| self.diffusion(fields, point)));
            self.bounds = bounds;
        }
        if self.bounds.least_stiffness > 0.0 { Ok(()) } else { Err(self.not_elliptic(fields)) }
    }

    /// Like [`Self::load`], unless the material of this index is constant and loaded already. Tells whether it loaded.
    #[inline]
    pub fn load_material(
        &mut self,
        index: u32,
        fields: &Fields,
        points: impl Iterator<Item = Point>,
    ) -> Result<bool, Error> {
        if self.held == Some(index) {
            return Ok(false);
        }
        self.load(fields, points)?;
        self.held = fields.constant.then_some(index);
        Ok(true)
    }

    /// Evaluates a boundary coefficient at these shares of the way along an edge.
    pub fn load_edge(
        &mut self,
        coefficient: &Expression,
        [from, to]: [Point; 2],
        shares: &[f64],
    ) -> Result<(Sampled<'_>, Range), Error> {
        self.set_points(shares.iter().map(|&share| geometry::lerp(from, to, share)));
        self.evaluate(SPARE, coefficient)?;
        Ok((self.field(SPARE), self.slots[SPARE].range))
    }

    pub fn coefficient(&self, coefficient: Coefficient) -> Sampled<'_> {
        match coefficient {
            Coefficient::Field(field) => self.field(field),
            Coefficient::Stiffness => Sampled::Constant(self.bounds.stiffness.into()),
            Coefficient::Density => Sampled::Constant(self.bounds.density.into()),
        }
    }

    pub fn field(&self, field: usize) -> Sampled<'_> {
        let Slot { re, im, range } = &self.slots[field];
        if range.is_point() {
            Sampled::Constant(Complex64::new(range.re[0], range.im[0]))
        } else {
            Sampled::Varying([re, im])
        }
    }

    /// K by rows.
    pub fn diffusion(&self, fields: &Fields, point: usize) -> [Complex64; 4] {
        let [xx, xy, yx, yy] = Fields::DIFFUSION.map(|field| self.field(field).at(point));
        [xx, xy, yx, if fields.isotropic { xx } else { yy }]
    }

    pub(super) fn ranges(&self) -> [Range; FIELDS] {
        std::array::from_fn(|field| self.slots[field].range)
    }

    fn set_points(&mut self, points: impl Iterator<Item = Point>) {
        self.x.clear();
        self.y.clear();
        for [x, y] in points {
            self.x.push(x);
            self.y.push(y);
        }
    }

    #[inline]
    fn evaluate(&mut self, slot: usize, expression: &Expression) -> Result<(), Error> {
        let Slot { re, im, range } = &mut self.slots[slot];
        if let Some(value) = expression.constant().filter(|value| value.is_finite()) {
            *range = Range { re: [value.re; 2], im: [value.im; 2] };
            return Ok(());
        }
        re.resize(self.x.len(), 0.0);
        im.resize(self.x.len(), 0.0);
        expression.evaluate(&self.x, &self.y, re, im, &mut self.scratch);
        if let Some(point) = re.iter().zip(&*im).position(|(re, im)| !(re + im).is_finite()) {
            let value = if re[point].is_infinite() { "infinite" } else { "NaN (not a number)" };
            let cause = format!("the value is {value} at {}", self.position(point));
            return Err(Error::input(expression.place(), cause));
        }
        *range = Range::of(re, im);
        Ok(())
    }

    fn not_elliptic(&self, fields: &Fields) -> Error {
        let least = |point: &usize| {
            let mut bounds = self.bounds;
            bounds.set_tensors([self.diffusion(fields, *point)].into_iter());
            bounds.least_stiffness
        };
        let worst = (0..self.x.len()).min_by(|a, b| least(a).total_cmp(&least(b))).unwrap_or(0);
        let what = if fields.isotropic { "its real part" } else { "the least eigenvalue of its Hermitian part" };
        let cause = format!(
            "K is not elliptic at {}: {what} is {:.3e}, and must be positive",
            self.position(worst),
            least(&worst)
        );
        Error::input(fields.expressions[Fields::DIFFUSION[0]].place(), cause)
    }

    fn position(&self, point: usize) -> String {
        format!("(x, y) = ({}, {})", self.x[point] as f32, self.y[point] as f32)
    }
}
