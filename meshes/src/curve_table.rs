//! The curved edges of a mesh as plain numbers, for files. Edges on one curve share it.

use std::f64::consts::TAU;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::curve::{Bend, Curve};
use crate::geometry::{self, Point};
use crate::{Mesh, VertexId};

/// These limits keep the work on an edge small, and its products finite.
const MAX_COEFFICIENTS: usize = 64;
const LARGEST: f64 = 1e40;
/// A bend may pass the end of its curve by this share, where a gap was closed.
const OVERSHOOT: f64 = 1.01;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase", deny_unknown_fields)]
pub(crate) enum StoredCurve {
    Ellipse { center: Point, axes: [Point; 2] },
    Chebyshev(Vec<Point>),
}

/// The two vertices, the place of the curve in the table, the parameter at the first vertex, and its change.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct StoredBend(u32, u32, u32, f64, f64);

/// It serializes to the keys `curves` and `bends` of the JSON mesh.
#[derive(Clone, Debug, Default, Serialize)]
pub struct CurveTable {
    pub(crate) curves: Vec<StoredCurve>,
    pub(crate) bends: Vec<StoredBend>,
}

impl StoredCurve {
    fn points(&self) -> Vec<Point> {
        match self {
            Self::Ellipse { center, axes } => vec![*center, axes[0], axes[1]],
            Self::Chebyshev(coefficients) => coefficients.clone(),
        }
    }

    /// The count of its coefficients, or 0 for an ellipse; then its points.
    fn numbers(&self) -> impl Iterator<Item = f64> + use<> {
        let count = if let Self::Chebyshev(coefficients) = self { coefficients.len() } else { 0 };
        [count as f64].into_iter().chain(self.points().into_iter().flatten())
    }

    fn checked(&self, scale: f64) -> Result<Arc<Curve>, String> {
        let points: Vec<Point> = self.points().into_iter().map(|point| geometry::scale(point, scale)).collect();
        if !points.iter().flatten().all(|x| x.abs() <= LARGEST) {
            return Err(format!("has a number beyond {LARGEST:e}"));
        }
        Ok(Arc::new(match self {
            Self::Ellipse { .. } => Curve::Ellipse { center: points[0], axes: [points[1], points[2]] },
            _ if (2..=MAX_COEFFICIENTS).contains(&points.len()) => Curve::Polynomial { coefficients: points },
            _ => return Err(format!("must have from 2 to {MAX_COEFFICIENTS} coefficients")),
        }))
    }
}

impl CurveTable {
    pub fn of(mesh: &Mesh) -> Self {
        let mut table = Self::default();
        let mut places = FxHashMap::<Vec<u64>, u32>::default();
        for (edge, bend) in mesh.bends() {
            let curve = match (**bend.curve()).clone() {
                Curve::Ellipse { center, axes } => StoredCurve::Ellipse { center, axes },
                Curve::Polynomial { coefficients } => StoredCurve::Chebyshev(coefficients),
            };
            let place = *places.entry(curve.numbers().map(f64::to_bits).collect()).or_insert_with(|| {
                table.curves.push(curve);
                table.curves.len() as u32 - 1
            });
            let [from, to] = mesh.edge_vertices(*edge).map(|vertex| vertex.index() as u32);
            table.bends.push(StoredBend(from, to, place, bend.start(), bend.span()));
        }
        table
    }

    /// The count of the curves, the numbers of each, and five numbers for each bend.
    pub fn to_numbers(&self) -> Vec<f64> {
        let of_bend = |&StoredBend(a, b, curve, start, span)| [a.into(), b.into(), curve.into(), start, span];
        let curves = self.curves.iter().flat_map(StoredCurve::numbers);
        [self.curves.len() as f64].into_iter().chain(curves).chain(self.bends.iter().flat_map(of_bend)).collect()
    }

    /// `None` if the numbers are too few or too many.
    pub fn from_numbers(numbers: &[f64]) -> Option<Self> {
        let (&count, mut rest) = numbers.split_first()?;
        let mut curves = Vec::new();
        for _ in 0..count as usize {
            let (&coefficients, after) = rest.split_first()?;
            let coefficients = coefficients as u16 as usize;
            let (own, after) = after.split_at_checked(if coefficients == 0 { 6 } else { 2 * coefficients })?;
            curves.push(match *own.as_chunks().0 {
                [center, a, b] if coefficients == 0 => StoredCurve::Ellipse { center, axes: [a, b] },
                ref points => StoredCurve::Chebyshev(points.to_vec()),
            });
            rest = after;
        }
        let (bends, []) = rest.as_chunks() else { return None };
        let bend = |&[a, b, curve, start, span]: &[f64; 5]| StoredBend(a as u32, b as u32, curve as u32, start, span);
        Some(Self { curves, bends: bends.iter().map(bend).collect() })
    }

    /// For [`Mesh::with_bends`], in a mesh whose coordinates are multiplied by `scale`.
    pub fn to_bends(&self, scale: f64) -> Result<Vec<([VertexId; 2], Bend)>, String> {
        let curve = |(i, own): (usize, &StoredCurve)| own.checked(scale).map_err(|cause| format!("curve {i} {cause}"));
        let curves: Vec<_> = self.curves.iter().enumerate().map(curve).collect::<Result<_, _>>()?;
        let bend = |(i, &StoredBend(a, b, curve, start, span)): (usize, _)| {
            let absent = || format!("bend {i} uses curve {curve}, but there are {}, numbered from 0", curves.len());
            let curve = curves.get(curve as usize).ok_or_else(absent)?;
            let (is_within, range) = match **curve {
                Curve::Ellipse { .. } => (start.is_finite() && span.abs() <= OVERSHOOT * TAU, "one turn, in radians"),
                Curve::Polynomial { .. } => ([start, start + span].iter().all(|s| s.abs() <= OVERSHOOT), "−1 to 1"),
            };
            if !is_within {
                return Err(format!("bend {i} leaves the range of its curve's parameter, which is {range}"));
            }
            Ok(([a, b].map(|vertex| VertexId::new(vertex as usize)), Bend::new(Arc::clone(curve), start, span)))
        };
        self.bends.iter().enumerate().map(bend).collect()
    }
}
