//! Tables as LaTeX with booktabs, in files that pdflatex takes alone or through `\input`.

use std::io::{self, Write};

use super::layout::{self, Column, Table};
use super::tex_text::escape;
use crate::output::Collection;
use crate::output::collection::{Entry, qualified, regions};
use crate::output::excerpt::{first_note, subsample, subsample_note};

/// `\@nodocument` is `\relax` once a document has begun. The text font has no `_`, and its `$` is a bitmap.
const OPENING: &str = r"% Tables from polymode. Compile this file with pdflatex, or \input it where booktabs is loaded.
\expandafter\ifx\csname @nodocument\endcsname\relax
  \def\polymodeend{}
\else
  \documentclass{article}
  \usepackage[a4paper, margin=15mm, LAYOUT]{geometry}
  \usepackage{booktabs, graphicx}
  \DeclareRobustCommand{\_}{\texttt{\symbol{95}}}
  \DeclareRobustCommand{\$}{\symbol{36}}
  \def\polymodeend{\end{document}}
  \begin{document}
\fi
";
/// Sets the table in box 0. One that is too wide shrinks if graphicx is loaded, and else takes both margins.
const FIT: &str = r"  \ifdim\wd0>\linewidth\ifdefined\resizebox\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi
  \makebox[\linewidth]{\usebox0}";
const MOST_MODES: usize = 20;
const MOST_RUNS: usize = 32;
const MOST_ROWS: usize = 2000;
/// LaTeX holds only so many floats that wait for a page.
const FLOATS_AT_ONCE: usize = 12;
/// A table of more characters than this across needs a page on its side.
const WIDEST_UPRIGHT: usize = 120;
/// Longer text is set as a paragraph.
const LONGEST_CELL: usize = 40;

pub fn write_run(out: &mut dyn Write, collection: &Collection, entry: &Entry) -> io::Result<()> {
    write(out, &entry.run.name, &of_run(collection, entry))
}

pub fn write_overview(out: &mut dyn Write, collection: &Collection) -> io::Result<()> {
    write(out, "eigenvalues", &[overview(collection, None)])
}

pub fn write_all(out: &mut dyn Write, collection: &Collection) -> io::Result<()> {
    let note = subsample_note(collection.entries.len(), MOST_RUNS, "runs in the tables that follow");
    let runs = subsample(&collection.entries, MOST_RUNS).flat_map(|entry| of_run(collection, entry));
    write(out, "report", &std::iter::once(overview(collection, note)).chain(runs).collect::<Vec<_>>())
}

fn overview(collection: &Collection, note: Option<String>) -> Table {
    let table = layout::overview(&collection.entries, MOST_ROWS);
    Table::new([sentence(&collection.title), Some(table.caption), note], table.columns)
}

fn of_run(collection: &Collection, entry: &Entry) -> Vec<Table> {
    let name = sentence(&qualified(&collection.title, &entry.label));
    let values = layout::eigenvalues(entry, MOST_ROWS);
    // One step would give a table of a single row for every mode.
    let most = if entry.run.steps.len() > 1 { MOST_MODES } else { 1 };
    let facts = [
        name.clone(),
        entry.run.steps.last().map(|step| format!("The eigenvalues with {} unknowns.", step.dofs)),
        Some(regions(entry.study)).filter(|names| !names.is_empty()).map(|names| format!("Regions: {names}.")),
        Some(values.caption),
        first_note(entry.last_modes().len(), most, "eigenvalues in the tables of convergence"),
    ];
    let named = |table: Table| Table::new([name.clone(), Some(table.caption)], table.columns);
    std::iter::once(Table::new(facts, values.columns)).chain(layout::histories(entry, most).map(named)).collect()
}

fn sentence(name: &str) -> Option<String> {
    (!name.is_empty()).then(|| format!("{name}."))
}

/// The tables get the labels `tab:NAME:1`, `tab:NAME:2`, …
fn write(out: &mut dyn Write, name: &str, tables: &[Table]) -> io::Result<()> {
    let name: String = name.chars().filter(|&letter| letter.is_ascii_alphanumeric() || letter == '-').collect();
    let across = |table: &Table| table.columns.iter().map(|column| column.width().min(LONGEST_CELL) + 2).sum::<usize>();
    let is_wide = tables.iter().any(|table| across(table) > WIDEST_UPRIGHT);
    write!(out, "{}", OPENING.replace("LAYOUT", if is_wide { "landscape" } else { "portrait" }))?;
    let mut floats = 0;
    for (number, table) in (1..).zip(tables) {
        if table.columns.is_empty() {
            writeln!(out, "\n{} There is no eigenvalue.", escape(&table.caption))?;
        }
        let text = table.columns.iter().filter(|column| column.is_text);
        let lines = text.map(|column| column.width().div_ceil(LONGEST_CELL)).max().unwrap_or(1);
        let per_page = ((if is_wide { 40 } else { 60 }) / lines.max(1)).max(1);
        for first in (0..table.row_count()).step_by(per_page) {
            write_float(out, table, &format!("tab:{name}:{number}"), first..table.row_count().min(first + per_page))?;
            floats += 1;
            if floats % FLOATS_AT_ONCE == 0 {
                writeln!(out, r"\clearpage")?;
            }
        }
    }
    writeln!(out, "\n\\polymodeend")
}

fn write_float(out: &mut dyn Write, table: &Table, label: &str, rows: std::ops::Range<usize>) -> io::Result<()> {
    let line = |cell: &dyn Fn(&Column) -> String| table.columns.iter().map(cell).collect::<Vec<_>>().join(" & ");
    let alignment = |column: &Column| match column.is_text {
        true if column.width() > LONGEST_CELL => "p{60mm}",
        true => "l",
        false => "r",
    };
    writeln!(out, "\n\\begin{{table}}[htbp]\n  \\centering")?;
    writeln!(out, r"  \caption{{{}{}}}", escape(&table.caption), if rows.start > 0 { " (Continued.)" } else { "" })?;
    if rows.start == 0 {
        writeln!(out, r"  \label{{{label}}}")?;
    }
    writeln!(out, r"  \smallskip\footnotesize\setlength{{\tabcolsep}}{{4pt}}")?;
    let alignments: String = table.columns.iter().map(alignment).collect();
    writeln!(out, r"  \begin{{lrbox}}{{0}}\begin{{tabular}}{{{alignments}}}")?;
    writeln!(out, "    \\toprule\n    {} \\\\\n    \\midrule", line(&|column| escape(&column.heading)))?;
    for row in rows {
        let cell = |column: &Column| match &column.cells[row] {
            // Unlike `\raggedright`, this leaves `\\` to end the row.
            Some(text) if column.is_text && text.chars().count() > LONGEST_CELL => {
                format!(r"\rightskip=0pt plus 1fil\relax {}", escape(text))
            }
            // Braces keep a leading `[` or `*` from the command before.
            Some(text) if column.is_text => format!("{{{}}}", escape(text)),
            Some(number) => format!("${}$", mathematics(number)),
            None => "--".into(),
        };
        writeln!(out, r"    {} \\", line(&cell))?;
    }
    writeln!(out, "    \\bottomrule\n  \\end{{tabular}}\\end{{lrbox}}\n{FIT}\n\\end{{table}}")
}

fn mathematics(number: &str) -> String {
    let number = number.replace("e-", "e{-}").replace("e+", "e{+}");
    number.replace('e', r"\mathrm{e}").replace('i', r"\mathrm{i}").replace('±', r"\pm")
}
