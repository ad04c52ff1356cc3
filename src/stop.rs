//! Why a run does not go on.

use crate::error::Error;
use crate::results::{Stopped, Warning};

#[derive(Clone, Debug)]
pub(crate) enum Stop {
    /// The run has results, and perhaps a warning that says more about the reason.
    Ended(Stopped, Option<Warning>),
    /// Bad input, or a write that failed.
    Fault(Error),
}

impl Stop {
    pub fn roundoff(reason: impl std::fmt::Display) -> Self {
        Self::Ended(Stopped::Roundoff, Some(Warning::new("roundoff", format!("more unknowns cannot help: {reason}"))))
    }

    /// Refinement cannot help, and round-off is not the reason.
    pub fn no_progress(code: &str, reason: impl std::fmt::Display) -> Self {
        Self::Ended(Stopped::NoProgress, Some(Warning::new(code, format!("more unknowns cannot help: {reason}"))))
    }
}

impl From<Stopped> for Stop {
    fn from(stopped: Stopped) -> Self {
        Self::Ended(stopped, None)
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        match error {
            Error::Input(_) => Self::Fault(error),
            Error::Failed(cause) => Self::Ended(Stopped::Failed, Some(Warning::new("failed", cause))),
            Error::Interrupted => Stopped::Interrupted.into(),
        }
    }
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::Fault(error) => error,
            Stop::Ended(_, Some(cause)) => Self::Failed(cause.message),
            Stop::Ended(_, None) => Self::Interrupted,
        }
    }
}
