//! The two pictures that zoom together, with their controls and their data.

use maud::{Markup, PreEscaped, html};
use polymode_estimators::Part;
use serde_json::json;

use super::gallery::{self, Album};
use super::run_names;
use crate::output::Collection;
use crate::output::colours::{DIVERGING, SEQUENTIAL};
use crate::output::excerpt::{grouped, subsample};
use crate::output::picture::solid::TURN;
use crate::output::picture::store::DETAILED_POINTS;

const MOST_RUNS: usize = 48;
const COLOURINGS: [(&str, &str); 4] =
    [("indicator", "indicator"), ("order", "degree"), ("width", "cell size"), ("none", "none")];
const SOLID_COLOURINGS: [(&str, &str); 2] = [("condition", "boundary condition"), ("material", "material")];
/// What is taken away of a solid.
const CUTS: [(&str, &str); 8] = [
    ("auto", "what hides the mode"),
    ("none", "nothing"),
    ("x+", "x above"),
    ("x-", "x below"),
    ("y+", "y above"),
    ("y-", "y below"),
    ("z+", "z above"),
    ("z-", "z below"),
];
const VECTOR_VIEWS: [(&str, &str); 9] = [
    ("deformed", "deformed shape"),
    ("both", "arrows"),
    ("0", "x"),
    ("1", "y"),
    ("2", "round the axis"),
    ("Ez", "Ez"),
    ("Hx", "Hx"),
    ("Hy", "Hy"),
    ("Hz", "Hz"),
];

/// Takes about `room` bytes at most.
pub(super) fn viewer(collection: &Collection, room: usize) -> Markup {
    let mut entries = collection.with_steps(1);
    let all = entries.len();
    entries.retain(|entry| entry.run.steps.iter().any(|step| step.mesh_picture.is_some()));
    let mut albums = gallery::albums(&subsample(&entries, MOST_RUNS).copied().collect::<Vec<_>>(), room);
    let is_crowded = entries.len() > MOST_RUNS || albums.iter().any(|album| album.is_empty() && album.lacks_room());
    albums.retain(|album| !album.is_empty());
    html! {
        @if albums.is_empty() {
            p { "There are no pictures." }
        } @else {
            (controls(collection, &albums))
        }
        @if albums.len() < all {
            p.note {
                @if !albums.is_empty() { (albums.len()) " of " (grouped(all)) " runs have pictures here. " }
                @if is_crowded { "The page has no room for more. " }
                "Pictures come from the folders NAME.pictures beside the results. A study writes them if output.write "
                "has \"report\", for the first " (DETAILED_POINTS) " points of a sweep or the corners of a path. "
                "Those of another run are not used."
            }
        }
    }
}

fn options(all: &[(&str, &str)]) -> Markup {
    html! { @for (value, text) in all { option value=(value) { (text) } } }
}

/// After Back, a browser would put its own memory into the controls without telling the script.
fn select(id: &str, label: &str, options: Markup) -> Markup {
    html! { label { (label) select id=(id) autocomplete="off" { (options) } } }
}

fn checkbox(id: &str, label: &str, is_checked: bool) -> Markup {
    html! { label.check { input id=(id) type="checkbox" autocomplete="off" checked[is_checked]; (label) } }
}

/// The parts have the names of their arrays in the fields file.
fn colourings() -> Markup {
    html! {
        (options(&COLOURINGS))
        @for (value, text) in SOLID_COLOURINGS { option.of-solid value=(value) { (text) } }
        @for (side, total) in [("primal", "η²"), ("dual", "η*²")] {
            optgroup label={ "The " (side) " indicator" } {
                option value={ "indicator_" (side) } { (total) ", " (side) }
                @for part in Part::NAMES { option value={ (part) "_" (side) } { (part) ", " (side) } }
            }
        }
    }
}

fn pane(name: &str, description: &str, controls: Markup) -> Markup {
    html! {
        .pane id={ (name) "-pane" } {
            .controls { (controls) }
            .stage {
                canvas id={ (name) "-canvas" } tabindex="0" role="img" aria-label=(description) {}
                .bar { canvas width="256" height="1" {} .ticks {} }
                output.readout aria-live="off" {}
                @if name == "mesh" { ul.legend #conditions aria-label="Boundary conditions" {} }
                p.caption id={ (name) "-caption" } {}
                p.note id={ (name) "-note" } {}
            }
        }
    }
}

fn mesh_controls() -> Markup {
    html! {
        label.grow for="step" {
            span { "Step " span #step-label {} }
            input #step type="range" min="0" max="0" autocomplete="off";
        }
        (select("colour", "Colour", colourings()))
    }
}

fn mode_controls() -> Markup {
    html! {
        .row {
            label { "Number" input #mode-number type="number" min="1" step="1" autocomplete="off"; }
            (select("mode", "Mode", html! {}))
        }
        (select("side", "Side", options(&[("0", "primal"), ("1", "dual")])))
        (select("part", "Part", options(&[("real", "real"), ("imaginary", "imaginary"), ("modulus", "modulus")])))
        (select("component", "Vector", options(&VECTOR_VIEWS)))
        label.grow {
            "Amplitude"
            input #amplitude type="range" min="-1" max="1" step="0.05" value="0.8" autocomplete="off";
        }
    }
}

fn controls(collection: &Collection, albums: &[Album]) -> Markup {
    let entries: Vec<_> = albums.iter().map(|album| album.entry).collect();
    let [sequential, diverging] = [SEQUENTIAL.palette(), DIVERGING.palette()];
    let data = json!({"albums": albums, "turn": TURN, "sequential": sequential, "diverging": diverging});
    let first = albums.iter().position(Album::is_graded).unwrap_or(0);
    let runs = html! {
        @for (index, entry) in entries.iter().enumerate() {
            option value=(index) selected[index == first] title=(run_names::full(collection, entry)) {
                (run_names::short(collection, entry, &entries))
            }
        }
    };
    html! {
        noscript { p { "The pictures need JavaScript." } }
        #viewer aria-busy="true" {
            .controls {
                @if albums.len() > 1 { (select("run", "Run", runs)) } @else { select #run hidden { (runs) } }
                .buttons role="group" aria-label="Zoom" {
                    button #zoom-in type="button" aria-label="Zoom in" { "+" }
                    button #zoom-out type="button" aria-label="Zoom out" { "−" }
                    button #zoom-reset type="button" { "Whole domain" }
                    button #zoom-finest type="button" { "Smallest cells" }
                }
                output #zoom {}
            }
            .controls.of-solid {
                (select("cut", "Cut away", options(&CUTS)))
                label { "Position" input #cut-at type="number" step="any" autocomplete="off"; }
                label.grow {
                    input #cut-share type="range" min="0" max="1" step="0.005" autocomplete="off" aria-label="Move the cut";
                }
            }
            p.caption #run-caption {}
            p.alert #no-pictures role="status" hidden {}
            .panes { (pane("mesh", "The mesh", mesh_controls())) (pane("mode", "The mode", mode_controls())) }
            .controls {
                (checkbox("boundary", "Draw the boundary conditions", true))
                (checkbox("edges", "Draw the cells over the mode", false))
                (checkbox("fit", "Fit the colours to the view", true))
            }
            p.note.help {
                "Zoom with the wheel, a pinch, a double click, or + and −. "
                span.of-plane { "Move by dragging or with the arrow keys; " }
                span.of-solid { "Turn by dragging or with the arrow keys, and move with Shift or two fingers; " }
                "0 shows the whole domain. "
                "Click an eigenvalue in a table or a figure to see its mode."
            }
        }
        // No `<` may end the element early.
        script #albums type="application/json" { (PreEscaped(data.to_string().replace('<', "\\u003c"))) }
    }
}
