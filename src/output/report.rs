//! The single file that `polymode report` makes from stored results.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::atomic::{is_same_file, write_atomically};
use super::table::latex::Latex;
use super::table::{csv, effectivity};
use super::{Collection, page, plot};
use crate::error::Error;
use crate::results::Results;

type Writer<'a> = &'a dyn Fn(&mut dyn Write, &Collection) -> io::Result<()>;

/// The extension of `out` decides the format. A figure has a title only if `has_titles`, and a study allows it.
pub fn write_report(inputs: &[PathBuf], out: &Path, has_titles: bool) -> Result<(), Error> {
    let refuse = |cause: &str| Err(Error::Input(format!("--out {}: {cause}", out.display())));
    let extension = out.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    let stem = out.file_stem().unwrap_or_default().to_string_lossy();
    let write: Writer = match &extension[..] {
        "html" | "htm" => &|file, runs| file.write_all(page::compose(runs, &plot::figures(runs)).as_bytes()),
        "svg" => &|file, runs| {
            let title = (has_titles && runs.has_titles()).then_some(&runs.title[..]);
            file.write_all(plot::error_curves(runs).to_svg(title).as_bytes())
        },
        "tex" => &|file, runs| Latex::new(runs, &stem).write_all(file),
        "csv" => &|file, runs| csv::write_runs(file, runs, usize::MAX),
        "json" => &effectivity::write,
        _ => return refuse("the name must end in .html, .svg, .tex, .csv or .json"),
    };
    let files: Vec<_> = inputs.iter().map(|path| Results::file(path)).collect();
    if files.iter().any(|file| is_same_file(file, out)) {
        return refuse("this is one of the results files, and would be overwritten");
    }
    if extension == "json" && out.is_file() && Results::read(out).is_ok() {
        return refuse("this holds the results of a study, which would be overwritten");
    }
    let results: Vec<_> = files.iter().map(Results::read).collect::<Result<_, _>>()?;
    let documents: Vec<_> = results.iter().zip(files.iter().map(PathBuf::as_path)).collect();
    write_atomically(out, |file| write(file, &Collection::new(&documents)))
}
