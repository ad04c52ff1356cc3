//! Gmsh files, in text and in binary. Physical groups name edges, faces and cells.

mod builder;
mod version2;
mod version4;

use builder::{Builder, ElementType};

use crate::io::decode::{Endian, Scalar, Scanner, text};
use crate::repair::{RawMesh, Refusal};

pub fn read(bytes: &[u8]) -> Result<RawMesh, Refusal> {
    let mut input = Scanner::new(bytes);
    while input.accept("$Comments") {
        input.skip_past(b"$EndComments")?;
    }
    input.expect("$MeshFormat").map_err(|cause| cause + "; is this a Gmsh 2.2 or 4.1 file?")?;
    let mut blocks = format(&mut input)?;
    let mut mesh = Builder::default();
    while let Some(word) = input.word() {
        let Some(section) = word.strip_prefix(b"$").filter(|name| name.len() < 100) else {
            return Err(input.unexpected("a section such as $Nodes", Some(word)));
        };
        input.rest_of_line();
        let end = format!("$End{}", text::name(section));
        match (section, &mut blocks) {
            (b"PhysicalNames", _) => physical_names(&mut input, &mut mesh)?,
            (b"Nodes", None) => version2::nodes(&mut input, false, &mut mesh)?,
            (b"ParametricNodes", None) => version2::nodes(&mut input, true, &mut mesh)?,
            (b"Elements", None) => version2::elements(&mut input, &mut mesh)?,
            (b"Entities", Some(blocks)) => blocks.entities(&mut input, false)?,
            (b"PartitionedEntities", Some(blocks)) => blocks.partitions(&mut input)?,
            (b"Nodes", Some(blocks)) => blocks.nodes(&mut input, &mut mesh)?,
            (b"Elements", Some(blocks)) => blocks.elements(&mut input, &mut mesh)?,
            _ => {
                input.skip_past(end.as_bytes())?;
                continue;
            }
        }
        input.expect(&end)?;
    }
    mesh.finish()
}

/// A quick look at the element types of a text file that has one element on each line.
pub fn is_surely_plane(bytes: &[u8]) -> bool {
    let look = |input: &mut Scanner| -> Result<bool, Refusal> {
        input.expect("$MeshFormat")?;
        let has_blocks = format(input)?.is_some();
        if input.binary.is_some() {
            return Ok(false);
        }
        input.skip_past(b"$Elements")?;
        let count = input.expect_line("a count")?.integer()?;
        let mut last_kind = 0;
        for _ in 0..count {
            let mut line = input.expect_line("an element")?;
            line.skip(if has_blocks { 2 } else { 1 }, Scalar::INT)?;
            let kind = line.integer()?;
            if std::mem::replace(&mut last_kind, kind) != kind && ElementType::solid(kind).is_some() {
                return Ok(false);
            } else if has_blocks {
                (0..line.integer()?).try_for_each(|_| input.expect_line("an element").map(drop))?;
            }
        }
        Ok(input.accept("$EndElements"))
    };
    look(&mut Scanner::new(bytes)) == Ok(true)
}

/// Sets the scanner's byte order. Version 4 gets a reader of its blocks.
fn format(input: &mut Scanner) -> Result<Option<version4::Blocks>, Refusal> {
    let version = input.real()?;
    let is_binary = input.integer()? != 0;
    let width = input.integer()?;
    if version != 4.1 && !(2.0..3.0).contains(&version) {
        return Err(input.error(format!("Gmsh format {version} cannot be read; save the mesh as version 2.2 or 4.1")));
    }
    if is_binary {
        if width != 8 && (width != 4 || version != 4.1) {
            return Err(input.error(format!("the data size must be 8, not {width}")));
        }
        input.rest_of_line();
        input.binary = Some(match input.take(4)? {
            [1, 0, 0, 0] => Endian::Little,
            [0, 0, 0, 1] => Endian::Big,
            _ => return Err(input.error("the mark of the byte order is damaged")),
        });
    }
    input.expect("$EndMeshFormat")?;
    let size = Scalar::Unsigned(if width == 4 { 4 } else { 8 });
    Ok((version == 4.1).then(|| version4::Blocks { size, groups: Default::default() }))
}

fn physical_names(input: &mut Scanner, mesh: &mut Builder) -> Result<(), Refusal> {
    for _ in 0..input.count("names")? {
        let dimension = input.integer()?;
        let tag = input.integer()?;
        let name = input.rest_of_line();
        let inside = name.strip_prefix(b"\"").and_then(|name| name.split(|&c| c == b'"').next());
        mesh.name_group(dimension, tag, text::name(inside.unwrap_or(name)));
    }
    Ok(())
}
