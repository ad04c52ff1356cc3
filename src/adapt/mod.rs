//! The adaptive loop, its start and its stopping rule.

mod iterate;
mod start;
mod state;
mod stopping;

pub(crate) use iterate::{Progress, run};
pub(crate) use start::{Next, Refinement, StoredStep};
pub(crate) use state::{Adaptable, AdaptiveLoop, LoopState, Replay};
