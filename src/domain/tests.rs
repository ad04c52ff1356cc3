use super::*;
use crate::vem::form::BoundaryCondition;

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
