//! Files from ezdxf, LibreCAD and Inkscape, which make_samples.py describes.

use std::fs;

use super::*;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/outlines/samples");
const PLATE_AREA: f64 = 3600.0 + 100.0 * PI;

fn bytes(name: &str) -> Vec<u8> {
    fs::read(Path::new(FOLDER).join(name)).unwrap()
}

/// With its loops from the largest down, and then from left to right.
fn sample(name: &str) -> Outlines {
    let mut outlines = read(name, bytes(name)).unwrap();
    outlines.contours.sort_by_key(|contour| (-area(contour) as i64, contour[0].segment.from[0] as i64));
    outlines
}

#[test]
fn every_writer_gives_the_same_plate() {
    let dxf = ["r12", "r12-binary", "r2000", "r2018-binary", "librecad"].map(|kind| format!("plate-{kind}.dxf"));
    for name in dxf.iter().map(String::as_str).chain(["plate-inkscape.svg"]) {
        let plate = sample(name);
        assert_loops(&plate, &[(PLATE_AREA, [40.0, 25.0]), (16.0 * PI, [15.0, 25.0]), (16.0 * PI, [65.0, 25.0])]);
        let expected = [(180.0 + 20.0 * PI, "rim"), (8.0 * PI, "болты"), (8.0 * PI, "болты")];
        for (contour, (perimeter, layer)) in plate.contours.iter().zip(expected) {
            assert_near(length(contour), perimeter);
            assert!(contour.iter().all(|piece| piece.names.iter().any(|name| name == layer)), "{name}");
            assert!(turns(contour).iter().all(|&turn| turn < 1e-12), "{name}");
        }
        assert_eq!(plate.units.as_deref(), (!name.contains("r12")).then_some("mm"), "{name}");
        assert!(plate.warnings.is_empty(), "{name}: {:?}", plate.warnings);
        assert!(plate.repairs.iter().all(|repair| repair.starts_with("Ignored")), "{name}: {:?}", plate.repairs);
    }
}

#[test]
fn inkscapes_paths_are_read_as_it_drew_them() {
    // It rounds a corner by the cubic whose handles are k radii long, which encloses 1/2 + 3k/5 − 3k²/20.
    let k = 0.554;
    let rim = 3600.0 + 400.0 * (0.5 + 0.6 * k - 0.15 * k * k);
    let expected = [(rim, [40.0, 25.0]), (16.0 * PI, [15.0, 25.0]), (16.0 * PI, [65.0, 25.0])];
    assert_loops(&sample("plate-inkscape-paths.svg"), &expected);
    let difference = sample("inkscape-difference.svg");
    assert_eq!(difference.contours.len(), 3);
    for (contour, (size, _)) in difference.contours.iter().zip(expected) {
        assert!((area(contour) / size - 1.0).abs() < 1e-3);
    }
}

#[test]
fn fit_points_give_the_splines_of_cad_programs() {
    let [fitted, given] = ["fit-points.dxf", "control-points.dxf"].map(sample);
    assert_loops(&fitted, &[(area(&given.contours[0]), ring::area_and_centroid(&segments(&given.contours[0])).1)]);
    assert_near(length(&fitted.contours[0]), length(&given.contours[0]));
    assert_says(&fitted.warnings, "only fit points");
    assert!(given.warnings.is_empty());
}

#[test]
fn files_read_alike_as_editors_save_them() {
    for name in ["plate-librecad.dxf", "plate-inkscape.svg"] {
        let text = String::from_utf8(bytes(name)).unwrap();
        let utf16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let others = [text.replace('\n', "\r\n"), text.replace('\n', "\r"), format!("\u{feff}{text}\n\n\x1a")];
        for saved in others.map(String::into_bytes).into_iter().chain([utf16]) {
            assert_eq!(read(&name.to_uppercase(), saved).unwrap(), read(name, &text).unwrap());
        }
    }
}

#[test]
fn a_truncated_file_is_refused_or_has_every_loop() {
    for name in ["plate-r12.dxf", "plate-r12-binary.dxf", "plate-inkscape.svg"] {
        let bytes = bytes(name);
        for end in (0..bytes.len()).step_by(7) {
            assert!(read(name, &bytes[..end]).ok().is_none_or(|plate| plate.contours.len() == 3), "{name} {end}");
        }
    }
}

#[test]
fn a_damaged_file_is_refused_or_has_closed_loops() {
    const WORDS: [&str; 12] = ["0", "-1", "1e308", "1e-320", "1e40", "nan", "", "\n", "7", "é", ".0001", "-"];
    let mut random = Random(1);
    let mut names: Vec<String> =
        fs::read_dir(FOLDER).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    for name in names.iter().filter(|name| io::is_outline(Path::new(name))) {
        let bytes = bytes(name);
        // Most of a DXF file is settings, so half of the changes go to its entities.
        let entities = bytes.windows(8).position(|word| word == b"ENTITIES").unwrap_or(0);
        let mut refused = 0;
        for round in 0..600 {
            let mut damaged = bytes.clone();
            for _ in 0..=round % 3 {
                let at = if round % 2 == 0 { entities + random.below(1000) } else { random.below(bytes.len()) };
                let at = at.min(damaged.len() - 1);
                let digits = damaged[at..].iter().take_while(|byte| b"0123456789.".contains(byte)).count();
                match digits {
                    0 => damaged[at] = random.below(256) as u8,
                    _ => drop(damaged.splice(at..at + digits, WORDS[random.below(WORDS.len())].bytes())),
                }
            }
            refused += usize::from(read(name, damaged).is_err());
        }
        assert!((1..600).contains(&refused), "{name}");
    }
}
