//! Getting back to the last step that a run recorded.

use std::time::Instant;

use super::checkpoint::Checkpoint;
use super::course::{Course, Memory};
use super::plan;
use super::snapshot::Snapshot;
use super::stop::Stop;
use crate::domain::Domain;
use crate::error::Error;
use crate::results::{Step, Strategy, Warning};
use crate::solve::{Host, Solution};
use crate::study::{Refine, Study};

/// What an earlier run left.
pub(crate) struct Past<'a> {
    /// At least one.
    pub steps: &'a [Step],
    /// The tolerance and the budget that led to them.
    pub refine: &'a Refine,
    /// Of one of the steps. Those after it are solved again.
    pub checkpoint: Option<Checkpoint>,
}

/// The last step of a run that has ended, unless it cannot be had again.
pub(crate) fn revisit(
    study: &Study,
    strategy: Strategy,
    domain: Domain,
    host: Host,
    past: Past,
) -> Option<(Snapshot, Memory)> {
    let (mut course, last) = (Course::new(study, strategy, host), past.steps.last()?);
    let snapshot = course.catch_up(domain, past).ok().filter(|snapshot| repeats(snapshot, last))?;
    Some((snapshot, course.memory))
}

impl Course<'_> {
    /// Stops early where the steps come out other than they did.
    pub fn catch_up(&mut self, domain: Domain, past: Past) -> Result<Snapshot, Stop> {
        let earlier = self.study.with_refine(past.refine);
        let mut course = Course::new(&earlier, self.strategy, self.host);
        let mut snapshot = match past.checkpoint {
            Some(checkpoint) => course.restore(domain, checkpoint)?,
            None => course.first_step(domain)?,
        };
        while course.steps() < past.steps.len() && repeats(&snapshot, &past.steps[course.steps() - 1]) {
            let bars = course.bars_if_due(&mut snapshot)?;
            let Ok(next) = course.plan(&snapshot, bars.as_ref()) else { break };
            snapshot = course.advance(next, &snapshot)?;
        }
        let (step, mut memory) = (course.steps(), course.memory);
        let recorded = &past.steps[step - 1];
        if repeats(&snapshot, recorded) {
            snapshot.solution.seconds = recorded.seconds;
            snapshot.solution.seconds.total -= std::mem::take(&mut snapshot.solution.seconds.error_bar);
        }
        if step < past.steps.len() || !repeats(&snapshot, recorded) {
            let message = format!("no checkpoint led back to the last step, so the run went on from step {step}");
            memory.warnings.push(Warning::new("steps-redone", message));
        }
        let spent = past.steps[..step].iter().map(|step| step.seconds.total).sum();
        (self.memory, self.clock, self.seconds_before) = (memory, Instant::now(), spent);
        Ok(snapshot)
    }

    pub fn restore(&mut self, domain: Domain, checkpoint: Checkpoint) -> Result<Snapshot, Stop> {
        let Checkpoint { memory, partition, spectrum, follows } = checkpoint;
        let domain = if memory.halvings > 0 { Domain::build(self.study, memory.halvings)? } else { domain };
        let (problem, _) = plan::start(self.study, self.strategy, domain)?;
        let within = |indices: &[u32], count: usize| indices.iter().all(|&index| (index as usize) < count);
        if !within(&partition.material, problem.materials.len()) || !within(&partition.side, problem.sides.len()) {
            return Err(Error::failed("the checkpoint is that of another problem").into());
        }
        let solution = Solution::restore(&problem, partition, spectrum, &self.question(None));
        let mut snapshot = self.conclude(solution, self.clock)?;
        if follows.len() == snapshot.follows.len() {
            snapshot.follows = follows;
        }
        self.memory = memory;
        Ok(snapshot)
    }
}

fn repeats(snapshot: &Snapshot, step: &Step) -> bool {
    (snapshot.mesh().cell_count(), snapshot.solution.space.unknowns()) == (step.cells, step.dofs)
}
