//! The words, numbers and signs of a formula.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Token<'a> {
    Number(f64),
    Name(&'a str),
    Sign(&'static str),
    /// A character that no formula has.
    Stray(char),
    End,
}

/// Other spellings of signs, as papers and programming languages have them. These are tried before `PLAIN_SIGNS`.
const SIGNS: &[(&str, &str)] = &[
    ("**", "^"),
    ("<=", "<="),
    (">=", ">="),
    ("==", "=="),
    ("!=", "!="),
    ("&&", "and"),
    ("||", "or"),
    ("≤", "<="),
    ("≥", ">="),
    ("−", "-"),
    ("·", "*"),
    ("×", "*"),
];
const PLAIN_SIGNS: &str = "+-*/^<>(),";

/// The first token of `text`, which starts with no space, and its length in bytes.
pub(crate) fn first(text: &str) -> (Token<'_>, usize) {
    let Some(c) = text.chars().next() else { return (Token::End, 0) };
    if let Some((spelling, sign)) = SIGNS.iter().find(|sign| text.starts_with(sign.0)) {
        return (Token::Sign(sign), spelling.len());
    }
    if let Some(at) = PLAIN_SIGNS.find(c) {
        return (Token::Sign(&PLAIN_SIGNS[at..=at]), 1);
    }
    if c.is_alphabetic() || c == '_' {
        let name = text.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or(text);
        let word = ["and", "or", "not"].into_iter().find(|&word| word == name);
        return (word.map_or(Token::Name(name), Token::Sign), name.len());
    }
    let length = number_length(text);
    text[..length].parse().map_or((Token::Stray(c), c.len_utf8()), |value| (Token::Number(value), length))
}

fn number_length(text: &str) -> usize {
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    let mut end = digits(text);
    if text[end..].starts_with('.') {
        end += 1 + digits(&text[end + 1..]);
    }
    let exponent = text[end..].strip_prefix(['e', 'E']).map(|rest| rest.strip_prefix(['+', '-']).unwrap_or(rest));
    match exponent {
        Some(rest) if digits(rest) > 0 => text.len() - rest.len() + digits(rest),
        _ => end,
    }
}
