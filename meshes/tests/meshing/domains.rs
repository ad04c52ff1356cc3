//! The domains and families that the tests run through, and what every mesh must satisfy.

use std::f64::consts::TAU;

use polymode_meshes::{Family, Mesh, Point, Refined, Resolution, Shape, VertexId, generate, geometry};

/// A seeded stream of numbers.
pub struct Dice(pub u64);

impl Dice {
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        let bits = (self.0 ^ (self.0 >> 32)).wrapping_mul(0xd6e8_feb8_6659_fd93);
        low + (high - low) * (bits >> 11) as f64 / (1u64 << 53) as f64
    }

    /// A polygon that is star-shaped about the origin, with radii from `least` to 1.
    pub fn star(&mut self, corners: usize, least: f64) -> Vec<Point> {
        let corner = |k: usize| {
            let angle = TAU * (k as f64 + self.between(0.0, 0.8)) / corners as f64;
            let radius = self.between(least, 1.0);
            [radius * angle.cos(), radius * angle.sin()]
        };
        (0..corners).map(corner).collect()
    }
}

pub fn circle(centre: Point, radius: f64, sides: usize) -> Vec<Point> {
    let angles = (0..sides).map(|k| TAU * k as f64 / sides as f64);
    angles.map(|a| [centre[0] + radius * a.cos(), centre[1] + radius * a.sin()]).collect()
}

pub fn ring(coordinates: &[f64]) -> Vec<Point> {
    coordinates.as_chunks().0.to_vec()
}

pub fn polygon(vertices: Vec<Point>, holes: &[Vec<Point>]) -> Shape {
    Shape::Polygon { vertices, holes: holes.to_vec() }
}

/// Each with its area and the length of its boundary.
pub fn named_shapes() -> [(Shape, f64, f64); 5] {
    [
        (Shape::Square, 1.0, 4.0),
        (Shape::Rectangle { bounds: [-1.0, 2.0, 2.0, 3.1] }, 3.3, 8.2),
        (Shape::LShape, 3.0, 8.0),
        (Shape::HShape, 3.3125, 13.75),
        (Shape::Slit, 4.0, 10.0),
    ]
}

/// Polygons without needle-sharp corners.
pub fn polygons() -> Vec<Shape> {
    let square = || ring(&[0., 0., 2., 0., 2., 2., 0., 2.]);
    let drum = [-1., -1., 1., -1., 1., -3., 3., -1., 3., 1., -1., 1., -1., 3., -3., 1.];
    let neck = [0., 0., 1., 0., 1., 0.49, 2., 0.49, 2., 0., 3., 0., 3., 1., 2., 1., 2., 0.51, 1., 0.51, 1., 1., 0., 1.];
    let notch = [0., 0., 1., 0., 1., 0.499, 0.43, 0.47, 1., 0.501, 1., 1., 1e-5, 1., 0., 0.99999];
    vec![
        polygon(ring(&drum), &[]),
        polygon(ring(&[0., 0., 0.3, 0.9, 1., 0.1]), &[]),
        polygon(square(), &[ring(&[0.5, 0.5, 1., 0.5, 1., 1., 0.5, 1.])]),
        polygon(square(), &[circle([0.7, 0.7], 0.4, 40), circle([1.6, 1.4], 0.01, 5)]),
        polygon(circle([0.0; 2], 1.0, 200), &[circle([0.2, 0.0], 0.5, 7)]),
        polygon(ring(&neck), &[]),
        polygon(ring(&notch), &[]),
        polygon(Dice(5).star(14, 0.5), &[]),
    ]
}

pub fn all_shapes() -> Vec<Shape> {
    named_shapes().into_iter().map(|named| named.0).chain(polygons()).collect()
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance * expected.abs(), "{found} is not {expected}");
}

/// A mesh is valid and tiles its polygon: with an overlap or a gap the area or a length would be off.
#[track_caller]
pub fn assert_fits(mesh: &Mesh, shape: &Shape, tolerance: f64) {
    let Shape::Polygon { vertices, holes } = shape else { panic!("{shape:?} is no polygon") };
    mesh.validate().unwrap();
    let summary = mesh.summary();
    let area = |ring: &Vec<Point>| geometry::area(ring).abs();
    assert_close(summary.area, area(vertices) - holes.iter().map(area).sum::<f64>(), tolerance);
    let length = geometry::perimeter(vertices);
    let mut names: Vec<(String, f64)> = (geometry::sides(vertices).zip(1..))
        .map(|([a, b], side)| (format!("side{side}"), geometry::distance(a, b)))
        .collect();
    names.extend(holes.iter().zip(1..).map(|(ring, k)| (format!("hole{k}"), geometry::perimeter(ring))));
    assert_close(summary.boundary_length, names.iter().map(|name| name.1).sum(), tolerance);
    for (name, expected) in names {
        assert!((summary.boundaries[&name] - expected).abs() <= tolerance * length, "{name}");
    }
    for corner in vertices.iter().chain(holes.iter().flatten()) {
        assert!(mesh.points().contains(corner), "corner {corner:?} is lost");
    }
}

/// Checks a refinement against the mesh that it came from.
#[track_caller]
pub fn assert_refines(old: &Mesh, refined: &Refined) {
    let Refined { mesh, cell_parent, edge_parent } = refined;
    mesh.validate().unwrap();
    assert_eq!(&mesh.points()[..old.vertex_count()], old.points());
    assert!(cell_parent.is_sorted());
    let euler = |m: &Mesh| (m.vertex_count() + m.cell_count()) as i64 - m.edge_count() as i64;
    assert_eq!(euler(mesh), euler(old));
    let noise = 8.0 * geometry::largest_ulp(old.bounds());

    let mut areas = vec![0.0; old.cell_count()];
    mesh.cells().for_each(|cell| areas[cell_parent[cell.index()].index()] += mesh.cell_area(cell));
    for cell in old.cells() {
        let gap = (areas[cell.index()] - old.cell_area(cell)).abs();
        assert!(gap <= 8.0 * noise * old.cell_diameter(cell), "the area of cell {cell} changed");
    }
    let mut lengths = vec![0.0; old.edge_count()];
    for edge in mesh.edges() {
        let parent = edge_parent[edge.index()];
        assert_eq!(mesh.is_boundary(edge), parent.is_some_and(|parent| old.is_boundary(parent)));
        if let Some(parent) = parent {
            let [a, b] = old.edge_points(parent);
            assert!(geometry::segment_distance(mesh.edge_midpoint(edge), a, b) <= noise);
            lengths[parent.index()] += mesh.edge_length(edge);
        }
    }
    assert!(old.edges().all(|edge| (lengths[edge.index()] - old.edge_length(edge)).abs() <= noise));
}

pub fn coarse(shape: &Shape, family: Family) -> Mesh {
    generate(shape, family, Resolution::Default, 1).unwrap()
}

pub fn one_cell(polygon: Vec<Point>) -> Mesh {
    let cells = std::iter::once(0..polygon.len()).collect();
    Mesh::new(polygon, cells).unwrap()
}

pub fn vertex_at(mesh: &Mesh, point: Point) -> VertexId {
    mesh.vertices().find(|&vertex| mesh.point(vertex) == point).unwrap()
}

/// Marks the cells that have a vertex.
pub fn cells_at(mesh: &Mesh, vertex: VertexId) -> Vec<bool> {
    mesh.cells().map(|cell| mesh.cell_vertices(cell).contains(&vertex)).collect()
}

/// A point at which a shape has a corner: a re-entrant one, on the named shapes that have any.
pub fn a_corner(shape: &Shape) -> Point {
    match shape {
        Shape::Square | Shape::LShape | Shape::Slit => [0.0; 2],
        Shape::HShape => [0.5, 1.25],
        Shape::Rectangle { bounds } => [bounds[0], bounds[1]],
        Shape::Polygon { vertices, holes } => holes.last().unwrap_or(vertices)[0],
    }
}
