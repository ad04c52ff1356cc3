use polymode_meshes::solid::area_vector;

use super::*;

/// With its faces counter-clockwise from outside.
#[derive(Clone)]
struct Polyhedron {
    vertices: Vec<Point3>,
    faces: Vec<Vec<usize>>,
}

impl Polyhedron {
    fn prism(ring: &[[f64; 2]], height: f64) -> Self {
        let n = ring.len();
        let vertices = [0.0, height].into_iter().flat_map(|z| ring.iter().map(move |&[x, y]| Point3::new(x, y, z)));
        let walls = (0..n).map(|i| vec![i, (i + 1) % n, (i + 1) % n + n, i + n]);
        Self {
            vertices: vertices.collect(),
            faces: walls.chain([(0..n).rev().collect(), (n..2 * n).collect()]).collect(),
        }
    }

    fn cube() -> Self {
        Self::prism(&[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]], 1.0)
    }

    fn tetrahedron() -> Self {
        let vertices = vec![Point3::zeros(), Point3::x(), Point3::y(), Point3::z()];
        Self { vertices, faces: vec![vec![0, 2, 1], vec![0, 1, 3], vec![1, 2, 3], vec![2, 0, 3]] }
    }

    /// Triangles between three circles of latitude and the poles, at random distances from the centre.
    fn star(meridians: usize, roughness: f64, random: &mut Random) -> Self {
        let at = |ring: usize, i: usize| 2 + ring * meridians + i % meridians;
        let (mut vertices, mut faces) = (vec![-Point3::z(), Point3::z()], Vec::new());
        for (ring, i) in (0..3).flat_map(|ring| (0..meridians).map(move |i| (ring, i))) {
            let (sine, cosine) = (std::f64::consts::TAU * i as f64 / meridians as f64).sin_cos();
            vertices.push(Point3::new(cosine, sine, ring as f64 - 1.0).normalize());
            let [a, b] = [at(ring, i), at(ring, i + 1)];
            faces.extend((ring == 0).then(|| vec![0, b, a]));
            faces.push(vec![a, b, if ring == 2 { 1 } else { at(ring + 1, i + 1) }]);
            faces.extend((ring < 2).then(|| vec![a, at(ring + 1, i + 1), at(ring + 1, i)]));
        }
        Self { vertices, faces }.moved(|point| point * (1.0 + roughness * random.fraction()))
    }

    fn moved(&self, map: impl FnMut(Point3) -> Point3) -> Self {
        Self { vertices: self.vertices.iter().copied().map(map).collect(), faces: self.faces.clone() }
    }

    /// With a second shell, turned inside out.
    fn less(mut self, cavity: &Self) -> Self {
        let first = self.vertices.len();
        self.faces.extend(cavity.faces.iter().map(|face| face.iter().rev().map(|vertex| first + vertex).collect()));
        self.vertices.extend(&cavity.vertices);
        self
    }

    fn solid(&self) -> Solid {
        Solid::Polyhedron { vertices: self.vertices.clone(), faces: self.faces.clone() }
    }

    /// Meshes it with some faces reversed, and compares the measures with those of the divergence theorem.
    fn check(&self, family: SolidFamily, resolution: Resolution, random: &mut Random) -> SolidSummary {
        let mut given = self.clone();
        given.faces.iter_mut().filter(|_| random.fraction() < 0.5).for_each(|face| face.reverse());
        let summary = checked(&mesh_of(&given.solid(), family, resolution));
        let mut volume = 0.0;
        for (index, face) in self.faces.iter().enumerate() {
            let area = area_vector(face.iter().map(|&vertex| self.vertices[vertex]));
            volume += area.dot(&(self.vertices[face[0]] - self.vertices[0])) / 3.0;
            assert_close(summary.boundaries[&format!("face{}", index + 1)], area.norm());
        }
        assert_close(summary.volume, volume);
        summary
    }
}

#[test]
fn simple_polyhedra_get_few_stout_cells() {
    let mut random = Random(1);
    let turn = random.rotation();
    let turned = Polyhedron::cube().moved(|point| turn * point);
    for (polyhedron, family, resolution, cells, shape) in [
        (&Polyhedron::cube(), SolidFamily::Boxes, Resolution::Size(0.34), 27, 5.2),
        (&turned, SolidFamily::Boxes, Resolution::Default, 8, 5.2),
        (&turned, SolidFamily::Tetrahedra, Resolution::Size(0.34), 6 * 27, 31.2),
        (&Polyhedron::tetrahedron(), SolidFamily::Boxes, Resolution::Default, 5, 17.0),
    ] {
        let summary = polyhedron.check(family, resolution, &mut random);
        assert!(summary.cells == cells && summary.worst_shape < shape, "{summary:?}");
    }
    let summary = Polyhedron::star(5, 0.0, &mut random).check(SolidFamily::Boxes, Resolution::Size(0.4), &mut random);
    assert!(summary.worst_shape < 100.0, "{summary:?}");
}

#[test]
fn random_polyhedra_are_filled_and_named() {
    let u_shape =
        [[0.0, 0.0], [0.7, 0.0], [2.0, 0.0], [2.0, 1.5], [1.5, 1.5], [1.5, 0.5], [0.5, 0.5], [0.5, 1.5], [0.0, 1.5]];
    let hollow = Polyhedron::cube().less(&Polyhedron::tetrahedron().moved(|point| (0.5 * point).add_scalar(0.2)));
    for seed in 0..2 {
        let mut random = Random(seed);
        let star = Polyhedron::star(3 + random.below(3), 0.6, &mut random);
        for (polyhedron, euler) in [(&star, 1), (&Polyhedron::prism(&u_shape, 0.8), 1), (&hollow, 2)] {
            let (turn, shift) = (random.rotation(), 3.0 * random.vector());
            let polyhedron = polyhedron.moved(|point| if seed == 0 { point } else { turn * point + shift });
            for family in SolidFamily::ALL {
                let resolution = Resolution::Count(5 + random.below(30));
                assert_eq!(euler_number(&polyhedron.check(family, resolution, &mut random)), euler);
            }
        }
    }
}

#[test]
fn coordinates_with_seven_digits_will_do() {
    let l_shape = Polyhedron::prism(&[[0.0, 0.0], [2.0, 0.0], [2.0, 1.0], [1.0, 1.0], [1.0, 2.0], [0.0, 2.0]], 1.0);
    for seed in 0..2 {
        let turn = Random(seed).rotation();
        let rounded = l_shape.moved(|point| (turn * point).map(|x| (1e7 * x).round() / 1e7));
        for family in SolidFamily::ALL {
            let summary = checked(&mesh_of(&rounded.solid(), family, Resolution::Default));
            assert!((summary.volume - 3.0).abs() < 1e-5 && (summary.boundaries["face3"] - 1.0).abs() < 1e-5);
        }
    }
}

#[test]
fn a_bad_polyhedron_is_refused_with_its_face() {
    let refusal = |change: Change| {
        let mut polyhedron = Polyhedron::cube();
        change(&mut polyhedron);
        generate_solid(&polyhedron.solid(), &[], SolidFamily::Boxes, Resolution::Default, 1).unwrap_err().to_string()
    };
    let overlapping = Polyhedron::cube().moved(|point| point.add_scalar(0.5));
    type Change<'a> = &'a dyn Fn(&mut Polyhedron);
    let cases: [(Change, &str); 8] = [
        (&|own| own.faces[2][1] = 8, "face3 of the polyhedron uses vertex 8, but there are only 8"),
        (&|own| own.faces[1].push(1), "face2 of the polyhedron uses vertex 1 twice"),
        (&|own| own.vertices[0].x = f64::NAN, "face1 of the polyhedron uses vertex 0, which is not finite"),
        (&|own| own.faces.truncate(5), "face1 of the polyhedron shares its edge from vertex 4 to 5 with no other"),
        (&|own| own.faces.push(vec![0, 1, 2]), "with both face5 and face7"),
        (&|own| own.vertices[6].z = 1.01, "face6 of the polyhedron is not planar"),
        (&|own| own.faces[3].swap(0, 1), "face4 of the polyhedron has no area, or crosses itself"),
        (&|own| *own = own.clone().less(&overlapping), "face2 of the polyhedron crosses or overlaps face7"),
    ];
    for (change, expected) in cases {
        assert!(refusal(change).contains(expected), "{}", refusal(change));
    }
}

#[test]
fn awkward_polyhedra_are_meshed() {
    let mut triangulated = Polyhedron::cube();
    triangulated.faces =
        triangulated.faces.iter().flat_map(|f| [vec![f[0], f[1], f[2]], vec![f[0], f[2], f[3]]]).collect();
    let seed = 1;
    let turn = Random(seed).rotation();
    let cases = [
        (triangulated.clone(), 1.0),
        (triangulated.moved(|point| turn * point), 1.0),
        (triangulated.moved(|point| (turn * point).map(|x| (1e7 * x).round() / 1e7)), 1.0),
        (triangulated.moved(|point| 1e-9 * (turn * point).add_scalar(1e3)), 1e-27),
        (Polyhedron::cube().moved(|point| turn * point.component_mul(&Point3::new(1.0, 1.0, 1e-4))), 1e-4),
        (Polyhedron::cube().moved(|point| point.component_mul(&Point3::new(1.0, 1e-5, 1e-5))), 1e-10),
    ];
    for (case, (polyhedron, volume)) in cases.iter().enumerate() {
        for family in SolidFamily::ALL {
            let mesh = generate_solid(&polyhedron.solid(), &[], family, Resolution::Default, seed);
            let summary = checked(&mesh.unwrap_or_else(|error| panic!("{case} {family:?}: {error}")));
            assert!((summary.volume / volume - 1.0).abs() < 1e-6);
        }
    }
}
