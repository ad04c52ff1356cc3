//! Times generating, checking and splitting meshes of the L-shape.

use std::time::Instant;

use polymode_meshes::{Family, MeshError, Resolution, Shape, generate, refine};

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64())
}

fn main() -> Result<(), MeshError> {
    println!("family         cells  generate  check  split  children");
    for family in [Family::Quads, Family::Triangles, Family::Hexagons, Family::Nonconvex, Family::Voronoi] {
        for count in [100_000, 1_000_000] {
            let (mesh, making) = timed(|| generate(&Shape::LShape, family, Resolution::Count(count), 1));
            let mesh = mesh?;
            let (verdict, checking) = timed(|| mesh.validate());
            verdict?;
            let (refined, splitting) = timed(|| refine(&mesh, &vec![true; mesh.cell_count()]));
            let (name, cells, children) = (format!("{family:?}"), mesh.cell_count(), refined.mesh.cell_count());
            println!("{name:<10}{cells:>10}{making:>10.3}{checking:>7.3}{splitting:>7.3}{children:>10}");
        }
    }
    Ok(())
}
