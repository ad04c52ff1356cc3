//! The mesh of polyhedra that `[domain]` describes.

use polymode_meshes::io::{self, AnyLoaded, Loaded, LoadedSolid};
use polymode_meshes::solid::{
    BoxRegion, Solid, SolidError, SolidFamily, estimate_solid_cells, generate_solid, solid_cell_size,
};
use polymode_meshes::{Family, Resolution};

use super::start::{self, Start, complaint, halved, open};
use crate::error::Error;
use crate::study::{Body, CURVED_BASE, Geometry, SolidSource, Source, Study};

/// The boundary of a large mesh takes less than this share of its unknowns, unless it is a plate of one layer.
const BOUNDARY_SHARE: f64 = 0.5;

pub(super) fn load(geometry: &Geometry, halvings: u32) -> Result<Start<LoadedSolid>, Error> {
    let source @ SolidSource { regions, family, seed, .. } = match &geometry.source {
        Source::Solid(own) => own,
        Source::File { path, options } => {
            return match io::read_any_with(path, options, &|path| open(geometry, path)) {
                Ok(AnyLoaded::Solid(loaded)) => Ok(loaded.into()),
                Ok(AnyLoaded::Plane(_)) => {
                    Err(complaint(geometry, format!("{}: this is no volume mesh", path.display())))
                }
                Err(error) => Err(complaint(geometry, error)),
            };
        }
        _ => return Err(complaint(geometry, "this is a plane domain, and not a solid")),
    };
    let failure = |error: SolidError| complaint(geometry, error);
    let coarse = solid(geometry, source, Resolution::Default)?;
    let size = |resolution| solid_cell_size(&coarse.loaded.solid, *family, resolution).map_err(failure);
    let resolution = halved(source.resolution, halvings, 3, || size(Resolution::Default))?;
    let size = size(resolution)?;
    let (start, resolution) = match (&source.body, resolution) {
        (Body::Shape(_), _) => (coarse, resolution),
        (_, Resolution::Count(_)) => (solid(geometry, source, Resolution::Size(size))?, resolution),
        _ => (solid(geometry, source, Resolution::Size(size))?, Resolution::Size(size)),
    };
    let mesh = generate_solid(&start.loaded.solid, regions, *family, resolution, *seed).map_err(failure)?;
    let is_empty = |region: &BoxRegion| region.names.iter().any(|name| !mesh.regions().contains_key(name));
    if let Some(index) = regions.iter().position(is_empty) {
        return Err(Error::input(&source.region_places[index], "this box lies outside the solid"));
    }
    Ok(start.map(|Unmeshed { repairs, warnings, .. }| LoadedSolid { mesh, orders: None, repairs, warnings }))
}

/// A solid, and what was said of its base.
struct Unmeshed {
    solid: Solid,
    repairs: Vec<String>,
    warnings: Vec<String>,
}

/// The base of a prism is meshed at this resolution, unless it is a mesh already.
fn solid(geometry: &Geometry, source: &SolidSource, at: Resolution) -> Result<Start<Unmeshed>, Error> {
    let (mut base, range, place) = match &source.body {
        Body::Shape(solid) => {
            return Ok(Unmeshed { solid: Solid::clone(solid), repairs: Vec::new(), warnings: Vec::new() }.into());
        }
        Body::Extruded { base, range, place } => (Source::clone(base), *range, place),
    };
    if let Source::Shape { family, resolution, .. } | Source::Figure { family, resolution, .. } = &mut base {
        (*family, *resolution) = (base_family(source.family), at);
    }
    let hint = if matches!(base, Source::File { .. }) { "; domain.curved = false takes them as straight" } else { "" };
    let start = start::load(&Geometry { source: base, is_solid: false, ..geometry.clone() }, 0)?;
    if start.loaded.mesh.is_curved() {
        return Err(Error::input(place, format!("{CURVED_BASE}{hint}")));
    }
    let prism = |base| Solid::Prism { base, range };
    Ok(start.map(|Loaded { mesh, repairs, warnings, .. }| Unmeshed { solid: prism(mesh), repairs, warnings }))
}

fn base_family(family: SolidFamily) -> Family {
    match family {
        SolidFamily::Boxes | SolidFamily::Voronoi => Family::Quads,
        SolidFamily::Tetrahedra => Family::Triangles,
    }
}

/// About how many cells the generator will make.
pub(super) fn expected_cells(geometry: &Geometry, source: &SolidSource) -> Option<f64> {
    let SolidSource { family, resolution, .. } = *source;
    let coarse = solid(geometry, source, Resolution::Default).ok()?.loaded.solid;
    match &coarse {
        // Its base is yet to be meshed at this size, so take the prism's share of the cells of its bounding box.
        Solid::Prism { base, .. } if !matches!(geometry.source.base(), Source::File { .. }) => {
            let bounds @ [low, high] = coarse.bounds();
            let size = Resolution::Size(solid_cell_size(&coarse, family, resolution).ok()?);
            let share = base.area() / ((high.x - low.x) * (high.y - low.y));
            Some(share * estimate_solid_cells(&Solid::Box(bounds), family, size).ok()?)
        }
        _ => estimate_solid_cells(&coarse, family, resolution).ok(),
    }
}

/// Refuses a starting mesh that is far beyond `max_dofs`, without the time and memory of making it.
pub(super) fn check_size(study: &Study) -> Result<(), Error> {
    let Source::Solid(source) = &study.domain.source else { return Ok(()) };
    if source.resolution == Resolution::Default {
        return Ok(());
    }
    // The vertices, edges and faces for each cell of a large mesh. Voronoi cells have at least 12 faces.
    let [vertices, edges, faces] = match source.family {
        SolidFamily::Boxes => [1.0, 3.0, 3.0],
        SolidFamily::Tetrahedra => [1.0 / 6.0, 7.0 / 6.0, 2.0],
        SolidFamily::Voronoi => [5.0, 10.0, 6.0],
    };
    let k = start::least_order(study);
    let per_field = vertices + (k - 1.0) * (edges + faces * k / 2.0 + k * (k + 1.0) / 6.0);
    let fields = (study.equation.definition.fields)(&study.discretization.method).len() as f64;
    let cells = expected_cells(&study.domain, source).unwrap_or(0.0);
    start::check_unknowns(study, cells, (1.0 - BOUNDARY_SHARE) * fields * per_field)
}
