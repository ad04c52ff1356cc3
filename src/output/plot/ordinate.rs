//! What the vertical axis of a spectrum shows: the eigenvalue, or its frequency.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use super::canvas::{Canvas, Panel, Pen};
use crate::output::collection::Entry;
use crate::output::digits::{self, FREQUENCY_UNIT};
use crate::results::Mode;

pub(super) const BAR: Pen = Pen { width: 0.0, marker: "m-3 -5h6m-3 0v10m-3 0h6", fill: "none", ..Pen::GREY };
/// In pixels. A shorter error bar would be hidden by its mark.
const SHORTEST_BAR: f64 = 4.0;

static FREQUENCY_LABEL: LazyLock<String> = LazyLock::new(|| format!("frequency ({FREQUENCY_UNIT})"));

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ordinate {
    Frequency,
    Eigenvalue,
}

impl Ordinate {
    /// One for each panel that these modes get.
    pub fn of<'a>(mut modes: impl Iterator<Item = &'a Mode>) -> &'static [Self] {
        if modes.any(|mode| mode.frequency.is_some()) {
            &[Self::Frequency, Self::Eigenvalue]
        } else {
            &[Self::Eigenvalue]
        }
    }

    pub fn label<'a>(self, mut modes: impl Iterator<Item = &'a Mode>) -> &'static str {
        match self {
            Self::Frequency => &FREQUENCY_LABEL,
            Self::Eigenvalue if modes.any(|mode| mode.im != 0.0) => "Re λ",
            Self::Eigenvalue => "λ",
        }
    }

    pub fn value(self, mode: &Mode) -> Option<f64> {
        if self == Self::Frequency { mode.frequency } else { Some(mode.re) }
    }

    pub fn bar(self, mode: &Mode) -> Option<f64> {
        if self == Self::Frequency { mode.frequency_bar() } else { mode.error_bar }
    }

    /// Its value at a real λ.
    pub fn at(self, lambda: f64) -> f64 {
        if self == Self::Frequency { lambda.max(0.0).sqrt() / TAU } else { lambda }
    }

    /// Draws the error bars of modes at these places, and tells whether any was long enough to be seen.
    pub fn draw_bars<'a>(
        self,
        canvas: &mut Canvas,
        panel: &Panel,
        modes: impl Iterator<Item = ([f64; 2], &'a Mode)>,
    ) -> bool {
        let mut path = String::new();
        for ([x, y], mode) in modes {
            let Some(bar) = self.bar(mode) else {
                continue;
            };
            let [[x, bottom], [_, top]] = [y - bar, y + bar].map(|end| panel.at([x, end]));
            if bottom - top >= SHORTEST_BAR {
                path += &format!("M{:.1} {top:.1}h6m-3 0V{bottom:.1}m-3 0h6", x - 3.0);
            }
        }
        if !path.is_empty() {
            canvas.path(&path, &format!(r#"class="bars" stroke="{}""#, BAR.colour));
        }
        !path.is_empty()
    }
}

/// Says why marks have no error bar to be seen.
pub(super) fn bar_note<'a>(modes: impl Iterator<Item = &'a Mode> + Clone, is_any_drawn: bool) -> Option<String> {
    let [has_some, lacks_some] = [true, false].map(|has| modes.clone().any(|mode| mode.error_bar.is_some() == has));
    let note = match (has_some, lacks_some, is_any_drawn) {
        (false, ..) => return None,
        (true, true, _) => "Some values have no trusted error bar. A bar that is smaller than its mark is not drawn.",
        (true, false, true) => "An error bar that is smaller than its mark is not drawn.",
        (true, false, false) => "The error bars are smaller than the marks.",
    };
    Some(note.into())
}

/// The text of a mode's mark.
pub(super) fn describe(entry: &Entry, mode: &Mode) -> String {
    format!("{}: {}", entry.name(), digits::label(mode))
}
