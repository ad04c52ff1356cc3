//! A logarithmic axis. Values come as their logarithms to base 10.

const MOST_LABELS: i32 = 12;

pub(super) struct Axis {
    low: f64,
    high: f64,
    pixels: [f64; 2],
}

impl Axis {
    /// Holds the values with a margin, and spans two labels at least.
    pub fn new(logs: impl Iterator<Item = f64>, pixels: [f64; 2]) -> Self {
        let range = logs.map(|log| (log, log)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (low, high) = range.unwrap_or((0.0, 1.0));
        let margin = 0.05 * (high - low).max(1.0);
        if high - low < 2.0 && (low - margin).ceil() >= (high + margin).floor() {
            return Self { low: (low - margin).floor(), high: (high + margin).ceil(), pixels };
        }
        Self { low: low - margin, high: high + margin, pixels }
    }

    pub fn position(&self, log: f64) -> f64 {
        let [from, to] = self.pixels;
        from + (to - from) * (log - self.low) / (self.high - self.low)
    }

    /// Positions, with the markup of their labels.
    pub fn ticks(&self) -> Vec<(f64, Option<String>)> {
        let stride = 1 + (self.high - self.low) as i32 / MOST_LABELS;
        let digits = if stride == 1 { 1..=9 } else { 1..=1 };
        let decades = self.low.floor() as i32..=self.high.ceil() as i32;
        let tick = |(decade, digit): (i32, i32)| {
            let log = f64::from(decade) + f64::from(digit).log10();
            let label = (digit == 1 && decade % stride == 0).then(|| {
                format!(r#"10<tspan dy="-6" font-size="10.5">{}</tspan>"#, decade.to_string().replace('-', "−"))
            });
            (self.low..=self.high).contains(&log).then(|| (self.position(log), label))
        };
        decades.flat_map(|decade| digits.clone().map(move |digit| (decade, digit))).filter_map(tick).collect()
    }
}
