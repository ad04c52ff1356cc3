//! Tables as LaTeX with booktabs, in files that pdflatex takes alone or through `\input`.

use std::io::{self, Write};
use std::ops::Range;

use super::columns::{Column, Table};
use super::glossary::{self, Term};
use super::tex_text::escape;
use super::{comparison, history, last_step};
use crate::output::Collection;
use crate::output::collection::{Entry, qualified, regions};
use crate::output::compression::crc32;
use crate::output::excerpt::{first_note, subsample_note};
use crate::output::spread::spread;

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
% A short label for a table, unless a table of another study has taken it.
\providecommand{\polymodealias}[1]{\ifcsname polymode-\detokenize{#1}\endcsname\else
  \expandafter\gdef\csname polymode-\detokenize{#1}\endcsname{}\label {#1}\fi}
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
/// The rows of a float on a page that is upright, and on one that lies on its side or has gaps between blocks.
const MOST_UPRIGHT_ROWS: usize = 48;
const MOST_OTHER_ROWS: usize = 36;

/// Writes the LaTeX files of a study, or of a report on several.
pub struct Latex<'a> {
    collection: &'a Collection<'a>,
    /// The study's part of the labels.
    name: String,
    /// Tells studies of the same name apart.
    checksum: u32,
}

impl<'a> Latex<'a> {
    pub fn new(collection: &'a Collection, name: &str) -> Self {
        let studies: String = collection.sources.iter().map(|source| source.results.study.to_string()).collect();
        Self { collection, name: label_part(name), checksum: crc32(format!("{name}{studies}").as_bytes()) }
    }

    pub fn write_run(&self, out: &mut dyn Write, entry: &Entry) -> io::Result<()> {
        self.write(out, &entry.run.name, &self.of_run(entry))
    }

    pub fn write_overview(&self, out: &mut dyn Write) -> io::Result<()> {
        self.write(out, "eigenvalues", &[self.overview(None)])
    }

    pub fn write_comparison(&self, out: &mut dyn Write) -> io::Result<()> {
        self.write(out, "comparison", self.comparison().as_slice())
    }

    pub fn write_all(&self, out: &mut dyn Write) -> io::Result<()> {
        let all: Vec<_> = self.collection.entries.iter().collect();
        let entries = spread(&all, MOST_RUNS);
        let mut tables =
            vec![self.overview(subsample_note(all.len(), entries.len(), "runs in the tables that follow"))];
        tables.extend(entries.into_iter().flat_map(|entry| self.of_run(entry)));
        tables.extend(self.comparison());
        self.write(out, "report", &tables)
    }

    fn overview(&self, note: Option<String>) -> Table {
        let mut table = last_step::overview(&self.collection.entries, MOST_ROWS);
        table.caption.extend(note.map(|note| format!(" {note}")));
        table.after([sentence(&self.collection.title)])
    }

    fn comparison(&self) -> Option<Table> {
        Some(comparison::table(self.collection, MOST_ROWS)?.after([sentence(&self.collection.title)]))
    }

    fn of_run(&self, entry: &Entry) -> Vec<Table> {
        let name = sentence(&qualified(&self.collection.title, &entry.label));
        // One step would give a table of a single row for every mode.
        let most = if entry.run.steps.len() > 1 { MOST_MODES } else { 1 };
        let mut values = last_step::eigenvalues(entry, MOST_ROWS).after([
            name.clone(),
            entry.run.steps.last().map(|step| format!("The eigenvalues with {} unknowns.", step.dofs)),
            Some(regions(entry.study)).filter(|names| !names.is_empty()).map(|names| format!("Regions: {names}.")),
        ]);
        let note = first_note(entry.last_modes().len(), most, "eigenvalues in the tables of convergence");
        values.caption.extend(note.map(|note| format!(" {note}")));
        let histories = history::eigenvalues(entry, most).into_iter().chain(history::eigenfunctions(entry, most));
        std::iter::once(values).chain(histories.map(|table| table.after([name.clone()]))).collect()
    }

    /// A label that no other study has, and the short ones `tab:STUDY:FILE:NUMBER` and `tab:FILE:NUMBER`.
    fn labels(&self, file: &str, number: usize) -> String {
        let Self { name, checksum, .. } = self;
        let own = format!("{}:{number}", label_part(file));
        format!(
            r"\label{{tab:{name}-{checksum:08x}:{own}}}\polymodealias{{tab:{name}:{own}}}\polymodealias{{tab:{own}}}"
        )
    }

    fn write(&self, out: &mut dyn Write, file: &str, tables: &[Table]) -> io::Result<()> {
        let across =
            |table: &Table| table.columns.iter().map(|column| column.width().min(LONGEST_CELL) + 2).sum::<usize>();
        let is_wide = tables.iter().any(|table| across(table) > WIDEST_UPRIGHT);
        write!(out, "{}", OPENING.replace("LAYOUT", if is_wide { "landscape" } else { "portrait" }))?;
        let mut floats = 0;
        for (number, table) in (1..).zip(tables) {
            if table.columns.is_empty() {
                writeln!(out, "\n{} There is no eigenvalue.", escape(&table.caption))?;
            }
            let text = table.columns.iter().filter(|column| column.is_text);
            let lines = text.map(|column| column.width().div_ceil(LONGEST_CELL)).max().unwrap_or(1);
            let room = if is_wide || !table.breaks.is_empty() { MOST_OTHER_ROWS } else { MOST_UPRIGHT_ROWS };
            for rows in pages(table, (room / lines.max(1)).max(1)) {
                write_float(out, table, &self.labels(file, number), rows)?;
                floats += 1;
                if floats % FLOATS_AT_ONCE == 0 {
                    writeln!(out, r"\clearpage")?;
                }
            }
        }
        writeln!(out, "\n\\polymodeend")
    }
}

fn sentence(name: &str) -> Option<String> {
    (!name.is_empty()).then(|| format!("{name}."))
}

/// Only what is safe in a label.
fn label_part(name: &str) -> String {
    name.replace(|letter: char| !letter.is_ascii_alphanumeric() && !matches!(letter, '-' | '.'), "-")
}

/// The rows of each float. A float ends between two blocks where it can.
fn pages(table: &Table, most: usize) -> Vec<Range<usize>> {
    let mut pages = Vec::new();
    let mut start = 0;
    while start < table.row_count() {
        let fitting =
            table.breaks.iter().copied().chain([table.row_count()]).filter(|&end| start < end && end <= start + most);
        let end = fitting.max().unwrap_or(start + most);
        pages.push(start..end);
        start = end;
    }
    pages
}

/// The row of headings above groups of columns, and their rules.
fn write_groups(out: &mut dyn Write, columns: &[Column]) -> io::Result<()> {
    let mut headings = Vec::new();
    let mut rules = String::new();
    let mut before = 0;
    for group in columns.chunk_by(|a, b| a.group == b.group) {
        headings.push(format!(r"\multicolumn{{{}}}{{c}}{{{}}}", group.len(), escape(&group[0].group)));
        if !group[0].group.is_empty() {
            rules += &format!(r"\cmidrule(lr){{{}-{}}}", before + 1, before + group.len());
        }
        before += group.len();
    }
    if rules.is_empty() { Ok(()) } else { writeln!(out, "    {} \\\\\n    {rules}", headings.join(" & ")) }
}

fn write_float(out: &mut dyn Write, table: &Table, labels: &str, rows: Range<usize>) -> io::Result<()> {
    let line = |cell: &dyn Fn(&Column) -> String| table.columns.iter().map(cell).collect::<Vec<_>>().join(" & ");
    let alignment = |column: &Column| match column.is_text {
        true if column.width() > LONGEST_CELL => "p{60mm}",
        true => "l",
        false => "r",
    };
    writeln!(out, "\n\\begin{{table}}[htbp]\n  \\centering")?;
    if rows.start == 0 {
        let definitions = glossary::distinct(table.terms()).into_iter().map(Term::sentence);
        let caption: Vec<_> = std::iter::once(table.caption.clone()).chain(definitions).collect();
        writeln!(out, "  \\caption{{{}}}\n  {labels}", escape(&caption.join(" ")))?;
    } else {
        writeln!(out, r"  \caption{{{} (Continued.)}}", escape(&table.caption))?;
    }
    writeln!(out, r"  \smallskip\footnotesize\setlength{{\tabcolsep}}{{4pt}}")?;
    let alignments: String = table.columns.iter().map(alignment).collect();
    writeln!(out, r"  \begin{{lrbox}}{{0}}\begin{{tabular}}{{{alignments}}}")?;
    writeln!(out, r"    \toprule")?;
    write_groups(out, &table.columns)?;
    writeln!(out, "    {} \\\\\n    \\midrule", line(&|column| escape(&column.heading)))?;
    for row in rows.clone() {
        if row > rows.start && table.breaks.contains(&row) {
            writeln!(out, r"    \addlinespace")?;
        }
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
