use std::f64::consts::PI;

use super::*;

fn known(text: &str) -> Option<Vec<f64>> {
    let study = Study::parse(&format!("[domain]\n{text}"), "s.toml", &[]).unwrap();
    let reference = given_or_known(&study, &Domain::build_solid(&study, 0).unwrap())?;
    Some(reference.values.into_iter().map(|value| Complex64::from(value).re).collect())
}

#[test]
fn boxes_and_the_l_prism_have_known_values() {
    let squares = |multiples: &[f64], shift: f64| multiples.iter().map(|own| own * PI * PI + shift).collect::<Vec<_>>();
    let long = "shape = 'box'\nbounds = [0, 0, 0, 1, 1, 2]\n[eigen]\ncount = 3";
    let cases = [
        ("shape = 'cube'\n[eigen]\ncount = 5".into(), squares(&[3.0, 6.0, 6.0, 6.0, 9.0], 0.0)),
        (format!("{long}\n[equation]\nconvection = [0, 0, 4]"), squares(&[2.25, 3.0, 4.25], 4.0)),
        (
            format!("{long}\n[equation]\ndiffusion = [[9, 0, 0], [0, 9, 0], [0, 0, 4]]"),
            squares(&[19.0, 22.0, 27.0], 0.0),
        ),
        (format!("{long}\n[[boundary]]\non = 'front'\ncondition = 'neumann'"), squares(&[2.0625, 2.5625, 3.5625], 0.0)),
        ("shape = 'l-shape'\nextrude = [0, 2]".into(), squares(&[0.25], 9.6397238440219)),
    ];
    for (text, expected) in cases {
        let found = known(&text).unwrap();
        assert_eq!(found.len(), expected.len(), "{text}");
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12 * b), "{text}: {found:?}");
    }
    for rest in [
        "[equation]\ndiffusion = [[2, 0, 0], [0, 2, 1], [0, 1, 2]]",
        "[equation]\nconvection = [0, 0, 1]\n[[boundary]]\non = 'back'\ncondition = 'neumann'",
        "[[region]]\nshape = 'box'\nbounds = [0, 0, 0, 1, 1, 0.5]\ndensity = 2",
    ] {
        assert_eq!(known(&format!("shape = 'cube'\n{rest}")), None, "{rest}");
    }
}
