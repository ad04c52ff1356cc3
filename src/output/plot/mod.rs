//! Figures, as SVG.

mod axis;
mod bands;
mod canvas;
mod convergence;
mod curves;
mod domain;
mod effectivity;
mod eigenfunctions;
mod errors;
mod figure;
mod indicators;
pub mod mesh;
pub mod modes;
mod ordinate;
mod pens;
mod plane;
mod raster;
mod slope;
pub mod solid;
mod spectrum;
mod tiling;

pub use figure::Figure;

use super::Collection;
use pens::Pens;

/// The names that [`figures`] can give.
pub(super) const FIGURE_NAMES: [&str; 8] =
    ["errors", "convergence", "eigenfunctions", "effectivity", "indicators", "plane", "spectrum", "bands"];

/// The figures that need only the results, and no mesh.
pub(super) fn figures(collection: &Collection) -> Vec<Figure> {
    let pens = Pens::new(collection);
    let optional = [convergence::draw, eigenfunctions::draw, effectivity::draw, indicators::draw, plane::draw];
    let optional = optional
        .iter()
        .filter_map(|draw| draw(&pens))
        .chain(bands::draw(collection).or_else(|| spectrum::draw(collection)));
    std::iter::once(errors::draw(&pens)).chain(optional).collect()
}

pub(super) fn error_curves(collection: &Collection) -> Figure {
    errors::draw(&Pens::new(collection))
}
