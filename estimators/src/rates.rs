//! Convergence rates and extrapolated limits, from the later steps of a run.

/// The rates among which an extrapolation looks.
const RATES: [f64; 2] = [0.05, 16.0];

/// The first of the later steps: those in the upper half of the sizes' logarithmic range, and at least three.
pub fn first_later(sizes: &[f64]) -> usize {
    let (Some(first), Some(last)) = (sizes.first(), sizes.last()) else { return 0 };
    let middle = (first.max(1.0) * last).sqrt();
    sizes.iter().position(|&size| size > middle).unwrap_or(0).min(sizes.len().saturating_sub(3))
}

/// The r for which value ≈ C·size^(−r) fits pairs of size and value best, in logarithms.
pub fn rate(samples: impl IntoIterator<Item = (f64, f64)>) -> Option<f64> {
    let logs = samples.into_iter().map(|(size, value)| (1.0, size.ln(), value.ln()));
    let logs: Vec<_> = logs.filter(|(_, x, y)| x.is_finite() && y.is_finite()).collect();
    Some(-Line::fit(&logs).slope).filter(|rate| rate.is_finite())
}

/// The limit L for which value ≈ L + C·size^(−r) fits best, for values with `N` parts.
///
/// With three steps this is Richardson's extrapolation. There is none from fewer, or from values that do not settle.
pub fn extrapolate<const N: usize>(steps: &[(f64, [f64; N])]) -> Option<[f64; N]> {
    let &(last_size, last) = steps.last().filter(|_| steps.len() >= 3)?;
    if steps.iter().all(|step| step.1 == last) {
        return Some(last);
    }
    let lines = |log_rate: f64| -> [Line; N] {
        std::array::from_fn(|part| {
            // Finer steps are nearer to the asymptotic law, and count for more.
            let sample = |&(size, value): &(f64, [f64; N])| {
                let relative = size / last_size;
                (relative * relative, relative.powf(-log_rate.exp()), value[part] - last[part])
            };
            Line::fit(&steps.iter().map(sample).collect::<Vec<_>>())
        })
    };
    let log_rate = least(RATES.map(f64::ln), |log_rate| lines(log_rate).iter().map(|line| line.misfit).sum());
    let lines = lines(log_rate);
    let limit = std::array::from_fn(|part| last[part] + lines[part].intercept);
    let settles = log_rate.exp() > 1.01 * RATES[0];
    (settles && limit.iter().all(|part| part.is_finite())).then_some(limit)
}

/// Where a function is least, by ever finer grids.
fn least([mut low, mut high]: [f64; 2], f: impl Fn(f64) -> f64) -> f64 {
    const INTERVALS: u8 = 12;
    while high - low > 1e-9 {
        let spacing = (high - low) / f64::from(INTERVALS);
        let grid = (0..=INTERVALS).map(|i| low + spacing * f64::from(i)).map(|x| (x, f(x)));
        let best = grid.fold((low, f64::INFINITY), |best, next| if next.1 < best.1 { next } else { best }).0;
        (low, high) = (low.max(best - spacing), high.min(best + spacing));
    }
    low
}

struct Line {
    intercept: f64,
    slope: f64,
    misfit: f64,
}

impl Line {
    /// Least squares through triples of weight, x and y. It is NaN unless two x differ.
    fn fit(samples: &[(f64, f64, f64)]) -> Self {
        let sum = |f: &dyn Fn(f64, f64) -> f64| samples.iter().map(|&(weight, x, y)| weight * f(x, y)).sum::<f64>();
        let (total, origin) = (sum(&|_, _| 1.0), samples.last().map_or(0.0, |sample| sample.1));
        let (mean_x, mean_y) = (origin + sum(&|x, _| x - origin) / total, sum(&|_, y| y) / total);
        let slope = sum(&|x, y| (x - mean_x) * (y - mean_y)) / sum(&|x, _| (x - mean_x).powi(2));
        let intercept = mean_y - slope * mean_x;
        Self { intercept, slope, misfit: sum(&|x, y| (intercept + slope * x - y).powi(2)) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SIZES: [f64; 6] = [10.0, 40.0, 160.0, 640.0, 2560.0, 10240.0];

    #[test]
    fn a_power_law_gives_its_rate_and_its_limit() {
        for exact in [1.0 / 3.0, 1.0, 4.0] {
            let error = |size: f64| 7.0 * size.powf(-exact);
            assert!((rate(SIZES.map(|size| (size, error(size)))).unwrap() - exact).abs() < 1e-12);
            let steps = SIZES.map(|size| (size, [3.0 + error(size), -2.0 * error(size)]));
            let [re, im] = extrapolate(&steps[..3]).unwrap();
            assert!((re - 3.0).hypot(im) < 1e-6 * error(160.0), "{re} {im}");
        }
    }

    #[test]
    fn too_little_data_gives_nothing() {
        assert_eq!(rate([(10.0, 1.0), (40.0, 0.0)]), None);
        assert_eq!(rate([(10.0, 1.0), (10.0, 0.5), (10.0, 0.2)]), None);
        assert_eq!(extrapolate(&[(10.0, [1.0]), (40.0, [0.5])]), None);
    }

    #[test]
    fn growing_values_have_no_limit() {
        assert_eq!(extrapolate(&SIZES.map(|size| (size, [size.sqrt()]))), None);
    }

    #[test]
    fn the_later_steps_are_at_least_three() {
        assert_eq!([0, 2, 4, 6].map(|count| first_later(&SIZES[..count])), [0, 0, 1, 3]);
    }
}
