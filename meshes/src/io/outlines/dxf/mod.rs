//! DXF files, text or binary: the curves of the model space, with its blocks expanded.

mod document;
mod entities;
mod records;
mod spline;

use kurbo::{Affine, Vec2};

use self::document::{Document, Layer};
use self::records::Record;
use super::drawing::{Drawing, MAX_NESTING};
use super::notes::Note;
use crate::io::decode::text::quoted;
use crate::repair::Refusal;

/// Entities that are never part of a shape.
const ANNOTATIONS: [&str; 19] = [
    "ACAD_TABLE",
    "ARC_DIMENSION",
    "ARCALIGNEDTEXT",
    "ATTDEF",
    "ATTRIB",
    "DIMENSION",
    "LARGE_RADIAL_DIMENSION",
    "LEADER",
    "MLEADER",
    "MTEXT",
    "MULTILEADER",
    "POINT",
    "RAY",
    "RTEXT",
    "SEQEND",
    "TEXT",
    "TOLERANCE",
    "VIEWPORT",
    "XLINE",
];
/// Heights may differ by this share of the drawing's size. Projecting such a slope changes lengths by 5e-13.
const FLATNESS: f64 = 1e-6;

const HATCH: Note = Note::Repair("Ignored hatches");
const PAPER: Note = Note::Repair("Ignored the paper space");
const HIDDEN: Note = Note::Warning("Ignored what is invisible, or on a layer that is off or frozen");
const UNREAD: Note = Note::Warning("Ignored entities of kinds that are not read; explode them if they are outlines");
const CLIPPED: Note = Note::Warning("Blocks are read whole, although the file clips some");
const LEVELS: Note = Note::Warning("Curves at different heights z were put into one plane; the lowest and the highest");

pub fn read(bytes: &[u8]) -> Result<Drawing, Refusal> {
    let records = records::parse(bytes)?;
    let document = Document::new(&records)?;
    let mut reader = Reader { document: &document, drawing: Drawing::default(), heights: Heights::default() };
    reader.drawing.units = document.units.clone();
    let model = Placement { map: Affine::IDENTITY, z: [1.0, 0.0], layer: None, depth: 0, insert: String::new() };
    reader.draw_all(document.entities, &model)?;
    for filter in records.iter().filter(|record| record.kind == "SPATIAL_FILTER") {
        reader.drawing.notes.add(CLIPPED, &model.label(filter));
    }
    reader.heights.check(&mut reader.drawing)?;
    Ok(reader.drawing)
}

/// Where the entities of a block go.
struct Placement {
    map: Affine,
    /// The factor and the shift of heights.
    z: [f64; 2],
    /// The layer of the INSERT, which the block's entities on layer 0 take.
    layer: Option<Layer>,
    depth: usize,
    /// The end of a label, which names the outermost INSERT.
    insert: String,
}

impl Placement {
    fn label(&self, record: &Record) -> String {
        format!("the {} {}{}", record.kind, record.place, self.insert)
    }
}

struct Reader<'a> {
    document: &'a Document<'a>,
    drawing: Drawing,
    heights: Heights,
}

impl Reader<'_> {
    fn draw_all(&mut self, records: &[Record], placement: &Placement) -> Result<(), Refusal> {
        for entity in records.chunk_by(|_, next| next.kind == "VERTEX") {
            let label = placement.label(&entity[0]);
            if placement.depth > 0 {
                let words = entity.iter().flat_map(|record| &record.groups).map(|group| 1 + group.text().len() / 32);
                self.drawing.spend(10 * entity.len() + words.sum::<usize>(), &label)?;
            }
            if !ANNOTATIONS.contains(&entity[0].kind.as_str()) {
                self.draw(&entity[0], &entity[1..], placement, &label)?;
            }
        }
        Ok(())
    }

    fn draw(&mut self, record: &Record, vertices: &[Record], at: &Placement, label: &str) -> Result<(), Refusal> {
        let named = |cause: Refusal| format!("{label}: {cause}");
        let layer = match (record.text(8), &at.layer) {
            (b"" | b"0", Some(layer)) => layer.clone(),
            (b"", None) => self.document.layer("0".into()),
            (name, _) => self.document.layer(self.document.name(name)),
        };
        // An INSERT on a layer that is off still shows its entities on other layers.
        let is_insert = record.kind == "INSERT";
        if at.depth == 0 && record.integer(67).map_err(named)? == 1 {
            self.drawing.notes.add(PAPER, label);
        } else if record.kind == "HATCH" {
            self.drawing.notes.add(HATCH, label);
        } else if layer.is_frozen || (layer.is_off && !is_insert) || record.integer(60).map_err(named)? == 1 {
            self.drawing.notes.add(HIDDEN, label);
        } else if is_insert {
            self.insert(record, layer, at, label)?;
        } else if let Some(curve) = entities::read(record, vertices).map_err(named)? {
            curve.note.into_iter().for_each(|note| self.drawing.notes.add(note, label));
            self.heights.add(curve.heights.iter().map(|z| at.z[0] * curve.side * z + at.z[1]), label);
            let map = at.map * Affine::scale_non_uniform(curve.side, 1.0);
            self.drawing.add(vec![curve.run], map, label, &[layer.name])?;
        } else {
            self.drawing.notes.add(UNREAD, label);
        }
        Ok(())
    }

    /// A point p of the block goes to position + R (offset + S (p − base)), in the INSERT's own coordinate system.
    /// S scales, R rotates, and the offset is that of the copy in an array.
    fn insert(&mut self, record: &Record, layer: Layer, outer: &Placement, label: &str) -> Result<(), Refusal> {
        let named = |cause: Refusal| format!("{label}: {cause}");
        let name = self.document.name(record.text(2));
        let about_block = |defect: &str| named(format!("the block {} {defect}", quoted(name.as_bytes())));
        let block = self.document.block(&name).ok_or_else(|| about_block("is not in the file"))?;
        if block.head.integer(70).map_err(named)? & 4 != 0 {
            return Err(about_block("is a reference to another file; bind it first"));
        } else if outer.depth == MAX_NESTING {
            return Err(about_block(&format!("contains itself, or is nested more than {MAX_NESTING} deep")));
        }
        let number = |code: i16, default: f64| record.number_or(code, default).map_err(named);
        let base = block.head.point_or(10, [0.0; 3]).map_err(named)?;
        let position = record.point_or(10, [0.0; 3]).map_err(named)?;
        let side = entities::side(record).map_err(named)?;
        let factors = [number(41, 1.0)?, number(42, 1.0)?, number(43, 1.0)?];
        if factors[..2].contains(&0.0) {
            return Err(about_block("is scaled by 0"));
        }
        let scaling = Affine::scale_non_uniform(factors[0], factors[1]) * Affine::translate((-base[0], -base[1]));
        let frame = outer.map
            * Affine::scale_non_uniform(side, 1.0)
            * Affine::translate((position[0], position[1]))
            * Affine::rotate(number(50, 0.0)?.to_radians());
        let z_factor = outer.z[0] * side;
        let mut inner = Placement {
            map: frame,
            z: [z_factor * factors[2], z_factor * (position[2] - factors[2] * base[2]) + outer.z[1]],
            layer: Some(layer),
            depth: outer.depth + 1,
            insert: if outer.depth == 0 { format!(" (placed by {label})") } else { outer.insert.clone() },
        };
        let [columns, rows] = [number(70, 1.0)?, number(71, 1.0)?].map(|count| (count as usize).max(1));
        let spacing = [number(44, 0.0)?, number(45, 0.0)?];
        self.drawing.spend(columns.saturating_mul(rows), label)?;
        for copy in 0..columns * rows {
            let offset = Vec2::new((copy % columns) as f64 * spacing[0], (copy / columns) as f64 * spacing[1]);
            inner.map = frame * Affine::translate(offset) * scaling;
            self.draw_all(block.entities, &inner)?;
        }
        Ok(())
    }
}

/// The largest depth −z, height z and rise within one entity, each with the label of its entity.
#[derive(Default)]
struct Heights([Option<(f64, String)>; 3]);

impl Heights {
    fn add(&mut self, heights: impl Iterator<Item = f64> + Clone, label: &str) {
        let (Some(low), Some(high)) = (heights.clone().reduce(f64::min), heights.reduce(f64::max)) else { return };
        for (largest, value) in self.0.iter_mut().zip([-low, high, high - low]) {
            if largest.as_ref().is_none_or(|(known, _)| value > *known) {
                *largest = Some((value, label.to_owned()));
            }
        }
    }

    fn check(&self, drawing: &mut Drawing) -> Result<(), Refusal> {
        let [Some((depth, lowest)), Some((height, highest)), Some((rise, steepest))] = &self.0 else { return Ok(()) };
        let tolerance = FLATNESS * drawing.tolerances().size;
        if *rise > tolerance {
            return Err(format!("{steepest}: {}", entities::TILTED));
        } else if height + depth > tolerance {
            drawing.notes.add(LEVELS, lowest);
            drawing.notes.add(LEVELS, highest);
        }
        Ok(())
    }
}
