//! The runs of a sweep, lined up along one of its keys.

use std::collections::HashMap;

use crate::results::Run;

pub(crate) struct Sweep {
    /// The numeric key with the most distinct values; of several such keys, the last.
    pub key: String,
    pub series: Vec<Series>,
}

/// Runs that differ only in the key.
pub(crate) struct Series {
    /// The runs that have a step, by rising value of the key.
    pub members: Vec<Member>,
}

pub(crate) struct Member {
    pub value: f64,
    pub run: usize,
}

impl Sweep {
    /// `None` unless some key takes several numbers.
    pub fn of(runs: &[Run]) -> Option<Self> {
        let values = |key: &String| runs.iter().map(|run| run.parameters[key].as_f64()).collect::<Option<Vec<_>>>();
        let distinct = |values: &[f64]| {
            let mut values = values.to_vec();
            values.sort_by(f64::total_cmp);
            values.dedup();
            values.len()
        };
        let keys = runs.first()?.parameters.keys().filter_map(|key| Some((key, values(key)?)));
        let (key, values) = keys.max_by_key(|(_, values)| distinct(values)).filter(|best| distinct(&best.1) > 1)?;

        let mut series = Vec::new();
        let mut places = HashMap::new();
        for (run, value) in values.into_iter().enumerate().filter(|&(run, _)| !runs[run].steps.is_empty()) {
            let place = *places.entry(runs[run].label_without(key)).or_insert_with(|| {
                series.push(Series { members: Vec::new() });
                series.len() - 1
            });
            series[place].members.push(Member { value, run });
        }
        series.iter_mut().for_each(|series| series.members.sort_by(|a, b| a.value.total_cmp(&b.value)));
        Some(Self { key: key.clone(), series })
    }
}
