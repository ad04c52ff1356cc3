//! A DXF file as a list of records. The file is a list of groups, each a code and a value, and code 0 starts a record.

use std::fmt;

use crate::io::decode::text::quoted;
use crate::repair::Refusal;

const BINARY_SENTINEL: &[u8] = b"AutoCAD Binary DXF\r\n\x1a\0";

#[derive(Clone, Copy)]
pub enum Place {
    Line(usize),
    Byte(usize),
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Line(line) => write!(out, "on line {line}"),
            Self::Byte(byte) => write!(out, "at byte {byte}"),
        }
    }
}

#[derive(Clone, Copy)]
enum Value<'a> {
    Text(&'a [u8]),
    Number(f64),
}

pub struct Group<'a> {
    pub code: i16,
    value: Value<'a>,
    place: Place,
}

impl<'a> Group<'a> {
    pub fn text(&self) -> &'a [u8] {
        match self.value {
            Value::Text(text) => text,
            Value::Number(_) => b"",
        }
    }

    /// Some programs write the decimal comma of their locale.
    pub fn number(&self) -> Result<f64, Refusal> {
        let number = match self.value {
            Value::Text(text) => String::from_utf8_lossy(text).replace(',', ".").parse().unwrap_or(f64::NAN),
            Value::Number(number) => number,
        };
        match self.value {
            _ if number.is_finite() => Ok(number),
            Value::Text(text) => Err(format!("{} {} is not a finite number", quoted(text), self.place)),
            Value::Number(_) => Err(format!("the number {} is not finite", self.place)),
        }
    }
}

/// An entity, an entry of a table, or the start or end of a section or block.
pub struct Record<'a> {
    /// Such as `LINE`.
    pub kind: String,
    pub place: Place,
    pub groups: Vec<Group<'a>>,
}

impl<'a> Record<'a> {
    pub fn all(&self, code: i16) -> impl Iterator<Item = &Group<'a>> {
        self.groups.iter().filter(move |group| group.code == code)
    }

    pub fn text(&self, code: i16) -> &'a [u8] {
        self.all(code).next().map_or(b"", Group::text)
    }

    pub fn number_or(&self, code: i16, default: f64) -> Result<f64, Refusal> {
        self.all(code).next().map_or(Ok(default), Group::number)
    }

    pub fn number(&self, code: i16) -> Result<f64, Refusal> {
        self.all(code).next().ok_or_else(|| format!("group {code} is missing"))?.number()
    }

    pub fn numbers(&self, code: i16) -> Result<Vec<f64>, Refusal> {
        self.all(code).map(Group::number).collect()
    }

    /// 0 if it is missing.
    pub fn integer(&self, code: i16) -> Result<i64, Refusal> {
        Ok(self.number_or(code, 0.0)? as i64)
    }

    /// The codes of y and z are those of x plus 10 and 20.
    pub fn point(&self, code: i16) -> Result<[f64; 3], Refusal> {
        Ok([self.number(code)?, self.number(code + 10)?, self.number_or(code + 20, 0.0)?])
    }

    pub fn point_or(&self, code: i16, [x, y, z]: [f64; 3]) -> Result<[f64; 3], Refusal> {
        Ok([self.number_or(code, x)?, self.number_or(code + 10, y)?, self.number_or(code + 20, z)?])
    }

    /// The points of a list, whose length the group `count_code` may state.
    pub fn points(&self, code: i16, count_code: i16) -> Result<Vec<[f64; 2]>, Refusal> {
        let xs = self.numbers(code)?;
        let ys = self.numbers(code + 10)?;
        let stated = self.integer(count_code)?;
        if xs.len() != ys.len() {
            return Err(format!("it has {} values of x but {} of y", xs.len(), ys.len()));
        } else if stated > xs.len() as i64 {
            return Err(format!("it announces {stated} points but has {}", xs.len()));
        }
        Ok(xs.into_iter().zip(ys).map(<[f64; 2]>::from).collect())
    }
}

/// The records before `EOF`.
pub fn parse(bytes: &[u8]) -> Result<Vec<Record<'_>>, Refusal> {
    if bytes.starts_with(b"AC10") {
        Err("this is a DWG file; save it as DXF".into())
    } else if bytes.starts_with(BINARY_SENTINEL) {
        collect(binary_groups(bytes))
    } else {
        collect(text_groups(bytes))
    }
}

fn collect<'a>(groups: impl Iterator<Item = Result<Group<'a>, Refusal>>) -> Result<Vec<Record<'a>>, Refusal> {
    /// No kind of record has a longer name.
    const MAX_KIND: usize = 40;
    let mut records: Vec<Record> = Vec::new();
    for group in groups {
        let group = group?;
        if group.code == 0 {
            let kind = group.text().to_ascii_uppercase();
            if kind == b"EOF" {
                break;
            }
            let kind = kind[..kind.len().min(MAX_KIND)].escape_ascii().to_string();
            records.push(Record { kind, place: group.place, groups: Vec::new() });
        } else if let Some(record) = records.last_mut() {
            record.groups.push(group);
        }
    }
    Ok(records)
}

/// A code and its value have a line each. Only a value can be blank.
fn text_groups(bytes: &[u8]) -> impl Iterator<Item = Result<Group<'_>, Refusal>> {
    let line_end = if bytes.trim_ascii_end().contains(&b'\n') { b'\n' } else { b'\r' };
    let mut lines = bytes.split(move |&byte| byte == line_end).map(<[u8]>::trim_ascii).zip(1..);
    std::iter::from_fn(move || {
        let (code, line) = lines.find(|(text, _)| !text.is_empty())?;
        let Some(code) = str::from_utf8(code).ok().and_then(|code| code.parse().ok()) else {
            return Some(Err(format!("line {line}: expected a group code of a DXF file, but found {}", quoted(code))));
        };
        let (value, line) = lines.next()?;
        Some(Ok(Group { code, value: Value::Text(value), place: Place::Line(line) }))
    })
}

/// A code has two bytes since release 13. Before, it has one, and 255 announces a code of two.
fn binary_groups(bytes: &[u8]) -> impl Iterator<Item = Result<Group<'_>, Refusal>> {
    let mut rest = &bytes[BINARY_SENTINEL.len()..];
    let has_wide_codes = rest.starts_with(&[0, 0]) || rest.starts_with(&999_i16.to_le_bytes());
    std::iter::from_fn(move || {
        let place = Place::Byte(bytes.len() - rest.len());
        let narrow = if has_wide_codes { 255 } else { take::<1>(&mut rest)?[0] };
        let code = if narrow == 255 { i16::from_le_bytes(take(&mut rest)?) } else { narrow.into() };
        Some(Ok(Group { code, value: binary_value(code, &mut rest)?, place }))
    })
}

/// The range in which a code lies gives the type of its value.
fn binary_value<'a>(code: i16, rest: &mut &'a [u8]) -> Option<Value<'a>> {
    Some(match code {
        10..=59 | 110..=149 | 210..=239 | 460..=469 | 1010..=1059 => Value::Number(f64::from_le_bytes(take(rest)?)),
        60..=79 | 170..=179 | 270..=289 | 370..=389 | 400..=409 | 1060..=1070 => {
            Value::Number(i16::from_le_bytes(take(rest)?).into())
        }
        90..=99 | 420..=429 | 440..=459 | 1071 => Value::Number(i32::from_le_bytes(take(rest)?).into()),
        160..=169 => Value::Number(i64::from_le_bytes(take(rest)?) as f64),
        290..=299 => Value::Number(take::<1>(rest)?[0].into()),
        310..=319 | 1004 => {
            let [length] = take(rest)?;
            Value::Text(rest.split_off(..usize::from(length))?)
        }
        _ => {
            let length = rest.iter().position(|&byte| byte == 0)?;
            Value::Text(&rest.split_off(..=length)?[..length])
        }
    })
}

fn take<const N: usize>(rest: &mut &[u8]) -> Option<[u8; N]> {
    rest.split_off(..N)?.try_into().ok()
}
