//! `polymode report`.

use std::path::{Path, PathBuf};

use super::{plain, print};
use crate::output::{Collection, Document, is_same_file, write_atomically};
use crate::{Error, Results};

const EXAMPLES: &str = "\
Examples:
  polymode report l-shape.out                     the page of one study, as report.html
  polymode report a.out b.out --out both.html     two studies on the same axes
  polymode report a.out b.out --out errors.svg    only their error curves
  polymode report */results.json --out all.tex    their tables, for pdflatex or \\input

The page shows meshes and modes where the folders NAME.pictures lie beside the results.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Results files, or the output folders that hold them
    #[arg(required = true, value_name = "RESULTS.json")]
    results: Vec<PathBuf>,
    /// What to write: a page (.html), the error curves (.svg), or the tables (.tex, .csv)
    #[arg(long, value_name = "FILE", default_value = "report.html")]
    out: PathBuf,
}

pub fn report(Arguments { results, out }: &Arguments) -> Result<(), Error> {
    let refuse = |cause: &str| Error::Input(format!("--out {}: {cause}", out.display()));
    let document =
        Document::named(out).ok_or_else(|| refuse(&format!("the name must end in {}", Document::EXTENSIONS)))?;
    let files: Vec<_> = results.iter().map(|path| Results::file(path)).collect();
    if files.iter().any(|file| is_same_file(file, out)) {
        return Err(refuse("this is one of the results files, and would be overwritten"));
    }
    let results: Vec<_> = files.iter().map(Results::read).collect::<Result<_, _>>()?;
    let documents: Vec<(_, &Path)> = results.iter().zip(files.iter().map(PathBuf::as_path)).collect();
    write_atomically(out, |file| document.write(file, &Collection::new(&documents)))?;
    print(&format!("Wrote {}\n", plain(&out.display().to_string())))
}
