use std::f64::consts::PI;

use polymode_meshes::Point;
use proptest::prelude::*;

use super::*;

const SQUARE: [Point; 4] = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];

fn with(parameters: &[(&str, &str)], text: &str) -> Result<Expression, Error> {
    let entries = parameters.iter().map(|&(name, formula)| (name.into(), formula.into(), Place::default()));
    Expression::parse(text, &Parameters::new(entries.collect(), false)?, &Place::default())
}

fn compiled(text: &str) -> Expression {
    with(&[], text).unwrap()
}

fn value(expression: &Expression, [x, y]: Point) -> Complex64 {
    let (mut re, mut im) = ([7.0], [7.0]);
    expression.evaluate([&[x], &[y]], &mut re, &mut im, &mut Scratch::default());
    Complex64::new(re[0], im[0])
}

fn unresolved(text: &str, polygon: &[Point]) -> f64 {
    compiled(text).enclose(polygon, 2, &mut Scratch::default()).unresolved
}

#[test]
fn derivatives_are_those_of_central_differences() {
    let formulas = "sin(x*y)/(2 + cos(x)); tan(x)*tanh(y) + sinh(x)*cosh(y); asin(x*y) + 2*acos(x) + atan(y/x); \
        erf(x - y)*exp(x)*log(y); sqrt(x + y)*abs(x - y); x^y + (x - y)^13 + y^2.5; atan2(y, x - 1); \
        min(x, y) + 3*max(x^2, y); if(x < y, x^3, y); (x + i*y)^(2/3); exp(i*x*y)/(x + i); sqrt(x - 1 + i*y)";
    let (point, step) = ([0.3, 0.7], 1e-6);
    for (text, axis) in formulas.split(';').flat_map(|text| [(text, 0), (text, 1)]) {
        for formula in [compiled(text), compiled(text).derivative(0)] {
            let moved = |by: f64| formula.at([0, 1].map(|own| point[own] + if own == axis { by } else { 0.0 }));
            let difference = (moved(step) - moved(-step)) / (2.0 * step);
            assert!((formula.derivative(axis).at(point) - difference).norm() < 1e-7, "{text}, axis {axis}");
        }
    }
}

#[test]
fn operators_bind_as_on_paper() {
    let cases = [
        ("-x^2", -9.0),
        ("1/2", 0.5),
        ("2^3^2", 512.0),
        ("2^-y", 0.25),
        ("x-y-1", 0.0),
        ("x/y/2", 0.75),
        ("1+x*y", 7.0),
        ("(-y)^3", -8.0),
        ("(-y)^11", -2048.0),
        ("x**2 − .5e1", 4.0),
        ("1 < y < x", 1.0),
        ("0 < x < y", 0.0),
        ("x > 9 and y > 9 or y == 2", 1.0),
        ("not x <= 3", 0.0),
        ("if(x != y, x, y)", 3.0),
        ("min(x, y, 2.5) + max(x, y)", 5.0),
        ("atan2(y, 0)", PI / 2.0),
        ("if(x < 0, sqrt(-x), 1)", 1.0),
    ];
    for (text, expected) in cases {
        assert_eq!(value(&compiled(text), [3.0, 2.0]), expected.into(), "{text}");
    }
}

#[test]
fn the_spellings_of_other_languages_give_the_same_values() {
    for (text, same) in
        [("ln(x)", "log(x)"), ("pow(x, y + 1)", "x^(y + 1)"), ("e^-x", "exp(-x)"), ("e^(i*x)", "exp(i*x)")]
    {
        assert_eq!(value(&compiled(text), [3.7, 0.4]), value(&compiled(same), [3.7, 0.4]), "{text}");
    }
}

#[test]
fn inverse_functions_and_erf_have_their_values() {
    // Those of erf are from Python's `math.erf`.
    let cases = [
        ("asin(x)", 0.5, PI / 6.0),
        ("acos(x)", -0.5, 2.0 * PI / 3.0),
        ("atan(x)", 1.0, PI / 4.0),
        ("erf(x)", 1e-09, 1.1283791670955127e-09),
        ("erf(x)", 0.5, 0.5204998778130465),
        ("erf(x)", -1.999, -0.9953015566513705),
        ("erf(x)", 2.0, 0.9953222650189527),
        ("erf(x)", -3.5, -0.9999992569016276),
        ("erf(x)", 1e+200, 1.0),
    ];
    for (text, x, expected) in cases {
        let found = value(&compiled(text), [x, 0.0]).re;
        assert!((found / expected - 1.0).abs() < 1e-15, "{text} at {x}: {found}");
    }
    assert!(
        ["asin(x)", "acos(x)", "0*asin(x)", "erf(sqrt(-x))"]
            .iter()
            .all(|text| value(&compiled(text), [1.5, 0.0]).is_nan())
    );
}

#[test]
fn a_parameter_takes_the_place_of_a_name_that_is_not_reserved() {
    for name in ["e", "ln", "pow", "atan", "asin", "acos", "erf"] {
        assert_eq!(with(&[(name, "3")], &format!("{name}^2")).unwrap().constant(), Some(9.0.into()), "{name}");
    }
    assert!(with(&[("sin", "3")], "1").unwrap_err().to_string().contains("already has a meaning"));
}

#[test]
fn complex_functions_agree_with_num_complex() {
    let z = Complex64::new(-0.7, 0.4);
    let cases = [
        ("sin(z)", z.sin()),
        ("cos(z)", z.cos()),
        ("tan(z)", z.tan()),
        ("sinh(z)", z.sinh()),
        ("cosh(z)", z.cosh()),
        ("tanh(z)", z.tanh()),
        ("exp(z)", z.exp()),
        ("log(z)", z.ln()),
        ("sqrt(z)", z.sqrt()),
        ("abs(z)", z.norm().into()),
        ("z^z", z.powc(z)),
        ("z^-3", z.powi(-3)),
        ("(1+z)/(2-z)", (1.0 + z) / (2.0 - z)),
    ];
    for (text, expected) in cases {
        let found = value(&with(&[("z", "x + i*y")], text).unwrap(), [z.re, z.im]);
        assert!((found - expected).norm() < 1e-14, "{text}: {found}");
    }
}

#[test]
fn constants_fold() {
    assert_eq!(compiled("2*i*(1+i)").constant(), Some(Complex64::new(-2.0, 2.0)));
    assert_eq!(with(&[("speed", "0")], "-speed*y").unwrap().constant(), Some(0.0.into()));
    assert!(!compiled("i^2*x").is_complex() && compiled("i*x").is_complex());
    assert_eq!(compiled("x").constant(), None);
}

#[test]
fn a_missing_value_is_not_hidden() {
    for text in ["max(sqrt(x), 1)", "if(log(x) > 0, 1, 2)", "x^0.5", "sqrt(x) < 1 or 1 < 2"] {
        assert!(value(&compiled(text), [-1.0, 0.0]).is_nan(), "{text}");
    }
}

#[test]
fn folding_hides_no_missing_value() {
    let cases = [
        "sqrt(x)/0*0",
        "0*log(x)",
        "0*(1/(x+1))",
        "0*x^0.5",
        "x*(1/0)*0",
        "sqrt(x)^0",
        "if(sqrt(x) > 1, 0, 0)",
        "0*(1 + i*sqrt(x))",
    ];
    for text in cases {
        let expression = compiled(text);
        assert!(value(&expression, [-1.0, 0.0]).is_nan() && expression.constant().is_none(), "{text}");
    }
    assert_eq!(value(&compiled("if(x > 0, 0*sqrt(x), 3)"), [-1.0, 0.0]), 3.0.into());
}

#[test]
fn zero_times_a_formula_is_real_and_is_constant_if_that_has_a_value_everywhere() {
    for text in ["0*sqrt(x^2 + y^2)", "0*(y/(1 + x^2))", "log(2 + sin(x))*0", "0*abs(x)^0.3", "if(x > 1, 0, 0)"] {
        assert_eq!(compiled(text).constant(), Some(0.0.into()), "{text}");
    }
    for (text, expected) in [("i*sqrt(x)*i", -2.0), ("1 + 0*sqrt(x)*i", 1.0), ("if(log(x) > 0, 1, 2)", 1.0)] {
        assert!(!compiled(text).is_complex(), "{text}");
        assert_eq!(value(&compiled(text), [4.0, 0.0]), expected.into(), "{text}");
    }
}

#[test]
fn batches_of_any_length_agree() {
    let x: Vec<_> = (0..300).map(f64::from).collect();
    let (mut re, mut im) = (vec![0.0; 300], vec![0.0; 300]);
    compiled("x*y + i*x").evaluate([&x, &x], &mut re, &mut im, &mut Scratch::default());
    assert!((0..300).all(|i| re[i] == x[i] * x[i] && im[i] == x[i]));
}

#[test]
fn mistakes_are_named() {
    let deep = "(".repeat(100_000);
    let long: String = (0..30_000).map(|n| format!("x*{n}+")).collect();
    let cases = [
        ("2x", "character 2 of `2x`: expected an operator; a product needs `*`"),
        ("1 +", "at the end"),
        ("(x", "expected `)`"),
        ("sinn(x)", "did you mean `sin`"),
        ("z", "unknown name `z`"),
        ("x = 1", "`==`"),
        ("atan2(x)", "two arguments"),
        ("i*x < 1", "complex"),
        ("erf(i*x)", "complex"),
        ("pow(x)", "two arguments"),
        ("1/0", "not a finite"),
        ("sqrt(-1)", "not a finite"),
        ("", "expected a number"),
        (&deep, "nesting"),
        (&long, "operations"),
    ];
    for (text, expected) in cases {
        let message = with(&[], text).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
    assert!(with(&[("a", "b"), ("b", "a + 1")], "1").unwrap_err().to_string().contains("defined by itself"));
}

#[test]
fn habits_from_paper_get_the_apt_hint() {
    let cases = [
        ("0,5*x", "decimals with a point"),
        ("2*(x + 1,5)", "decimals with a point"),
        ("sin(0,5*x)", "not 2; write decimals with a point"),
        ("“x”", "remove this quote"),
        ("x + 1’", "remove this quote"),
        ("1 – x", "write the minus as `-`"),
        ("x²", "as in `x^2`"),
        ("(1 + x)³", "as in `x^2`"),
        ("sin²(x)", "as in `x^2`"),
        ("x⁻¹", "as in `x^2`"),
        ("xy", "as in `x*y`"),
        ("sin(pix)", "as in `pi*x`"),
        ("speedy", "as in `speed*y`"),
        ("sped", "did you mean `speed`"),
    ];
    for (text, expected) in cases {
        let message = with(&[("speed", "2")], text).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
    assert!(with(&[], "x, y").unwrap_err().to_string().ends_with("found `,`"));
    assert_eq!(compiled("max(0,5) − 1").constant(), Some(4.0.into()));
}

#[test]
fn what_a_cell_resolves_is_not_reported() {
    let triangle = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]];
    for text in [
        "1 + x^2*y^3",
        "exp(x)*sin(y)",
        "1/(2+x)",
        "if(x < 0, 1, 9)",
        "if(x*y > 0, 0.1, 1)",
        "abs(x)",
        "atan(x)",
        "erf(x)",
        "asin(x/2)",
    ] {
        assert_eq!(unresolved(text, &SQUARE), 0.0, "{text}");
    }
    assert_eq!(unresolved("if(x + y < 1, 1, 9)", &triangle), 0.0);
    assert_eq!(unresolved("if(x + y < 1, 1, 9)", &[[0.3, 0.7], [0.1, 0.9]]), 0.0);
    let tiny = SQUARE.map(|p| p.map(|x| 0.3 + 1e-12 * x));
    assert_eq!(unresolved("if(x < 0.3, 1, 9)", &tiny), 0.0);
}

#[test]
fn features_between_gauss_points_are_reported_at_their_height() {
    let cases = [
        ("-500*exp(-((x-0.31)^2 + (y-0.67)^2)/0.01^2)", 500.0),
        ("if((x-0.3)^2 + (y-0.6)^2 < 1e-6, 10, 1)", 9.0),
        ("max(0, 1 - 1000*abs(x-0.3))", 1.0),
        ("3*i*sin(200*x)", 6.0),
        ("1/(1 + 1e6*(x-0.3)^2)", 1.0),
        ("tanh(1000*(x-0.01))", 2.0),
        ("erf(1000*(x-0.01))", 2.0),
        ("atan(1e6*(x-0.01))", PI),
        ("acos(x)", PI / 2.0),
    ];
    for (text, height) in cases {
        let found = unresolved(text, &SQUARE);
        assert!((found / height - 1.0).abs() < 1e-3, "{text}: {found}");
    }
    assert!(unresolved(cases[0].0, &SQUARE.map(|[x, y]| [x + 1.0, y])) < 1e-100);
}

#[test]
fn a_negative_base_under_a_varying_whole_exponent_is_enclosed() {
    let [low, high] = compiled("(x - 2)^if(y < 0.5, 2, 3)").enclose(&SQUARE, 2, &mut Scratch::default()).re;
    assert!(low < -7.99 && high > 3.99, "[{low}, {high}]");
}

fn formulas() -> impl Strategy<Value = String> {
    let leaf = prop::sample::select(&["x", "y", "0.3", "2", "(x-y)"][..]).prop_map(String::from);
    let forms = &[
        "(A+B)",
        "(A-B)",
        "(A*B)",
        "(A/B)",
        "(A)^2",
        "(A)^B",
        "(A)^-3",
        "(A)^9",
        "sin(A)",
        "cos(A)",
        "tan(A)",
        "exp(A)",
        "log(A)",
        "sqrt(A)",
        "abs(A)",
        "tanh(A)",
        "sinh(A)",
        "cosh(A)",
        "asin(A)",
        "acos(A)",
        "atan(A)",
        "erf(A)",
        "e^(A)",
        "(0*A)",
        "min(A,B)",
        "max(A,B)",
        "atan2(A,B)",
        "if(A<B,A,y)",
        "(A>=B)",
        "abs(A+i*B)",
    ];
    leaf.prop_recursive(3, 12, 2, move |inner| {
        (prop::sample::select(&forms[..]), inner.clone(), inner)
            .prop_map(|(form, a, b)| form.replace('A', &a).replace('B', &b))
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 8000, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default()
    })]

    #[test]
    fn bounds_hold_the_values(
        text in formulas(),
        corner in [-2.0..2.0, -2.0..2.0],
        size in prop::sample::select(&[2.0, 0.3, 0.01][..]),
        shares in prop::collection::vec([0.001..0.999, 0.001..0.999], 20),
    ) {
        let Ok(expression) = with(&[], &text) else { return Ok(()) };
        let place = |[s, t]: Point| [corner[0] + size * (s + 0.4 * t), corner[1] + size * t];
        let Enclosure { re: [low, high], unresolved, .. } = expression.enclose(&SQUARE.map(place), 2, &mut Scratch::default());
        prop_assert!(low <= high && unresolved >= 0.0);
        for found in shares.into_iter().map(|share| value(&expression, place(share)).re).filter(|x| x.is_finite()) {
            let slack = 1e-9 * (1.0 + found.abs());
            prop_assert!(low - slack <= found && found <= high + slack, "{found} is outside [{low}, {high}]");
        }
    }

    #[test]
    fn any_text_is_compiled_or_refused(text in "[xyi0-9e.,()^*/<=π−√²“ +-]{0,12}") {
        prop_assert!(matches!(with(&[], &text), Ok(_) | Err(Error::Input(_))));
    }
}
