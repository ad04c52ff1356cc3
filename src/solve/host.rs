//! What the caller decides about a solve, and never the study.

use std::env;

use super::slepc::Session;
use crate::error::Error;
use crate::results::Warning;
use crate::study::{Eigen, Solver};

#[derive(Clone, Copy)]
pub(crate) struct Host<'a> {
    /// Polled between the phases of a solve.
    pub interrupted: &'a (dyn Fn() -> bool + Sync),
    pub mpi: &'a Mpi,
}

/// How to start the processes of `eigen.solver = "slepc"`. What is not given comes from the environment.
#[derive(Default)]
pub(crate) struct Mpi {
    pub ranks: Option<usize>,
    pub launcher: Option<String>,
    /// The ranks start with the first solve, and end when this is dropped.
    pub session: Session,
}

impl Mpi {
    /// `None` leaves the number to the launcher.
    pub(super) fn ranks(&self) -> Result<Option<usize>, Error> {
        let (name, text) = match self.ranks {
            Some(ranks) => ("ranks", Some(ranks.to_string())),
            None => ("POLYMODE_RANKS", variable("POLYMODE_RANKS")),
        };
        let refusal = |text| Error::Input(format!("{name}: expected a whole number from 1, not `{text}`"));
        text.map(|text| text.trim().parse().ok().filter(|&ranks| ranks > 0).ok_or_else(|| refusal(text))).transpose()
    }

    pub(super) fn launcher(&self) -> Option<String> {
        self.launcher.clone().filter(|command| !command.trim().is_empty()).or_else(|| variable("POLYMODE_LAUNCHER"))
    }

    /// A job that has reserved many nodes should not use one of them in silence.
    pub fn unused(&self, eigen: &Eigen) -> Option<Warning> {
        let is_given = self.launcher.is_some() || self.ranks() != Ok(None);
        let message = "ranks or a launcher are given, but only eigen.solver = \"slepc\" uses them: this is one process";
        (is_given && eigen.solver != Solver::Slepc).then(|| Warning::new("unused-ranks", message))
    }
}

/// An empty variable counts as unset.
pub(super) fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.trim().is_empty())
}
