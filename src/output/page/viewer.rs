//! The two pictures that zoom together, with their controls and their data.

use maud::{Markup, PreEscaped, html};
use serde_json::json;

use super::gallery::{self, RunPictures};
use crate::output::Collection;
use crate::output::colours::{DIVERGING, SEQUENTIAL};
use crate::output::excerpt::{grouped, subsample};
use crate::output::picture::store::DETAILED_POINTS;

const MOST_RUNS: usize = 48;
const COLOURINGS: [(&str, &str); 4] =
    [("indicator", "indicator"), ("order", "order"), ("width", "cell size"), ("none", "none")];

/// Takes about `room` bytes at most.
pub(super) fn viewer(collection: &Collection, room: usize) -> Markup {
    let mut entries = collection.with_steps(1);
    let all = entries.len();
    entries.retain(|entry| entry.run.steps.iter().any(|step| step.mesh_picture.is_some()));
    let mut albums = gallery::albums(&subsample(&entries, MOST_RUNS).copied().collect::<Vec<_>>(), room);
    let is_crowded = entries.len() > MOST_RUNS || albums.iter().any(|album| album.is_empty() && album.is_thinned);
    albums.retain(|album| !album.is_empty());
    html! {
        @if albums.is_empty() {
            p { "There are no pictures." }
        } @else {
            (controls(&albums))
        }
        @if albums.len() < all {
            p.note {
                @if !albums.is_empty() { (albums.len()) " of " (grouped(all)) " runs have pictures here. " }
                @if is_crowded { "The page has no room for more. " }
                "Pictures come from the folders NAME.pictures beside the results. A study writes them if output.write "
                "has \"report\", for the first " (DETAILED_POINTS) " points of a sweep. "
                "Those of another run are not used."
            }
        }
    }
}

fn select(id: &str, label: &str, options: &[(&str, &str)]) -> Markup {
    html! { label { (label) select id=(id) { @for (value, text) in options { option value=(value) { (text) } } } } }
}

fn pane(name: &str, description: &str, controls: Markup) -> Markup {
    html! {
        .pane id={ (name) "-pane" } {
            .controls { (controls) }
            .stage {
                canvas id={ (name) "-canvas" } tabindex="0" role="img" aria-label=(description) {}
                .bar { canvas width="256" height="1" {} .ticks {} }
                output.readout aria-live="off" {}
            }
            p.note id={ (name) "-note" } {}
        }
    }
}

fn controls(albums: &[RunPictures]) -> Markup {
    let data = json!({"albums": albums, "sequential": SEQUENTIAL.palette(), "diverging": DIVERGING.palette()});
    let first = albums.iter().position(|album| album.is_graded).unwrap_or(0);
    html! {
        noscript { p { "The pictures need JavaScript." } }
        #viewer aria-busy="true" {
            .controls {
                label hidden[albums.len() == 1] {
                    "Run"
                    select #run { @for (index, album) in albums.iter().enumerate() {
                        option value=(index) selected[index == first] { (album.label) }
                    } }
                }
                .buttons role="group" aria-label="Zoom" {
                    button #zoom-in type="button" aria-label="Zoom in" { "+" }
                    button #zoom-out type="button" aria-label="Zoom out" { "−" }
                    button #zoom-reset type="button" { "Whole domain" }
                    button #zoom-finest type="button" { "Smallest cells" }
                }
                output #zoom {}
            }
            .panes {
                (pane("mesh", "The mesh", html! {
                    label.grow for="step" {
                        span { "Step " span #step-label {} }
                        input #step type="range" min="0" max="0";
                    }
                    (select("colour", "Colour", &COLOURINGS))
                }))
                (pane("mode", "The mode", html! {
                    (select("mode", "Mode", &[]))
                    (select("side", "Side", &[("0", "primal"), ("1", "dual")]))
                    (select("part", "Part", &[("real", "real"), ("imaginary", "imaginary"), ("modulus", "modulus")]))
                    (select("component", "Component", &[("both", "vector"), ("0", "x"), ("1", "y")]))
                }))
            }
            .controls {
                label.check { input #edges type="checkbox"; "Draw the cells over the mode" }
                label.check { input #fit type="checkbox" checked; "Fit the colours to the view" }
            }
            p.note {
                "Zoom with the wheel, a pinch, a double click, or + and −. "
                "Move by dragging or with the arrow keys; 0 shows the whole domain."
            }
        }
        // No `<` may end the element early.
        script #albums type="application/json" { (PreEscaped(data.to_string().replace('<', "\\u003c"))) }
    }
}
