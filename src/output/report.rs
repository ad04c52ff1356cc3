//! The single file that `polymode report` makes from stored results.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::atomic::{is_same_file, write_atomically};
use super::table::{csv, latex};
use super::{Collection, page, plot};
use crate::error::Error;
use crate::results::Results;

/// The extension of `out` decides the format.
pub fn write_report(inputs: &[PathBuf], out: &Path) -> Result<(), Error> {
    let refuse = |cause: &str| Err(Error::Input(format!("--out {}: {cause}", out.display())));
    let extension = out.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    let write: fn(&mut dyn Write, &Collection) -> io::Result<()> = match &extension[..] {
        "html" | "htm" => |file, runs| file.write_all(page::compose(runs, &plot::figures(runs)).as_bytes()),
        "svg" => |file, runs| file.write_all(plot::errors::draw(runs).to_svg(&runs.title).as_bytes()),
        "tex" => latex::write_all,
        "csv" => |file, runs| csv::write_runs(file, runs, usize::MAX),
        _ => return refuse("the name must end in .html, .svg, .tex or .csv"),
    };
    let files: Vec<_> = inputs.iter().map(|path| Results::file(path)).collect();
    if files.iter().any(|file| is_same_file(file, out)) {
        return refuse("this is one of the results files, and would be overwritten");
    }
    let results: Vec<_> = files.iter().map(Results::read).collect::<Result<_, _>>()?;
    let documents: Vec<_> = results.iter().zip(files.iter().map(PathBuf::as_path)).collect();
    write_atomically(out, |file| write(file, &Collection::new(&documents)))
}
