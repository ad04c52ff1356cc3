//! The single files that `polymode report` can make.

use std::io::{self, Write};
use std::path::Path;

use super::table::{csv, latex};
use super::{Collection, page, plot};

#[derive(Clone, Copy)]
pub(crate) enum Document {
    Page,
    Figure,
    Latex,
    Csv,
}

impl Document {
    pub const EXTENSIONS: &str = ".html, .svg, .tex or .csv";

    pub fn named(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "html" | "htm" => Some(Self::Page),
            "svg" => Some(Self::Figure),
            "tex" => Some(Self::Latex),
            "csv" => Some(Self::Csv),
            _ => None,
        }
    }

    pub fn write(self, out: &mut dyn Write, collection: &Collection) -> io::Result<()> {
        match self {
            Self::Page => out.write_all(page::compose(collection, &plot::figures(collection)).as_bytes()),
            Self::Figure => out.write_all(plot::errors(collection).to_svg(&collection.title).as_bytes()),
            Self::Latex => latex::write_all(out, collection),
            Self::Csv => csv::write_all(out, collection),
        }
    }
}
