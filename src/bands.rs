//! The runs along a path through the Brillouin zone, as bands with gaps between them.

use serde_json::Value;

use crate::results::{Gap, Run, WAVEVECTOR};

/// The runs of one strategy and one point of the sweep, in the order of the path.
pub(crate) struct BandDiagram<'a> {
    pub label: String,
    pub runs: Vec<&'a Run>,
    /// Whether the values are the lowest ones, so that the n-th of each run lies on the n-th band.
    pub is_numbered: bool,
}

/// A real part, with its error bar.
pub(crate) type Level = (f64, Option<f64>);

impl<'a> BandDiagram<'a> {
    /// `study` is the filled one.
    pub fn all(study: &Value, runs: impl IntoIterator<Item = &'a Run>) -> Vec<Self> {
        let is_numbered = ["near", "between", "near_frequency", "between_frequencies"]
            .iter()
            .all(|key| study["eigen"][key].is_null());
        let mut diagrams: Vec<Self> = Vec::new();
        for run in runs.into_iter().filter(|run| run.path.is_some()) {
            let label = run.label_without(WAVEVECTOR);
            match diagrams.iter_mut().rfind(|diagram| diagram.label == label) {
                Some(diagram) => diagram.runs.push(run),
                None => diagrams.push(Self { label, runs: vec![run], is_numbered }),
            }
        }
        diagrams
    }

    /// Those of a run, from the first band on.
    pub fn levels(&self, run: &Run) -> Vec<Level> {
        let zeros = run.path.as_ref().filter(|_| self.is_numbered).map_or(0, |place| place.unlisted_zeros);
        let modes = run.steps.last().into_iter().flat_map(|step| &step.modes);
        std::iter::repeat_n((0.0, Some(0.0)), zeros).chain(modes.map(|mode| (mode.re, mode.error_bar))).collect()
    }

    /// A gap counts only if all values of its two bands are real and have bars, and the bars leave some of it.
    pub fn gaps(&self) -> Vec<Gap> {
        let is_real = |run: &&Run| run.steps.last().is_some_and(|step| step.modes.iter().all(|mode| mode.im == 0.0));
        if !(self.is_numbered && self.runs.iter().all(is_real)) {
            return Vec::new();
        }
        let levels: Vec<_> = self.runs.iter().map(|run| self.levels(run)).collect();
        let mut parameters = self.runs[0].parameters.clone();
        parameters.retain(|key, _| key != WAVEVECTOR);
        // The top of a band, or with the sign −1 its bottom: without the bars, and with them.
        let end = |band: usize, sign: f64| {
            let ends = levels
                .iter()
                .map(|own| own.get(band).and_then(|&(value, bar)| Some([sign * value, sign * value + bar?])));
            let ends = ends.collect::<Option<Vec<_>>>()?;
            Some([0, 1].map(|with_bar| sign * ends.iter().map(|own| own[with_bar]).fold(f64::NEG_INFINITY, f64::max)))
        };
        let gap = |above: usize| {
            let ([from, highest], [to, lowest]) = (end(above - 1, 1.0)?, end(above, -1.0)?);
            (highest < lowest).then(|| Gap { above, from, to, parameters: parameters.clone() })
        };
        (1..levels[0].len()).filter_map(gap).collect()
    }
}

/// `None` without a path. Of several strategies, the first that has gaps at a point of the sweep gives them.
pub(crate) fn gaps(study: &Value, runs: &[Run]) -> Option<Vec<Gap>> {
    let diagrams = BandDiagram::all(study, runs);
    let mut gaps: Vec<Gap> = Vec::new();
    for own in diagrams.iter().map(BandDiagram::gaps) {
        if own.first().is_some_and(|first| gaps.iter().all(|gap| gap.parameters != first.parameters)) {
            gaps.extend(own);
        }
    }
    (!diagrams.is_empty()).then_some(gaps)
}
