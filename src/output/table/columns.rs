//! A table as columns of text, before it becomes LaTeX, HTML or lines in a terminal, and the columns that tables share.

use std::collections::BTreeSet;

use super::glossary::{self, Term};
use crate::output::collection::{ModeId, Norm};
use crate::output::digits::{self, FREQUENCY_UNIT};
use crate::output::excerpt::clip;
use crate::results::{Guided, Mode, Step};

/// Of a heading or a cell that holds the user's text.
pub const LONGEST_TEXT: usize = 120;
const FREQUENCY: &str = "frequency";

pub const NORMS: [(Term, Norm); 2] =
    [(glossary::L2_ERROR, |errors| errors.l2), (glossary::ENERGY_ERROR, |errors| errors.energy)];

#[derive(Default)]
pub struct Table {
    pub caption: String,
    pub columns: Vec<Column>,
    /// The mode that each row stands for. Empty if rows are no modes.
    pub modes: Vec<ModeId>,
    /// The rows that begin a new block.
    pub breaks: Vec<usize>,
}

#[derive(Default)]
pub struct Column {
    /// Plain text, in which `λₕ` and `η²` stand for themselves.
    pub heading: String,
    /// A heading above that, which neighbouring columns share. Empty if there is none.
    pub group: String,
    pub term: Option<Term>,
    pub is_text: bool,
    pub cells: Vec<Option<String>>,
    /// The mode that each cell stands for, in a table whose rows have several. Otherwise empty.
    pub modes: Vec<Option<ModeId>>,
}

impl Table {
    /// A column that no row fills is left out. The caption gets the unit of a frequency.
    pub fn new(sentences: impl IntoIterator<Item = Option<String>>, mut columns: Vec<Column>) -> Self {
        columns.retain(Column::is_filled);
        let has_frequency = columns.iter().any(|column| column.heading == FREQUENCY);
        let unit = has_frequency.then(|| format!("The frequency is √λ / 2π ({FREQUENCY_UNIT})."));
        let sentences: Vec<_> =
            sentences.into_iter().chain([unit]).flatten().filter(|sentence| !sentence.is_empty()).collect();
        Self { caption: sentences.join(" "), columns, ..Self::default() }
    }

    /// Puts sentences before the caption.
    pub fn after(self, sentences: impl IntoIterator<Item = Option<String>>) -> Self {
        let sentences: Vec<_> = sentences.into_iter().flatten().chain([self.caption]).collect();
        Self { caption: sentences.join(" ").trim_end().into(), ..self }
    }

    pub fn row_count(&self) -> usize {
        self.columns.first().map_or(0, |column| column.cells.len())
    }

    pub fn terms(&self) -> impl Iterator<Item = Term> {
        self.columns.iter().filter_map(|column| column.term)
    }
}

impl Column {
    pub fn is_filled(&self) -> bool {
        self.cells.iter().any(Option::is_some)
    }

    /// The characters of its longest cell or its heading.
    pub fn width(&self) -> usize {
        self.cells.iter().flatten().chain([&self.heading]).map(|cell| cell.chars().count()).max().unwrap_or(0)
    }
}

pub fn numbers<T>(heading: &str, rows: &[T], cell: impl Fn(&T) -> Option<String>) -> Column {
    Column { heading: heading.into(), cells: rows.iter().map(cell).collect(), ..Column::default() }
}

pub fn words<T>(heading: &str, rows: &[T], cell: impl Fn(&T) -> Option<String>) -> Column {
    Column { is_text: true, ..numbers(heading, rows, cell) }
}

/// Numbers under a heading that has a definition.
pub fn defined<T>(term: Term, rows: &[T], cell: impl Fn(&T) -> Option<String>) -> Column {
    Column { term: Some(term), ..numbers(term.heading, rows, cell) }
}

/// The frequency, what a waveguide adds, the values of `output.derived`, and the derivatives. A value has its bar, or else
/// so many digits.
pub fn functions_of_lambda(modes: &[Option<&Mode>], digits: i32) -> Vec<Column> {
    let names: BTreeSet<_> = modes.iter().flatten().flat_map(|mode| mode.derived.keys()).collect();
    let derived = |name: &String| {
        // The user's own `frequency` may have another unit than the one that captions give.
        let heading = if name == FREQUENCY { format!("derived {name}") } else { clip(name, LONGEST_TEXT) };
        numbers(&heading, modes, |&mode| digits::derived(mode?.derived.get(name)?, digits))
    };
    let frequency = numbers(FREQUENCY, modes, |&mode| digits::frequency_to(mode?, digits));
    let parameters: BTreeSet<_> = modes.iter().flatten().flat_map(|mode| mode.derivatives.keys()).collect();
    let derivative = |name: &String| {
        let heading = format!("dλ/d{}", clip(name, LONGEST_TEXT));
        numbers(&heading, modes, |&mode| Some(digits::derivative(*mode?.derivatives.get(name)?)))
    };
    let guided = |heading: &str, cell: &dyn Fn(&Guided) -> Option<String>| {
        numbers(heading, modes, |&mode| cell(mode?.guided.as_ref()?))
    };
    let regions: BTreeSet<_> =
        modes.iter().flatten().flat_map(|mode| &mode.guided).flat_map(|own| own.power.keys()).collect();
    let power = |name: &String| {
        guided(&format!("power in {}", clip(name, LONGEST_TEXT)), &|own| Some(format!("{:.4}", own.power.get(name)?)))
    };
    let loss = guided("dB per unit length", &|own| (own.loss != 0.0).then(|| format!("{:.3e}", own.loss)));
    [frequency, loss, guided("TE fraction", &|own| Some(format!("{:.4}", own.te_fraction)))]
        .into_iter()
        .chain(regions.into_iter().map(power))
        .chain(names.into_iter().map(derived))
        .chain(parameters.into_iter().map(derivative))
        .collect()
}

pub fn eigenfunction_errors(modes: &[Option<&Mode>]) -> [Column; 2] {
    NORMS.map(|(term, norm)| defined(term, modes, |&mode| mode?.mode_errors.map(norm).map(scientific)))
}

pub fn kernels(steps: &[Option<&Step>]) -> [Column; 2] {
    [
        defined(glossary::STIFFNESS_KERNEL, steps, |&step| Some(step?.kernels?.stiffness?.to_string())),
        defined(glossary::MASS_KERNEL, steps, |&step| Some(step?.kernels?.mass?.to_string())),
    ]
}

/// `1.23e-04`: with two digits in the exponent, a column lines up.
pub fn scientific(x: f64) -> String {
    let text = format!("{x:.2e}");
    let padded = |(digits, exponent): (&str, &str)| Some(format!("{digits}e{:+03}", exponent.parse::<i32>().ok()?));
    text.split_once('e').and_then(padded).unwrap_or(text)
}

pub fn decimal(x: f64) -> String {
    if x.abs() < 1000.0 { format!("{x:.2}") } else { scientific(x) }
}

/// To three digits at least.
pub fn ratio(x: f64) -> String {
    match x {
        1e-3..1e-2 => format!("{x:.5}"),
        1e-2..1e2 => format!("{x:.4}"),
        _ => scientific(x),
    }
}
