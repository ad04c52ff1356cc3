//! Meshes of seeded unions, cuts and regions of disks, ellipses, rectangles and Bézier outlines.

use polymode_meshes::curve::{Segment, ring};
use polymode_meshes::figure::{self, Arrangement, Entry, Figure, Region, Via, arrange};
use polymode_meshes::geometry::{self, Point};
use polymode_meshes::{Family, Mesh, Resolution, balance, generate_curved, refine};

/// A linear congruential generator, with Knuth's constants.
struct Random(u64);

impl Random {
    fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        low + (high - low) * (self.0 >> 11) as f64 / 2_f64.powi(53)
    }

    fn below(&mut self, count: usize) -> usize {
        self.between(0.0, count as f64) as usize
    }

    /// Within `noise` of a multiple of ½. Without noise, outlines are often tangent or coincide.
    fn halves(&mut self, low: f64, high: f64, noise: f64) -> f64 {
        0.5 * (2.0 * self.between(low, high)).round() + self.between(-noise, noise)
    }

    fn figure(&mut self, noise: f64) -> Option<Figure> {
        let center = [0; 2].map(|_| self.halves(-1.0, 1.0, noise));
        let [a, b] = [0; 2].map(|_| self.halves(0.5, 2.0, noise));
        let degrees = 180.0 * self.halves(0.0, 1.0, noise);
        let (sin, cos) = degrees.to_radians().sin_cos();
        let at = |[s, t]: Point| geometry::add(center, [s * a * cos - t * b * sin, s * a * sin + t * b * cos]);
        let mut entries =
            [[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]].map(|p| Entry { to: at(p), via: Via::Line });
        let contour = match self.below(7) {
            0 | 1 => figure::ellipse(center, [a; 2], degrees),
            2 | 3 => figure::ellipse(center, [a, b], degrees),
            4 | 5 => figure::polygon(&entries, &[]).ok()?.0,
            _ => {
                let controls =
                    [0.5, -0.5].map(|s| at([s + self.halves(-0.5, 0.5, noise), self.halves(0.0, 2.0, noise)]));
                entries[1].via = Via::Control(controls.into());
                figure::polygon(&entries, &[]).ok()?.0
            }
        };
        Some(Figure { contours: vec![contour], ..Figure::default() })
    }
}

/// Two figures united, up to two cut away, and up to two regions. `None` if that is refused, as when nothing is left.
pub fn random_arrangement(seed: u64) -> Option<Arrangement> {
    let mut random = Random(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let noise = [0.0, 0.25, 0.0, 1e-3, 1e-7][seed as usize % 5];
    let [cuts, regions] = [0; 2].map(|_| random.below(3));
    let mut figures = |count: usize| (0..count).map(|_| random.figure(noise)).collect::<Option<Vec<_>>>();
    let domain = Figure { add: figures(1)?, cut: figures(cuts)?, ..figures(1)?.pop()? };
    let regions = figures(regions)?.into_iter().map(|figure| Region { figure, names: vec!["core".to_owned()] });
    Some(arrange(&domain, &regions.collect::<Vec<_>>()).ok()?.0)
}

/// Compares the area, the perimeter and the area of the region with the integrals along the sides.
pub fn assert_exact(mesh: &Mesh, arrangement: &Arrangement, seed: u64) {
    assert_eq!(mesh.validate(), Ok(()), "seed {seed}");
    let outline = |holds: &dyn Fn(usize) -> bool| -> Vec<Segment> {
        let sides = arrangement.sides.iter().filter(|side| holds(side.left) != side.right.is_some_and(holds));
        sides
            .map(|side| if holds(side.left) { arrangement.segment(side) } else { arrangement.segment(side).reversed() })
            .collect()
    };
    let boundary = outline(&|_| true);
    let core = outline(&|zone| !arrangement.zones[zone].is_empty());
    let expected = [
        ring::area_and_centroid(&boundary).0,
        boundary.iter().map(Segment::length).sum(),
        ring::area_and_centroid(&core).0,
    ];
    let core_area = mesh.regions().values().flatten().map(|&cell| mesh.cell_area(cell)).sum();
    let found = [mesh.area(), mesh.summary().boundary_length, core_area];
    let agrees = |k: usize| (found[k] - expected[k]).abs() < 1e-12 * expected[k].max(1.0);
    assert!((0..3).all(agrees), "seed {seed}: {found:?} for {expected:?}");
}

/// Each of 25 rounds splits two cells on curves, and one anywhere.
pub fn refined_at_random(mut mesh: Mesh, seed: u64) -> Mesh {
    let mut random = Random(seed);
    for _ in 0..25 {
        let mut marked = vec![false; mesh.cell_count()];
        marked[random.below(mesh.cell_count())] = true;
        for _ in 0..mesh.bends().len().min(2) {
            let (edge, _) = mesh.bends()[random.below(mesh.bends().len())];
            marked[mesh.edge_cells(edge).0.index()] = true;
        }
        balance(&mesh, &mut marked, 3);
        mesh = refine(&mesh, &marked).mesh;
    }
    mesh
}

fn meshes(count: u64) -> impl Iterator<Item = (u64, Arrangement, Mesh)> {
    let arrangements: Vec<_> = (0..count).filter_map(|seed| Some((seed, random_arrangement(seed)?))).collect();
    assert!(4 * arrangements.len() as u64 > 3 * count);
    arrangements.into_iter().map(|(seed, arrangement)| {
        let mesh = generate_curved(&arrangement, Family::ALL[seed as usize % 7], Resolution::Default, seed);
        (seed, arrangement, mesh.unwrap_or_else(|error| panic!("seed {seed}: {error}")))
    })
}

#[test]
fn random_shapes_get_valid_and_exact_meshes() {
    meshes(140).for_each(|(seed, arrangement, mesh)| assert_exact(&mesh, &arrangement, seed));
}

#[test]
fn a_control_point_may_be_at_any_distance_from_its_end() {
    for (power, degrees) in (2..16).flat_map(|power| [-60.0_f64, 10.0, 120.0].map(|degrees| (power, degrees))) {
        let (sin, cos) = degrees.to_radians().sin_cos();
        let near = geometry::add([1.0, 0.5], geometry::scale([-cos, sin], 0.1_f64.powi(power)));
        let entries =
            [([0.0, 0.5], Via::Control(vec![near, [0.3, 1.0]])), ([0.0; 2], Via::Line), ([1.0, 0.0], Via::Line)];
        let mut entries: Vec<Entry> = entries.into_iter().map(|(to, via)| Entry { to, via }).collect();
        entries.push(Entry { to: [1.0, 0.5], via: Via::Line });
        let outline = Figure { contours: vec![figure::polygon(&entries, &[]).unwrap().0], ..Figure::default() };
        let arrangement = arrange(&outline, &[]).unwrap_or_else(|error| panic!("{power}, {degrees}: {error}")).0;
        let mesh = generate_curved(&arrangement, Family::Quads, Resolution::Default, 0);
        assert_exact(&mesh.unwrap_or_else(|error| panic!("{power}, {degrees}: {error}")), &arrangement, 0);
    }
}

#[test]
fn they_stay_so_under_random_refinement() {
    meshes(35).for_each(|(seed, arrangement, mesh)| assert_exact(&refined_at_random(mesh, seed), &arrangement, seed));
}

/// This seed has a Bézier side that nearly stops and turns back close to its end.
#[test]
fn a_hairpin_leaves_no_side_without_length() {
    let arrangement = random_arrangement(183).unwrap();
    assert!(arrangement.sides.iter().all(|side| side.ends[0] != side.ends[1]));
    let mesh = generate_curved(&arrangement, Family::Quads, Resolution::Default, 0).unwrap();
    assert_exact(&mesh, &arrangement, 183);
}
