//! `output.derivatives`: the study at nearby values of a parameter, on the last mesh of a run, which moves with the shape.

use num_complex::Complex64;
use polymode_meshes::curve::Segment;
use polymode_meshes::{Motion, geometry};

use crate::domain::{Domain, sides};
use crate::error::Error;
use crate::expression::Expression;
use crate::results::{Mode, Warning};
use crate::step::{Perturbation, Shifts, SolvedStep};
use crate::study::{Selection, Study, Variable};
use crate::vem::form::{Axis, BoundaryCondition};
use crate::vem::hp_mesh::HpMesh;

/// The first step, as a share of the parameter. A central difference then has about ten digits.
const FIRST_STEP: f64 = 1e-5;
/// The step is scaled by this factor, at most so often, until it changes the shape and the values by shares between these.
const STEP_FACTOR: f64 = 30.0;
const MOST_RESCALINGS: usize = 16;
/// If it has grown so often and still changes nothing, the slope is zero.
const MOST_GROWTHS: usize = 10;
const CHANGE_LIMITS: [f64; 2] = [3e-7, 2e-4];
/// A second difference above this share of the values shows that the step is long enough, even where the slope is zero.
const LEAST_CURVATURE: f64 = 1e-11;
/// A parameter whose first step changes less than this share is a zero with round-off, and tells nothing of its scale.
const LOST_CHANGE: f64 = 1e-12;
/// Above this second difference, the first one would lose its eighth digit, and is extrapolated from that of a double step.
const MOST_CURVATURE: f64 = 1e-8;

pub(super) struct Differentiation<'a> {
    study: &'a Study,
    /// The starting mesh, on which edges and cells are selected.
    start: HpMesh,
    sides: Vec<Segment>,
}

/// What a step of a parameter does to the eigenvalues.
struct Change {
    shifts: Shifts,
    /// Of the shape.
    size: f64,
    is_hermitian: bool,
}

impl<'a> Differentiation<'a> {
    /// `None` if the study asks for no derivative. It refuses those that would miss a part of the change.
    pub fn new(study: &'a Study, domain: &Domain) -> Result<Option<Self>, Error> {
        if study.output.derivatives.is_empty() {
            return Ok(None);
        }
        let own = Self { study, start: domain.mesh.clone(), sides: sides(&study.domain)? };
        study.output.derivatives.iter().try_for_each(|variable| {
            // The first step of a tiny value may be lost in round-off.
            own.check(variable, first_step(variable))
                .and_then(|()| own.check(variable, first_step(variable).max(FIRST_STEP)))
        })?;
        Ok(Some(own))
    }

    /// The mesh follows shapes, but neither a `where` nor a jump in a formula.
    fn check(&self, variable: &Variable, step: f64) -> Result<(), Error> {
        let nearby = |steps: f64| self.study.with_value(variable, variable.value + steps * step).ok();
        let pair = |sign: f64| nearby(sign).zip(nearby(2.0 * sign));
        let Some((one, other)) = pair(1.0).or_else(|| pair(-1.0)) else { return Ok(()) };
        let refuse = |formula: &Expression, what: &str| {
            let (name, key) = (&variable.name, formula.place().key());
            let cause = format!("`{name}` moves {what} in {key}, so there is no derivative by it; a `shape` can move");
            Err(Error::input(&variable.place, cause))
        };
        if let Some((test, _)) = tests(&one).zip(tests(&other)).find(|(a, b)| a != b) {
            return refuse(test, "the test");
        }
        if let Some((jump, _)) = switches(&one).zip(switches(&other)).find(|(a, b)| a != b) {
            return refuse(&jump, "a jump");
        }
        if sides(&one.domain)? == self.sides {
            return Ok(());
        }
        if let Some(jump) = switches(&one).next() {
            return refuse(&jump, "the mesh past a jump");
        }
        let of_regions = one.regions.iter().find_map(|region| test_of(&region.selection));
        match of_regions.or(tests(&one).next().filter(|_| self.changes_condition_inside_a_side())) {
            Some(test) => refuse(test, "the mesh past the test"),
            None => Ok(()),
        }
    }

    fn changes_condition_inside_a_side(&self) -> bool {
        let mesh = &self.start;
        let mut conditions = vec![None; mesh.vertex_count()];
        let [low, high] = mesh.bounds();
        let near = FIRST_STEP * geometry::distance(low, high);
        let is_end = |point| {
            self.sides.iter().any(|side| [side.from, side.to].iter().any(|&end| geometry::distance(end, point) < near))
        };
        let mut ends =
            mesh.walls().flat_map(|edge| mesh.edge_vertices(edge).map(|end| (end, mesh.condition[edge.index()])));
        ends.any(|(end, own)| *conditions[end.index()].get_or_insert(own) != own && !is_end(mesh.point(end)))
    }

    /// Fills in the derivatives of the step's modes, and says which are lacking.
    pub fn evaluate(
        &self,
        solved: &SolvedStep,
        modes: &mut [Mode],
        interrupted: &dyn Fn() -> bool,
    ) -> Result<Vec<Warning>, Error> {
        let perturbation = Perturbation::new(solved);
        let at_rest = perturbation.shifts(&solved.solution.problem, &solved.solution.space);
        let mut warnings = Vec::new();
        for variable in &self.study.output.derivatives {
            if interrupted() {
                return Err(Error::Interrupted);
            }
            match at_rest.clone().and_then(|at_rest| self.slopes(variable, solved, &perturbation, &at_rest)) {
                Ok(slopes) => {
                    modes
                        .iter_mut()
                        .zip(slopes)
                        .for_each(|(mode, slope)| _ = mode.derivatives.insert(variable.name.clone(), slope.into()));
                }
                Err(cause) => {
                    warnings
                        .push(Warning::new("no-derivative", format!("no derivative by `{}`: {cause}", variable.name)));
                }
            }
        }
        Ok(warnings)
    }

    /// Tries steps until one is short enough to leave no error of second order, and long enough to leave no round-off.
    fn slopes(
        &self,
        variable: &Variable,
        solved: &SolvedStep,
        perturbation: &Perturbation,
        at_rest: &Shifts,
    ) -> Result<Vec<Complex64>, Error> {
        let differences =
            |step: f64| differences(|sign| self.change(variable, sign * step, solved, perturbation), at_rest);
        let (mut step, mut has_shrunk, mut is_zero) = (first_step(variable), false, variable.value == 0.0);
        let mut cause = Error::failed("no step of it is both short enough and above round-off");
        for attempt in 1..=MOST_RESCALINGS {
            let (Change { mut shifts, size, is_hermitian }, second) = match differences(step) {
                Ok(found) => found,
                // At the value 0, nothing tells what a small step is. Otherwise a shorter one would only hide the cause.
                Err(error) if !is_zero && attempt > 1 => return Err(error),
                Err(error) => {
                    (step, has_shrunk, cause) = (step / STEP_FACTOR, true, error);
                    continue;
                }
            };
            let (size, curvature) = (perturbation.size(&shifts).max(size), perturbation.size(&second));
            let is_short = size < CHANGE_LIMITS[0] && curvature < LEAST_CURVATURE;
            if attempt == 1 && step < FIRST_STEP && size.max(curvature) < LOST_CHANGE {
                (step, is_zero) = (FIRST_STEP, true);
                continue;
            } else if size.max(curvature) > CHANGE_LIMITS[1] {
                (step, has_shrunk) = (step / STEP_FACTOR, true);
                continue;
            } else if is_short && !has_shrunk && attempt <= MOST_GROWTHS {
                step *= STEP_FACTOR;
                continue;
            } else if is_short && has_shrunk && size < CHANGE_LIMITS[0] / STEP_FACTOR {
                break;
            }
            if curvature > MOST_CURVATURE {
                // A smooth second difference grows fourfold with a double step, and that of a kink twofold.
                let (double, second) = differences(2.0 * step)?;
                if perturbation.size(&second) < 3.0 * curvature {
                    return Err(Error::failed(
                        "the eigenvalues have a kink or a jump at this value, or too much round-off",
                    ));
                }
                shifts
                    .iter_mut()
                    .zip(double.shifts)
                    .for_each(|(own, double)| *own = (own.scale(8.0) - double).unscale(6.0));
            }
            shifts.iter_mut().for_each(|own| own.unscale_mut(step));
            return perturbation.slopes(&shifts, is_hermitian).ok_or_else(|| Error::failed("it is not finite"));
        }
        Err(cause)
    }

    fn change(
        &self,
        variable: &Variable,
        step: f64,
        solved: &SolvedStep,
        perturbation: &Perturbation,
    ) -> Result<Change, Error> {
        let study = self.study.with_value(variable, variable.value + step)?;
        let lattice = study.domain.periodic.as_ref().map_or(Vec::new(), |own| own.lattice.clone());
        let domain = Domain::on_mesh(
            &study,
            self.start.polygons.clone(),
            self.start.seam.with_lattice(lattice.clone()),
            Vec::new(),
        )?;
        let problem = study.equation.definition.problem(&domain.setting(&study))?;
        let space = &solved.solution.space;
        let mut mesh = HpMesh { seam: space.mesh.seam.with_lattice(lattice), ..space.mesh.clone() };
        let (after, mut size) = (sides(&study.domain)?, 0.0);
        if after != self.sides {
            let motion = Motion::new(&self.sides, &after).filter(|motion| !motion.bends_a_side());
            let motion = motion.ok_or_else(|| Error::failed("the shape gains or loses sides at this value"))?;
            (mesh.polygons, size) = (motion.apply(&space.mesh, [&space.mesh.seam, &mesh.seam]), motion.size());
        }
        let leaves =
            |axis: Axis| mesh.walls().any(|edge| axis.has_edge(&space.mesh, edge) != axis.has_edge(&mesh, edge));
        if problem.axis.is_some_and(leaves) {
            return Err(Error::failed("it moves a side off the axis, which changes the condition there"));
        }
        let shifts = perturbation.shifts(&problem, &space.moved(&problem, mesh)?)?;
        Ok(Change { shifts, size, is_hermitian: problem.is_hermitian() })
    }
}

/// The first and the second difference, from the change after so many steps. They are central, or one-sided of second
/// order if the study is not valid on the other side.
fn differences(change: impl Fn(f64) -> Result<Change, Error>, at_rest: &Shifts) -> Result<(Change, Shifts), Error> {
    // The weights of the two changes and of the value at rest, in each difference.
    let one_sided = |sign: f64| [[2.0, -0.5, -1.5].map(|weight| sign * weight), [-2.0, 1.0, 1.0]];
    let (one, other, weights) = match (change(1.0), change(-1.0)) {
        (Ok(after), Ok(before)) => (after, before, [[0.5, -0.5, 0.0], [1.0, 1.0, -2.0]]),
        (Ok(after), Err(Error::Input(_))) => (after, change(2.0)?, one_sided(1.0)),
        (Err(Error::Input(_)), before) => (before?, change(-2.0)?, one_sided(-1.0)),
        (Err(error), _) | (_, Err(error)) => return Err(error),
    };
    let [first, second] = weights.map(|weights: [f64; 3]| {
        let terms = one.shifts.iter().zip(&other.shifts).zip(at_rest);
        terms.map(|((a, b), c)| a.scale(weights[0]) + b.scale(weights[1]) + c.scale(weights[2])).collect()
    });
    Ok((Change { shifts: first, ..one }, second))
}

fn first_step(variable: &Variable) -> f64 {
    FIRST_STEP * if variable.value == 0.0 { 1.0 } else { variable.value.abs() }
}

fn test_of(selection: &Selection) -> Option<&Expression> {
    if let Selection::Where(test) = selection { Some(test) } else { None }
}

/// Those of the boundaries, and then those of the regions.
fn tests(study: &Study) -> impl Iterator<Item = &Expression> {
    let of_boundaries = study.boundaries.iter().map(|own| &own.selection);
    of_boundaries.chain(study.regions.iter().map(|own| &own.selection)).filter_map(test_of)
}

/// The comparisons in all coefficients.
fn switches(study: &Study) -> impl Iterator<Item = Expression> {
    let materials =
        std::iter::once(&study.equation.coefficients).chain(study.regions.iter().map(|own| &own.coefficients));
    let on_edges = study.boundaries.iter().flat_map(|own| &own.conditions).filter_map(BoundaryCondition::edge_term);
    materials
        .flat_map(|own| own.0.values().flatten())
        .chain(on_edges.map(|(_, gamma)| gamma))
        .flat_map(Expression::switches)
}
