//! Defects of volume meshes. An inner wall would show in the area of the boundary.

use polymode_meshes::io::{self, Format, ReadOptions, Weld, WriteError};
use polymode_meshes::solid::{Point3, SolidMesh};

use crate::solid_files::{Read, assert_refused, measures, named_area, named_volume, read_solid};
use crate::{assert_near, assert_says, welding};

/// A legacy VTK file in the making.
#[derive(Clone, Default)]
struct Grid {
    points: Vec<Point3>,
    /// The type, the list and the label of each.
    cells: Vec<(u8, Vec<usize>, u8)>,
    /// Only points from this one on are shared with new cells.
    block: usize,
}

impl Grid {
    fn point(&mut self, point: [f64; 3]) -> usize {
        let known = self.points[self.block..].iter().position(|own| *own == Point3::from(point));
        self.points.extend(known.is_none().then_some(Point3::from(point)));
        known.map_or(self.points.len() - 1, |index| self.block + index)
    }

    fn add(&mut self, kind: u8, corners: &[[f64; 3]], label: u8) {
        let list = corners.iter().map(|&corner| self.point(corner)).collect();
        self.cells.push((kind, list, label));
    }

    /// A box in `counts` voxels.
    fn boxes(mut self, low: [f64; 3], high: [f64; 3], counts: [usize; 3]) -> Self {
        for cell in 0..counts.iter().product() {
            let index = [cell % counts[0], cell / counts[0] % counts[1], cell / counts[0] / counts[1]];
            let along = |k: usize, i: usize| low[k] + (high[k] - low[k]) * i as f64 / counts[k] as f64;
            self.add(
                11,
                &Vec::from_iter((0..8).map(|bits| [0, 1, 2].map(|k| along(k, index[k] + (bits >> k & 1))))),
                1,
            );
        }
        self
    }

    /// The prism over a polygon from z = 0 to 1, as one polyhedron. Its two ends run the same way round.
    fn prism(mut self, base: &[[f64; 2]], label: u8) -> Self {
        let [low, high] = [0.0, 1.0].map(|z| Vec::from_iter(base.iter().map(|&[x, y]| self.point([x, y, z]))));
        let n = base.len();
        let sides = (0..n).flat_map(|i| [4, low[i], low[(i + 1) % n], high[(i + 1) % n], high[i]]);
        self.cells.push((42, [&[n + 2, n], &low[..], &[n], &high, &Vec::from_iter(sides)].concat(), label));
        self
    }

    fn apart(self) -> Self {
        Self { block: self.points.len(), ..self }
    }

    fn moved(mut self, map: impl FnMut(Point3) -> Point3) -> Self {
        self.points = self.points.into_iter().map(map).collect();
        self
    }

    fn read_with(&self, options: &ReadOptions) -> Read {
        let (count, size) = (self.cells.len(), self.cells.iter().map(|cell| cell.1.len() + 1).sum::<usize>());
        let mut text = format!(
            "# vtk DataFile Version 4.2\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS {} double\n",
            self.points.len()
        );
        text.extend(self.points.iter().map(|point| format!("{} {} {}\n", point.x, point.y, point.z)));
        text += &format!("CELLS {count} {size}\n");
        text.extend(
            self.cells.iter().flat_map(|cell| [&[cell.1.len()], &cell.1[..]].concat()).map(|i| format!("{i} ")),
        );
        text += &format!("\nCELL_TYPES {count}\n");
        text.extend(self.cells.iter().map(|cell| format!("{} ", cell.0)));
        text += &format!("\nCELL_DATA {count}\nSCALARS region int\nLOOKUP_TABLE default\n");
        text.extend(self.cells.iter().map(|cell| format!("{} ", cell.2)));
        read_solid("a.vtk", text, options)
    }

    fn read(&self) -> Read {
        self.read_with(&ReadOptions::default())
    }
}

fn cube(counts: [usize; 3]) -> Grid {
    Grid::default().boxes([0.0; 3], [1.0; 3], counts)
}

/// Numbers in (0, 1), from Knuth's linear congruential generator.
fn random(mut state: u64) -> impl FnMut() -> f64 {
    move || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 11) as f64 / (1_u64 << 53) as f64
    }
}

fn turned(point: Point3) -> Point3 {
    nalgebra::Rotation3::from_euler_angles(0.3, 0.7, 1.1) * point + Point3::new(2.0, -1.0, 0.5)
}

#[track_caller]
fn assert_measures(mesh: &SolidMesh, expected: [f64; 2], tolerance: f64) {
    let found = measures(mesh);
    assert!((0..2).all(|i| (found[i] - expected[i]).abs() <= tolerance), "{found:?} is not {expected:?}");
}

#[test]
fn a_mirrored_mesh_is_reversed_and_one_inverted_cell_is_refused() {
    let loaded = cube([2; 3]).moved(|point| -point).read().unwrap();
    assert_measures(&loaded.mesh, [1.0, 6.0], 1e-14);
    assert_says(&loaded.repairs, "Reversed 8 cells");
    let mut grid = cube([2; 3]);
    grid.cells[5].1.rotate_left(4);
    assert_refused(grid.read(), "a.vtk: cell 5 is inverted");
}

#[test]
fn a_needle_is_read_unless_round_off_hides_its_volume() {
    let needle = |width: f64| Grid::default().boxes([0.0; 3], [width, width, 1.0], [2, 2, 1]);
    assert_near(measures(&needle(1e-10).read().unwrap().mesh)[0], 1e-20);
    assert_measures(&needle(1e-5).moved(turned).read().unwrap().mesh, [1e-10, 4e-5 + 2e-10], 1e-14);
    assert_refused(needle(1e-10).moved(turned).read(), "too thin for double precision");
}

#[test]
fn overlaps_are_refused() {
    for (low, high) in [
        ([0.0; 3], [1.0; 3]),
        ([0.4; 3], [0.6; 3]),
        ([0.7, 0.7, 0.0], [1.7, 1.7, 1.0]),
        ([0.999, 0.0, 0.0], [2.0, 1.0, 1.0]),
    ] {
        for grid in [cube([1; 3]), cube([1; 3]).apart()].map(|grid| grid.boxes(low, high, [1; 3])) {
            assert_refused(grid.read(), "cells 0 and 1 overlap");
            assert_refused(grid.moved(turned).read(), "cells 0 and 1 overlap");
        }
    }
    assert_refused(cube([3; 3]).boxes([0.4; 3], [0.6; 3], [1; 3]).read(), "cells 13 and 27 overlap");
}

#[test]
fn bodies_that_only_touch_stay_as_they_are() {
    for low in [[1.0, 1.0, 0.0], [1.0; 3], [1.0, 1.0, 0.5]] {
        let loaded = cube([1; 3]).apart().boxes(low, low.map(|x| x + 1.0), [1; 3]).moved(turned).read().unwrap();
        assert_measures(&loaded.mesh, [2.0, 12.0], 1e-13);
        assert_eq!([loaded.repairs, loaded.warnings].concat(), [""; 0]);
    }
    let plate = Grid::default().boxes([0.0; 3], [1.0, 1.0, 1e-3], [2, 2, 2]).read().unwrap();
    assert_eq!([plate.repairs, plate.warnings].concat(), [""; 0]);
}

#[test]
fn warped_faces_are_split_and_keep_the_volume_and_the_names() {
    let mut next = random(1);
    let mut shake = |x: f64| if x == 0.0 || x == 1.0 { x } else { x + 0.1 * (next() - 0.5) };
    let loaded = cube([3; 3]).moved(|point| point.map(&mut shake)).read().unwrap();
    assert_measures(&loaded.mesh, [1.0, 6.0], 1e-13);
    assert_says(&loaded.repairs, "Split 54 warped faces");

    // The volume under z = 1 + xy/2 is 9/8.
    let mut grid = cube([1; 3]);
    grid.add(9, &[[0.0, 0.0, 1.0], [1.0, 0.0, 1.0], [1.0; 3], [0.0, 1.0, 1.0]], 7);
    let mesh = grid.moved(|p| Point3::new(p.x, p.y, p.z * (1.0 + p.x * p.y / 2.0))).read().unwrap().mesh;
    assert_near(measures(&mesh)[0], 1.125);
    assert_eq!(mesh.boundaries()["7"].len(), 4);
    assert!(matches!(
        io::write_solid(&mut Vec::new(), Format::Gmsh, &mesh, None),
        Err(WriteError::GmshSolid { faces: 9, .. })
    ));
}

#[test]
fn a_collapsed_hexahedron_is_a_prism() {
    let base = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [0.0, 1.0]];
    let mut grid = Grid::default();
    grid.add(12, &[0.0, 1.0].map(|z| base.map(|[x, y]| [x, y, z])).concat(), 1);
    let mut doubled = grid.clone();
    doubled.cells[0].1[3] = doubled.points.len();
    doubled.points.push(Point3::y());
    for mesh in [grid, doubled].map(|grid| grid.read().unwrap().mesh) {
        assert_eq!((mesh.face_count(), mesh.vertex_count()), (5, 6));
        assert_near(measures(&mesh)[0], 0.5);
    }
}

#[test]
fn cells_that_are_not_convex() {
    let ell = |arm: f64| {
        let grid = Grid::default().prism(&[[0.0, 0.0], [arm, 0.0], [arm, 1.0], [1.0, 1.0], [1.0, arm], [0.0, arm]], 1);
        grid.prism(&[[1.0, 1.0], [arm, 1.0], [arm, arm], [1.0, arm]], 2).moved(turned).read().unwrap()
    };
    // With long arms, the centroid leaves the square from which the whole L is seen.
    for (arm, is_split) in [(2.0, false), (5.0, true)] {
        let loaded = ell(arm);
        assert_measures(&loaded.mesh, [arm * arm, 2.0 * arm * arm + 4.0 * arm], 1e-12);
        assert_near(named_volume(&loaded.mesh, "1"), 2.0 * arm - 1.0);
        assert_says(&loaded.repairs, "Split 2 non-convex faces");
        assert_eq!(loaded.mesh.cell_count() > 2, is_split);
    }
    let u = [[0, 0], [3, 0], [3, 3], [2, 3], [2, 1], [1, 1], [1, 3], [0, 3]].map(|point| point.map(f64::from));
    assert_refused(Grid::default().prism(&u, 1).read(), "cell 0 is not star-shaped");
    let bow = [[0.0, 0.0], [3.0, 0.0], [0.0, 1.0], [1.0, 1.0]];
    assert_refused(Grid::default().prism(&bow, 1).read(), "cell 0 has a face that crosses itself");
}

#[test]
fn a_polyhedron_that_lacks_a_face_is_open() {
    let mut grid = cube([1; 3]).prism(&[[1.0, 0.0], [2.0, 0.0], [2.0, 1.0], [1.0, 1.0]], 1);
    let list = &mut grid.cells[1].1;
    list.truncate(list.len() - 5);
    list[0] -= 1;
    assert_refused(grid.read(), "cell 1 is open: the edge from vertex");
}

fn octree(seed: u64, is_exploded: bool) -> Grid {
    let (mut next, mut grid, mut waiting) = (random(seed), Grid::default(), vec![([0.0; 3], 1.0)]);
    while let Some((low, size)) = waiting.pop() {
        if size == 1.0 || (size > 0.125 && next() < 0.6 * size + 0.05) {
            waiting.extend(
                (0..8).map(|bits| ([0, 1, 2].map(|k| low[k] + size / 2.0 * f64::from(bits >> k & 1)), size / 2.0)),
            );
        } else {
            grid = if is_exploded { grid.apart() } else { grid }.boxes(low, low.map(|x| x + size), [1; 3]);
        }
    }
    grid
}

#[test]
fn the_hanging_faces_of_an_octree_are_joined() {
    for seed in 1..5 {
        let grid = octree(seed, seed % 2 == 0);
        let rounded = grid.clone().moved(|point| turned(point).map(|x| f64::from(x as f32)));
        for (grid, tolerance) in [(grid.clone().moved(turned), 1e-12), (grid, 0.0), (rounded, 1e-5)] {
            let loaded = grid.read().unwrap();
            assert_measures(&loaded.mesh, [1.0, 6.0], tolerance + 1e-13);
            assert_says(&loaded.repairs, "as hanging faces do");
            assert_eq!((loaded.mesh.cell_count(), loaded.warnings.len()), (grid.cells.len(), 0));
        }
    }
}

#[test]
fn hanging_faces_on_a_warped_face_are_joined() {
    let grid = cube([1; 3]).boxes([0.0, 0.0, 1.0], [1.0, 1.0, 2.0], [2, 2, 1]);
    for lift in [0.2, -0.2] {
        let bend = |p: Point3| Point3::new(p.x, p.y, p.z + if p.z == 1.0 { lift * p.x * p.y } else { 0.0 });
        assert_measures(&grid.clone().moved(bend).read().unwrap().mesh, [2.0, 10.0], 1e-13);
    }
}

#[test]
fn blocks_that_were_meshed_separately_are_joined() {
    let mut next = random(2);
    for _ in 0..12 {
        let [a, b] = [(); 2].map(|()| [(); 3].map(|()| 1 + (3.0 * next()) as usize));
        let ([x, y], size) = ([next() - 0.25, next() - 0.25], 0.3 + next());
        let common = |low: f64| (low + size).min(1.0) - low.max(0.0);
        let grid = cube(a).apart().boxes([x, y, 1.0], [x + size, y + size, 2.0], b).moved(turned);
        let area = 6.0 + 2.0 * size * size + 4.0 * size - 2.0 * common(x) * common(y);
        assert_measures(&grid.read().unwrap().mesh, [1.0 + size * size, area], 1e-12);
    }
}

#[test]
fn a_name_stays_on_what_is_left_of_a_face() {
    let mut grid = cube([1; 3]).prism(&[[1.0, 0.25], [2.0, 0.25], [1.0, 0.5]], 2);
    grid.add(9, &[[1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [1.0; 3], [1.0, 0.0, 1.0]], 7);
    assert_near(named_area(&grid.read().unwrap().mesh, "7"), 0.75);

    let mut grid = cube([2; 3]);
    grid.add(9, &[[0.0; 3], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 1.0, 0.0]], 7);
    grid.add(9, &[[0.0, 0.0, 0.5], [0.5, 0.0, 0.5], [0.5; 3], [0.0, 0.5, 0.5]], 8);
    grid.add(5, &[[0.0; 3], [1.0, 0.0, 0.0], [1.0; 3]], 9);
    let loaded = grid.read().unwrap();
    assert_near(named_area(&loaded.mesh, "7"), 1.0);
    assert_says(&loaded.warnings, "on interior faces only, such as \"8\"");
    assert_says(&loaded.warnings, "1 polygon of \"9\" on no face");
}

#[test]
fn welding_spares_cracks_and_gaps() {
    // The two cells above z = 1/2 have their own copies of the vertices at x = 1/2, z = 1.
    let mut cracked = cube([2, 1, 2]);
    for corner in [4, 6] {
        cracked.points.push(cracked.points[cracked.cells[3].1[corner]]);
        cracked.cells[3].1[corner] = cracked.points.len() - 1;
    }
    let beside = |gap: f64| cube([1; 3]).apart().boxes([1.0 + gap, 0.0, 0.0], [2.0, 1.0, 1.0], [1; 3]);
    for (grid, areas, warning) in [
        (cracked, [7.0, 6.0, 7.0], Some("Kept a crack open along 1 face")),
        (beside(0.0), [10.0, 10.0, 12.0], None),
        (beside(0.01), [11.96, 10.0, 11.96], Some("Kept 1 narrow gap open as boundary, one of 1.0e-2")),
    ] {
        for (weld, area) in [Weld::Auto, Weld::Always, Weld::Never].into_iter().zip(areas) {
            let loaded = grid.read_with(&welding(weld)).unwrap();
            assert_near(measures(&loaded.mesh)[1], area);
            match warning.filter(|_| weld == Weld::Auto) {
                Some(words) => assert_says(&loaded.warnings, words),
                None => assert_eq!(loaded.warnings, [""; 0]),
            }
        }
    }
}

#[test]
fn a_curved_interface_that_does_not_conform_is_never_silent() {
    for counts in [[3, 4], [4, 3], [2, 4], [4, 2]] {
        let inner = Grid::default().boxes([1.0, 0.0, 0.0], [2.0, 1.0, 1.0], [1, counts[0], 1]);
        let grid = inner.boxes([2.0, 0.0, 0.0], [3.0, 1.0, 1.0], [1, counts[1], 1]);
        match grid.moved(|p| Point3::new(p.x * p.y.cos(), p.x * p.y.sin(), p.z)).read() {
            Ok(loaded) => assert_says(&loaded.warnings, "do not conform"),
            refused => assert_refused(refused, "must share their faces"),
        }
    }
}
