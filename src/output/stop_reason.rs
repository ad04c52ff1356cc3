//! Why a run ended, in words.

use crate::results::Stopped;

impl Stopped {
    /// A label, and a sentence that explains it.
    pub(super) fn in_words(self) -> (&'static str, &'static str) {
        match self {
            Self::Done => ("done", "The strategy has no further step."),
            Self::Tolerance => ("reached the tolerance", "Every tracked eigenvalue meets refine.tolerance."),
            Self::MaxDofs => ("stopped at max_dofs", "The next step would have too many unknowns."),
            Self::MaxSteps => ("stopped at max_steps", "The run took all the steps that it was allowed."),
            Self::MaxSeconds => ("stopped at max_seconds", "The run used up its time."),
            Self::Memory => ("stopped before memory ran out", "The next step would not fit."),
            Self::Roundoff => ("stopped at round-off", "More unknowns cannot make the values more accurate."),
            Self::NoProgress => ("stopped, as refining cannot help", "A warning says why."),
            Self::Interrupted => ("interrupted", "Its finished steps are kept."),
            Self::Failed => ("failed", "A warning says why."),
            Self::Running => ("unfinished", "It was killed, or was still going when its results were read."),
        }
    }
}
