//! What is known of convection–diffusion: a rectangle's eigenpairs, and the L-shape's published first eigenvalue.

use std::f64::consts::PI;

use num_complex::Complex64;
use polymode_meshes::Shape;
use polymode_pencils::Wanted;

use super::definition::{KnownMode, Setting};
use super::keys::Coefficients;
use crate::expression::{Expression, Parameters};
use crate::vem::form::BoundaryCondition;

/// Of the Laplacian with Dirichlet edges, after Betcke and Trefethen.
const L_SHAPE_FIRST: f64 = 9.6397238440219;
/// A closed form is given up if it takes listing more values than this.
const MOST_LISTED: f64 = 2e6;

pub(super) fn eigenvalues(setting: &Setting, shape: &Shape, wanted: Wanted) -> Option<Vec<Complex64>> {
    let [material] = setting.materials else { return None };
    let constants = Constants::of(material)?;
    let [kx, ky] = constants.diffusion;
    match (shape, wanted) {
        (Shape::Square | Shape::Rectangle { .. }, wanted) => {
            let sides = Interval::both(setting, &constants)?;
            Some(rectangle(&sides, &constants, wanted)?.into_iter().map(|(value, _)| value).collect())
        }
        (Shape::LShape, Wanted::Lowest { .. })
            if kx == ky && setting.conditions == [[BoundaryCondition::Dirichlet]] =>
        {
            Some(vec![constants.eigenvalue(kx * L_SHAPE_FIRST)])
        }
        _ => None,
    }
}

pub(super) fn modes(setting: &Setting, shape: &Shape, wanted: Wanted, most: usize) -> Option<Vec<KnownMode>> {
    let ([material], Shape::Square | Shape::Rectangle { .. }) = (setting.materials, shape) else { return None };
    let constants = Constants::of(material)?;
    let sides = Interval::both(setting, &constants)?;
    let mode = |(value, [m, n]): (Complex64, [u32; 2])| {
        let formula = format!("{} * {}", sides[0].mode("x", m), sides[1].mode("y", n));
        Some((value, vec![Expression::parse(&formula, &Parameters::default(), setting.place).ok()?]))
    };
    rectangle(&sides, &constants, wanted)?.into_iter().take(most).map(mode).collect()
}

/// Constant coefficients, with a diagonal K.
struct Constants {
    diffusion: [f64; 2],
    convection: [f64; 2],
    reaction: Complex64,
    density: f64,
}

impl Constants {
    fn of(material: &Coefficients) -> Option<Self> {
        let real = |expression: &Expression| expression.constant().filter(|z| z.im == 0.0).map(|z| z.re);
        let positive = |expression: &Expression| real(expression).filter(|&x| x > 0.0);
        let diffusion = match material.all("diffusion") {
            [k] => [positive(k)?; 2],
            [xx, xy, yx, yy] => (real(xy)? == 0.0 && real(yx)? == 0.0).then_some([positive(xx)?, positive(yy)?])?,
            _ => return None,
        };
        let [bx, by] = [0, 1].map(|axis| real(&material.all("convection")[axis]));
        let (reaction, density) = (material.one("reaction").constant()?, positive(material.one("density"))?);
        Some(Self { diffusion, convection: [bx?, by?], reaction, density })
    }

    /// From an eigenvalue of −div(K∇u). Writing u = exp(K⁻¹b·x/2) v turns convection into a shift.
    fn eigenvalue(&self, diffusive: f64) -> Complex64 {
        let shift: f64 = (0..2).map(|axis| self.convection[axis].powi(2) / (4.0 * self.diffusion[axis])).sum();
        (diffusive + shift + self.reaction) / self.density
    }
}

/// The eigenvalues of −k u'' on an interval: (`spacing`·(n + `offset`))² for n from 0.
struct Interval {
    spacing: f64,
    offset: f64,
    ends: [f64; 2],
    is_fixed_at_start: bool,
    /// b/2k, the rate at which convection makes the modes grow.
    growth: f64,
}

impl Interval {
    fn both(setting: &Setting, constants: &Constants) -> Option<[Self; 2]> {
        Some([Self::of(setting, constants, 0)?, Self::of(setting, constants, 1)?])
    }

    fn of(setting: &Setting, constants: &Constants, axis: usize) -> Option<Self> {
        let mut offsets = Vec::new();
        for name in [["left", "right"], ["bottom", "top"]][axis] {
            let mut sides =
                setting.mesh.boundaries().get(name)?.iter().map(|edge| setting.mesh.condition[edge.index()]);
            let side = sides.next().filter(|&first| sides.all(|side| side == first))?;
            offsets.push(match setting.conditions[side as usize][0] {
                BoundaryCondition::Dirichlet => 0.5,
                BoundaryCondition::Natural if constants.convection[axis] == 0.0 => 0.0,
                _ => return None,
            });
        }
        let [low, high] = setting.mesh.bounds();
        Some(Self {
            spacing: PI * constants.diffusion[axis].sqrt() / (high[axis] - low[axis]),
            offset: offsets.iter().sum(),
            ends: [low[axis], high[axis]],
            is_fixed_at_start: offsets[0] > 0.0,
            growth: constants.convection[axis] / (2.0 * constants.diffusion[axis]),
        })
    }

    fn values(&self) -> impl Iterator<Item = (f64, u32)> {
        (0_u32..).map(|n| ((self.spacing * (f64::from(n) + self.offset)).powi(2), n))
    }

    /// The formula of mode `n`. Its exponential is 1 at the downstream end, so that it cannot overflow.
    fn mode(&self, variable: &str, n: u32) -> String {
        let Self { ends: [start, end], growth, .. } = *self;
        let wavenumber = PI * (f64::from(n) + self.offset) / (end - start);
        let wave = if self.is_fixed_at_start { "sin" } else { "cos" };
        let downstream = if growth > 0.0 { end } else { start };
        format!("{wave}({wavenumber:e} * ({variable} - {start:e})) * exp({growth:e} * ({variable} - {downstream:e}))")
    }
}

/// The wanted eigenvalues in ascending order, each with the numbers of its two factors.
fn rectangle([x, y]: &[Interval; 2], constants: &Constants, wanted: Wanted) -> Option<Vec<(Complex64, [u32; 2])>> {
    let up_to = |limit: f64| {
        let most = (1.0 + limit.sqrt() / x.spacing) * (1.0 + limit.sqrt() / y.spacing);
        (limit > 0.0 && most <= MOST_LISTED).then(|| {
            let row =
                |(a, m): (f64, u32)| y.values().map(move |(b, n)| (a + b, [m, n])).take_while(|sum| sum.0 <= limit);
            let sums = x.values().take_while(|&(a, _)| a <= limit).flat_map(row);
            sums.map(|(sum, numbers)| (constants.eigenvalue(sum), numbers)).collect::<Vec<_>>()
        })
    };
    let diffusive = |re: f64| (re - constants.eigenvalue(0.0).re) * constants.density;
    let nearest = |count: usize, centre: f64| {
        // Listing to twice the centre and beyond holds everything that is nearer than the farthest listed.
        let mut limit = (2.0 * diffusive(centre)).max(x.spacing.min(y.spacing).powi(2));
        loop {
            let mut values = up_to(limit)?;
            if values.len() >= count {
                values.sort_by(|a, b| (a.0.re - centre).abs().total_cmp(&(b.0.re - centre).abs()));
                return Some(values[..count].to_vec());
            }
            limit *= 2.0;
        }
    };
    let mut values = match wanted {
        Wanted::Lowest { count } => nearest(count, constants.eigenvalue(0.0).re)?,
        Wanted::Near { count, point, .. } => nearest(count, point.re)?,
        Wanted::Between { from: low, to: high } => {
            up_to(2.0 * diffusive(high))?.into_iter().filter(|(value, _)| (low..=high).contains(&value.re)).collect()
        }
    };
    values.sort_by(|a, b| a.0.re.total_cmp(&b.0.re));
    (!values.is_empty()).then_some(values)
}
