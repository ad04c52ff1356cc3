//! The Object File Format, which has no room for names.

use std::io;
use std::iter::once;

use super::Text;
use crate::Mesh;

pub fn write(text: &mut Text, mesh: &Mesh) -> io::Result<()> {
    writeln!(text, "OFF\n{} {} {}", mesh.vertex_count(), mesh.cell_count(), mesh.edge_count())?;
    for &point in mesh.points() {
        text.point(point, " ")?;
        text.put(" 0\n")?;
    }
    for cell in mesh.cell_list().iter() {
        text.integers(once(cell.len()).chain(cell.iter().map(|vertex| vertex.index())), " ")?;
        text.put("\n")?;
    }
    Ok(())
}
