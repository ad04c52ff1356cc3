//! Figures, as SVG.

mod axis;
mod canvas;
mod convergence;
mod curves;
mod domain;
pub mod errors;
mod figure;
mod indicators;
pub mod mesh;
pub mod modes;
mod plane;
mod raster;
mod spectrum;

pub use figure::Figure;

use super::Collection;

/// The figures that need only the results, and no mesh.
pub(super) fn figures(collection: &Collection) -> Vec<Figure> {
    let optional = [convergence::draw, indicators::effectivity, indicators::parts, plane::draw, spectrum::draw];
    std::iter::once(errors::draw(collection)).chain(optional.iter().filter_map(|draw| draw(collection))).collect()
}
