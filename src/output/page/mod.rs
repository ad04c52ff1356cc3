//! `report.html`: one file that needs nothing else.

mod formula;
mod gallery;
mod notation;
mod problem;
mod runs;
mod viewer;

use maud::{DOCTYPE, PreEscaped, html};

use super::Collection;
use super::plot::Figure;

/// The whole page stays below this.
const MOST_BYTES: usize = 9_500_000;

const STYLE: &str =
    concat!(include_str!("assets/text.css"), include_str!("assets/viewer.css"), include_str!("assets/layout.css"));
const SCRIPT: &str = concat!(
    include_str!("assets/decode.js"),
    include_str!("assets/raster.js"),
    include_str!("assets/scale.js"),
    include_str!("assets/mesh.js"),
    include_str!("assets/mode.js"),
    include_str!("assets/view.js"),
    include_str!("assets/viewer.js"),
);

pub(super) fn compose(collection: &Collection, figures: &[Figure]) -> String {
    let title = if collection.title.is_empty() { "Eigenvalue study" } else { &collection.title };
    let mut figures: Vec<_> = figures.iter().collect();
    // A sweep is what its study is about; after it, single panels go side by side.
    figures.sort_by_key(|figure| (figure.name != "spectrum", figure.is_wide()));
    let figures = html! { .figures { @for figure in figures { (figure.to_html()) } } };
    let (problem, values) = (problem::problems(collection), runs::eigenvalues(collection));
    let (tables, endings) = (runs::histories(collection), runs::endings(collection));
    let used: usize = [&figures, &problem, &values, &tables, &endings].iter().map(|part| part.0.len()).sum();
    let pictures = viewer::viewer(collection, MOST_BYTES.saturating_sub(used + STYLE.len() + SCRIPT.len()));
    let sections = [
        ("problem", "Problem", problem),
        ("eigenvalues", "Eigenvalues", values),
        ("pictures", "Mesh and modes", pictures),
        ("figures", "Figures", figures),
        ("tables", "Tables", tables),
        ("endings", "Endings and warnings", endings),
    ];
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) }
                // Without one, browsers ask a server for an icon.
                link rel="icon" href="data:,";
                style { (PreEscaped(STYLE)) }
            }
            body {
                header {
                    h1 { (title) }
                    nav { @for (id, heading, _) in &sections { a href={ "#" (id) } { (heading) } } }
                }
                main { @for (id, heading, content) in &sections { section id=(id) { h2 { (heading) } (content) } } }
                footer { "Report by polymode " (env!("CARGO_PKG_VERSION")) }
                script type="module" { (PreEscaped(SCRIPT)) }
            }
        }
    };
    page.into_string()
}
