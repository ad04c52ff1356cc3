//! The sections of a DXF file: its header, layers, blocks and entities.

use encoding_rs::Encoding;
use rustc_hash::FxHashMap;

use super::records::{Group, Record};
use crate::repair::Refusal;

/// The values of `$INSUNITS`, from 1 on.
const UNITS: [&str; 24] = [
    "inches",
    "feet",
    "miles",
    "mm",
    "cm",
    "m",
    "km",
    "microinches",
    "mils",
    "yards",
    "Å",
    "nm",
    "µm",
    "dm",
    "dam",
    "hm",
    "Gm",
    "astronomical units",
    "light years",
    "parsecs",
    "US survey feet",
    "US survey inches",
    "US survey yards",
    "US survey miles",
];
/// The longest name of a layer or block that the format allows: 255 characters, each of which may be escaped.
const MAX_NAME_BYTES: usize = 255 * 7;

#[derive(Clone, Default)]
pub struct Layer {
    pub name: String,
    pub is_off: bool,
    pub is_frozen: bool,
}

pub struct Block<'a> {
    pub head: &'a Record<'a>,
    pub entities: &'a [Record<'a>],
}

pub struct Document<'a> {
    pub entities: &'a [Record<'a>],
    pub units: Option<String>,
    encoding: &'static Encoding,
    /// By their names in lower case, since case does not matter.
    layers: FxHashMap<String, Layer>,
    blocks: FxHashMap<String, Block<'a>>,
}

impl<'a> Document<'a> {
    pub fn new(records: &'a [Record<'a>]) -> Result<Self, Refusal> {
        let units = variable(records, "$INSUNITS").and_then(|group| group.number().ok());
        let mut document = Self {
            entities: section(records, "ENTITIES")?.ok_or("the file has no ENTITIES section; it may be truncated")?,
            units: units.and_then(|number| UNITS.get((number as usize).checked_sub(1)?)).map(|&name| name.to_owned()),
            encoding: code_page(variable(records, "$DWGCODEPAGE").map_or(b"", Group::text)),
            layers: FxHashMap::default(),
            blocks: FxHashMap::default(),
        };
        for record in section(records, "TABLES")?.unwrap_or_default().iter().filter(|record| record.kind == "LAYER") {
            let name = document.name(record.text(2));
            let layer = Layer { name, is_off: record.integer(62)? < 0, is_frozen: record.integer(70)? & 1 != 0 };
            document.layers.insert(layer.name.to_lowercase(), layer);
        }
        for block in section(records, "BLOCKS")?.unwrap_or_default().chunk_by(|_, next| next.kind != "BLOCK") {
            let (head, rest) = (&block[0], &block[1..]);
            let end = rest.iter().position(|record| record.kind == "ENDBLK").unwrap_or(rest.len());
            document.blocks.insert(document.name(head.text(2)).to_lowercase(), Block { head, entities: &rest[..end] });
        }
        Ok(document)
    }

    /// A name in UTF-8, or else in the file's code page, where `\U+00E4` stands for ä.
    pub fn name(&self, bytes: &[u8]) -> String {
        let bytes = &bytes[..bytes.len().min(MAX_NAME_BYTES)];
        let text =
            str::from_utf8(bytes).map_or_else(|_| self.encoding.decode_without_bom_handling(bytes).0, Into::into);
        let mut parts = text.split("\\U+");
        let mut name = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            match part.get(..4).and_then(|digits| char::from_u32(u32::from_str_radix(digits, 16).ok()?)) {
                Some(letter) => name.extend([letter].into_iter().chain(part[4..].chars())),
                None => name.extend(["\\U+", part]),
            }
        }
        name
    }

    /// A layer need not be in the table.
    pub fn layer(&self, name: String) -> Layer {
        self.layers.get(&name.to_lowercase()).cloned().unwrap_or(Layer { name, ..Layer::default() })
    }

    pub fn block(&self, name: &str) -> Option<&Block<'a>> {
        self.blocks.get(&name.to_lowercase())
    }
}

fn section<'a>(records: &'a [Record<'a>], name: &str) -> Result<Option<&'a [Record<'a>]>, Refusal> {
    let is_start = |record: &Record| record.kind == "SECTION" && record.text(2).eq_ignore_ascii_case(name.as_bytes());
    let Some(start) = records.iter().position(is_start) else { return Ok(None) };
    let rest = &records[start + 1..];
    if let Some(second) = rest.iter().find(|record| is_start(record)) {
        return Err(format!("there is a second {name} section {}", second.place));
    }
    let end = rest.iter().position(|record| record.kind == "ENDSEC" || record.kind == "SECTION");
    let unfinished = || format!("the {name} section {} has no end; the file may be truncated", records[start].place);
    Ok(Some(&rest[..end.ok_or_else(unfinished)?]))
}

/// The value of a variable of the header follows its name.
fn variable<'a>(records: &'a [Record<'a>], name: &str) -> Option<&'a Group<'a>> {
    let mut pairs = records.iter().flat_map(|record| record.groups.windows(2));
    pairs.find(|pair| pair[0].code == 9 && pair[0].text() == name.as_bytes()).map(|pair| &pair[1])
}

/// From a name such as `ANSI_1251`.
fn code_page(name: &[u8]) -> &'static Encoding {
    match String::from_utf8_lossy(name).trim_start_matches(|letter: char| !letter.is_ascii_digit()) {
        "866" => encoding_rs::IBM866,
        "932" => encoding_rs::SHIFT_JIS,
        "936" => encoding_rs::GBK,
        "949" => encoding_rs::EUC_KR,
        "950" => encoding_rs::BIG5,
        number => Encoding::for_label(format!("windows-{number}").as_bytes()).unwrap_or(encoding_rs::WINDOWS_1252),
    }
}
