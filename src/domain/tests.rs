use std::f64::consts::PI;

use polymode_meshes::FaceId;

use super::*;
use crate::vem::form::{BoundaryCondition, Problem, SpectralTransform, Symmetry};
use crate::vem::solid::HpSolid;

fn build(rest: &str) -> Result<Domain, Error> {
    Domain::build(&Study::parse(&format!("domain = {{ shape = 'square', size = 0.25 }}\n{rest}"), "s.toml", &[])?, 0)
}

#[test]
fn later_boundary_entries_win() {
    let domain =
        build("boundary = [{ on = 'all', condition = 'neumann' }, { where = 'y > 0.999', condition = 'steklov' }]");
    let Domain { mesh, conditions, materials, warnings, .. } = domain.unwrap();
    for edge in mesh.boundary_edges() {
        let on_top = mesh.edge_midpoint(edge)[1] == 1.0;
        assert_eq!(has_steklov(&conditions[mesh.condition[edge.index()] as usize]), on_top);
    }
    assert_eq!((conditions.len(), materials[0].one("density").constant(), warnings), (2, Some(0.0.into()), vec![]));
}

#[test]
fn a_steklov_entry_that_loses_every_edge_leaves_the_density_at_one() {
    let domain = build("boundary = [{ on = 'top', condition = 'steklov' }, { on = 'all' }]").unwrap();
    assert_eq!(
        (domain.conditions, domain.materials[0].one("density").constant()),
        (vec![vec![BoundaryCondition::Dirichlet]], Some(1.0.into()))
    );
}

#[test]
fn overlapping_regions_override_key_by_key() {
    let domain =
        build("region = [{ where = 'x < 0.5', reaction = 2, density = 3 }, { where = 'y < 0.5', density = 5 }]");
    let Domain { mesh, materials, warnings, .. } = domain.unwrap();
    for cell in mesh.cells() {
        let [reaction, density] =
            ["reaction", "density"].map(|key| materials[mesh.material[cell.index()] as usize].one(key));
        let expected = match mesh.cell_centroid(cell).map(|x| x < 0.5) {
            [true, true] => [2.0, 5.0],
            [true, false] => [2.0, 3.0],
            [false, true] => [0.0, 5.0],
            [false, false] => [0.0, 1.0],
        };
        assert_eq!([reaction, density].map(|value| value.constant().unwrap().re), expected);
    }
    assert_eq!(warnings, []);
}

#[test]
fn a_test_that_cuts_is_a_warning() {
    for rest in ["region = [{ where = 'x < 0.26', density = 2 }]", "boundary = [{ where = 'x < 0.3' }]"] {
        assert_eq!(build(rest).unwrap().warnings[0].code, "where-cuts");
    }
}

#[test]
fn selecting_nothing_is_an_error() {
    let cases = [
        ("region = [{ where = 'x < 0.1', density = 2 }]", "selects nothing"),
        ("boundary = [{ on = 'tpo' }]", "s.toml:2:15: boundary.on: unknown boundary `tpo`; did you mean `top`?"),
        ("boundary = [{ where = 'sqrt(x - 1) > 0' }]", "has no value"),
    ];
    for (rest, expected) in cases {
        let message = build(rest).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

/// A study whose text begins inside `[domain]`, and its domain.
fn solid(text: &str) -> Result<(Study, Domain<HpSolid>), Error> {
    let study = Study::parse(&format!("[domain]\n{text}"), "s.toml", &[])?;
    Domain::build_solid(&study, 0).map(|domain| (study, domain))
}

fn solid_problem(text: &str) -> Result<Problem, Error> {
    let (study, domain) = solid(text)?;
    study.equation.definition.problem(&domain.setting(&study))
}

/// The integral of the density, and the area of the faces that are not fixed.
fn mass_and_free_area(Domain { mesh, materials, conditions, .. }: &Domain<HpSolid>) -> [f64; 2] {
    let density = |cell: CellId| materials[mesh.material[cell.index()] as usize].one("density").constant().unwrap().re;
    let is_free = |face: &FaceId| conditions[mesh.condition[face.index()] as usize][0] != BoundaryCondition::Dirichlet;
    [
        mesh.cells().map(|cell| density(cell) * mesh.cell_volume(cell)).sum(),
        mesh.boundary_faces().filter(is_free).map(|face| mesh.face_area(face)).sum(),
    ]
}

fn assert_close<const N: usize>(found: [f64; N], expected: [f64; N], case: &str) {
    assert!(
        found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= 1e-9 * b.abs()),
        "{case}: {found:?}, not {expected:?}"
    );
}

#[test]
fn regions_and_conditions_of_solids_have_their_volumes_and_areas() {
    let free = |selection: &str| format!("[[boundary]]\n{selection}\ncondition = 'neumann'");
    let corner = "[[region]]\nshape = 'box'\nbounds = [-1, -1, -1, 0.3, 0.4, 0.5]\ndensity = 2";
    let frame =
        "shape = 'rectangle'\nbounds = [0, 0, 3, 3]\nholes = [[[1, 1], [2, 1], [2, 2], [1, 2]]]\nextrude = [0, 2]";
    let wedge = "[[region]]\nshape = 'polygon'\nvertices = [[0, 0], [1, 0], [0, 1]]\ndensity = 3";
    let simplex = "shape = 'polyhedron'\nvertices = [[0,0,0], [1,0,0], [0,1,0], [0,0,1]]\nfaces = [[0,1,2], [1,2,3], [0,1,3], [0,2,3]]";
    let cases = [
        ("shape = 'slit'\nextrude = [0, 1]", free("on = 'all'"), [4.0, 18.0]),
        ("shape = 'cube'", format!("{corner}\n{}", free("where = 'z > 0.999'")), [1.06, 1.0]),
        ("shape = 'fichera'", free("on = 'inner'"), [7.0, 3.0]),
        (frame, format!("{wedge}\n{corner}\n{}", free("on = ['hole1', 'back']")), [17.94, 16.0]),
        ("shape = 'l-shape'\nextrude = [1, 3]", free("on = ['inner', 'front']"), [6.0, 7.0]),
        (simplex, free("on = 'face2'"), [1.0 / 6.0, 0.75_f64.sqrt()]),
    ];
    for (domain, rest, expected) in cases {
        for cells in ["boxes", "tetrahedra", "voronoi"] {
            let text = format!("{domain}\ncells = '{cells}'\n{rest}");
            let (_, domain) = solid(&text).unwrap();
            assert_close(mass_and_free_area(&domain), expected, &text);
            assert_eq!(domain.warnings, [], "{text}");
        }
    }
}

#[test]
fn halving_the_size_of_a_solids_cells_gives_eight_times_as_many() {
    for domain in
        ["shape = 'cube'", "shape = 'l-shape'\nextrude = [0, 1]", "shape = 'cube'\ncells = 'voronoi'\ncount = 5"]
    {
        let (study, coarse) = solid(domain).unwrap();
        assert_eq!(Domain::build_solid(&study, 1).unwrap().mesh.cell_count(), 8 * coarse.mesh.cell_count(), "{domain}");
    }
}

#[test]
fn a_test_that_cuts_a_solid_is_a_warning() {
    for rest in ["[[region]]\nwhere = 'z < 0.3'\ndensity = 2", "[[boundary]]\nwhere = 'z < 0.3'"] {
        assert_eq!(solid(&format!("shape = 'cube'\nsize = 0.25\n{rest}")).unwrap().1.warnings[0].code, "where-cuts");
    }
}

#[test]
fn bad_data_on_a_solid_are_refused_before_any_solve() {
    let cases = [
        ("shape = 'cube'\nsize = 1e-3", "s.toml:3:1: domain.size: the mesh would have about 1.0e9 cells"),
        ("shape = 'square'\nextrude = [0, 1]\nsize = 1e-3", "too many for refine.max_dofs = 500000"),
        ("shape = 'cube'\n[equation]\nreaction = 'sqrt(z - 0.1)'", "NaN (not a number) at (x, y, z) = "),
        // Each 2 × 2 minor is positive, and the least eigenvalue is 1 − 2 · 0.6.
        ("shape = 'cube'\n[equation]\ndiffusion = [[1, -0.6, -0.6], [-0.6, 1, -0.6], [-0.6, -0.6, 1]]", "is -2.000e-1"),
        ("shape = 'cube'\n[equation]\nkind = 'elasticity'\nlame = [-0.7, 1]", "3λ + 2μ must be positive"),
        (
            "shape = 'fichera'\n[[region]]\nshape = 'box'\nbounds = [0, 0, 0, 1, 1, 1]\ndensity = 2",
            "s.toml:5:1: region.bounds: this box lies outside the solid",
        ),
        ("shape = 'cube'\n[equation]\ndensity = 0", "no face has mass"),
        ("file = 'missing.msh'\n[equation]\nconvection = [0, 0, 'z']", "missing.msh"),
    ];
    for (text, expected) in cases {
        let message = solid_problem(text).err().unwrap().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn the_symmetry_and_the_scales_of_a_solid_follow_from_its_coefficients() {
    let on_box =
        |rest: &str| solid_problem(&format!("shape = 'box'\nbounds = [0, 0, 0, 1, 2, 2]\n[equation]\n{rest}")).unwrap();
    let cases = [
        ("diffusion = [[2, 0, 1], [0, 2, 0], [1, 0, 2]]", Symmetry::Symmetric, true),
        ("diffusion = [[2, 0, 0], [0, 2, 'i'], [0, '-i', 2]]", Symmetry::Hermitian, false),
        ("diffusion = [[2, 0, 0], [0, 2, 1], [0, 0, 2]]", Symmetry::General, false),
        ("convection = [0, 0, 3]", Symmetry::General, true),
        ("kind = 'elasticity'", Symmetry::Symmetric, true),
    ];
    for (rest, symmetry, has_potential) in cases {
        let problem = on_box(rest);
        assert_eq!((problem.symmetry, problem.scales.has_potential), (symmetry, has_potential), "{rest}");
    }
    let scales = on_box("convection = ['x', 0, '4*z']\ndensity = 2").scales;
    let found = [scales.diameter, scales.perimeter_over_area, scales.gap, scales.divergence.unwrap()];
    assert_close(found, [3.0, 4.0, PI * PI / 18.0, 5.0], "scales");
}

#[test]
fn each_closed_room_has_one_zero() {
    let rooms = "shape = 'square'\nadd = [{ shape = 'rectangle', bounds = [2, 0, 3, 1] }]\nextrude = [0, 1]\n\
                 [equation]\nkind = 'acoustic'\n[[boundary]]";
    for (entry, zeros) in
        [("on = 'all'", 2), ("on = 'left'\ncondition = 'open'", 1), ("on = 'back'\ncondition = 'open'", 0)]
    {
        assert_eq!(
            solid_problem(&format!("{rooms}\n{entry}")).unwrap().transform,
            SpectralTransform::WithoutZeros(zeros)
        );
    }
}

#[test]
fn a_volume_mesh_keeps_its_dimension_where_its_file_is_gone() {
    let folder = tempfile::tempdir().unwrap();
    let (file, path) = (folder.path().join("simplex.mesh"), folder.path().join("s.toml"));
    let simplex = |height: f64| {
        let vertices = format!("0 0 0 0\n1 0 0 0\n0 1 0 0\n0 0 {height} 0");
        format!("MeshVersionFormatted 2\nDimension 3\nVertices\n4\n{vertices}\nTetrahedra\n1\n1 2 3 4 1\nEnd\n")
    };
    let text = "domain.file = 'simplex.mesh'";
    let digests = [1.0, 3.0].map(|height| {
        std::fs::write(&file, simplex(height)).unwrap();
        let study = Study::parse(text, &path, &[]).unwrap();
        let domain = Domain::build_solid(&study, 0).unwrap();
        assert_close(mass_and_free_area(&domain), [height / 6.0, 0.0], "simplex");
        domain.digest(&study).unwrap()
    });
    assert_ne!(digests[0], digests[1]);
    let study = Study::parse(text, &path, &[]).unwrap();
    let files = collect_files(&study, Default::default()).unwrap();
    std::fs::remove_file(file).unwrap();
    assert!(Study::from_json(study.filled(), "study", &[]).unwrap().is_solid());
    assert!(Study::parse_with(text, &path, &[], &files).unwrap().is_solid());
}

#[test]
fn outline_files_and_plane_meshes_are_extruded() {
    let folder = tempfile::tempdir().unwrap();
    let svg = |element: &str| format!("<svg xmlns='http://www.w3.org/2000/svg'>{element}</svg>");
    let build = |name: &str, contents: &str| {
        std::fs::write(folder.path().join(name), contents).unwrap();
        let text = format!(
            "domain = {{ file = '{name}', extrude = [0, 3], size = 1 }}\nboundary = {{ on = 'front', condition = 'neumann' }}"
        );
        let study = Study::parse(&text, folder.path().join("s.toml"), &[]).unwrap();
        Domain::build_solid(&study, 0).inspect(|domain| assert!(domain.digest(&study).is_some()))
    };
    let triangles = [
        ("a.svg", svg("<polygon points='0,0 2,0 0,2'/>")),
        ("a.off", "OFF\n3 1 0\n0 0 0\n2 0 0\n0 2 0\n3 0 1 2\n".into()),
    ];
    for (name, contents) in triangles {
        assert_close(mass_and_free_area(&build(name, &contents).unwrap()), [6.0, 2.0], name);
    }
    let message = build("b.svg", &svg("<circle r='1'/>")).unwrap_err().to_string();
    assert!(message.contains("domain.extrude: a solid has planar faces only"), "{message}");
}
