//! MATLAB files, which do not say how their tables are to be read.

use polymode_meshes::io::{Loaded, ReadError};

use crate::{assert_near, assert_refused, assert_says, read};

type Table = Vec<Vec<u32>>;

/// A big-endian MATLAB variable of doubles, from its columns or from its rows.
fn matrix(name: &str, lines: &[Vec<u32>], are_columns: bool) -> Vec<u8> {
    let words = |words: &[u32]| Vec::from_iter(words.iter().flat_map(|word| word.to_be_bytes()));
    let (length, count) = (lines[0].len(), lines.len());
    let transposed = (0..length).flat_map(|i| lines.iter().map(move |line| line[i])).collect();
    let (rows, columns, values) =
        if are_columns { (length, count, lines.concat()) } else { (count, length, transposed) };
    let head = words(&[6, 8, 6, 0, 5, 8, rows as u32, columns as u32, 1, name.len() as u32]);
    let data = words(&[&[6, 4 * values.len() as u32], &values[..]].concat());
    let content = [head, format!("{name:\0<8}").into(), data].concat();
    [words(&[14, content.len() as u32]), content].concat()
}

fn read_variables(variables: &[(&str, &Table)], in_columns: bool) -> Result<Loaded, ReadError> {
    let mut bytes = format!("{:124}\x01\0MI", "MATLAB 5.0").into_bytes();
    bytes.extend(variables.iter().flat_map(|(name, lines)| matrix(name, lines, in_columns)));
    read("a.mat", bytes)
}

/// Steps from a square's lower left to the nodes of its cells.
type Pattern = &'static [&'static [[u32; 2]]];
const TRIANGLES: Pattern = &[&[[0, 0], [2, 0], [2, 2]], &[[0, 0], [2, 2], [0, 2]]];
const QUADS: Pattern = &[&[[0, 0], [2, 0], [2, 2], [0, 2]]];
const HEXAGONS: Pattern = &[&[[0, 0], [1, 0], [2, 0], [2, 2], [1, 2], [0, 2]]];
const QUADRATIC_TRIANGLES: Pattern =
    &[&[[0, 0], [2, 0], [2, 2], [1, 0], [2, 1], [1, 1]], &[[0, 0], [2, 2], [0, 2], [1, 1], [1, 2], [0, 1]]];
const SERENDIPITY_QUADS: Pattern = &[&[[0, 0], [2, 0], [2, 2], [0, 2], [1, 0], [2, 1], [1, 2], [0, 1]]];
const QUADRATIC_QUADS: Pattern = &[&[[0, 0], [2, 0], [2, 2], [0, 2], [1, 0], [2, 1], [1, 2], [0, 1], [1, 1]]];

/// The nodes and the cells of n × n squares of area 4, with vertices numbered from `first`.
fn grid(n: u32, pattern: Pattern, first: u32) -> (Table, Table) {
    let mut nodes = Table::new();
    let mut cells = Table::new();
    for (square, steps) in (0..n * n).flat_map(|square| pattern.iter().map(move |steps| (square, steps))) {
        let number = |&[x, y]: &[u32; 2]| {
            let point = vec![2 * (square % n) + x, 2 * (square / n) + y];
            if !nodes.contains(&point) {
                nodes.push(point.clone());
            }
            first + nodes.iter().position(|node| *node == point).unwrap() as u32
        };
        cells.push(steps.iter().map(number).collect());
    }
    (nodes, cells)
}

#[test]
fn every_kind_of_cell_reads_in_every_layout() {
    let patterns = [TRIANGLES, QUADS, HEXAGONS, QUADRATIC_TRIANGLES, SERENDIPITY_QUADS, QUADRATIC_QUADS];
    for (pattern, n) in patterns.into_iter().flat_map(|pattern| [1, 2, 3, 5].map(|n| (pattern, n))) {
        for case in 0..12 {
            let (nodes, mut cells) = grid(n, pattern, case % 2);
            let regions = (case as usize / 4).min(cells.len());
            if regions > 0 {
                cells.iter_mut().enumerate().for_each(|(i, cell)| cell.push(1 + (i % regions) as u32));
            }
            let context = format!("{n} × {n} of {pattern:?}, case {case}");
            let found = read_variables(&[("p", &nodes), ("t", &cells)], case & 2 == 0).expect(&context).mesh.summary();
            assert_eq!((found.cells, found.area), (cells.len(), f64::from(4 * n * n)), "{context}");
            assert_eq!(found.regions.len(), regions, "{context}");
        }
    }
}

#[test]
fn files_of_scikit_fem_and_the_pde_toolbox() {
    let quads = read("a.mat", include_bytes!("matlab/quads-p-t.mat")).unwrap().mesh.summary();
    assert_eq!((quads.cells, quads.area, quads.regions.len()), (32, 2.0, 0));
    let quadratic = read("a.mat", include_bytes!("matlab/toolbox-quadratic.mat")).unwrap();
    assert_eq!(quadratic.mesh.cell_count(), 132);
    assert_near(quadratic.mesh.summary().regions["1"], 2.0);
    assert_says(&quadratic.repairs, "no side is curved");
}

/// Quadrilaterals whose first three vertices alone use every node.
fn turned_quads() -> (Table, Table) {
    let (nodes, mut cells) = grid(3, QUADS, 1);
    cells[6].rotate_left(2);
    assert!((1..=16).all(|vertex| cells.iter().any(|cell| cell[..3].contains(&vertex))));
    (nodes, cells)
}

#[test]
fn quadrilaterals_are_not_halved_even_if_the_halves_use_every_node() {
    let (nodes, cells) = turned_quads();
    assert_eq!(read_variables(&[("p", &nodes), ("t", &cells)], true).unwrap().mesh.area(), 36.0);
}

#[test]
fn a_bad_quadrilateral_is_refused_although_the_halves_are_valid() {
    for (vertex, cause) in [(99, "cell 5 uses vertex 99, which is out of range"), (4, "has three cells")] {
        let (nodes, mut cells) = turned_quads();
        cells[4][3] = vertex;
        let result = read_variables(&[("p", &nodes), ("t", &cells)], true);
        assert_refused(result.clone(), cause);
        assert_refused(result, "(reading `p` with a cell in each column of `t`)");
    }
}

#[test]
fn two_triangles_keep_their_labels_whichever_side_closes_them() {
    let nodes = vec![vec![0, 0], vec![2, 0], vec![2, 2], vec![0, 2]];
    let cells = vec![vec![1, 3, 4, 2], vec![3, 1, 2, 4]];
    let regions = read_variables(&[("p", &nodes), ("t", &cells)], false).unwrap().mesh.summary().regions;
    assert_eq!((regions["2"], regions["4"]), (2.0, 2.0));
}

#[test]
fn a_padded_or_repeated_last_vertex_is_no_label() {
    let (nodes, triangles) = grid(3, TRIANGLES, 1);
    let pads: [fn(&[u32]) -> u32; 3] = [|_| 0, |cell| cell[2], |cell| cell[0]];
    for (pad, quads) in pads.into_iter().flat_map(|pad| [0, 1, 4].map(|quads| (pad, quads))) {
        let (paired, single) = triangles.split_at(2 * quads);
        let mut cells = Table::from_iter(paired.chunks(2).map(|pair| [&pair[0][..], &pair[1][2..]].concat()));
        cells.extend(single.iter().map(|cell| [&cell[..], &[pad(cell)]].concat()));
        let found = read_variables(&[("p", &nodes), ("t", &cells)], true).unwrap().mesh.summary();
        assert_eq!((found.area, found.regions.len()), (36.0, 0), "{cells:?}");
    }
}

#[test]
fn unrelated_tables_are_passed_over_but_two_meshes_are_refused() {
    let (nodes, cells) = grid(3, QUADS, 1);
    let unrelated = vec![vec![1, 2, 3], vec![3, 1, 2]];
    let loaded = read_variables(&[("t", &unrelated), ("v", &nodes), ("f", &cells)], false).unwrap();
    assert_eq!(loaded.mesh.area(), 36.0);
    assert_says(&loaded.warnings, "Used `v` with a cell in each row of `f`");

    let (other_nodes, other_cells) = grid(2, QUADS, 1);
    let both = [("p", &nodes), ("t", &cells), ("P", &other_nodes), ("T", &other_cells)];
    assert_refused(read_variables(&both, true), "two different valid meshes");
    assert_refused(read_variables(&[("p", &nodes); 13], true), "save one mesh on its own");
}

#[test]
fn matlab_tables_run_either_way_and_count_from_0_or_1() {
    let nodes = Vec::from_iter((0..42).map(|i| vec![i / 2, i % 2]));
    for case in 0..8 {
        let corners = (0..20).map(|i| 2 * i + case / 4);
        let cells = Vec::from_iter(corners.map(|i| vec![i, i + 2, i + 3, i + 1]));
        let header = format!("{:124}\x01\0MI", "MATLAB 5.0").into();
        let bytes = [header, matrix("node", &nodes, case & 1 == 0), matrix("elem", &cells, case & 2 == 0)].concat();
        assert_eq!(read("a.mat", bytes).unwrap().mesh.area(), 20.0, "case {case}");
    }
}
