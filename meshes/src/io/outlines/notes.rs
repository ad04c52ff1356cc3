//! What was left out of a drawing or changed in it: one sentence for each kind, with the first few places.

/// A sentence names this many pieces, and counts the rest.
const MAX_NAMED: usize = 3;

/// A kind of note, with the start of its sentence.
#[derive(Clone, Copy, PartialEq)]
pub enum Note {
    Repair(&'static str),
    /// The shape may not be the one that was meant.
    Warning(&'static str),
}

struct Tally {
    note: Note,
    labels: Vec<String>,
    count: usize,
}

#[derive(Default)]
pub struct Notes(Vec<Tally>);

impl Notes {
    pub fn add(&mut self, note: Note, label: &str) {
        let index = self.0.iter().position(|tally| tally.note == note).unwrap_or_else(|| {
            self.0.push(Tally { note, labels: Vec::new(), count: 0 });
            self.0.len() - 1
        });
        let tally = &mut self.0[index];
        tally.count += 1;
        if tally.labels.len() < MAX_NAMED {
            tally.labels.push(label.to_owned());
        }
    }

    /// The repairs and the warnings.
    pub fn sentences(self) -> (Vec<String>, Vec<String>) {
        let mut repairs = Vec::new();
        let mut warnings = Vec::new();
        for Tally { note, mut labels, count } in self.0 {
            if count > labels.len() {
                labels.push(format!("and {} more", count - labels.len()));
            }
            match note {
                Note::Repair(start) => repairs.push(format!("{start}: {}.", labels.join(", "))),
                Note::Warning(start) => warnings.push(format!("{start}: {}.", labels.join(", "))),
            }
        }
        (repairs, warnings)
    }
}
