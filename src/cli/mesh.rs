//! `polymode mesh`.

use std::path::{Path, PathBuf};

use polymode_meshes::io::Loaded;
use polymode_meshes::{MOST_CELLS, Summary, natural_order, refine};

use super::console::{print, tell};
use crate::Error;
use crate::domain::load_start;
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
    /// Write the mesh as .json, .vtu, .off, .msh or .svg
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Print the description as JSON
    #[arg(long)]
    json: bool,
}

#[derive(serde::Serialize)]
struct Description<'a> {
    #[serde(flatten)]
    summary: Summary,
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
    let start = load_start(&arguments.input, &arguments.set)?;
    start.outline_path.as_deref().map(spare).transpose()?;
    let mut loaded = start.loaded;
    split(&mut loaded, arguments.refine)?;
    if let Some(path) = &arguments.out {
        let loss = save_mesh(&loaded, path)?;
        loaded.warnings.extend(loss);
    }
    loaded.warnings.iter().for_each(|warning| tell("warning", warning));
    let description = Description {
        summary: loaded.mesh.summary(),
        units: start.units,
        repairs: &loaded.repairs,
        warnings: &loaded.warnings,
    };
    let json = || serde_json::to_string_pretty(&description).expect("all keys are strings");
    print(&(if arguments.json { json() } else { description.text() } + "\n"))
}

fn split(loaded: &mut Loaded, times: u8) -> Result<(), Error> {
    let cells = loaded.mesh.cell_count() as f64 * 4_f64.powi(times.into());
    if times > 0 && cells > MOST_CELLS as f64 {
        return Err(Error::Input(format!("--refine {times}: about {cells:.0e} cells, and the limit is {MOST_CELLS}")));
    }
    for _ in 0..times {
        let refined = refine(&loaded.mesh, &vec![true; loaded.mesh.cell_count()]);
        let inherit = |orders: Vec<u8>| refined.cell_parent.iter().map(|parent| orders[parent.index()]).collect();
        loaded.orders = loaded.orders.take().map(inherit);
        loaded.mesh = refined.mesh;
    }
    Ok(())
}

impl Description<'_> {
    fn text(&self) -> String {
        let Summary { vertices, edges, cells, area, boundary_length, worst_shape, nonconvex, .. } = self.summary;
        let figure = |x: f64| digits::significant(x, 12);
        let mut lines = vec![
            format!("{cells} cells ({nonconvex} not convex), {edges} edges, {vertices} vertices"),
            format!("area {}, boundary length {}", figure(area), figure(boundary_length)),
            format!("worst diameter²/area {worst_shape:.2}"),
        ];
        let Summary { boundaries, regions, .. } = &self.summary;
        for (what, measure, sizes) in [("boundary", "length", boundaries), ("region", "area", regions)] {
            let mut names: Vec<_> = sizes.keys().collect();
            names.sort_by_key(|name| natural_order(name));
            lines.extend(names.into_iter().map(|name| format!("{what} {name}: {measure} {}", figure(sizes[name]))));
        }
        lines.extend(self.units.iter().map(|units| format!("units that the file states, not applied: {units}")));
        lines.extend(self.repairs.iter().map(|repair| format!("repaired: {repair}")));
        lines.iter().map(|line| one_line(line)).collect::<Vec<_>>().join("\n")
    }
}
