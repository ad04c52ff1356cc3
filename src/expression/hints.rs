//! Advice for what people write on paper, or paste from a word processor, but a formula does not take.

const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿ";
const POWER: &str = "write a power with `^`, as in `x^2`";
pub(super) const DECIMAL_POINT: &str = "write decimals with a point, as in `0.5`";

pub(super) fn for_character(c: char) -> Option<&'static str> {
    match c {
        '=' => Some("write `==` to compare"),
        '‐'..='―' | '﹣' | '－' => Some("this is a typographic dash; write the minus as `-`"),
        '‘'..='‟' | '«' | '»' | '"' | '\'' => {
            Some("remove this quote; only the whole formula has quotes, and plain ones")
        }
        _ => SUPERSCRIPTS.contains(c).then_some(POWER),
    }
}

/// For a name that is none of the `known` ones: it may end in an exponent, or be a product of them.
pub(super) fn for_name(name: &str, known: &[&str]) -> Option<String> {
    const MOST_FACTORS: usize = 4;
    if name.contains(|c| SUPERSCRIPTS.contains(c)) {
        return Some(POWER.into());
    }
    let mut factors = Vec::new();
    let mut rest = name;
    while !rest.is_empty() && factors.len() < MOST_FACTORS {
        let factor = known.iter().filter(|factor| rest.starts_with(**factor)).max_by_key(|factor| factor.len())?;
        factors.push(*factor);
        rest = &rest[factor.len()..];
    }
    rest.is_empty().then(|| format!("a product needs `*`, as in `{}`", factors.join("*")))
}

/// Whether the byte at `at` is a comma between two digits.
pub(super) fn is_decimal_comma(text: &str, at: usize) -> bool {
    matches!(text.as_bytes().get(at.saturating_sub(1)..at + 2), Some([b'0'..=b'9', b',', b'0'..=b'9']))
}
