//! The steps that led to a step, as a run: measured against the reference, and written to a folder.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use serde::Deserialize;
use serde_json::Value;

use super::ManualStep;
use super::taken::Taken;
use crate::domain::{Domain, DomainMesh};
use crate::driver::computed_reference;
use crate::driver::driven::Driven;
use crate::error::Error;
use crate::output::{Directory, is_same_file, readable_outputs};
use crate::reference;
use crate::results::{self, FORMAT, Reference, Results, Run, Step, Stopped, Strategy, Warning};
use crate::solve::Runtime;
use crate::study::{self, Artifact, Study};

/// No strategy has this name, so `--resume` never takes the run for one of the study's own.
const RUN_NAME: &str = "manual";

/// The keys of `[refine]` whose work the caller has done.
const REPLACED_KEYS: [&str; 7] =
    ["indicator", "marking", "fraction", "levels", "tolerance", "max_steps", "max_seconds"];

/// What the caller has kept of the steps so far. The last of them is the step at hand.
#[derive(Deserialize)]
pub struct Trail {
    /// The one that the refinements were most like. It decides how rates are fitted.
    strategy: Strategy,
    steps: Vec<Step>,
    warnings: Vec<Warning>,
    /// That of a run which ended at this step.
    reference: Option<Reference>,
}

/// The arguments of one [`ManualStep::refine`].
pub struct Marks {
    pub split: Vec<bool>,
    pub orders: Option<Vec<u8>>,
}

impl Trail {
    pub(super) fn measure<S: Driven>(self, taken: &Taken<S>, interrupt: &AtomicBool) -> Result<Run, Error> {
        let Self { strategy, steps, mut warnings, reference } = self;
        let study = taken.study();
        let mut reference = reference.or_else(|| taken.shared.reference.clone());
        if let (None, study::Reference::Compute, Some(last)) = (&reference, &study.reference, steps.last()) {
            let (computed, doubts) = taken.compute_reference(last, interrupt)?;
            reference.clone_from(computed);
            warnings.extend_from_slice(doubts);
        }
        let name = RUN_NAME.into();
        let parameters = study.swept.clone();
        let mut run = Run { name, strategy, parameters, stopped: Stopped::Done, warnings, steps, ..Run::default() };
        reference::assign(&mut run, reference, study.eigen.wanted);
        Ok(run)
    }
}

impl<S: Driven> Taken<S> {
    fn compute_reference(
        &self,
        last: &Step,
        interrupt: &AtomicBool,
    ) -> Result<&(Option<Reference>, Vec<Warning>), Error> {
        if let Some(known) = self.computed_reference.get() {
            return Ok(known);
        }
        let runtime = Runtime { interrupted: &|| interrupt.load(Ordering::Relaxed), mpi: &self.shared.mpi };
        let domain = S::Mesh::domain(self.study(), 0)?;
        let computed = match computed_reference::compute::<S>(self.study(), domain, last, runtime) {
            Ok((values, warnings)) => (Some(reference::listed(results::Source::Computed, &values)), warnings),
            Err(Error::Interrupted) => return Err(Error::Interrupted),
            Err(error) => {
                (None, vec![Warning::new("no-reference", format!("the reference was not computed: {error}"))])
            }
        };
        Ok(self.computed_reference.get_or_init(|| computed))
    }
}

impl ManualStep {
    /// Writes the folder that a run with these steps would leave. `marks` led here, from the starting mesh or from a
    /// run's `checkpoint`. Pictures of earlier steps need those steps, which are solved again: keeping them would
    /// cost every loop the memory of all its meshes.
    pub fn write(
        &self,
        out: &Path,
        mut run: Run,
        checkpoint: Option<&[u8]>,
        marks: Vec<Marks>,
        interrupt: &AtomicBool,
    ) -> Result<(), Error> {
        let study = self.taken.study();
        self.spare_domain_file(out)?;
        let directory = Directory::open(out)?;
        // Pictures of a run's steps lie in that run's folder.
        let steps = std::mem::take(&mut run.steps);
        let mut steps = steps.into_iter().map(|step| Step { mesh_picture: None, modes_picture: None, ..step });
        if !marks.is_empty() && [Artifact::Report, Artifact::Plots].into_iter().any(|own| study.output.writes(own)) {
            let before = steps.len().saturating_sub(marks.len() + 1);
            run.steps.extend(steps.by_ref().take(before));
            let first = Taken::first(Arc::clone(&self.taken.shared), Domain::build(study, 0)?, checkpoint, interrupt)?;
            let mut earlier = Self::new(first);
            for Marks { split, orders } in marks {
                run.steps.extend(steps.next());
                directory.write_step(study, &earlier.taken.solved, &mut run)?;
                if steps.len() > 1 {
                    earlier = earlier.refine(split, orders.as_deref(), interrupt)?;
                }
            }
        }
        run.steps.extend(steps);
        directory.write_step(study, &self.taken.solved, &mut run)?;
        directory.write_last_step(study, &self.taken.solved, &mut run)?;
        let mut results = Results {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").into(),
            study: keys_of(study, run.strategy),
            runs: vec![run],
            ..Results::default()
        };
        let summaries = directory.write_summaries(study, &mut results);
        directory.write_results(&results).and(summaries)
    }

    /// Refuses to write where the study's `domain.file` may be one of the run's files.
    fn spare_domain_file(&self, out: &Path) -> Result<(), Error> {
        let domain = &self.taken.study().domain;
        if let Some((path, _)) = domain.source.file()
            && readable_outputs(self.taken.study(), RUN_NAME).iter().any(|name| is_same_file(path, &out.join(name)))
        {
            let cause = format!("writing may overwrite {}; choose another output folder", path.display());
            return Err(Error::input(&domain.place, cause));
        }
        Ok(())
    }
}

/// The study as the results show it: without a marking or a stopping rule that the steps did not follow.
fn keys_of(study: &Study, strategy: Strategy) -> Value {
    let mut keys = study.filled().clone();
    if let Some(refine) = keys["refine"].as_object_mut() {
        refine.retain(|key, _| !REPLACED_KEYS.contains(&key.as_str()));
        refine.insert("strategy".into(), strategy.to_string().into());
    }
    keys
}
