//! One rectangle, as other programs write it (see `make_samples.py`) and as editors save it.

use std::path::{Path, PathBuf};

use polymode_meshes::io::{self, Loaded, ReadError, ReadOptions};

use crate::{assert_refused, read, read_as};

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files/samples")
}

pub fn sample(name: &str) -> Vec<u8> {
    std::fs::read(folder().join(name)).unwrap()
}

pub fn sample_text(name: &str) -> String {
    String::from_utf8(sample(name)).unwrap()
}

fn names() -> Vec<String> {
    let entries = folder().read_dir().unwrap().map(|entry| entry.unwrap().file_name());
    let mut names: Vec<_> = entries.map(|name| name.into_string().unwrap()).collect();
    names.retain(|name| ![".gitattributes", ".edge", ".poly"].iter().any(|e| name.ends_with(e)));
    assert!(names.len() > 25);
    names
}

/// Reads a sample with other content. Its companions stay as they are.
fn read_changed(name: &str, content: &[u8]) -> Result<Loaded, ReadError> {
    let path = folder().join(name);
    let open = |file: &Path| if file == path { Ok(content.to_vec()) } else { std::fs::read(file) };
    io::read_with(&path, &ReadOptions::default(), &open)
}

fn text_samples() -> impl Iterator<Item = (String, String)> {
    let texts = names().into_iter().map(|name| (String::from_utf8(sample(&name)), name));
    texts.filter_map(|(text, name)| Some((name, text.ok().filter(|text| !text.contains('\0'))?)))
}

#[test]
fn every_sample_is_the_same_rectangle() {
    for name in names() {
        let loaded = io::read(&folder().join(&name), &ReadOptions::default()).unwrap();
        let found = loaded.mesh.summary();
        let cells = if name.starts_with("triangle") { 4 } else { 3 };
        assert_eq!((found.cells, found.area, found.boundary_length), (cells, 2.0, 6.0), "{name}");
        assert_eq!((found.boundaries["left"], found.boundaries["top"]), (1.0, 2.0), "{name}");
        let regions = Vec::from_iter(found.regions.iter().map(|(name, &area)| (&name[..], area)));
        if name.ends_with(".off") || name.ends_with(".mat") {
            assert_eq!(regions, [], "{name}");
        } else {
            assert_eq!(regions, [("1", 0.5), ("2", 1.5)], "{name}");
            assert_eq!(found.boundaries.get("7"), Some(&2.0), "{name}");
        }
        assert!(loaded.warnings.is_empty() && !loaded.mesh.is_curved(), "{name}");
    }
}

#[test]
fn text_reads_alike_however_it_was_saved() {
    for (name, text) in text_samples() {
        let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let mut saved = vec![
            format!("\u{feff}{text}"),
            text.replace('\n', "\r\n"),
            text.replace('\n', "\r"),
            text.replace('\n', " \t\n\n"),
            text.replace("0.5", "5D-1"),
            text.trim_end().to_owned(),
        ];
        if !name.ends_with(".vtu") {
            saved.extend([text.replace(' ', "\t"), format!("{text}\n# a comment\n")]);
        }
        if [".json", ".obj", ".off", ".node", ".ele", ".mesh"].iter().any(|e| name.ends_with(e)) {
            saved.push(format!("# a title\n{}", text.replace('\n', " # a remark\n")));
        }
        let clean = read_changed(&name, text.as_bytes()).unwrap();
        for (i, bytes) in saved.into_iter().map(String::into_bytes).chain([utf16]).enumerate() {
            assert_eq!(read_changed(&name, &bytes).as_ref(), Ok(&clean), "{name}, variant {i}");
        }
    }
}

#[test]
fn paths_may_have_spaces_and_capitals() {
    let bytes = sample("gmsh-41.msh");
    assert_eq!(read("My Meshes/PART 1.MSH", &bytes).unwrap(), read("a.msh", &bytes).unwrap());
    let open = |path: &Path| match path.to_str() {
        Some("A B.1.NODE") => Ok(sample("triangle.node")),
        Some("A B.1.ELE") => Ok(sample("triangle.ele")),
        _ => Err(std::io::ErrorKind::NotFound.into()),
    };
    let loaded = io::read_with(Path::new("A B.1.ELE"), &ReadOptions::default(), &open);
    assert_eq!(loaded.unwrap().mesh.area(), 2.0);
}

/// OBJ has no counts, and Medit needs no end mark, so these can lose whole cells unnoticed.
#[test]
fn a_truncated_file_is_refused_unless_all_its_cells_are_there() {
    for name in names().into_iter().filter(|n| !n.ends_with(".obj") && !n.ends_with(".mesh")) {
        let bytes = sample(&name);
        for length in 0..bytes.len() {
            if let Ok(loaded) = read_changed(&name, &bytes[..length]) {
                assert_eq!(loaded.mesh.area(), 2.0, "{name}, cut to {length} bytes");
            }
        }
        assert!(read_changed(&name, &bytes[..bytes.len() / 3]).is_err(), "{name}");
    }
}

#[test]
fn a_damaged_byte_gives_a_refusal_or_a_valid_mesh() {
    for name in names() {
        let bytes = sample(&name);
        for (at, byte) in (0..bytes.len()).zip([0xff, b'9', 0, b'-', 0x7f].into_iter().cycle()) {
            let mut damaged = bytes.clone();
            damaged[at] = byte;
            if let Ok(loaded) = read_changed(&name, &damaged) {
                assert_eq!(loaded.mesh.validate(), Ok(()), "{name}, byte {at}");
            }
        }
    }
}

#[test]
fn bits_name_cells_only_when_they_are_picked() {
    let options = ReadOptions { labels: Some("odd".into()), ..ReadOptions::default() };
    for name in ["vtk-bits-variants.vtk", "vtk-bits-variants-binary.vtk"] {
        let regions = read_as(name, &sample(name), &options).unwrap().mesh.summary().regions;
        assert_eq!((regions["0"], regions["1"]), (1.25, 0.75), "{name}");
    }
}

#[test]
fn labels_pick_a_cell_array() {
    let pick = |name: &str, labels: &str| {
        let options = ReadOptions { labels: Some(labels.into()), ..ReadOptions::default() };
        read_as(name, &sample(name), &options)
    };
    for name in ["vtk-raw.vtu", "vtk-42-binary.vtk"] {
        assert_eq!(pick(name, "my labels").unwrap().mesh.regions().len(), 2);
        assert_refused(pick(name, "other"), r#"the integer arrays are ["my labels"]"#);
    }
    assert_refused(pick("typed.off", "other"), "only to .vtu and .vtk");
}
