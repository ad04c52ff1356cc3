//! `polymode report`.

use std::path::PathBuf;

use super::console::print;
use crate::Error;
use crate::output::write_report;
use crate::text::one_line;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  polymode report l-shape.out                     the page of one study, as report.html
  polymode report a.out b.out --out both.html     two studies on the same axes
  polymode report a.out b.out --out errors.svg    only their error curves
  polymode report */results.json --out all.tex    their tables, for pdflatex or \\input
  polymode report a.out b.out --out rows.json     their errors, indicators and effectivities

The page shows meshes and modes where the folders NAME.pictures lie beside the results.")]
pub struct Arguments {
    /// Results files, or the output folders that hold them
    #[arg(required = true, value_name = "RESULTS.json")]
    results: Vec<PathBuf>,
    /// What to write: a page (.html), the error curves (.svg), or the tables (.tex, .csv, .json)
    #[arg(long, value_name = "FILE", default_value = "report.html")]
    out: PathBuf,
    /// Leave the title and the notes out of an .svg, for a paper that has its own caption
    #[arg(long)]
    no_titles: bool,
}

pub fn report(Arguments { results, out, no_titles }: &Arguments) -> Result<(), Error> {
    write_report(results, out, !no_titles)?;
    print(&format!("Wrote {}\n", one_line(&out.display().to_string())))
}
