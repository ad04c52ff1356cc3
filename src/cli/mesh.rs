//! `polymode mesh`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use polymode_meshes::io::AnyLoaded;
use polymode_meshes::solid::{Cutter, SolidSummary};
use polymode_meshes::{CellId, MOST_CELLS, Summary, natural_order, refine};

use super::console::{print, tell};
use crate::Error;
use crate::domain::load_any_start;
use crate::output::{digits, is_same_file, mesh_format, save_mesh};
use crate::text::one_line;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  polymode mesh part.msh              its size, its names, and what had to be repaired
  polymode mesh part.msh --refine 2 --out fine.vtu
  polymode mesh part.dxf --set domain.size=5 --out part.vtu
  polymode mesh hole.toml --set domain.cells=voronoi --out hole.svg")]
pub struct Arguments {
    /// A mesh file, an outline (.dxf, .svg), or a study (.toml)
    input: PathBuf,
    /// Override one key, as in domain.size=0.1 or domain.weld=never
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Split every cell N times
    #[arg(long, value_name = "N", default_value_t = 0)]
    refine: u8,
    /// Write the mesh as .json, .vtu, .off, .msh or .svg; a solid as .json, .vtu or .msh
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Print the description as JSON
    #[arg(long)]
    json: bool,
}

#[derive(serde::Serialize)]
#[serde(untagged)]
enum Figures {
    Plane(Summary),
    Solid(SolidSummary),
}

#[derive(serde::Serialize)]
struct Description<'a> {
    #[serde(flatten)]
    summary: Figures,
    /// Those that an outline file states. They are not applied.
    #[serde(skip_serializing_if = "Option::is_none")]
    units: Option<String>,
    repairs: &'a [String],
    warnings: &'a [String],
}

pub fn mesh(arguments: &Arguments) -> Result<(), Error> {
    arguments.out.as_deref().map(mesh_format).transpose()?;
    let spare = |input: &Path| match &arguments.out {
        Some(out) if is_same_file(input, out) => {
            Err(Error::Input(format!("{}: --out would replace the input", out.display())))
        }
        _ => Ok(()),
    };
    spare(&arguments.input)?;
    let start = load_any_start(&arguments.input, &arguments.set)?;
    start.outline_path.as_deref().map(spare).transpose()?;
    let mut loaded = start.loaded;
    split(&mut loaded, arguments.refine)?;
    let loss = arguments.out.as_ref().map(|path| save_mesh(&loaded, path)).transpose()?.flatten();
    let (summary, repairs, mut warnings) = match loaded {
        AnyLoaded::Plane(own) => (Figures::Plane(own.mesh.summary()), own.repairs, own.warnings),
        AnyLoaded::Solid(own) => (Figures::Solid(own.mesh.summary()), own.repairs, own.warnings),
    };
    warnings.extend(loss);
    warnings.iter().for_each(|warning| tell("warning", warning));
    let description = Description { summary, units: start.units, repairs: &repairs, warnings: &warnings };
    let json = || serde_json::to_string_pretty(&description).expect("all keys are strings");
    print(&(if arguments.json { json() } else { description.text() } + "\n"))
}

fn split(loaded: &mut AnyLoaded, times: u8) -> Result<(), Error> {
    let (cells, children) = match loaded {
        AnyLoaded::Plane(own) => (own.mesh.cell_count(), 4_f64),
        AnyLoaded::Solid(own) => (own.mesh.cell_count(), 8.0),
    };
    let cells = cells as f64 * children.powi(times.into());
    if times > 0 && cells > MOST_CELLS as f64 {
        return Err(Error::Input(format!("--refine {times}: about {cells:.0e} cells, and the limit is {MOST_CELLS}")));
    }
    let inherit = |orders: &mut Option<Vec<u8>>, parents: &[CellId]| {
        *orders = orders.take().map(|orders| parents.iter().map(|parent| orders[parent.index()]).collect());
    };
    for _ in 0..times {
        match loaded {
            AnyLoaded::Plane(own) => {
                let refined = refine(&own.mesh, &vec![true; own.mesh.cell_count()]);
                inherit(&mut own.orders, &refined.cell_parent);
                own.mesh = refined.mesh;
            }
            AnyLoaded::Solid(own) => {
                let mut cutter = Cutter::new(&own.mesh);
                own.mesh.cells().for_each(|cell| drop(cutter.split(cell)));
                let refined = cutter.finish();
                inherit(&mut own.orders, &refined.cell_parent);
                own.mesh = refined.mesh;
            }
        }
    }
    Ok(())
}

fn figure(x: f64) -> String {
    digits::significant(x, 12)
}

fn names(what: &str, measure: &str, sizes: &BTreeMap<String, f64>) -> Vec<String> {
    let mut names: Vec<_> = sizes.keys().collect();
    names.sort_by_key(|name| natural_order(name));
    names.into_iter().map(|name| format!("{what} {name}: {measure} {}", figure(sizes[name]))).collect()
}

fn plane_lines(summary: &Summary) -> Vec<String> {
    let &Summary { vertices, edges, cells, area, boundary_length, worst_shape, nonconvex, .. } = summary;
    let head = vec![
        format!("{cells} cells ({nonconvex} not convex), {edges} edges, {vertices} vertices"),
        format!("area {}, boundary length {}", figure(area), figure(boundary_length)),
        format!("worst diameter²/area {worst_shape:.2}"),
    ];
    [head, names("boundary", "length", &summary.boundaries), names("region", "area", &summary.regions)].concat()
}

fn solid_lines(summary: &SolidSummary) -> Vec<String> {
    let &SolidSummary { vertices, edges, faces, cells, volume, boundary_area, worst_shape, nonconvex, .. } = summary;
    let head = vec![
        format!("{cells} cells ({nonconvex} not convex), {faces} faces, {edges} edges, {vertices} vertices"),
        format!("volume {}, boundary area {}", figure(volume), figure(boundary_area)),
        format!("worst diameter³/volume {worst_shape:.2}"),
    ];
    [head, names("boundary", "area", &summary.boundaries), names("region", "volume", &summary.regions)].concat()
}

impl Description<'_> {
    fn text(&self) -> String {
        let mut lines = match &self.summary {
            Figures::Plane(own) => plane_lines(own),
            Figures::Solid(own) => solid_lines(own),
        };
        lines.extend(self.units.iter().map(|units| format!("units that the file states, not applied: {units}")));
        lines.extend(self.repairs.iter().map(|repair| format!("repaired: {repair}")));
        lines.iter().map(|line| one_line(line)).collect::<Vec<_>>().join("\n")
    }
}
