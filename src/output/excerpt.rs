//! Picks a part of a list that is too long to show, and words the note that says so.

pub(super) use crate::text::clip;

/// At most `most` of the items, evenly spread, with the first and the last.
pub(super) fn subsample<T>(items: &[T], most: usize) -> impl ExactSizeIterator<Item = &T> + Clone {
    let count = items.len().min(most);
    (0..count).map(move |index| &items[index * (items.len() - 1) / (count - 1).max(1)])
}

pub(super) fn subsample_note(all: usize, most: usize, things: &str) -> Option<String> {
    (all > most).then(|| format!("Shown are {} of {} {things}, evenly spread.", grouped(most), grouped(all)))
}

pub(super) fn first_note(all: usize, most: usize, things: &str) -> Option<String> {
    (all > most).then(|| format!("Shown are the first {} of {} {things}.", grouped(most), grouped(all)))
}

/// `1,048,576`.
pub(super) fn grouped(count: usize) -> String {
    match count / 1000 {
        0 => count.to_string(),
        thousands => format!("{},{:03}", grouped(thousands), count % 1000),
    }
}
