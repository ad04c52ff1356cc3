//! Figures, as SVG.

mod axis;
mod canvas;
mod convergence;
mod curves;
mod errors;
mod figure;
mod indicators;
mod map;
mod mesh;
mod modes;
mod plane;
mod raster;
mod spectrum;

pub(super) use errors::draw as errors;
pub(super) use figure::Figure;
pub(super) use mesh::draw as mesh;
pub(super) use modes::draw as modes;

use super::Collection;

/// All that the results alone can give.
pub(super) fn figures(collection: &Collection) -> Vec<Figure> {
    let optional = [convergence::draw, indicators::effectivity, indicators::parts, plane::draw, spectrum::draw];
    std::iter::once(errors(collection)).chain(optional.iter().filter_map(|draw| draw(collection))).collect()
}
