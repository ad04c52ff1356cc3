//! `report.html`: one file that needs nothing else.

mod formula;
mod gallery;
mod notation;
mod problem;
mod run_names;
mod runs;
mod viewer;

use maud::{DOCTYPE, PreEscaped, html};

use super::Collection;
use super::plot::Figure;

/// The whole page stays below this.
const MOST_BYTES: usize = 9_500_000;

const STYLE: &str = concat!(
    include_str!("assets/text.css"),
    include_str!("assets/viewer.css"),
    include_str!("assets/layout.css"),
    include_str!("assets/print.css"),
);
const SCRIPT: &str = concat!(
    include_str!("assets/print.js"),
    include_str!("assets/decode.js"),
    include_str!("assets/raster.js"),
    include_str!("assets/scale.js"),
    include_str!("assets/boundary.js"),
    include_str!("assets/mesh.js"),
    include_str!("assets/deform.js"),
    include_str!("assets/mode.js"),
    include_str!("assets/solid/decode.js"),
    include_str!("assets/solid/surface.js"),
    include_str!("assets/solid/raster.js"),
    include_str!("assets/solid/paint.js"),
    include_str!("assets/solid/cut.js"),
    include_str!("assets/view.js"),
    include_str!("assets/pane.js"),
    include_str!("assets/notes.js"),
    include_str!("assets/controls.js"),
    include_str!("assets/viewer.js"),
);

pub(super) fn compose(collection: &Collection, figures: &[Figure]) -> String {
    let title = if collection.title.is_empty() { "Eigenvalue study" } else { &collection.title };
    let mut figures: Vec<_> = figures.iter().collect();
    // The bands or the spectrum of a sweep come first, and then the figures of one panel, which share rows.
    figures.sort_by_key(|figure| (!["bands", "spectrum"].contains(&figure.name), figure.is_wide()));
    let figures = html! { .figures { @for figure in figures { (figure.to_html()) } } };
    let mut sections = vec![
        ("problem", "Problem", problem::problems(collection)),
        ("eigenvalues", "Eigenvalues", runs::eigenvalues(collection)),
        ("figures", "Figures", figures),
        ("tables", "Tables", runs::histories(collection)),
        ("endings", "Endings and warnings", runs::stop_reasons(collection)),
    ];
    // The pictures get the room that all else leaves.
    let used = STYLE.len() + SCRIPT.len() + sections.iter().map(|(.., content)| content.0.len()).sum::<usize>();
    sections.insert(2, ("pictures", "Mesh and modes", viewer::viewer(collection, MOST_BYTES.saturating_sub(used))));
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
