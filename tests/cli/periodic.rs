//! Band diagrams and periodic mesh files.

use super::*;

const RODS: &str = include_str!("../../examples/crystal.toml");

#[test]
fn a_band_diagram_names_its_corners_and_gaps_on_any_number_of_threads() {
    let [one, two] = ["1", "2"].map(|threads| {
        let folder = Folder::with(RODS);
        let (printed, _) = folder.expect(0, &["run", "s.toml", "--set", "periodic.points=7", "--threads", threads]);
        assert!(printed.contains("4.1033") && printed.contains("7.7307"), "{printed}");
        folder
    });
    let figure = one.read("s.out/bands.svg");
    assert!(["Γ", "X", "M"].iter().all(|corner| figure.contains(&format!(">{corner}<"))));
    assert_eq!(figure, two.read("s.out/bands.svg"));
    assert_eq!(one.results()["gaps"], two.results()["gaps"]);
    assert_eq!(items(&one.results()["runs"][0]["parameters"]["periodic.wavevector"]).len(), 2);
}

#[test]
fn a_file_whose_sides_do_not_match_is_joined() {
    let folder = Folder::with("domain.file = 'm.json'\nperiodic = { lattice = [[1, 0], [0, 1]], wavevector = [1, 2] }");
    folder.write("own.toml", "domain = { shape = 'square', cells = 'voronoi', count = 20 }");
    folder.expect(0, &["mesh", "own.toml", "--out", "m.json"]);
    folder.run(0, &[]);
    let results = folder.results();
    let mode = &last_step(&results["runs"][0])["modes"][0];
    assert!((number(&mode["re"]) - 5.0).abs() <= number(&mode["error_bar"]));
    assert!(results["runs"][0]["warnings"].to_string().contains("did not match"));
}
