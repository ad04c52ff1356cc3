//! `polymode mesh`.

use std::io;
use std::path::{Path, PathBuf};

use crate::Error;
use crate::domain::load_mesh;
use crate::output::write_atomically;
use polymode_meshes::io::{Format, Loaded, WriteError, write};
use polymode_meshes::{MOST_CELLS, Summary, refine};

use super::{plain, print, tell};

#[derive(clap::Args)]
pub struct Arguments {
    /// A mesh file, or a study (.toml)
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
    repairs: &'a [String],
    warnings: &'a [String],
}

pub fn mesh(arguments: &Arguments) -> Result<(), Error> {
    let target =
        arguments.out.as_deref().map(|path| Format::of(path).map(|format| (path, format)).map_err(refusal(path)));
    let target = target.transpose()?;
    let mut loaded = load_mesh(&arguments.input, &arguments.set)?;
    split(&mut loaded, arguments.refine)?;
    if let Some((path, format)) = target {
        save(&loaded, path, format)?;
    }
    loaded.warnings.iter().for_each(|warning| tell("warning", warning));
    let description =
        Description { summary: loaded.mesh.summary(), repairs: &loaded.repairs, warnings: &loaded.warnings };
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

fn refusal(path: &Path) -> impl Fn(WriteError) -> Error {
    |error| Error::Input(format!("--out {}: {error}", path.display()))
}

fn save(loaded: &Loaded, path: &Path, format: Format) -> Result<(), Error> {
    let mut refused = None;
    let written = write_atomically(path, |out| {
        write(out, format, &loaded.mesh, loaded.orders.as_deref()).map_err(|error| match error {
            WriteError::Io(error) => error,
            unfit => io::Error::other(refused.insert(unfit).to_string()),
        })
    });
    refused.map(refusal(path)).map_or(written, Err)
}

impl Description<'_> {
    fn text(&self) -> String {
        let Summary { vertices, edges, cells, area, boundary_length, worst_shape, nonconvex, .. } = self.summary;
        let figure = |x: f64| crate::output::digits::significant(x, 12);
        let mut lines = vec![
            format!("{cells} cells ({nonconvex} not convex), {edges} edges, {vertices} vertices"),
            format!("area {}, boundary length {}", figure(area), figure(boundary_length)),
            format!("worst diameter²/area {worst_shape:.2}"),
        ];
        lines.extend(
            self.summary.boundaries.iter().map(|(name, &size)| format!("boundary {name}: length {}", figure(size))),
        );
        lines.extend(self.summary.regions.iter().map(|(name, &size)| format!("region {name}: area {}", figure(size))));
        lines.extend(self.repairs.iter().map(|repair| format!("repaired: {repair}")));
        lines.iter().map(|line| plain(line)).collect::<Vec<_>>().join("\n")
    }
}
