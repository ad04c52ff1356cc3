//! What the `polymode` command and the Python package need beyond the API. It may change in any release.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use num_complex::Complex64;
use polymode_meshes::io::Loaded;
use polymode_meshes::{Mesh, Point};
use polymode_pencils::{Pencil, Vectors};

pub use crate::cli::main;
pub use crate::domain::load_mesh;
use crate::driver::ManualStep;
pub use crate::output::digits::line;
pub use crate::output::{abandon, save_mesh};
use crate::results::{Step, Warning};
use crate::solve::{Mpi, Runtime};
pub use crate::study::MeshFiles;
use crate::{Error, Options, Results, Study, domain, driver, text};

pub fn read_text(path: &Path) -> Result<String, Error> {
    text::read(path)
}

pub fn study_from_json(keys: &serde_json::Value, name: &str, overrides: &[String]) -> Result<Study, Error> {
    Study::from_json(keys, name, overrides)
}

/// Makes a study independent of the disk: reads the mesh files that `files` lacks into it, and hands it to the study.
pub fn pack(study: &mut Study, files: MeshFiles) -> Result<Arc<MeshFiles>, Error> {
    let files = Arc::new(domain::collect_files(study, files)?);
    study.store_files(&files);
    Ok(files)
}

pub fn starting_mesh(study: &Study) -> Result<Loaded, Error> {
    domain::starting_mesh(study)
}

/// Also gives each run's last step, for [`Stage::restore`].
pub fn run_and_keep(study: &Study, options: Options) -> Result<(Results, Vec<Vec<u8>>), Error> {
    driver::run_and_keep(study, options, true).map(|kept| (kept.results, kept.checkpoints))
}

/// One solve, for a caller that drives the loop.
pub struct Stage {
    step: ManualStep,
    /// Shared by all steps of a loop.
    mpi: Arc<Mpi>,
}

fn with_runtime<T>(mpi: &Mpi, interrupt: &AtomicBool, work: impl FnOnce(Runtime) -> T) -> T {
    work(Runtime { interrupted: &|| interrupt.load(Ordering::Relaxed), mpi })
}

impl Stage {
    /// Of the options, those about MPI count.
    pub fn start(study: &Study, options: Options, interrupt: &AtomicBool) -> Result<Self, Error> {
        if study.points().nth(1).is_some() {
            return Err(Error::Input("a single solve takes no [sweep]".into()));
        }
        let mpi = Arc::new(options.into_mpi());
        Ok(Self {
            step: with_runtime(&mpi, interrupt, |runtime| ManualStep::start(Arc::new(study.clone()), runtime))?,
            mpi,
        })
    }

    /// `run` names the run that the step is from, if it is from one.
    pub fn restore(
        study: &Study,
        run: Option<&str>,
        bytes: &[u8],
        options: Options,
        interrupt: &AtomicBool,
    ) -> Result<Self, Error> {
        let has_run = |(index, point): &(usize, &Study)| {
            point.refine.strategies.iter().any(|&strategy| Some(point.run_name(strategy, *index).as_str()) == run)
        };
        let point = study.points().enumerate().find(has_run).map_or(study, |(_, point)| point);
        let mpi = Arc::new(options.into_mpi());
        Ok(Self {
            step: with_runtime(&mpi, interrupt, |runtime| {
                ManualStep::restore(Arc::new(point.alone()), bytes, runtime)
            })?,
            mpi,
        })
    }

    pub fn refine(&self, marked: Vec<bool>, orders: Option<&[u8]>, interrupt: &AtomicBool) -> Result<Self, Error> {
        let step = with_runtime(&self.mpi, interrupt, |runtime| self.step.refine(marked, orders, runtime))?;
        Ok(Self { step, mpi: Arc::clone(&self.mpi) })
    }

    pub fn checkpoint(&self) -> Vec<u8> {
        self.step.checkpoint()
    }

    pub fn step(&self) -> (Step, Vec<Warning>) {
        self.step.step()
    }

    pub fn step_with_bars(&self, interrupt: &AtomicBool) -> Result<(Step, Vec<Warning>), Error> {
        with_runtime(&self.mpi, interrupt, |runtime| self.step.step_with_bars(runtime).cloned())
    }

    pub fn mesh(&self) -> (&Mesh, Vec<u8>) {
        (self.step.solved.mesh(), self.step.solved.orders())
    }

    /// For each cell: its weight in marking, η² and η*².
    pub fn indicators(&self) -> [&[f64]; 3] {
        self.step.solved.indicators().map_or([&[]; 3], |cells| [&cells.weight, &cells.primal, &cells.dual])
    }

    pub fn pencil(&self) -> Result<Pencil, Error> {
        self.step.pencil()
    }

    pub fn vectors(&self, dual: bool) -> Vectors {
        self.step.vectors(dual)
    }

    pub fn modes(&self) -> usize {
        self.step.modes()
    }

    pub fn components(&self) -> usize {
        self.step.solved.components()
    }

    pub fn evaluate(&self, mode: usize, dual: bool, points: &[Point]) -> Vec<Complex64> {
        self.step.evaluate(mode, dual, points)
    }
}
