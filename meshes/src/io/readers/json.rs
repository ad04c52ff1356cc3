//! Our JSON mesh. It is streamed into flat lists, since a tree of values would take ten times the memory.

use std::collections::BTreeMap;
use std::fmt;

use serde::Deserialize;
use serde::de::{Deserializer, Error, SeqAccess, Unexpected, Visitor};

use crate::repair::{RawMesh, Refusal};
use crate::{CellId, CellList, VertexId};

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "an object with `vertices` and `cells`")]
struct Document {
    #[serde(default, rename = "format")]
    _format: Option<Version>,
    vertices: Vec<Coordinates>,
    cells: Lists,
    boundaries: Option<BTreeMap<String, Vec<[Index; 2]>>>,
    regions: Option<BTreeMap<String, Vec<Index>>>,
    orders: Option<Vec<u8>>,
    corners: Option<Lists>,
}

pub fn read(bytes: &[u8]) -> Result<RawMesh, Refusal> {
    let document: Document = serde_json::from_slice(bytes).map_err(|error| {
        let place = format!("line {} column {}", error.line(), error.column());
        let cause = error.to_string().replace(&format!(" at {place}"), "");
        format!("{place}: {}", if error.is_eof() { super::TRUNCATED } else { &cause })
    })?;
    let cells = document.cells.0;
    let corners = document.corners.map(|lists| lists.0);
    let lengths = [document.orders.as_ref().map(Vec::len), corners.as_ref().map(CellList::len)];
    for (key, length) in ["orders", "corners"].into_iter().zip(lengths) {
        if let Some(length) = length.filter(|&length| length != cells.len()) {
            return Err(format!("`{key}` has {length} entries for {} cells", cells.len()));
        }
    }
    if let Some(cell) = document.orders.iter().flatten().position(|&order| order == 0) {
        return Err(format!("cell {cell} has order 0; orders start at 1"));
    }
    Ok(RawMesh {
        points: document.vertices.into_iter().map(|point| point.0).collect(),
        cells,
        segments: groups(document.boundaries, |ends| ends.map(|end| VertexId::new(end.0))),
        segments_must_fit: true,
        regions: groups(document.regions, |cell| CellId::new(cell.0)),
        orders: document.orders,
        corners,
        ..RawMesh::default()
    })
}

fn groups<T, U>(
    given: Option<BTreeMap<String, Vec<T>>>,
    convert: impl Fn(T) -> U + Copy,
) -> BTreeMap<String, Vec<U>> {
    let named = given.into_iter().flatten();
    named.map(|(name, members)| (name, members.into_iter().map(convert).collect())).collect()
}

struct Version;

impl<'de> Deserialize<'de> for Version {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        match Index::deserialize(input)?.0 {
            1 => Ok(Self),
            other => Err(Error::custom(format!("this version reads format 1, not format {other}"))),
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
        let (mut point, mut count) = ([0.0; 3], 0);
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
