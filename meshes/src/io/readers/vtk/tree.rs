//! The elements of a VTK XML file: where its arrays are, without their content.

use std::collections::BTreeMap;
use std::ops::Range;

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use crate::io::decode::{Scanner, TRUNCATED, text};
use crate::repair::Refusal;

/// VTK's own files nest seven deep.
const MAX_DEPTH: usize = 32;

#[derive(Default)]
pub struct Element {
    pub tag: String,
    attributes: BTreeMap<String, String>,
    pub children: Vec<Element>,
    /// Where its start tag ends in the file.
    pub at: usize,
    /// Its text between comments and children, or all that follows `<AppendedData>`.
    pub text: Vec<Range<usize>>,
}

impl Element {
    pub fn get(&self, attribute: &str) -> Option<&str> {
        self.attributes.get(attribute).map(String::as_str)
    }

    pub fn all<'a>(&'a self, tag: &'a str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| child.tag == tag)
    }

    /// The arrays in a child such as `Points`.
    pub fn arrays<'a>(&'a self, section: &'a str) -> impl Iterator<Item = &'a Self> {
        self.all(section).flat_map(|section| section.all("DataArray"))
    }

    fn open(start: &BytesStart, at: usize) -> Result<Self, String> {
        let mut attributes = BTreeMap::new();
        for attribute in start.attributes().with_checks(false) {
            let attribute = attribute.map_err(|error| error.to_string())?;
            let value = text::name(&attribute.value);
            let plain = quick_xml::escape::unescape(&value).map_or(value.clone(), Into::into);
            attributes.insert(text::name(attribute.key.as_ref()), plain);
        }
        Ok(Self { tag: text::name(start.name().as_ref()), attributes, at, ..Self::default() })
    }
}

/// The root element. Parsing stops at appended data, which need not be valid XML.
pub fn parse(bytes: &[u8]) -> Result<Element, Refusal> {
    let mut reader = Reader::from_reader(bytes);
    let mut open: Vec<Element> = Vec::new();
    loop {
        let start = reader.buffer_position() as usize;
        let event = reader.read_event();
        let end = bytes.len().min(reader.buffer_position() as usize);
        let refuse = |cause: String| Scanner::starting_at(bytes, end).error(cause);
        let closing = match event.map_err(|error| refuse(explain(&error)))? {
            Event::Start(_) if open.len() == MAX_DEPTH => {
                return Err(refuse(format!("elements are nested more than {MAX_DEPTH} deep")));
            }
            Event::Start(tag) => {
                let mut element = Element::open(&tag, end).map_err(refuse)?;
                let is_last = element.tag == "AppendedData";
                element.text.extend(is_last.then_some(end..bytes.len()));
                open.push(element);
                if is_last { open.len() } else { 0 }
            }
            Event::Empty(tag) => {
                open.push(Element::open(&tag, end).map_err(refuse)?);
                1
            }
            Event::End(_) => 1,
            Event::Text(text) if !text.trim_ascii_start().is_empty() => {
                let element = open.last_mut();
                let element = element.ok_or_else(|| Scanner::new(bytes).error("this is not XML"))?;
                element.text.push(start..end);
                0
            }
            Event::Eof => return Err(refuse(TRUNCATED.into())),
            _ => 0,
        };
        for _ in 0..closing {
            match (open.pop(), open.last_mut()) {
                (Some(element), Some(parent)) => parent.children.push(element),
                (root, _) => return Ok(root.unwrap_or_default()),
            }
        }
    }
}

fn explain(error: &quick_xml::Error) -> String {
    match error {
        quick_xml::Error::Syntax(_) => format!("{error}; the file may be truncated"),
        _ => error.to_string(),
    }
}
