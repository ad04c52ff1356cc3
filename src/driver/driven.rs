//! What a run does with its steps, where that differs between the plane and a solid.

use polymode_meshes::solid::Point3;
use polymode_meshes::{CellId, Locator, solid::SolidLocator};

use super::branches::{ModeSamples, plane_points, solid_points};
use super::checkpoint::StoredMesh;
use super::derivatives::Differentiation;
use super::pilot::Pilots;
use super::probes;
use crate::adapt::{Adaptable, Next};
use crate::domain::Domain;
use crate::error::Error;
use crate::output::{Directory, SolidStep};
use crate::reference::TrueModes;
use crate::results::{Mode, Run, Strategy, Warning};
use crate::solve::Runtime;
use crate::step::SolvedStep;
use crate::study::Study;
use crate::vem::dofs::Space;
use crate::vem::solid::{HpSolid, SolidSpace};

type Interrupted<'a> = &'a (dyn Fn() -> bool + Sync);

pub(super) trait Driven: Adaptable<Mesh: StoredMesh> {
    /// What a study compares its modes with, and differentiates them by.
    type Measurements<'a>;

    /// Also checks the study's probes.
    fn prepare<'a>(
        study: &'a Study,
        domain: &Domain<Self::Mesh>,
    ) -> Result<(Self::Measurements<'a>, Option<Warning>), Error>;
    fn probe(study: &Study, solved: &SolvedStep<Self>, modes: &mut [Mode]);
    fn mode_samples(solved: &SolvedStep<Self>, found: &[Mode], samples: usize) -> ModeSamples;
    fn write_step(directory: &Directory, study: &Study, solved: &SolvedStep<Self>, run: &mut Run) -> Result<(), Error>;
    fn write_last_step(
        directory: &Directory,
        study: &Study,
        solved: &SolvedStep<Self>,
        run: &mut Run,
    ) -> Result<(), Error>;
    fn write_step_mesh(
        directory: &Directory,
        study: &Study,
        solved: &SolvedStep<Self>,
        run: &mut Run,
        number: usize,
    ) -> Result<(), Error>;

    /// Where a fresh run at a point of the sweep begins.
    fn first(_: &Pilots, _point: usize, _: Strategy, domain: Domain<Self::Mesh>, _: Runtime) -> Next<Self::Mesh> {
        Next::Start(domain)
    }

    fn measure_modes(_: &Self::Measurements<'_>, _: &SolvedStep<Self>, _: &mut [Mode]) -> Result<(), Error> {
        Ok(())
    }

    fn differentiate(
        _: &Self::Measurements<'_>,
        _: &SolvedStep<Self>,
        _: &mut [Mode],
        _: Interrupted,
    ) -> Result<Vec<Warning>, Error> {
        Ok(Vec::new())
    }
}

impl Driven for Space {
    type Measurements<'a> = (TrueModes, Option<Differentiation<'a>>);

    fn prepare<'a>(study: &'a Study, domain: &Domain) -> Result<(Self::Measurements<'a>, Option<Warning>), Error> {
        probes::check(study, &domain.mesh)?;
        let differentiation = Differentiation::new(study, domain)?;
        let (true_modes, warning) = TrueModes::new(study, domain);
        Ok(((true_modes, differentiation), warning))
    }

    fn probe(study: &Study, solved: &SolvedStep, modes: &mut [Mode]) {
        probes::sample(study, solved, modes);
    }

    fn mode_samples(solved: &SolvedStep, found: &[Mode], samples: usize) -> ModeSamples {
        if samples == 0 {
            return ModeSamples::default();
        }
        let (locator, points) = (Locator::new(&solved.mesh().polygons), plane_points(solved.mesh().bounds(), samples));
        ModeSamples::new(
            found,
            &points,
            |point| locator.locate(point),
            |cell, points| solved.sample(cell, points, false),
        )
    }

    fn write_step(directory: &Directory, study: &Study, solved: &SolvedStep, run: &mut Run) -> Result<(), Error> {
        directory.write_step(study, solved, run)
    }

    fn write_last_step(directory: &Directory, study: &Study, solved: &SolvedStep, run: &mut Run) -> Result<(), Error> {
        directory.write_last_step(study, solved, run)
    }

    fn write_step_mesh(
        directory: &Directory,
        study: &Study,
        solved: &SolvedStep,
        run: &mut Run,
        number: usize,
    ) -> Result<(), Error> {
        directory.write_step_mesh(study, solved, run, number)
    }

    fn first(pilots: &Pilots, point: usize, strategy: Strategy, domain: Domain, runtime: Runtime) -> Next {
        pilots.first(point, strategy, domain, runtime)
    }

    fn measure_modes(
        (true_modes, _): &Self::Measurements<'_>,
        solved: &SolvedStep,
        modes: &mut [Mode],
    ) -> Result<(), Error> {
        true_modes.measure(solved, modes)
    }

    fn differentiate(
        (_, differentiation): &Self::Measurements<'_>,
        solved: &SolvedStep,
        modes: &mut [Mode],
        interrupted: Interrupted,
    ) -> Result<Vec<Warning>, Error> {
        differentiation.as_ref().map_or(Ok(Vec::new()), |own| own.evaluate(solved, modes, interrupted))
    }
}

impl Driven for SolidSpace {
    type Measurements<'a> = ();

    fn prepare(study: &Study, domain: &Domain<HpSolid>) -> Result<((), Option<Warning>), Error> {
        probes::check_solid(study, &domain.mesh).map(|()| ((), None))
    }

    fn probe(study: &Study, solved: &SolvedStep<Self>, modes: &mut [Mode]) {
        probes::sample_solid(study, solved, modes);
    }

    fn mode_samples(solved: &SolvedStep<Self>, found: &[Mode], samples: usize) -> ModeSamples {
        if samples == 0 {
            return ModeSamples::default();
        }
        let (locator, points) =
            (SolidLocator::new(&solved.mesh().polyhedra), solid_points(solved.mesh().bounds(), samples));
        ModeSamples::new(
            found,
            &points,
            |point| locator.locate(point),
            |cell, points| solved.sample(cell, points, false),
        )
    }

    fn write_step(directory: &Directory, study: &Study, solved: &SolvedStep<Self>, run: &mut Run) -> Result<(), Error> {
        for_output(solved, |step| directory.write_solid_step(study, step, run))
    }

    fn write_last_step(
        directory: &Directory,
        study: &Study,
        solved: &SolvedStep<Self>,
        run: &mut Run,
    ) -> Result<(), Error> {
        for_output(solved, |step| directory.write_last_solid_step(study, step, run))
    }

    fn write_step_mesh(
        directory: &Directory,
        study: &Study,
        solved: &SolvedStep<Self>,
        run: &mut Run,
        number: usize,
    ) -> Result<(), Error> {
        for_output(solved, |step| directory.write_solid_step_mesh(study, step, run, number))
    }
}

fn for_output<T>(solved: &SolvedStep<SolidSpace>, write: impl FnOnce(&SolidStep) -> T) -> T {
    let HpSolid { polyhedra, orders, material, condition } = solved.mesh();
    write(&SolidStep {
        mesh: polyhedra,
        orders,
        material,
        condition,
        conditions: &solved.solution.problem.conditions,
        indicators: solved.indicators(),
        pencil: solved.pencil(),
        modes: solved.spectrum().wanted.len(),
        components: solved.components(),
        has_dual: solved.has_dual(),
        sample: &|cell: CellId, points: &[Point3], dual| solved.sample(cell, points, dual),
    })
}
