//! Meshes of curved domains, against closed forms and invariances.

use std::f64::consts::PI;

use polymode_meshes::figure::Arrangement;
use polymode_meshes::{Family, Mesh, MeshError, Resolution};
use polymode_meshes::{curved_cell_size, estimate_curved_cells, generate_curved};

use crate::arrangements::{
    Case, circle, disk, filleted, holed_disk, holed_square, narrow_cases, plain_cases, plate, stadium,
};

fn coarse(case: &Case, family: Family) -> Mesh {
    let mesh = generate_curved(&case.arrangement, family, Resolution::Default, 1);
    mesh.unwrap_or_else(|error| panic!("{} {family:?}: {error}", case.name))
}

fn assert_exact(mesh: &Mesh, case: &Case, family: Family) {
    let label = format!("{} {family:?}", case.name);
    assert_eq!(mesh.validate(), Ok(()), "{label}");
    let area: f64 = mesh.cells().map(|cell| mesh.cell_area(cell)).sum();
    let perimeter: f64 = mesh.boundary_edges().map(|edge| mesh.edge_length(edge)).sum();
    assert!((area / case.area - 1.0).abs() < 1e-12, "{label}: {area} for {}", case.area);
    assert!((perimeter / case.perimeter - 1.0).abs() < 1e-12, "{label}: {perimeter} for {}", case.perimeter);
    assert_eq!(mesh.boundaries()["wall"], mesh.boundary_edges().collect::<Vec<_>>(), "{label}");
    assert!(mesh.bends().iter().all(|&(edge, _)| mesh.edge_segment(edge).turning() < 0.51 * PI), "{label}");
}

#[test]
fn every_family_has_the_exact_area_and_perimeter() {
    for case in plain_cases().iter().chain(&narrow_cases()) {
        for family in Family::ALL {
            assert_exact(&coarse(case, family), case, family);
            let size = curved_cell_size(&case.arrangement, family, Resolution::Default).unwrap();
            assert_exact(
                &generate_curved(&case.arrangement, family, Resolution::Size(0.4 * size), 2).unwrap(),
                case,
                family,
            );
        }
    }
}

#[test]
fn cells_are_well_shaped() {
    for case in plain_cases() {
        for family in Family::ALL {
            let worst = coarse(&case, family).worst_shape();
            assert!(worst < 12.0, "{} {family:?}: {worst}", case.name);
        }
    }
}

#[test]
fn default_meshes_are_coarse() {
    let limits = [
        (disk(), 12),
        (stadium(), 24),
        (holed_square("hole", [0.5; 2], 0.25), 24),
        (holed_square("tiny hole", [0.5; 2], 1e-3), 80),
        (filleted(1e-3), 50),
        (holed_disk("crescent", 0.5, 0.5), 40),
        (holed_disk("thin annulus", 0.0, 0.99), 330),
        (plate(10), 900),
    ];
    for (case, limit) in limits {
        let count = coarse(&case, Family::Quads).cell_count();
        assert!(count <= limit, "{}: {count}", case.name);
    }
}

#[test]
fn a_region_has_its_exact_area() {
    for (center, radius) in [([0.2, 0.1], 0.4), ([0.25, 0.0], 0.75), ([0.0; 2], 0.99)] {
        for family in Family::ALL {
            let mesh = coarse(&disk().with_core(circle(center, radius)), family);
            let area: f64 = mesh.regions()["core"].iter().map(|&cell| mesh.cell_area(cell)).sum();
            assert!((area - PI * radius * radius).abs() < 1e-12, "{radius} {family:?}");
        }
    }
}

#[test]
fn only_straight_edges_get_the_names_of_the_box() {
    let mesh = coarse(&stadium(), Family::Hexagons);
    let length = |name: &str| mesh.boundaries()[name].iter().map(|&edge| mesh.edge_length(edge)).sum::<f64>();
    assert_eq!(mesh.boundaries().keys().collect::<Vec<_>>(), ["bottom", "inner", "top", "wall"]);
    assert!((length("top") - 2.0).abs() < 1e-14 && (length("inner") - 2.0 * PI).abs() < 1e-13);
}

#[test]
fn each_fan_has_its_own_vertex_where_the_domain_touches_itself() {
    for family in Family::ALL {
        let mesh = coarse(&holed_disk("crescent", 0.5, 0.5), family);
        assert_eq!(mesh.points().iter().filter(|&&p| p == [1.0, 0.0]).count(), 2, "{family:?}");
        assert_eq!(mesh.vertex_count() + mesh.cell_count(), mesh.edge_count() + 1, "{family:?}");
    }
}

#[test]
fn halving_the_size_gives_about_four_times_the_cells() {
    for case in [disk(), stadium(), holed_square("hole", [0.5; 2], 0.25), plate(4)] {
        for family in [Family::Quads, Family::Triangles, Family::Hexagons, Family::Voronoi] {
            let size = curved_cell_size(&case.arrangement, family, Resolution::Default).unwrap();
            let sizes = [1.0, 0.5, 0.25, 0.125].map(|factor| Resolution::Size(factor * size));
            let meshes = sizes.map(|size| generate_curved(&case.arrangement, family, size, 1).unwrap());
            assert_eq!(meshes[0], coarse(&case, family));
            let counts = meshes.map(|mesh| mesh.cell_count() as f64);
            let label = format!("{} {family:?}: {counts:?}", case.name);
            // The coarsest meshes have more edges on their curves than the size asks for.
            assert!(counts.windows(2).all(|pair| (1.3..7.0).contains(&(pair[1] / pair[0]))), "{label}");
            assert!((3.3..4.5).contains(&(counts[3] / counts[2])), "{label}");
            let estimate = estimate_curved_cells(&case.arrangement, family, sizes[3]).unwrap();
            assert!((0.8..1.35).contains(&(counts[3] / estimate)), "{label}, {estimate}");
        }
    }
}

#[test]
fn a_count_of_voronoi_cells_is_exact() {
    let cases = [disk(), holed_square("hole", [0.5; 2], 0.25), holed_disk("crescent", 0.5, 0.5), filleted(0.01)];
    for case in cases {
        for count in [3, 7, 20, 64, 301] {
            let mesh = generate_curved(&case.arrangement, Family::Voronoi, Resolution::Count(count), 3).unwrap();
            assert_exact(&mesh, &case, Family::Voronoi);
            assert_eq!(mesh.cell_count(), count, "{}", case.name);
        }
    }
}

#[test]
fn a_scaled_or_moved_domain_gets_the_same_cells() {
    for case in plain_cases() {
        for family in Family::ALL {
            let mesh = coarse(&case, family);
            for (factor, shift) in [(1e-9, [0.0; 2]), (3e7, [0.0; 2]), (1.0, [1e6, -2e6])] {
                let image = generate_curved(&case.moved(factor, shift), family, Resolution::Default, 1).unwrap();
                assert!(image.cell_list() == mesh.cell_list(), "{} {family:?} {factor}", case.name);
            }
        }
    }
}

#[test]
fn impossible_requests_are_refused() {
    let refusal =
        |arrangement: &Arrangement, size| generate_curved(arrangement, Family::Quads, Resolution::Size(size), 0).err();
    assert!(matches!(refusal(&disk().arrangement, 1e-5), Some(MeshError::TooManyCells { .. })));
    assert_eq!(refusal(&disk().arrangement, f64::NAN), Some(MeshError::Resolution));
    assert_eq!(refusal(&disk().moved(1.0, [1e13; 2]), 0.1), Some(MeshError::TooFine));
    assert_eq!(refusal(&Arrangement::default(), 1.0), Some(MeshError::Empty));
    assert!(refusal(&holed_disk("crossing", 0.7, 0.5).arrangement, 0.5).is_some());
}
