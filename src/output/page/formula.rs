//! The values and formulas of a study as MathML.

use maud::{Markup, html};
use serde_json::Value;

use crate::expression::tokens::{self, Token};
use crate::output::collection::{items, text};
use crate::output::excerpt::clip;

/// A longer formula is cut, and shown as it was typed.
const LONGEST: usize = 300;
const GREEK: &str = "αalpha βbeta γgamma δdelta εepsilon ηeta θtheta κkappa λlambda μmu νnu πpi ρrho \
    σsigma τtau φphi ωomega";

/// A number, a formula, a vector or a matrix.
pub(super) fn value(value: &Value) -> Markup {
    let scalar = |value: &Value| formula(&text(value));
    match value.as_array().map(Vec::as_slice) {
        Some(rows @ ([Value::Array(_), _] | [Value::Array(_), _, _])) => {
            let row =
                |row: &Value| html! { mtr { @for entry in items(row).iter().take(3) { mtd { (scalar(entry)) } } } };
            fenced("(", ")", html! { mtable { @for own in rows { (row(own)) } } })
        }
        Some(entries @ ([_, _] | [_, _, _])) => fenced("(", ")", listed(&Vec::from_iter(entries.iter().map(scalar)))),
        _ => scalar(value),
    }
}

pub(super) fn fenced(open: &str, close: &str, content: Markup) -> Markup {
    let stretchy = ["<mtable", "<mfrac"].iter().any(|tall| content.0.contains(tall));
    html! { mrow { mo stretchy=(stretchy) { (open) } mrow { (content) } mo stretchy=(stretchy) { (close) } } }
}

pub(super) fn formula(text: &str) -> Markup {
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while !rest.is_empty() && text.len() <= LONGEST {
        let (token, length) = tokens::first(rest);
        tokens.push((token, &rest[..length]));
        rest = rest[length..].trim_start();
    }
    tokens.reverse();
    let mut typesetter = Typesetter(tokens);
    match typesetter.sequence() {
        Some(markup) if typesetter.0.is_empty() => html! { mrow { (markup) } },
        _ => html! { mrow { mtext { (clip(text, LONGEST)) } } },
    }
}

/// The tokens that are left, last first, with their spelling. Only powers and calls are parsed as a tree.
struct Typesetter<'a>(Vec<(Token<'a>, &'a str)>);

impl Typesetter<'_> {
    fn take(&mut self, sign: &'static str) -> bool {
        self.0.pop_if(|(token, _)| *token == Token::Sign(sign)).is_some()
    }

    fn sequence(&mut self) -> Option<Markup> {
        let mut parts = String::new();
        let mut follows_sign = true;
        while let Some(&(token, _)) = self.0.last().filter(|next| !matches!(next.0, Token::Sign(")" | ","))) {
            let is_sign = matches!(token, Token::Sign(sign) if sign != "(");
            parts += &match token {
                Token::Sign(sign) if is_sign => self.0.pop().map(|_| operator(sign, follows_sign))?,
                _ => self.power()?,
            }
            .0;
            follows_sign = is_sign;
        }
        (!follows_sign).then(|| html! { mrow { (maud::PreEscaped(parts)) } })
    }

    fn power(&mut self) -> Option<Markup> {
        let base = self.atom()?;
        if !self.take("^") {
            return Some(base);
        }
        let is_negative = self.take("-");
        Some(html! { msup { (base) mrow { @if is_negative { (operator("-", true)) } (self.power()?) } } })
    }

    fn atom(&mut self) -> Option<Markup> {
        match self.0.pop()? {
            (Token::Number(x), spelling) => Some(number(x, spelling)),
            (Token::Name(name), _) if self.take("(") => self.arguments().map(|arguments| call(name, &arguments)),
            (Token::Name(name), _) => {
                let spelt = |entry: &'static str| entry.split_at_checked(2).filter(|parts| parts.1 == name);
                let letter = GREEK.split(' ').find_map(spelt).map_or(name, |parts| parts.0);
                Some(html! { mi mathvariant=[(name == "i").then_some("normal")] { (letter) } })
            }
            (Token::Sign("("), _) => self.arguments().map(|arguments| fenced("(", ")", listed(&arguments))),
            _ => None,
        }
    }

    fn arguments(&mut self) -> Option<Vec<Markup>> {
        let mut arguments = vec![self.sequence()?];
        while self.take(",") {
            arguments.push(self.sequence()?);
        }
        self.take(")").then_some(arguments)
    }
}

pub(super) fn listed(items: &[Markup]) -> Markup {
    html! { @for (index, item) in items.iter().enumerate() { @if index > 0 { mo { "," } } (item) } }
}

fn operator(sign: &str, is_prefix: bool) -> Markup {
    let signs = [("-", "−"), ("*", "⋅"), ("<=", "≤"), (">=", "≥"), ("==", "="), ("!=", "≠")];
    let shown = signs.iter().find(|pair| pair.0 == sign).map_or(sign, |pair| pair.1);
    let space = matches!(sign, "*" | "/").then_some("0.1em");
    html! { mo form=[is_prefix.then_some("prefix")] lspace=[space] rspace=[space] { (shown) } }
}

fn number(x: f64, spelling: &str) -> Markup {
    let scientific = format!("{x:e}");
    match scientific.split_once('e') {
        Some((digits, exponent)) if x != 0.0 && !(1e-4..1e6).contains(&x) => html! {
            mrow {
                @if digits != "1" { mn { (digits) } mo { "×" } }
                msup { mn { "10" } mn { (exponent.replace('-', "−")) } }
            }
        },
        _ if x == std::f64::consts::PI => html! { mi { "π" } },
        _ => html! { mn { (spelling.strip_suffix(".0").unwrap_or(spelling)) } },
    }
}

fn call(name: &str, arguments: &[Markup]) -> Markup {
    match (name, arguments) {
        ("sqrt", [x]) => html! { msqrt { (x) } },
        ("abs", [x]) => fenced("|", "|", x.clone()),
        ("if", [test, yes, no]) => {
            let first = html! { mtr { mtd { (yes) } mtd { mtext { "if\u{a0}" } (test) } } };
            let second = html! { mtr { mtd { (no) } mtd { mtext { "otherwise" } } } };
            fenced("{", "", html! { mtable.cases { (first) (second) } })
        }
        _ => html! { mrow { mi { (name) } (fenced("(", ")", listed(arguments))) } },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn powers_bind_as_the_solver_reads_them() {
        let set = formula("-x^2^-pi").0.replace("<mrow>", "").replace("</mrow>", "").replace(" form=\"prefix\"", "");
        assert_eq!(set, "<mo>−</mo><msup><mi>x</mi><msup><mn>2</mn><mo>−</mo><mi>π</mi></msup></msup>");
    }

    #[test]
    fn what_is_no_formula_stays_text() {
        for text in ["(x", "x)", "<b>&", "x^", ""] {
            assert_eq!(formula(text).0, html! { mrow { mtext { (text) } } }.0);
        }
    }
}
