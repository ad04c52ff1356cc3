//! From the bytes of an SVG file to a tree of elements.

use std::borrow::Cow;

use encoding_rs::Encoding;
use roxmltree::{Document, Node, ParsingOptions};

use crate::io::decode::text::quoted;
use crate::repair::Refusal;

const SVG: &str = "http://www.w3.org/2000/svg";
/// The most bytes that the entities of a DOCTYPE may expand to.
const MAX_EXPANSION: usize = 100_000_000;

/// The text in UTF-8, or else in the encoding that it declares.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map(Cow::from).unwrap_or_else(|_| {
        let declaration = String::from_utf8_lossy(bytes.split(|&byte| byte == b'>').next().unwrap_or_default());
        let label = declaration.split_once("encoding").and_then(|(_, rest)| rest.split(['"', '\'']).nth(1));
        let declared = label.and_then(|label| Encoding::for_label(label.as_bytes())).map(Encoding::output_encoding);
        let encoding = declared.filter(|&encoding| encoding != encoding_rs::UTF_8);
        encoding.unwrap_or(encoding_rs::WINDOWS_1252).decode_without_bom_handling(bytes).0
    })
}

pub struct Tree<'a> {
    pub document: Document<'a>,
    /// The lines before the document, which XML forbids and editors leave.
    blank_lines: usize,
    line_ends: Vec<usize>,
}

impl<'a> Tree<'a> {
    pub fn parse(whole: &'a str) -> Result<Self, Refusal> {
        let text = whole.trim_start().trim_end_matches(['\0', '\x1a']);
        let line_end = if text.contains('\n') { '\n' } else { '\r' };
        let blank_lines = whole[..whole.len() - whole.trim_start().len()].matches(line_end).count();
        check_entities(text)?;
        let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
        let document = Document::parse_with_options(text, options).map_err(explain)?;
        let root = document.root_element();
        if tag(root) != Some("svg") {
            return Err(format!("this is not SVG: its root is {}", quoted(root.tag_name().name().as_bytes())));
        }
        Ok(Self { document, blank_lines, line_ends: text.match_indices(line_end).map(|(at, _)| at).collect() })
    }

    /// What a message calls an element.
    pub fn label(&self, node: Node) -> String {
        let line = 1 + self.blank_lines + self.line_ends.partition_point(|&end| end < node.range().start);
        let id = node.attribute("id").map_or(String::new(), |id| format!(" {}", quoted(id.as_bytes())));
        format!("the {}{id} on line {line}", node.tag_name().name())
    }
}

/// The name of an element, unless it belongs to another namespace. Files typed by hand often state none.
pub fn tag<'a>(node: Node<'a, '_>) -> Option<&'a str> {
    (node.is_element() && matches!(node.tag_name().namespace(), None | Some(SVG))).then(|| node.tag_name().name())
}

fn explain(error: roxmltree::Error) -> Refusal {
    match error {
        roxmltree::Error::UnclosedRootNode | roxmltree::Error::UnexpectedEndOfStream => {
            "the file ends inside an element; it may be truncated".into()
        }
        _ => format!("this is not well-formed XML: {error}"),
    }
}

/// Illustrator abbreviates namespaces and styles by entities. None of them refers to another, so the longest one
/// bounds what each reference costs.
fn check_entities(text: &str) -> Result<(), Refusal> {
    let references = |text: &str| {
        let is_plain = |rest: &str| ["#", "amp;", "lt;", "gt;", "quot;", "apos;"].iter().any(|s| rest.starts_with(s));
        text.split('&').skip(1).filter(|rest| !is_plain(rest)).count()
    };
    let mut longest = 0;
    let mut count = 0;
    for declaration in text.split("<!ENTITY").skip(1) {
        let Some(start) = declaration.find(['"', '\'']) else { continue };
        match declaration[start + 1..].split_once(&declaration[start..=start]) {
            Some((value, _)) if references(value) == 0 => longest = longest.max(value.len()),
            _ => return Err("an entity of the DOCTYPE contains another, which is not supported".into()),
        }
        count += 1;
    }
    if references(text).saturating_mul(longest + count) > MAX_EXPANSION {
        return Err(format!("the entities of the DOCTYPE may expand to more than {MAX_EXPANSION} bytes"));
    }
    Ok(())
}
