//! The keys of `[domain]` that say how a shape is meshed.

use polymode_meshes::solid::SolidFamily;
use polymode_meshes::{Family, MOST_CELLS, Resolution};

use super::read::Section;
use super::tree::Node;
use crate::choice::Choice;
use crate::error::Error;
use crate::expression::Parameters;

/// The family, the resolution and the seed.
pub(super) type Meshing = (Family, Resolution, u64);

impl Choice for Family {
    const ALL: &[(&str, Self)] = &[
        ("quads", Self::Quads),
        ("triangles", Self::Triangles),
        ("hexagons", Self::Hexagons),
        ("distorted-hexagons", Self::DistortedHexagons),
        ("nonconvex", Self::Nonconvex),
        ("voronoi", Self::Voronoi),
        ("midpoint-triangles", Self::MidpointTriangles),
    ];
}

impl Choice for SolidFamily {
    const ALL: &[(&str, Self)] =
        &[("boxes", Self::Boxes), ("tetrahedra", Self::Tetrahedra), ("voronoi", Self::Voronoi)];
}

pub(super) fn meshing(section: &mut Section, parameters: &Parameters) -> Result<Meshing, Error> {
    let family = family::<Family, SolidFamily>(section.or("cells", "quads"), "a solid")?;
    let (resolution, seed) = resolution(section, family == Family::Voronoi, parameters)?;
    Ok((family, resolution, seed))
}

/// One of the `Own` families. The `Other` ones are for the `other` kind of domain.
pub(super) fn family<Own: Choice, Other: Choice>(node: &Node, other: &str) -> Result<Own, Error> {
    node.choice().map_err(|error| match (node.choice::<Other>(), node.text()) {
        (Ok(_), Ok(word)) => {
            let own: Vec<_> = Own::ALL.iter().map(|own| own.0).collect();
            node.error(format!("`{word}` are cells of {other}. Choose from: {}", own.join(", ")))
        }
        _ => error,
    })
}

/// The resolution and the seed.
pub(super) fn resolution(
    section: &mut Section,
    is_voronoi: bool,
    parameters: &Parameters,
) -> Result<(Resolution, u64), Error> {
    let seed = section.or("seed", 1).whole(0..=i64::MAX as u64)? as u64;
    let resolution = match section.read("count", |node| node.whole(1..=MOST_CELLS as u64))? {
        Some(_) if !is_voronoi => {
            return Err(Error::input(&section.place_of("count"), "only `voronoi` cells have a count; give a `size`"));
        }
        Some(count) => {
            section.forbid(&["size"], "give `size` or `count`, not both")?;
            Resolution::Count(count)
        }
        None => section.read("size", |node| node.length(parameters))?.map_or(Resolution::Default, Resolution::Size),
    };
    Ok((resolution, seed))
}
