//! Picks the runs that stand for a sweep that is too large to show.

use std::collections::HashMap;
use std::ptr;

use super::collection::Entry;

/// At most `most` runs, in their order. The strategies of a sweep point stay together. The points are cut into equal
/// stretches, and each gives the point whose values have been picked least so far: a fixed stride would fall in step
/// with one of the keys, and always pick the same value of it.
pub(super) fn spread<'e, 'a>(entries: &[&'e Entry<'a>], most: usize) -> Vec<&'e Entry<'a>> {
    if entries.len() <= most {
        return entries.to_vec();
    }
    let points: Vec<_> =
        entries.chunk_by(|a, b| ptr::eq(a.study, b.study) && a.run.parameters == b.run.parameters).collect();
    let strategies = points.iter().map(|point| point.len()).max().unwrap_or(1);
    let count = (most / strategies).clamp(1, points.len());
    let mut uses = HashMap::new();
    let mut picked = Vec::new();
    for stretch in 0..count {
        let even = stretch * (points.len() - 1) / (count - 1).max(1);
        let cost = |&point: &usize| {
            let used = points[point][0].coordinates().into_iter().filter_map(|coordinate| uses.get(&coordinate));
            (used.sum::<usize>(), point.abs_diff(even))
        };
        let candidates = stretch * points.len() / count..(stretch + 1) * points.len() / count;
        let Some(point) = candidates.min_by_key(cost) else { continue };
        points[point][0].coordinates().into_iter().for_each(|coordinate| *uses.entry(coordinate).or_default() += 1);
        picked.extend(points[point]);
    }
    picked.truncate(most);
    picked
}
