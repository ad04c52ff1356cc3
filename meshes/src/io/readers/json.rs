//! Our JSON mesh. It is streamed into flat lists, since a tree of values would take ten times the memory.

use std::collections::BTreeMap;
use std::fmt;

use serde::Deserialize;
use serde::de::{DeserializeOwned, Deserializer, Error, SeqAccess, Unexpected, Visitor};

use crate::curve_table::{CurveTable, StoredBend, StoredCurve};
use crate::repair::{NodeOrder, RawMesh, Refusal, count};
use crate::solid::Point3;
use crate::{CellId, CellList, VertexId};

/// A stored normal has unit length but for rounding.
const UNIT_LENGTH: f64 = 1e-14;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with `vertices` and `cells`")]
struct Document {
    format: Option<Version>,
    vertices: Vec<Coordinates>,
    tails: Option<Vec<[f64; 2]>>,
    cells: Lists,
    boundaries: Option<BTreeMap<String, Vec<[Index; 2]>>>,
    regions: Option<BTreeMap<String, Vec<Index>>>,
    orders: Option<Vec<Index>>,
    corners: Option<Lists>,
    nodes: Option<Lists>,
    curves: Option<Vec<StoredCurve>>,
    bends: Option<Vec<StoredBend>>,
}

/// Format 3. A cell lists the numbers of its faces.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with `vertices`, `faces` and `cells`")]
struct SolidDocument {
    format: Option<Version>,
    vertices: Vec<[f64; 3]>,
    faces: Lists,
    cells: Lists,
    boundaries: Option<BTreeMap<String, Vec<Index>>>,
    regions: Option<BTreeMap<String, Vec<Index>>>,
    orders: Option<Vec<Index>>,
    normals: Option<Vec<[f64; 3]>>,
}

fn parse<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Refusal> {
    serde_json::from_slice(bytes)
        .or_else(|_| serde_json::from_slice(&strict(bytes)))
        .map_err(|error| explain(&error, bytes))
}

/// Whether the outermost object has the key `faces`. That shows even in a damaged file.
pub fn is_solid(bytes: &[u8]) -> bool {
    const KEY: &str = "\"faces\"";
    if !String::from_utf8_lossy(bytes).contains(KEY) {
        return false;
    }
    let (bytes, mut at, mut depth) = (strict(bytes), 0, 0);
    while let rest @ [first, ..] = &bytes[at..] {
        if depth == 1 && rest.starts_with(KEY.as_bytes()) {
            return true;
        }
        depth += i64::from(*first == b'{') - i64::from(*first == b'}');
        at += if *first == b'"' { string_length(rest) } else { 1 };
    }
    false
}

fn read_solid(document: SolidDocument) -> Result<RawMesh, Refusal> {
    let (faces, cells) = (document.faces.0, document.cells.0);
    if let Some(Version(format @ (1 | 2))) = document.format {
        return Err(format!("a mesh with `faces` has format 3, not format {format}"));
    } else if cells.is_empty() {
        return Err("the file has no cells".into());
    } else if let Some(length) = document.orders.as_ref().map(Vec::len).filter(|&length| length != cells.len()) {
        return Err(format!("`orders` has {length} entries for {} cells", cells.len()));
    } else if let Some(length) = document.normals.as_ref().map(Vec::len).filter(|&length| length != faces.len()) {
        return Err(format!("`normals` has {length} entries for {} faces", faces.len()));
    }
    let absent = |user: String, face: usize| {
        Err(format!("{user} lists face {face}, which is out of range: the file has {}", count(faces.len(), "face")))
    };
    let mut mesh = RawMesh { points: document.vertices, orders: orders(document.orders)?, ..RawMesh::default() };
    let mut uses = vec![0_u8; faces.len()];
    for (cell, own) in cells.iter().enumerate() {
        for face in own.iter().map(|face| face.index()) {
            match uses.get_mut(face) {
                None => return absent(format!("cell {cell}"), face),
                Some(2) => return Err(format!("cell {cell} overlaps another: it is the third to list face {face}")),
                Some(uses) => *uses += 1,
            }
            let Some(normals) = &document.normals else { continue };
            let normal = Some(Point3::from(normals[face])).filter(|normal| (normal.norm() - 1.0).abs() < UNIT_LENGTH);
            mesh.solids.normals.push(normal.ok_or_else(|| format!("the normal of face {face} is no unit vector"))?);
        }
        mesh.solids.add_polyhedron(cell as i64, own.iter().map(|face| faces.get(face.index())));
    }
    mesh.regions = groups(document.boundaries, |face| CellId::new(face.0));
    for (name, members) in &mesh.regions {
        if let Some(face) = members.iter().find(|face| face.index() >= faces.len()) {
            return absent(format!("the boundary {name:?}"), face.index());
        }
    }
    mesh.solids.regions = groups(document.regions, |cell| CellId::new(cell.0));
    mesh.cells = faces;
    Ok(mesh)
}

fn orders(given: Option<Vec<Index>>) -> Result<Option<Vec<u8>>, Refusal> {
    let order = |(cell, Index(k)): (usize, Index)| {
        let valid = u8::try_from(k).ok().filter(|&k| k > 0);
        valid.ok_or_else(|| format!("cell {cell} has order {k}; orders run from 1 to 255"))
    };
    given.map(|orders| orders.into_iter().enumerate().map(order).collect()).transpose()
}

pub fn read(bytes: &[u8]) -> Result<RawMesh, Refusal> {
    if is_solid(bytes) {
        return read_solid(parse(bytes)?);
    }
    let document: Document = parse(bytes)?;
    if let Some(Version(3)) = document.format {
        return Err("a mesh without `faces` has format 1 or 2, not format 3".into());
    }
    let cells = document.cells.0;
    let corners = document.corners.map(|lists| lists.0);
    let nodes = document.nodes.map(|lists| lists.0);
    let [corner_lists, node_lists] = [&corners, &nodes].map(|lists| lists.as_ref().map(CellList::len));
    let lengths = [document.orders.as_ref().map(Vec::len), corner_lists, node_lists];
    for (key, length) in ["orders", "corners", "nodes"].into_iter().zip(lengths) {
        if let Some(length) = length.filter(|&length| length != cells.len()) {
            return Err(format!("`{key}` has {length} entries for {} cells", cells.len()));
        }
    }
    let orders = orders(document.orders)?;
    let mut mesh = RawMesh {
        points: document.vertices.into_iter().map(|point| point.0).collect(),
        tails: document.tails,
        cells,
        segments: groups(document.boundaries, |ends| ends.map(|end| VertexId::new(end.0))),
        segments_must_fit: true,
        regions: groups(document.regions, |cell| CellId::new(cell.0)),
        orders,
        corners,
        curves: CurveTable { curves: document.curves.unwrap_or_default(), bends: document.bends.unwrap_or_default() },
        ..RawMesh::default()
    };
    for (cell, more) in nodes.iter().flat_map(CellList::iter).enumerate() {
        let vertices = mesh.cells.get(cell);
        let is_quadratic = (vertices.len()..=vertices.len() + 1).contains(&more.len());
        let order = if is_quadratic { NodeOrder::Cyclic(2) } else { NodeOrder::Unstated };
        mesh.add_nodes(CellId::new(cell), &[vertices, more].concat(), order, false);
    }
    Ok(mesh)
}

fn explain(error: &serde_json::Error, bytes: &[u8]) -> Refusal {
    let place = format!("line {} column {}", error.line(), error.column());
    let line = bytes.split(|&byte| byte == b'\n').nth(error.line().saturating_sub(1));
    let found = line.and_then(|line| line.get(error.column().saturating_sub(1)..));
    match found.unwrap_or_default() {
        _ if error.is_eof() => format!("{place}: {}", crate::io::decode::TRUNCATED),
        [b'N', b'a', b'N', ..] => format!("{place}: NaN is not a finite number"),
        [b'I', b'n', b'f', ..] => format!("{place}: Infinity is not a finite number"),
        _ => format!("{place}: {}", error.to_string().replace(&format!(" at {place}"), "")),
    }
}

/// Blanks comments and trailing commas, and converts Fortran's exponents. No byte moves, so errors keep their place.
fn strict(bytes: &[u8]) -> Vec<u8> {
    let mut out = bytes.to_vec();
    let mut at = 0;
    let mut comma = None;
    while let rest @ [first, ..] = &bytes[at..] {
        let through = |end: &[u8]| {
            let found = rest.windows(end.len()).position(|bytes| bytes == end);
            found.map_or(rest.len(), |start| start + end.len())
        };
        let (length, is_blank) = match rest {
            [b'"', ..] => (string_length(rest), false),
            [b'#', ..] | [b'/', b'/', ..] => (through(b"\n"), true),
            [b'/', b'*', ..] => (through(b"*/"), true),
            _ => (1, *first <= b' '),
        };
        match (first, comma) {
            _ if is_blank => out[at..at + length].iter_mut().filter(|b| **b != b'\n').for_each(|b| *b = b' '),
            (b']' | b'}', Some(comma)) => out[comma] = b' ',
            (b'D' | b'd', _) => out[at] = b'e',
            _ => {}
        }
        if !is_blank {
            comma = (*first == b',').then_some(at);
        }
        at += length;
    }
    out
}

fn string_length(text: &[u8]) -> usize {
    let mut at = 1;
    while text.get(at).is_some_and(|&byte| byte != b'"') {
        at += if text[at] == b'\\' { 2 } else { 1 };
    }
    text.len().min(at + 1)
}

fn groups<T, U>(given: Option<BTreeMap<String, Vec<T>>>, convert: impl Fn(T) -> U + Copy) -> BTreeMap<String, Vec<U>> {
    let named = given.into_iter().flatten();
    named.map(|(name, members)| (name, members.into_iter().map(convert).collect())).collect()
}

struct Version(usize);

impl<'de> Deserialize<'de> for Version {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        match Index::deserialize(input)?.0 {
            known @ 1..=3 => Ok(Self(known)),
            other => Err(Error::custom(format!("this version reads formats 1 to 3, not format {other}"))),
        }
    }
}

/// Implements `Deserialize` through a visitor with the given methods.
macro_rules! visited {
    ($name:ident, $expecting:literal, $($methods:item)*) => {
        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
                struct Reader;
                impl<'de> Visitor<'de> for Reader {
                    type Value = $name;
                    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                        f.write_str($expecting)
                    }
                    $($methods)*
                }
                input.deserialize_any(Reader)
            }
        }
    };
}

/// Scripts often write whole numbers as `3.0`.
struct Index(usize);

visited! { Index, "a whole number from 0",
    fn visit_u64<E: Error>(self, value: u64) -> Result<Index, E> {
        let fits = u32::try_from(value).map(|value| Index(value as usize));
        fits.map_err(|_| E::custom(format!("the index {value} is out of range")))
    }
    fn visit_f64<E: Error>(self, value: f64) -> Result<Index, E> {
        if value >= 0.0 && value.fract() == 0.0 {
            self.visit_u64(value as u64)
        } else {
            Err(E::invalid_value(Unexpected::Float(value), &self))
        }
    }
}

struct Coordinates([f64; 3]);

visited! { Coordinates, "a vertex [x, y]",
    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Coordinates, A::Error> {
        let mut point = [0.0; 3];
        let mut count = 0;
        while let Some(value) = items.next_element()? {
            point[count.min(2)] = value;
            count += 1;
        }
        match count {
            2 | 3 => Ok(Coordinates(point)),
            _ => Err(Error::invalid_length(count, &self)),
        }
    }
}

struct Lists(CellList);

visited! { Lists, "a list of vertex numbers for each cell",
    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Lists, A::Error> {
        let mut lists = CellList::new();
        while let Some(list) = items.next_element::<Vec<Index>>()? {
            lists.push(list.iter().map(|index| VertexId::new(index.0)));
        }
        Ok(Lists(lists))
    }
}
