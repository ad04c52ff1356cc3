//! The tests of resolution on one cell: whether it can hold the shortest waves and the thinnest layers of the modes.

use std::f64::consts::PI;

use polymode_estimators::hp::{MOST_WAVE, ResolutionRatios};
use polymode_meshes::{CellId, EdgeId, Point};
use polymode_pencils::{Matrix, Wanted};

use super::friedrichs::FriedrichsBound;
use super::inclusions::WEAK;
use crate::error::Error;
use crate::expression::Enclosure;
use crate::solve::Solution;
use crate::vem::edge::Edge;
use crate::vem::form::{CellEnclosure, Coefficient, MOST_PECLET, Material, Problem, Samples, SpectralTransform};

/// A peak of up to this many times the least height on a cell is a slope of that wall, as on the flank of a pole.
const WALL_RATIO: f64 = 8.0;

/// The largest real part, and the range of the imaginary parts, of the pencil's eigenvalues that matter.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    real: f64,
    imaginary: [f64; 2],
}

impl Reach {
    pub fn new(Solution { problem, modes, .. }: &Solution<impl Sized>, wanted: Wanted) -> Self {
        let asked = match wanted {
            Wanted::Lowest { .. } => None,
            // A missing value could lie anywhere in the disc that the wanted ones fill.
            Wanted::Near { point, .. } => {
                let radius = wanted.cutoff(modes.spectrum.wanted.iter().map(|&mode| modes.values()[mode]));
                Some(point + radius)
            }
            Wanted::Between { to, .. } => Some(to.into()),
        };
        let mut reach = Self { real: f64::NEG_INFINITY, imaginary: [f64::INFINITY, f64::NEG_INFINITY] };
        for value in modes.spectrum.wanted.iter().map(|&mode| modes.values()[mode]).chain(asked) {
            let value =
                if problem.transform == SpectralTransform::SquareRoot { value.norm_sqr().into() } else { value };
            let [least, most] = reach.imaginary;
            reach = Self { real: reach.real.max(value.re), imaginary: [least.min(value.im), most.max(value.im)] };
        }
        reach
    }

    /// The largest λγ of a Steklov coefficient, or −γ of a Robin one, that lies in this range.
    pub fn load(&self, matrix: Matrix, gamma: &Enclosure) -> f64 {
        match matrix {
            Matrix::Mass => self.real.hypot(self.largest_imaginary()) * gamma.largest().min(1e30),
            Matrix::Stiffness => (-gamma.re[0]).clamp(0.0, 1e30),
        }
    }

    fn largest_imaginary(&self) -> f64 {
        self.imaginary[1].max(-self.imaginary[0]).max(0.0)
    }
}

/// What the tests find on one cell.
pub(super) struct CellVerdict {
    pub ratios: ResolutionRatios,
    /// The largest |λρ − c| / K.
    pub strength: f64,
    pub hidden: Vec<f64>,
    pub degeneracy: Option<String>,
}

/// What the tests need to know of a polygon or a polyhedron.
pub(super) struct TestedCell<'a> {
    pub problem: &'a Problem,
    pub material: &'a Material,
    pub enclosure: &'a CellEnclosure,
    pub reach: Reach,
    pub friedrichs: Option<FriedrichsBound>,
    pub order: usize,
    pub diameter: f64,
    /// Its area, or that of a cross-section.
    pub area: f64,
    /// If it may be a part of a beam or a plate: how thick that is at least.
    pub thickness: Option<f64>,
    /// The largest λγ or −γ on its boundary, and a bound of their integral there over its area or volume.
    pub loads: [f64; 2],
}

impl TestedCell<'_> {
    pub fn verdict(&self) -> CellVerdict {
        let Self { problem, material, order, diameter, area, .. } = *self;
        let CellEnclosure { bounds, mut hidden, has_pole, degeneracy } = self.enclosure.clone();
        let wavenumber = self.wavenumber();
        let [least_energy, most_energy] = self.kinetic_energy();
        let strength = most_energy.max(-least_energy) / bounds.least_stiffness;

        // A thin barrier that the points hit acts as if it filled the cell, and may raise a value past the computed
        // ones. Where c − λρ is about as high everywhere in the cell, the cell is a wall with or without it.
        let height = |coefficient: Coefficient| hidden.get(coefficient.0).copied().unwrap_or(0.0);
        let barrier = material.roles.reaction.map_or(0.0, height) + WALL_RATIO * most_energy.min(0.0);
        // A pole's height grows as the cell shrinks, and it is tested as an inclusion.
        let barrier = if has_pole { 0.0 } else { barrier };
        let slowest = wavenumber.max(PI / problem.scales.diameter);
        let barrier_ratio = barrier * diameter / (MOST_WAVE * slowest * bounds.least_stiffness);
        let ratios = ResolutionRatios {
            wave: (wavenumber * diameter / (order + 1) as f64 / MOST_WAVE).max(barrier_ratio) as f32,
            peclet: (bounds.layer_speed * diameter / (2.0 * bounds.least_stiffness * order as f64) / MOST_PECLET)
                as f32,
            // A pole is an inclusion of no width.
            feature: if has_pole { (strength * area / WEAK) as f32 } else { 0.0 },
            vertex: 0.0,
        };
        // Where K drops far, the true gradient is larger than the computed one by as much.
        let entries = material.roles.stiffness.entries();
        let drop: f64 = entries.iter().copied().map(height).sum();
        if drop > 0.0 {
            let growth = (drop / (4.0 * bounds.least_stiffness)).clamp(1.0, 1e12);
            entries.iter().for_each(|entry| hidden[entry.0] *= growth);
        }
        CellVerdict { ratios, strength, hidden, degeneracy }
    }

    /// The least and the largest λρ − c on the cell.
    fn kinetic_energy(&self) -> [f64; 2] {
        let Reach { real, .. } = self.reach;
        let bounds = &self.enclosure.bounds;
        let [least, most] = match bounds.density_range.angle() == 0.0 {
            true if real < 0.0 => [real * bounds.density, real * bounds.density_range.re[0]],
            true => [real * bounds.density_range.re[0], real * bounds.density],
            false => [-real.abs() * bounds.density, real.abs() * bounds.density],
        };
        [least - bounds.reaction.re[1], most - bounds.reaction.re[0]]
    }

    /// The largest |Im(λρ − c)| on the cell. Where Im c is far larger than Im λρ, a mode has died away.
    fn imaginary_energy(&self) -> f64 {
        let bounds = &self.enclosure.bounds;
        let most = self.reach.largest_imaginary() * bounds.density;
        if bounds.density_range.angle() != 0.0 {
            return most;
        }
        let products = self.reach.imaginary.into_iter().flat_map(|im| bounds.density_range.re.map(|rho| im * rho));
        products.flat_map(|product| bounds.reaction.im.map(|c| (product - c).abs())).fold(0.0, f64::max).min(most)
    }

    /// The largest κ of a wave on the cell. Convection raises the spectrum by |b|²/4K without shortening a wave.
    fn wavenumber(&self) -> f64 {
        let (problem, bounds, [on_edges, as_density]) = (self.problem, self.enclosure.bounds, self.loads);
        // In the bulk, Kκ^p = λρ − c. On a thin cell the edges' terms act like a density, as in shallow water.
        let energy = (self.kinetic_energy()[1] + as_density).max(0.0).max(self.imaginary_energy());
        // A plasmon lives on its decay into a metal, so there the mesh must follow that too.
        let is_metal = problem.guide.is_some() && bounds.reaction.re[1] > 0.0;
        let energy = if is_metal { energy.max(-self.kinetic_energy()[0]) } else { energy };
        let power = self
            .friedrichs
            .map_or(f64::INFINITY, |bound| bound.squared_wavenumber(energy))
            .min(energy / bounds.least_stiffness);
        let mut wavenumber = if problem.scales.wave_power == 4 { power.sqrt().sqrt() } else { power.sqrt() };
        if let Some(thickness) = self.thickness {
            // A beam of thickness t has Et²κ⁴/12 = λρ, with E about twice the shear modulus.
            wavenumber = wavenumber.max((6.0 * power / thickness.powi(2)).sqrt().sqrt());
        }
        // Waves along a Steklov edge have Kκ = λγ, and the modes that a negative Robin coefficient binds have Kκ = −γ.
        wavenumber.max(on_edges / bounds.least_stiffness)
    }
}

/// The tests on one polygon after another.
pub(super) struct CellTests<'a> {
    solution: &'a Solution,
    reach: Reach,
    friedrichs: Option<FriedrichsBound>,
    samples: Samples,
    polygon: Vec<Point>,
    /// Of the material that `samples` holds.
    enclosure: CellEnclosure,
}

impl<'a> CellTests<'a> {
    pub fn new(solution: &'a Solution, reach: Reach, friedrichs: Option<FriedrichsBound>) -> Self {
        Self {
            solution,
            reach,
            friedrichs,
            samples: Samples::default(),
            polygon: Vec::new(),
            enclosure: CellEnclosure::default(),
        }
    }

    pub fn run(&mut self, cell: CellId) -> Result<CellVerdict, Error> {
        let Solution { problem, space, .. } = self.solution;
        let order = space.mesh.order(cell);
        let material = problem.material(&space.mesh, cell);
        if self.samples.load_unless_held(space.mesh.material[cell.index()], material, space.points(cell))? {
            space.mesh.enclosing_polygon(cell, &mut self.polygon);
            self.enclosure = CellEnclosure::new(material, &mut self.samples, &self.polygon, order);
        }
        let diameter = space.diameter(cell);
        let area = space.frame(cell).scale.powi(2) * space.projectors(cell, 0).polynomials.rule.area;
        let (on_edges, in_all) = if problem.has_edge_terms() { self.edge_loads(cell) } else { (0.0, 0.0) };
        // A beam is at least as thick as its cells. One that is clamped along its length, as in a cusp, cannot bend.
        let thickness =
            (problem.bends_when_thin && self.clamped_length(cell) < diameter / 2.0).then(|| area / diameter);
        let Self { reach, friedrichs, ref enclosure, .. } = *self;
        let loads = [on_edges, in_all / area];
        Ok(TestedCell { problem, material, enclosure, reach, friedrichs, order, diameter, area, thickness, loads }
            .verdict())
    }

    /// The length of the cell's edges on which every field is zero.
    fn clamped_length(&self, cell: CellId) -> f64 {
        let Solution { problem, space, .. } = self.solution;
        let is_clamped = |&&edge: &&EdgeId| problem.is_fixed(&space.mesh, edge);
        space.mesh.cell_edges(cell).iter().filter(is_clamped).map(|&edge| Edge::of(&space.mesh, edge).length()).sum()
    }

    /// The largest λγ or −γ on the cell's edges, and a bound of its integral over them.
    fn edge_loads(&mut self, cell: CellId) -> (f64, f64) {
        let Solution { problem, space, .. } = self.solution;
        let order = space.mesh.order(cell);
        let (mut largest, mut integral) = (0.0_f64, 0.0);
        for &id in space.mesh.cell_edges(cell) {
            for (_, matrix, gamma) in problem.edge_terms(&space.mesh, id) {
                let edge = Edge::of(&space.mesh, id);
                let load = self.reach.load(matrix, &gamma.enclose(&edge.hull(), order, &mut self.samples.scratch));
                largest = largest.max(load);
                integral += load * edge.length();
            }
        }
        (largest, integral)
    }
}
