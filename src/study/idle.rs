//! Keys that are written, but have no effect, or another one than their value suggests.

use polymode_meshes::solid::SolidFamily;
use serde_json::{Value as Json, json};

use super::geometry::{Geometry, Source};
use super::method::Discretization;
use super::refine::Refine;
use super::solid::SolidSource;
use super::tables;
use super::tree::Node;
use crate::refine::Levels;
use crate::results::{Strategy, Warning};
use crate::vem::element::MassStabilization;

/// `written` is the study before its defaults were filled in.
pub(super) fn warnings(
    written: &Node,
    domain: &Geometry,
    discretization: &Discretization,
    refine: &Refine,
) -> Vec<Warning> {
    use polymode_meshes::Family::{DistortedHexagons, Voronoi};
    let has = |strategies: &[Strategy]| refine.strategies.iter().any(|strategy| strategies.contains(strategy));
    let marks = has(&[Strategy::Adaptive, Strategy::Hp]);
    let only_marks = refine.strategies.iter().all(|strategy| matches!(strategy, Strategy::Adaptive | Strategy::Hp));
    let is_random = matches!(
        domain.source,
        Source::Shape { family: DistortedHexagons | Voronoi, .. }
            | Source::Figure { family: DistortedHexagons | Voronoi, .. }
            | Source::Solid(SolidSource { family: SolidFamily::Voronoi, .. })
    );
    let has_mass_recipe = discretization.method.mass_stabilization != MassStabilization::None;
    let unmarked = "only `adaptive` and `hp` mark cells";
    // The table, the key, its default, whether it has an effect, and why not.
    let keys: [(&str, &str, Json, bool, &str); 9] = [
        ("domain", "seed", json!(1), is_random, "only `voronoi` and `distorted-hexagons` cells are random"),
        ("method", "beta", json!(1), has_mass_recipe, "method.mass_stabilization is `none`"),
        ("method", "max_order", Json::Null, has(&[Strategy::P, Strategy::Hp]), "only `p` and `hp` raise the order"),
        ("refine", "marking", json!("bulk"), marks, unmarked),
        ("refine", "fraction", Json::Null, marks, unmarked),
        ("refine", "levels", json!(1), marks, unmarked),
        (
            "refine",
            "indicators",
            json!(true),
            !only_marks || refine.indicators,
            "`adaptive` and `hp` need the indicators",
        ),
        (
            "refine",
            "error_bar",
            json!(true),
            marks || refine.indicators || !refine.error_bar,
            "a bar needs the indicators",
        ),
        ("refine", "max_steps", json!(200), refine.strategies != [Strategy::None], "`none` takes one step"),
    ];
    // The copy of a study in its results has every table, and every default written out.
    let is_filled = tables::ROOT.iter().all(|&key| ["sweep", "periodic"].contains(&key) || written.get(key).is_some());
    let mut warnings = Vec::new();
    for (table, key, default, has_effect, cause) in keys {
        if let Some(node) = written.get(table).and_then(|table| table.get(key))
            && !has_effect
            && !(is_filled && node.to_json() == default)
        {
            warnings.push(Warning::new("unused-key", format!("{}: this key has no effect: {cause}", node.place)));
        }
    }
    let is_predictive = refine.levels.map_or(has(&[Strategy::Hp]), |levels| marks && levels == Levels::Auto);
    if let (true, Some(node)) = (is_predictive, written.get("refine").and_then(|table| table.get("fraction"))) {
        let cause = "with this key, each step marks a fixed share of the weight, which takes many more steps. Without it, \
                     a step refines as far as it forecasts that the tolerance needs";
        warnings.push(Warning::new("fixed-fraction", format!("{}: {cause}", node.place)));
    }
    warnings
}
