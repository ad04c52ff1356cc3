//! Parts of what is too much to show, and the words that own up to it.

/// At most `most` of the items, evenly spread, with the first and the last.
pub(super) fn spread<T>(items: &[T], most: usize) -> impl ExactSizeIterator<Item = &T> + Clone {
    let count = items.len().min(most);
    (0..count).map(move |place| &items[place * (items.len() - 1) / (count - 1).max(1)])
}

pub(super) fn spread_note(all: usize, most: usize, things: &str) -> Option<String> {
    (all > most).then(|| format!("Shown are {} of {} {things}, evenly spread.", grouped(most), grouped(all)))
}

pub(super) fn first_note(all: usize, most: usize, things: &str) -> Option<String> {
    (all > most).then(|| format!("Shown are the first {} of {} {things}.", grouped(most), grouped(all)))
}

/// One line of at most so many characters, which XML can hold.
pub(super) fn clip(text: &str, most: usize) -> String {
    let plain = text.chars().map(|c| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { ' ' } else { c });
    plain.take(most).chain(text.chars().nth(most).map(|_| '…')).collect()
}

/// `1,048,576`.
pub(super) fn grouped(count: usize) -> String {
    match count / 1000 {
        0 => count.to_string(),
        thousands => format!("{},{:03}", grouped(thousands), count % 1000),
    }
}
