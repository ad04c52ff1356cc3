//! The axes of a panel. A logarithmic one takes values as their logarithms to base 10.

const MOST_LABELS: i32 = 10;
const LINEAR_LABELS: f64 = 7.0;
/// Differences of values up to this size do not overflow.
const HUGE: f64 = 1e300;

pub(super) struct PlotAxis {
    pub low: f64,
    pub high: f64,
    pub pixels: [f64; 2],
    pub scale: Scale,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scale {
    Linear,
    /// Linear, with ticks only at whole numbers.
    Whole,
    Logarithmic,
    /// Linear, without ticks.
    Unmarked,
}

/// A position, with the markup of its label.
type Tick = (f64, Option<String>);

fn range(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((0.0, 1.0))
}

impl PlotAxis {
    /// Holds the values with a margin, and spans two labels at least.
    pub fn logarithmic(logs: impl Iterator<Item = f64>, pixels: [f64; 2]) -> Self {
        let (low, high) = range(logs);
        let margin = 0.05 * (high - low).max(1.0);
        if high - low < 2.0 && (low - margin).ceil() >= (high + margin).floor() {
            return Self {
                low: (low - margin).floor(),
                high: (high + margin).ceil(),
                pixels,
                scale: Scale::Logarithmic,
            };
        }
        Self { low: low - margin, high: high + margin, pixels, scale: Scale::Logarithmic }
    }

    /// Holds the values with a margin. Differences of round-off are not magnified.
    pub fn linear(values: impl Iterator<Item = f64>, pixels: [f64; 2]) -> Self {
        let (low, high) = range(values.map(|value| value.clamp(-HUGE, HUGE)));
        let margin = (0.04 * high - 0.04 * low).max(1e-5 * low.abs().max(high.abs()));
        let margin = if margin > 1e-200 { margin } else { 1.0 };
        Self { low: low - margin, high: high + margin, pixels, scale: Scale::Linear }
    }

    /// The same, with whole numbers for ticks if all the values are whole.
    pub fn counting(values: impl Iterator<Item = f64> + Clone, pixels: [f64; 2]) -> Self {
        let is_whole = values.clone().all(|value| value.fract() == 0.0);
        Self { scale: if is_whole { Scale::Whole } else { Scale::Linear }, ..Self::linear(values, pixels) }
    }

    pub fn position(&self, value: f64) -> f64 {
        let [from, to] = self.pixels;
        from + (to - from) * ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }

    pub fn holds(&self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    pub fn ticks(&self) -> Vec<Tick> {
        match self.scale {
            Scale::Logarithmic => self.decades(),
            Scale::Unmarked => Vec::new(),
            Scale::Linear | Scale::Whole => self.round_numbers(),
        }
    }

    fn decades(&self) -> Vec<Tick> {
        let stride = 1 + (self.high - self.low) as i32 / MOST_LABELS;
        let digits = if stride == 1 { 1..=9 } else { 1..=1 };
        let decades = self.low.floor() as i32..=self.high.ceil() as i32;
        let tick = |(decade, digit): (i32, i32)| {
            let log = f64::from(decade) + f64::from(digit).log10();
            let label = (digit == 1 && decade % stride == 0).then(|| {
                format!(r#"10<tspan dy="-6" font-size="10.5">{}</tspan>"#, decade.to_string().replace('-', "−"))
            });
            self.holds(log).then(|| (self.position(log), label))
        };
        decades.flat_map(|decade| digits.clone().map(move |digit| (decade, digit))).filter_map(tick).collect()
    }

    fn round_numbers(&self) -> Vec<Tick> {
        let least = ((self.high - self.low) / LINEAR_LABELS).max(if self.scale == Scale::Whole { 1.0 } else { 0.0 });
        let decade = 10_f64.powf(least.log10().floor());
        let spacing = decade * [1.0, 2.0, 5.0].into_iter().find(|digit| digit * decade >= least).unwrap_or(10.0);
        let decimals = (-spacing.log10() - 1e-9).ceil().max(0.0) as usize;
        let label = |value: f64| match value {
            0.0 if decimals > 5 => "0".into(),
            _ if value == 0.0 || (1e-5..1e6).contains(&spacing) => format!("{value:.decimals$}"),
            _ => format!("{:e}", format!("{value:.6e}").parse().unwrap_or(value)),
        };
        // Adding zero turns −0 into 0.
        let tick = |value: f64| (self.position(value), Some(label(value + 0.0).replace('-', "−")));
        let values = (0..=LINEAR_LABELS as u8).map(|i| ((self.low / spacing).ceil() + f64::from(i)) * spacing);
        values.filter(|&value| self.holds(value)).map(tick).collect()
    }
}
