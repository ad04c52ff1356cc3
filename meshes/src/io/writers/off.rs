//! The Object File Format, which has no room for names or curves.

use std::io;
use std::iter::once;

use super::{Text, polygons};
use crate::Mesh;

pub fn write(text: &mut Text, mesh: &Mesh) -> io::Result<()> {
    let (points, cells) = polygons(mesh);
    let edges = mesh.edge_count() + points.len() - mesh.vertex_count();
    writeln!(text, "OFF\n{} {} {edges}", points.len(), cells.len())?;
    for &point in points.iter() {
        text.point(point, " ")?;
        text.put(" 0\n")?;
    }
    for cell in cells.iter() {
        text.integers(once(cell.len()).chain(cell.iter().map(|vertex| vertex.index())), " ")?;
        text.put("\n")?;
    }
    Ok(())
}
