//! What is known of convection–diffusion: a rectangle's eigenpairs, a box's eigenvalues, and the published first
//! eigenvalue of the L-shape and of a prism over it.

use std::f64::consts::PI;

use num_complex::Complex64;
use polymode_meshes::Shape;
use polymode_pencils::Wanted;

use super::definition::{AnyMesh, KnownMode, Setting};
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
    let [kx, ky] = [0, 1].map(|axis| constants.diffusion[axis]);
    match (shape, wanted) {
        (Shape::Square | Shape::Rectangle { .. }, wanted) => {
            let sides = Interval::all(setting, &constants)?;
            Some(separated(&sides, &constants, wanted)?.into_iter().map(|(value, _)| value).collect())
        }
        (Shape::LShape, Wanted::Lowest { .. })
            if kx == ky && setting.conditions == [[BoundaryCondition::Dirichlet]] =>
        {
            let along =
                if setting.dimension() == 3 { Interval::of(setting, &constants, 2)?.values().next()?.0 } else { 0.0 };
            Some(vec![constants.eigenvalue(kx * L_SHAPE_FIRST + along)])
        }
        _ => None,
    }
}

pub(super) fn modes(setting: &Setting, shape: &Shape, wanted: Wanted, most: usize) -> Option<Vec<KnownMode>> {
    let ([material], Shape::Square | Shape::Rectangle { .. }) = (setting.materials, shape) else { return None };
    let constants = Constants::of(material)?;
    let sides = Interval::all(setting, &constants)?;
    let mode = |(value, [m, n, _]): (Complex64, [u32; 3])| {
        let formula = format!("{} * {}", sides[0].mode("x", m), sides[1].mode("y", n));
        Some((value, vec![Expression::parse(&formula, &Parameters::default(), setting.place).ok()?]))
    };
    separated(&sides, &constants, wanted)?.into_iter().take(most).map(mode).collect()
}

/// Constant coefficients, with a diagonal K.
struct Constants {
    diffusion: Vec<f64>,
    convection: Vec<f64>,
    reaction: Complex64,
    density: f64,
}

impl Constants {
    fn of(material: &Coefficients) -> Option<Self> {
        let real = |expression: &Expression| expression.constant().filter(|z| z.im == 0.0).map(|z| z.re);
        let positive = |expression: &Expression| real(expression).filter(|&x| x > 0.0);
        let convection = material.all("convection").iter().map(real).collect::<Option<Vec<_>>>()?;
        let size = convection.len();
        let diffusion = match material.all("diffusion") {
            [k] => vec![positive(k)?; size],
            k if (0..k.len()).any(|entry| entry % (size + 1) != 0 && real(&k[entry]) != Some(0.0)) => return None,
            k => k.iter().step_by(size + 1).map(positive).collect::<Option<_>>()?,
        };
        let (reaction, density) = (material.one("reaction").constant()?, positive(material.one("density"))?);
        Some(Self { diffusion, convection, reaction, density })
    }

    /// From an eigenvalue of −div(K∇u). Writing u = exp(K⁻¹b·x/2) v turns convection into a shift.
    fn eigenvalue(&self, diffusive: f64) -> Complex64 {
        let shift: f64 = self.convection.iter().zip(&self.diffusion).map(|(b, k)| b.powi(2) / (4.0 * k)).sum();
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
    fn all(setting: &Setting, constants: &Constants) -> Option<Vec<Self>> {
        (0..setting.dimension()).map(|axis| Self::of(setting, constants, axis)).collect()
    }

    fn of(setting: &Setting, constants: &Constants, axis: usize) -> Option<Self> {
        let mut offsets = Vec::new();
        for name in [["left", "right"], ["bottom", "top"], ["back", "front"]][axis] {
            let sides: Vec<_> = match setting.mesh {
                AnyMesh::Plane(mesh) => {
                    mesh.boundaries().get(name)?.iter().map(|own| mesh.condition[own.index()]).collect()
                }
                AnyMesh::Solid(mesh) => {
                    mesh.boundaries().get(name)?.iter().map(|own| mesh.condition[own.index()]).collect()
                }
            };
            let mut sides = sides.into_iter();
            let side = sides.next().filter(|&first| sides.all(|side| side == first))?;
            offsets.push(match setting.conditions[side as usize][0] {
                BoundaryCondition::Dirichlet => 0.5,
                BoundaryCondition::Natural if constants.convection[axis] == 0.0 => 0.0,
                _ => return None,
            });
        }
        let ends = match setting.mesh {
            AnyMesh::Plane(mesh) => mesh.bounds().map(|corner| corner[axis]),
            AnyMesh::Solid(mesh) => mesh.bounds().map(|corner| corner[axis]),
        };
        Some(Self {
            spacing: PI * constants.diffusion[axis].sqrt() / (ends[1] - ends[0]),
            offset: offsets.iter().sum(),
            ends,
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

/// The wanted eigenvalues of a product of intervals in ascending order, each with the numbers of its factors.
fn separated(sides: &[Interval], constants: &Constants, wanted: Wanted) -> Option<Vec<(Complex64, [u32; 3])>> {
    let up_to = |limit: f64| {
        let most: f64 = sides.iter().map(|side| 1.0 + limit.sqrt() / side.spacing).product();
        (limit > 0.0 && most <= MOST_LISTED).then(|| {
            let mut sums = vec![(0.0, [0; 3])];
            for (axis, side) in sides.iter().enumerate() {
                let row = |(sum, mut numbers): (f64, [u32; 3])| {
                    side.values().map_while(move |(value, n)| {
                        numbers[axis] = n;
                        (sum + value <= limit).then_some((sum + value, numbers))
                    })
                };
                sums = sums.into_iter().flat_map(row).collect();
            }
            sums.into_iter().map(|(sum, numbers)| (constants.eigenvalue(sum), numbers)).collect::<Vec<_>>()
        })
    };
    let diffusive = |re: f64| (re - constants.eigenvalue(0.0).re) * constants.density;
    let nearest = |count: usize, centre: f64| {
        // Listing to twice the centre and beyond holds everything that is nearer than the farthest listed.
        let mut limit =
            (2.0 * diffusive(centre)).max(sides.iter().map(|side| side.spacing).fold(f64::INFINITY, f64::min).powi(2));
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
