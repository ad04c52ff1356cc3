//! Eigenvalues as text, with no more digits than their bars support.

use std::ops::RangeInclusive;

use crate::results::{BarStatus, Derived, Mode, Number};
use crate::text::one_line;

/// polymode knows no units: a frequency is in Hz if the study's numbers are in SI units.
pub(super) const FREQUENCY_UNIT: &str = "Hz in SI units";
/// A bar whose digit stands for one of these powers of ten is written out, as 0.0004 or 4000.
const PLAIN_PLACES: RangeInclusive<i32> = -4..=3;
/// The significant digits of a value that has no bar to tell how many hold.
pub(super) const FEW_DIGITS: i32 = 6;

/// `λ1 = 11.8897238 ± 4e-7`, or the value and why it has no bar.
pub fn line(mode: &Mode) -> String {
    let remark = match (caveat(mode), mode.bar_status) {
        (None, _) => "",
        (_, BarStatus::Skipped) => " (on the last mesh; error bar skipped)",
        _ => " (untrusted: no error bar holds; see the warnings)",
    };
    let frequency = frequency(mode).map(|frequency| format!("   frequency {frequency} ({FREQUENCY_UNIT})"));
    let named = |(name, value)| Some(format!("   {} = {}", one_line(name), derived(value, FEW_DIGITS)?));
    let others: String = frequency
        .into_iter()
        .chain(mode.guided.iter().map(|own| {
            let loss =
                if own.loss == 0.0 { String::new() } else { format!("   loss {:.3e} dB per unit length", own.loss) };
            let power = own
                .power
                .iter()
                .map(|(name, share)| format!(", {:.1}% of the power in {}", 100.0 * share, one_line(name)));
            format!("{loss}   {:.1}% in Ex{}", 100.0 * own.te_fraction, power.collect::<String>())
        }))
        .chain(mode.derived.iter().map(|(name, value)| (&name[..], value)).filter_map(named))
        .chain(mode.derivatives.iter().map(|(name, &own)| format!("   dλ/d{} = {}", one_line(name), derivative(own))))
        .collect();
    format!("λ{} = {}{remark}{others}", mode.index, value(mode))
}

/// For menus and captions: `λ₁ = 2268700 ± 600, frequency 239.72 ± 0.04 (Hz in SI units)`.
pub(super) fn label(mode: &Mode) -> String {
    let frequency = frequency(mode).map(|frequency| format!(", frequency {frequency} ({FREQUENCY_UNIT})"));
    format!("{} = {}{}", lambda(mode.index), value(mode), frequency.unwrap_or_default())
}

/// `11.8897238 ± 4e-7`, or the value alone.
pub(super) fn value(mode: &Mode) -> String {
    let digits = if mode.bar_status == BarStatus::Skipped { 12 } else { FEW_DIGITS };
    trusted_bar(mode).map_or_else(|| plain(mode, digits), |bar| with_bar([mode.re, mode.im], bar))
}

fn trusted_bar(mode: &Mode) -> Option<f64> {
    mode.error_bar.filter(|bar| bar.is_finite() && mode.bar_status == BarStatus::Estimated)
}

/// Why a mode has no bar, in a word.
pub(super) fn caveat(mode: &Mode) -> Option<&'static str> {
    let word = if mode.bar_status == BarStatus::Skipped { "no bar" } else { "untrusted" };
    trusted_bar(mode).is_none().then_some(word)
}

/// √λ / 2π: `239.72 ± 0.04`.
pub(super) fn frequency(mode: &Mode) -> Option<String> {
    frequency_to(mode, FEW_DIGITS)
}

/// The same, with so many significant digits if it has no bar.
pub(super) fn frequency_to(mode: &Mode, digits: i32) -> Option<String> {
    Some(with_bar_or_digits([mode.frequency?, 0.0], mode.frequency_bar(), digits))
}

/// A value of `output.derived` with its bar, or else to so many significant digits.
pub(super) fn derived(value: &Derived, digits: i32) -> Option<String> {
    Some(with_bar_or_digits([value.re?, value.im.unwrap_or(0.0)], value.error_bar, digits))
}

/// It has no bar.
pub(super) fn derivative(Number { re, im }: Number) -> String {
    with_bar_or_digits([re, im], None, FEW_DIGITS)
}

fn with_bar_or_digits(value: [f64; 2], bar: Option<f64>, digits: i32) -> String {
    match bar.filter(|bar| bar.is_finite()) {
        Some(bar) => with_bar(value, bar),
        None => round(value, exponent(value[0].hypot(value[1])) + 1 - digits).0,
    }
}

/// `λ₁₂`.
pub(super) fn lambda(index: usize) -> String {
    let lowered = |digit: char| char::from_u32('₀' as u32 + digit.to_digit(10)?);
    std::iter::once('λ').chain(index.to_string().chars().filter_map(lowered)).collect()
}

/// Rising numbers of eigenvalues, as `λ₁ to λ₄`, `λ₁, λ₃` or, if that would be long, `12 eigenvalues`.
pub(super) fn lambdas(indices: &[usize]) -> String {
    const MOST_NAMES: usize = 10;
    match *indices {
        [first, _, .., last] if last - first + 1 == indices.len() => format!("{} to {}", lambda(first), lambda(last)),
        _ if (1..=MOST_NAMES).contains(&indices.len()) => {
            indices.iter().copied().map(lambda).collect::<Vec<_>>().join(", ")
        }
        _ => format!("{} eigenvalues", indices.len()),
    }
}

/// The value to so many significant digits.
pub fn plain(mode: &Mode, digits: i32) -> String {
    round([mode.re, mode.im], exponent(mode.value().norm()) + 1 - digits).0
}

/// A real number to at most so many significant digits.
pub fn significant(x: f64, digits: usize) -> String {
    format!("{:?}", format!("{x:.*e}", digits - 1).parse().unwrap_or(x)).trim_end_matches(".0").into()
}

/// The value down to the first digit of the bar, and a bar that covers the rounding too.
fn with_bar(value: [f64; 2], bar: f64) -> String {
    let bar = bar.max(4.0 * f64::EPSILON * value[0].hypot(value[1])).max(1e-300);
    let place = exponent(bar);
    let (text, rounding) = round(value, place);
    // The bar counts units of the value's last digit. With the rounding, it is below 11 of them.
    let decimal = |units: u8| match PLAIN_PLACES.contains(&place) {
        true => format!("{:.*}", (-place).max(0) as usize, f64::from(units) * 10_f64.powi(place)),
        false if units < 10 => format!("{units}e{place}"),
        false => format!("1.{}e{}", units - 10, place + 1),
    };
    let covers = |text: &String| text.parse().is_ok_and(|printed: f64| printed >= bar + rounding);
    format!("{text} ± {}", (1..=11).map(decimal).find(covers).unwrap_or_else(|| decimal(12)))
}

/// The power of ten of the first digit.
fn exponent(x: f64) -> i32 {
    format!("{x:e}").split_once('e').and_then(|(_, exponent)| exponent.parse().ok()).unwrap_or(0)
}

/// A complex number down to the digit for 10^`place`, and how far that moved it.
fn round(value: [f64; 2], place: i32) -> (String, f64) {
    let [re, im] = value.map(|part| round_part(part, place));
    let [shown_re, shown_im] = [&re, &im].map(|text| text.parse().unwrap_or(f64::NAN));
    let text = match im.strip_prefix('-') {
        _ if shown_im == 0.0 => re,
        Some(size) => format!("{re} - {size}i"),
        None => format!("{re} + {im}i"),
    };
    (text, (shown_re - value[0]).hypot(shown_im - value[1]))
}

fn round_part(x: f64, place: i32) -> String {
    let first = exponent(x);
    if x.abs() < 0.5 * 10_f64.powi(place) {
        "0".into()
    } else if place <= 0 && first.max(place) >= *PLAIN_PLACES.start() {
        format!("{x:.*}", -place as usize)
    } else if PLAIN_PLACES.contains(&place) {
        format!("{:.0}{}", x / 10_f64.powi(place), "0".repeat(place as usize))
    } else {
        format!("{x:.*e}", (first - place).max(0) as usize)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn digits_end_at_the_bar() {
        assert_eq!(with_bar([11.8897238440219, 0.0], 3.1e-7), "11.8897238 ± 4e-7");
        assert_eq!(with_bar([12.69645992, -9.93086129], 1.2e-3), "12.696 - 9.931i ± 0.002");
        assert_eq!(with_bar([9.6397238e12, 1e-3], 3e7), "9.63972e12 ± 4e7");
        assert_eq!(with_bar([9.6397238e-12, 0.0], 3e-17), "9.63972e-12 ± 4e-17");
        assert_eq!(with_bar([-3e-15, 0.0], 1.5e-11), "0 ± 2e-11");
        assert_eq!(with_bar([2.54, 0.0], 0.99), "2.5 ± 1.1");
        assert_eq!(with_bar([3_230_264.601, 0.0], 0.095), "3230264.60 ± 0.10");
        assert_eq!(with_bar([5.783_185_963_036, 0.0], 9.2e-11), "5.78318596304 ± 1.0e-10");
    }

    #[test]
    fn a_bar_of_everyday_size_has_no_exponent() {
        assert_eq!(with_bar([239.7213, 0.0], 0.031), "239.72 ± 0.04");
        assert_eq!(with_bar([462_580.2, 0.0], 3.3), "462580 ± 4");
        assert_eq!(with_bar([2_268_712.0, -1260.0], 520.0), "2268700 - 1300i ± 600");
        assert_eq!(with_bar([7e-5, 0.0], 3e-4), "0.0001 ± 0.0004");
        assert_eq!(with_bar([28.685_401, 0.0], 2.5e-5), "28.68540 ± 3e-5");
    }

    #[test]
    fn a_line_has_the_frequency_and_the_derived_values() {
        let derived = Derived { re: Some(1506.21), im: Some(0.0), error_bar: Some(0.17) };
        let mode = Mode {
            index: 2,
            re: 2_268_670.0,
            error_bar: Some(520.0),
            bar_status: BarStatus::Estimated,
            frequency: Some(239.7209),
            derived: [("omega".into(), derived), ("pole".into(), Derived::default())].into(),
            ..Mode::default()
        };
        assert_eq!(line(&mode), "λ2 = 2268700 ± 600   frequency 239.72 ± 0.03 (Hz in SI units)   omega = 1506.2 ± 0.2");
        assert_eq!(label(&mode), "λ₂ = 2268700 ± 600, frequency 239.72 ± 0.03 (Hz in SI units)");
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn the_printed_bar_covers_the_rounding(value in -10.0..10.0, scale in -20..20, digits in -1.0..14.0) {
            let value = value * 10_f64.powi(scale);
            let bar = 10_f64.powf(f64::from(scale) - digits);
            let text = with_bar([value, 0.0], bar);
            let numbers: Vec<f64> = text.split(" ± ").map(|part| part.parse().unwrap()).collect();
            prop_assert!((numbers[0] - value).abs() + bar <= numbers[1] && numbers[1] < 2.2 * bar, "{text}");
        }
    }
}
