//! A recursive-descent parser of formulas. Loosest first: `or`, `and`, `not`, comparisons, `+ -`, `* /`, signs, `^`.

use std::cell::Cell;
use std::fmt::Display;

use num_complex::Complex64;

use super::builder::Builder;
use super::complex::Operand;
use super::hints;
use super::program::{Binary, Op, Program, Slot, Unary};
use super::tokens::{self, Token};
use crate::error::{Error, Place, unknown};
use crate::text::clip;

const MAX_DEPTH: usize = 100;
const MAX_OPERATIONS: usize = 20_000;
/// The characters of a formula that a message quotes.
const QUOTED: usize = 80;

const CONSTANTS: [&str; 3] = ["pi", "i", "e"];
/// No parameter may have these names. One that has the name of another function, or `e`, takes its place.
pub(super) const RESERVED: &str = "x y pi i π sin cos tan tanh sinh cosh exp log sqrt abs atan2 min max if";

#[derive(Clone, Copy)]
enum Function {
    One(Unary),
    /// Of one real argument.
    Real(Unary),
    /// Of two real arguments; `min` and `max` take more too.
    Two(Binary),
    Power,
    If,
}

const FUNCTIONS: &[(&str, Function)] = &[
    ("sin", Function::One(Unary::Sin)),
    ("cos", Function::One(Unary::Cos)),
    ("tan", Function::One(Unary::Tan)),
    ("tanh", Function::One(Unary::Tanh)),
    ("sinh", Function::One(Unary::Sinh)),
    ("cosh", Function::One(Unary::Cosh)),
    ("exp", Function::One(Unary::Exp)),
    ("log", Function::One(Unary::Log)),
    ("ln", Function::One(Unary::Log)),
    ("sqrt", Function::One(Unary::Sqrt)),
    ("abs", Function::One(Unary::Abs)),
    ("asin", Function::Real(Unary::Asin)),
    ("acos", Function::Real(Unary::Acos)),
    ("atan", Function::Real(Unary::Atan)),
    ("erf", Function::Real(Unary::Erf)),
    ("pow", Function::Power),
    ("atan2", Function::Two(Binary::Atan2)),
    ("min", Function::Two(Binary::Min)),
    ("max", Function::Two(Binary::Max)),
    ("if", Function::If),
];

pub(super) struct Parameter {
    pub name: String,
    pub formula: String,
    pub place: Place,
    pub used: Cell<bool>,
}

/// What the inputs of a program are called.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Variables {
    /// `x` and `y`, and in a solid `z`.
    Coordinates(&'static [&'static str]),
    /// The first has this name, and the second has none.
    Real(&'static str),
    /// They are the real and the imaginary part of what has this name.
    Complex(&'static str),
}

pub(super) fn compile(
    text: &str,
    variables: Variables,
    parameters: &[Parameter],
    place: &Place,
) -> Result<Program, Error> {
    let cursor = Cursor { text, at: 0, place };
    let expansions = vec![Expansion::Waiting; parameters.len()];
    let mut parser = Parser { builder: Builder::default(), variables, parameters, expansions, cursor, depth: 0 };
    let Operand { re, im } = parser.formula()?;
    let program = parser.builder.finish(re, im);
    if program.constant().is_some_and(|value| !value.is_finite()) {
        return Err(Error::input(place, format!("`{}` is not a finite number", clip(text, QUOTED))));
    }
    Ok(program)
}

#[derive(Clone, Copy)]
enum Expansion {
    Waiting,
    Begun,
    Done(Operand),
}

#[derive(Clone, Copy)]
struct Cursor<'a> {
    text: &'a str,
    at: usize,
    place: &'a Place,
}

impl Cursor<'_> {
    fn error(&self, cause: impl Display) -> Error {
        let position = match self.text[self.at..].trim_start().len() {
            0 => "at the end".into(),
            rest => format!("at character {}", self.text[..self.text.len() - rest].chars().count() + 1),
        };
        Error::input(self.place, format!("{position} of `{}`: {cause}", clip(self.text, QUOTED)))
    }
}

struct Parser<'a> {
    builder: Builder,
    variables: Variables,
    parameters: &'a [Parameter],
    expansions: Vec<Expansion>,
    cursor: Cursor<'a>,
    depth: usize,
}

type Parsed = Result<Operand, Error>;

impl<'a> Parser<'a> {
    /// The next token, and where it ends.
    fn peek(&self) -> (Token<'a>, usize) {
        let rest = self.cursor.text[self.cursor.at..].trim_start();
        let (token, length) = tokens::first(rest);
        (token, self.cursor.text.len() - rest.len() + length)
    }

    fn take(&mut self, signs: &[&str]) -> Option<&'static str> {
        let (Token::Sign(sign), end) = self.peek() else { return None };
        signs.contains(&sign).then(|| {
            self.cursor.at = end;
            sign
        })
    }

    fn expected(&self, what: &str) -> Error {
        self.cursor.error(match self.peek().0 {
            Token::Stray(c) if let Some(hint) = hints::for_character(c) => hint.into(),
            Token::Sign(",") if hints::is_decimal_comma(self.cursor.text, self.cursor.at) => {
                hints::DECIMAL_POINT.into()
            }
            Token::Stray(c) => format!("expected {what}, found `{}`", c.escape_debug()),
            Token::Number(_) | Token::Name(_) | Token::Sign("(") => format!("expected {what}; a product needs `*`"),
            Token::Sign(sign) => format!("expected {what}, found `{sign}`"),
            Token::End => format!("expected {what}"),
        })
    }

    fn real(&self, value: Operand) -> Result<Slot, Error> {
        let cause = "tests and `min max asin acos atan atan2 erf` need real values, and this one is complex";
        if value.im.is_some() { Err(self.cursor.error(cause)) } else { Ok(value.re) }
    }

    fn nested(&mut self, rule: fn(&mut Self) -> Parsed) -> Parsed {
        if self.depth == MAX_DEPTH || self.builder.ops.len() > MAX_OPERATIONS {
            let limits = format!("{MAX_DEPTH} levels of nesting and {MAX_OPERATIONS} operations");
            return Err(self.cursor.error(format!("an expression may have at most {limits}")));
        }
        self.depth += 1;
        let value = rule(self);
        self.depth -= 1;
        value
    }

    fn formula(&mut self) -> Parsed {
        let value = self.disjunction()?;
        if self.peek().0 == Token::End { Ok(value) } else { Err(self.expected("an operator")) }
    }

    fn disjunction(&mut self) -> Parsed {
        self.logical("or", Binary::Max, Self::conjunction)
    }

    fn conjunction(&mut self) -> Parsed {
        self.logical("and", Binary::Min, Self::negation)
    }

    fn logical(&mut self, word: &str, join: Binary, operand: fn(&mut Self) -> Parsed) -> Parsed {
        let mut left = operand(self)?;
        while self.take(&[word]).is_some() {
            let right = operand(self)?;
            let [a, b] = [self.real(left)?, self.real(right)?].map(|test| self.truth(test, true));
            left = self.builder.binary(join, a, b).into();
        }
        Ok(left)
    }

    /// 1 where the test comes out as `wanted`, else 0.
    fn truth(&mut self, test: Slot, wanted: bool) -> Slot {
        let [yes, no] = [wanted, !wanted].map(|flag| self.builder.constant(flag.into()));
        self.builder.select(test, yes, no)
    }

    fn negation(&mut self) -> Parsed {
        if self.take(&["not"]).is_none() {
            return self.comparison();
        }
        let test = self.nested(Self::negation)?;
        Ok(self.truth(self.real(test)?, false).into())
    }

    /// A chain such as `0 < x < 1` holds where each of its comparisons does.
    fn comparison(&mut self) -> Parsed {
        let mut left = self.sum()?;
        let mut all = None;
        while let Some(sign) = self.take(&["<", ">", "<=", ">=", "==", "!="]) {
            let right = self.sum()?;
            let (a, b) = (self.real(left)?, self.real(right)?);
            let test = match sign {
                "<" | ">=" => self.builder.binary(Binary::Less, a, b),
                ">" | "<=" => self.builder.binary(Binary::Less, b, a),
                _ => self.builder.binary(Binary::Equal, a, b),
            };
            let test = if matches!(sign, ">=" | "<=" | "!=") { self.truth(test, false) } else { test };
            all = Some(all.map_or(test, |all| self.builder.binary(Binary::Min, all, test)));
            left = right;
        }
        Ok(all.map_or(left, Operand::from))
    }

    fn sum(&mut self) -> Parsed {
        let mut left = self.product()?;
        while let Some(sign) = self.take(&["+", "-"]) {
            let right = self.product()?;
            left = self.builder.sum(if sign == "+" { Binary::Add } else { Binary::Sub }, left, right);
        }
        Ok(left)
    }

    fn product(&mut self) -> Parsed {
        let mut left = self.nested(Self::factor)?;
        while let Some(sign) = self.take(&["*", "/"]) {
            let right = self.nested(Self::factor)?;
            left = if sign == "*" { self.builder.product(left, right) } else { self.builder.quotient(left, right) };
        }
        Ok(left)
    }

    fn factor(&mut self) -> Parsed {
        if let Some(sign) = self.take(&["+", "-"]) {
            let value = self.nested(Self::factor)?;
            return Ok(if sign == "-" { self.builder.negative(value) } else { value });
        }
        let base = self.atom()?;
        if self.take(&["^"]).is_none() {
            return Ok(base);
        }
        let exponent = self.nested(Self::factor)?;
        Ok(self.builder.power(base, exponent))
    }

    fn atom(&mut self) -> Parsed {
        let start = self.cursor;
        match self.peek() {
            (Token::Number(value), end) => {
                self.cursor.at = end;
                Ok(self.builder.number(value))
            }
            (Token::Name(name), end) => {
                self.cursor.at = end;
                if let Some(value) = self.own_variable(name) {
                    return Ok(value);
                }
                if let Some(index) = self.parameters.iter().position(|entry| entry.name == name) {
                    return self.expand(index, start);
                }
                match FUNCTIONS.iter().find(|function| function.0 == name) {
                    Some(&(_, function)) => self.call(name, function, start),
                    None => self.variable(name, start),
                }
            }
            _ => {
                self.take(&["("]).ok_or_else(|| self.expected("a number, a name or `(`"))?;
                let value = self.disjunction()?;
                self.take(&[")"]).map(|_| value).ok_or_else(|| self.expected("`)`"))
            }
        }
    }

    /// It hides a parameter of its name, but not inside the formula of another parameter.
    fn own_variable(&mut self, name: &str) -> Option<Operand> {
        let (Variables::Real(own) | Variables::Complex(own)) = self.variables else { return None };
        if name != own || self.expansions.iter().any(|expansion| matches!(expansion, Expansion::Begun)) {
            return None;
        }
        let re = self.builder.push(Op::Coordinate(0));
        let im = (self.variables == Variables::Complex(own)).then(|| self.builder.push(Op::Coordinate(1)));
        Some(Operand { re, im })
    }

    fn variable(&mut self, name: &str, start: Cursor) -> Parsed {
        match name {
            "x" | "y" if let Variables::Real(own) | Variables::Complex(own) = self.variables => {
                Err(start.error(format!("this is a formula in `{own}`, so it cannot depend on {name}")))
            }
            "x" | "y" => Ok(self.builder.push(Op::Coordinate((name == "y").into())).into()),
            "z" if matches!(self.variables, Variables::Coordinates([_, _, _])) => {
                Ok(self.builder.push(Op::Coordinate(2)).into())
            }
            "pi" | "π" => Ok(self.builder.number(std::f64::consts::PI)),
            "e" => Ok(self.builder.number(std::f64::consts::E)),
            "i" => Ok(self.builder.number(Complex64::I)),
            _ => Err(start.error(self.unknown_name(name))),
        }
    }

    fn unknown_name(&self, name: &str) -> String {
        let own = match self.variables {
            Variables::Coordinates(names) => names.to_vec(),
            Variables::Real(own) | Variables::Complex(own) => vec![own],
        };
        let names: Vec<_> =
            own.into_iter().chain(CONSTANTS).chain(self.parameters.iter().map(|entry| &entry.name[..])).collect();
        if let Some(hint) = hints::for_name(name, &names) {
            format!("unknown name `{}`; {hint}", clip(name, QUOTED))
        } else if self.peek().0 == Token::Sign("(") {
            unknown("function", name, &FUNCTIONS.iter().map(|function| function.0).collect::<Vec<_>>())
        } else {
            unknown("name", name, &names)
        }
    }

    fn expand(&mut self, index: usize, start: Cursor) -> Parsed {
        let entry = &self.parameters[index];
        match self.expansions[index] {
            Expansion::Done(value) => Ok(value),
            Expansion::Begun => Err(start.error(format!("`{}` is defined by itself", entry.name))),
            Expansion::Waiting => {
                entry.used.set(true);
                self.expansions[index] = Expansion::Begun;
                let inner = Cursor { text: &entry.formula, at: 0, place: &entry.place };
                let outer = std::mem::replace(&mut self.cursor, inner);
                let value = self.formula()?;
                self.cursor = outer;
                self.expansions[index] = Expansion::Done(value);
                Ok(value)
            }
        }
    }

    fn call(&mut self, name: &str, function: Function, start: Cursor) -> Parsed {
        self.take(&["("]).ok_or_else(|| self.cursor.error(format!("expected `(` after `{name}`")))?;
        let mut arguments = vec![self.disjunction()?];
        while self.take(&[","]).is_some() {
            arguments.push(self.disjunction()?);
        }
        self.take(&[")"]).ok_or_else(|| self.expected("`,` or `)`"))?;
        let wanted = match (function, &arguments[..]) {
            (Function::One(f), &[z]) => return Ok(self.builder.function(f, z)),
            (Function::Real(f), &[a]) => return Ok(self.builder.unary(f, self.real(a)?).into()),
            (Function::Power, &[base, exponent]) => return Ok(self.builder.power(base, exponent)),
            (Function::If, &[test, yes, no]) => return Ok(self.builder.choose(self.real(test)?, yes, no)),
            (Function::Two(f), [first, rest @ ..]) if rest.len() == 1 || (f != Binary::Atan2 && !rest.is_empty()) => {
                let combine = |a, &b| Ok(self.builder.binary(f, self.real(a)?, self.real(b)?).into());
                return rest.iter().try_fold(*first, combine);
            }
            (Function::One(_) | Function::Real(_), _) => "one argument",
            (Function::Two(_) | Function::Power, _) => "two arguments",
            (Function::If, _) => "three arguments",
        };
        let mut cause = format!("`{name}` takes {wanted}, not {}", arguments.len());
        if arguments.len() > 1 && (start.at..self.cursor.at).any(|at| hints::is_decimal_comma(start.text, at)) {
            cause = format!("{cause}; {}", hints::DECIMAL_POINT);
        }
        Err(start.error(cause))
    }
}
