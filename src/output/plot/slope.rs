//! Slope triangles, each placed beside its curve where nothing else is drawn.

use std::collections::HashSet;

use polymode_estimators::rates;
use polymode_meshes::geometry::{distance, lerp};

use super::axis::PlotAxis;
use super::canvas::{Canvas, LETTER, Panel};
use super::curves::Curve;
use crate::results::Run;

const MOST_SLOPES: usize = 5;
/// The slopes that theory gives for common corners and degrees.
const FRACTIONS: [(u8, u8); 12] =
    [(1, 3), (1, 2), (2, 3), (1, 1), (4, 3), (3, 2), (2, 1), (3, 1), (4, 1), (5, 1), (6, 1), (8, 1)];
/// The same in a solid, where h goes like N^(−1/3).
const SOLID_FRACTIONS: [(u8, u8); 12] =
    [(2, 9), (1, 3), (4, 9), (2, 3), (1, 1), (4, 3), (5, 3), (2, 1), (8, 3), (10, 3), (4, 1), (16, 3)];
/// A slope s is shown as a fraction f if |ln(f / s)| is below this. The value is a matter of taste.
const NEAR_FRACTION: f64 = 0.12;
/// In pixels: the longer leg of a triangle, the size of its label's type, and the side of a square of the grid.
const LEG: f64 = 48.0;
const TYPE: f64 = 12.0;
const SQUARE: f64 = 4.0;
/// The places that are tried, along the curve and away from it, are two squares apart.
const MOST_SHIFTS: [u8; 2] = [30, 24];
/// A shift away from the curve counts as so many along it, since a distant triangle seems to belong to another curve.
const DISTANCE_COST: u8 = 6;

pub(super) struct Slope {
    curve: Curve,
    rate: f64,
    label: String,
    colour: &'static str,
}

/// The squares of a panel that a line or a label covers.
#[derive(Default)]
pub(super) struct Occupancy(HashSet<[i32; 2]>);

/// A triangle and its label at one place, in pixels.
struct Placement {
    /// The ends of the hypotenuse, and the right angle.
    corners: [[f64; 2]; 3],
    /// The upper left and the lower right corner of the label.
    label: [[f64; 2]; 2],
}

impl Slope {
    /// That of the later points of a curve. `None` if they do not fall.
    pub fn fitted(curve: &Curve, colour: &'static str, run: &Run) -> Option<Self> {
        curve.get(1)?;
        let sizes: Vec<_> = curve.iter().map(|point| 10_f64.powf(point[0])).collect();
        let later = &curve[rates::first_later(&sizes)..];
        let fitted = rates::rate(later.iter().map(|point| (point[0].exp(), point[1].exp())));
        let fractions = if run.is_solid() { SOLID_FRACTIONS } else { FRACTIONS };
        let (rate, fraction) = round(fitted.filter(|rate| (0.1..100.0).contains(rate))?, fractions);
        Some(Self { curve: curve.clone(), rate, label: format!("slope −{fraction}"), colour })
    }

    /// The first few slopes that differ.
    pub fn distinct(slopes: impl Iterator<Item = Self>) -> Vec<Self> {
        let mut labels = HashSet::new();
        slopes.filter(|slope| labels.insert(slope.label.clone())).take(MOST_SLOPES).collect()
    }

    /// Takes the free place that is nearest to the curve's end. A panel without a free place gets no triangle.
    pub fn draw(&self, canvas: &mut Canvas, panel: &Panel, occupancy: &mut Occupancy) {
        let line: Vec<_> = self.curve.iter().map(|&point| panel.at(point)).collect();
        let pixels_per_decade = |axis: &PlotAxis| (axis.pixels[1] - axis.pixels[0]).abs() / (axis.high - axis.low);
        let steepness = self.rate * pixels_per_decade(&panel.y) / pixels_per_decade(&panel.x);
        let legs = [1.0, steepness].map(|leg| LEG * leg / steepness.max(1.0));
        let [along, away] = MOST_SHIFTS;
        let mut shifts: Vec<_> = (0..along)
            .flat_map(|back| (1..away).flat_map(move |gap| [false, true].map(|is_above| (back, gap, is_above))))
            .collect();
        shifts.sort_by_key(|&(back, gap, is_above)| back + DISTANCE_COST * gap + 2 * u8::from(is_above));
        let place = |(back, gap, is_above): (u8, u8, bool)| {
            let x = line[line.len() - 1][0] - legs[0] / 2.0 - 2.0 * SQUARE * f64::from(back);
            let y = height(&line, x)? + 2.0 * SQUARE * f64::from(gap) * if is_above { -1.0 } else { 1.0 };
            Some(Placement::new([x, y], legs, is_above, LETTER * TYPE * self.label.chars().count() as f64))
        };
        let is_inside = |[x, y]: [f64; 2]| {
            let ([left, right], [bottom, top]) = (panel.x.pixels, panel.y.pixels);
            (left + 2.0 * SQUARE..right).contains(&x) && (top..bottom - 2.0 * SQUARE).contains(&y)
        };
        let is_free = |placement: &Placement| placement.points().all(|at| is_inside(at) && occupancy.is_free(at));
        let Some(placement) = shifts.into_iter().filter_map(place).find(is_free) else { return };
        placement.points().for_each(|at| occupancy.add(at));
        let Placement { corners, label: [[left, _], [right, bottom]] } = placement;
        let outline = corners.map(|[x, y]| format!("{x:.1} {y:.1}")).join("L");
        canvas.path(&format!("M{outline}z"), &format!(r#"class="slope" stroke="{}""#, self.colour));
        let style = format!(r#"font-size="{TYPE}" fill="{}""#, self.colour);
        canvas.text([left.midpoint(right), bottom - 3.0], "middle", &style, &self.label);
    }
}

impl Placement {
    /// The label lies along the level leg, and reaches away from the curve.
    fn new([x, y]: [f64; 2], [width, height]: [f64; 2], is_above: bool, label_width: f64) -> Self {
        let [left, right] = [x - width / 2.0, x + width / 2.0];
        let [top, bottom] = [y - height / 2.0, y + height / 2.0];
        let (right_angle, label) = if is_above {
            ([right, top], [[left + SQUARE, top - TYPE - SQUARE], [left + SQUARE + label_width, top - 1.0]])
        } else {
            ([left, bottom], [[right - SQUARE - label_width, bottom + 1.0], [right - SQUARE, bottom + TYPE + SQUARE]])
        };
        Self { corners: [[left, top], [right, bottom], right_angle], label }
    }

    /// Points on the triangle's sides and all over the label, less than a square apart.
    fn points(&self) -> impl Iterator<Item = [f64; 2]> + use<> {
        let [a, b, c] = self.corners;
        let [[left, top], [right, bottom]] = self.label;
        let rows = along([left, top], [left, bottom]).flat_map(move |start| along(start, [right, start[1]]));
        along(a, b).chain(along(b, c)).chain(along(c, a)).chain(rows)
    }
}

impl Occupancy {
    pub fn add_line(&mut self, line: &[[f64; 2]]) {
        let segments = line.array_windows().flat_map(|&[from, to]| along(from, to));
        line.iter().copied().chain(segments).for_each(|at| self.add(at));
    }

    /// The neighbouring squares are taken too, which leaves room for a marker.
    fn add(&mut self, at: [f64; 2]) {
        let [i, j] = square(at);
        self.0.extend((-1..=1).flat_map(|across| (-1..=1).map(move |down| [i + across, j + down])));
    }

    fn is_free(&self, at: [f64; 2]) -> bool {
        !self.0.contains(&square(at))
    }
}

fn square(at: [f64; 2]) -> [i32; 2] {
    at.map(|x| (x / SQUARE) as i32)
}

/// Points from one end to the other, less than a square apart.
fn along(from: [f64; 2], to: [f64; 2]) -> impl Iterator<Item = [f64; 2]> {
    let count = (distance(from, to) / SQUARE) as u32 + 1;
    (0..=count).map(move |i| lerp(from, to, f64::from(i) / f64::from(count)))
}

fn height(line: &[[f64; 2]], x: f64) -> Option<f64> {
    let [[x0, y0], [x1, y1]] = *line.array_windows().find(|[a, b]| a[0] <= x && x < b[0])?;
    Some(y0 + (y1 - y0) * (x - x0) / (x1 - x0))
}

/// The simple fraction that a rate is close to, or else the rate to one decimal.
fn round(rate: f64, fractions: [(u8, u8); 12]) -> (f64, String) {
    let value = |(above, below): (u8, u8)| f64::from(above) / f64::from(below);
    let distance = |fraction| (value(fraction) / rate).ln().abs();
    let nearest = fractions.into_iter().min_by(|&a, &b| distance(a).total_cmp(&distance(b)));
    match nearest.filter(|&fraction| distance(fraction) < NEAR_FRACTION) {
        Some((above, 1)) => (above.into(), above.to_string()),
        Some((above, below)) => (value((above, below)), format!("{above}/{below}")),
        None => ((10.0 * rate).round() / 10.0, format!("{rate:.1}")),
    }
}
