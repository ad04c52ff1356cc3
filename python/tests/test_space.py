"""Unknowns, projectors, quadrature and load vectors."""

import numpy as np
import pytest
from numpy import cos, pi, sin
from scipy.sparse.linalg import spsolve

import polymode

# The meshes are coarse, and some first values are double.
pytestmark = pytest.mark.filterwarnings("ignore:.*(spurious|cuts a cluster):polymode.PolymodeWarning")

VORONOI = {"shape": "square", "cells": "voronoi", "size": 0.3}
SUPPORTED = [{"on": "all", "condition": "simply-supported"}]
#: The keys, and the degrees of the polynomials that the elliptic and the L² projection reproduce.
ELEMENTS = [
    ({"method": {"order": 1}}, 1, 1),
    ({"method": {"order": 4}}, 4, 4),
    ({"method": {"element": "nonconforming", "order": 1}}, 1, 1),
    ({"method": {"element": "nonconforming", "order": 3}}, 3, 3),
    ({"method": {"element": "stabilization-free"}}, 1, 1),
    ({"method": {"element": "mixed", "order": 2}}, 3, 1),
    ({"equation": {"kind": "acoustic"}, "method": {"order": 1}}, 2, 1),
    ({"equation": {"kind": "elasticity"}}, 2, 2),
    ({"equation": {"kind": "plate"}, "method": {"order": 2}}, 2, 2),
    ({"equation": {"kind": "plate"}, "method": {"order": 5}}, 5, 5),
]


@pytest.mark.parametrize(("keys", "elliptic_degree", "l2_degree"), ELEMENTS)
def test_projectors_reproduce_polynomials(keys, elliptic_degree, l2_degree):
    solution = polymode.solve({"domain": VORONOI, **keys}).refine([0, 3])
    for cell in range(0, len(solution.mesh), 4):
        element = solution.projectors(cell)
        rule, slopes = element.quadrature, np.array([0.7, -1.3])
        values, line = element.basis(rule.points), 0.4 + rule.points @ slopes
        means = values.T * rule.weights / solution.mesh.areas[cell]
        assert means @ values == pytest.approx(np.eye(len(means)), abs=1e-11)
        for projection, degree in [(element.l2, l2_degree), (element.elliptic, elliptic_degree)]:
            local = element.interpolation @ means @ line**degree
            assert values @ projection @ local == pytest.approx(line**degree, abs=1e-9)
        gradient = np.outer(slopes, degree * line ** (degree - 1))
        assert element.gradient @ local @ values.T == pytest.approx(gradient, abs=1e-8)
        if keys.get("equation") == {"kind": "plate"}:
            hessian = np.multiply.outer(np.outer(slopes, slopes), degree * (degree - 1) * line ** (degree - 2))
            assert element.hessian @ local @ values.T == pytest.approx(hessian, abs=1e-6)


def test_the_basis_is_gram_schmidt_on_the_monomials():
    solution = polymode.solve({"domain": VORONOI, "method": {"order": 3}})
    element = solution.projectors(2)
    rule = element.quadrature
    corners = solution.mesh.vertices[solution.mesh.cells[2]]
    dx, dy = max(np.roll(corners, -1, axis=0) - corners, key=np.linalg.norm)
    (x, y), roots = rule.points.T, np.sqrt(rule.weights / rule.weights.sum())[:, None]
    s, t = (dx * x + dy * y) / np.hypot(dx, dy), (dx * y - dy * x) / np.hypot(dx, dy)
    q, _ = np.linalg.qr(roots * np.stack([s ** (d - j) * t**j for d in range(4) for j in range(d + 1)], axis=1))
    # The direction of s changes signs only.
    assert np.abs(q.T @ (roots * element.basis(x, y))) == pytest.approx(np.eye(10), abs=1e-8)


@pytest.mark.parametrize("element", ["conforming", "nonconforming"])
def test_the_textbooks_matrices_from_the_projectors_are_the_pencil(element):
    method = {"element": element, "order": 3, "stabilization": "identity", "mass_stabilization": "none"}
    solution = polymode.solve({"domain": VORONOI, "method": method})
    stiffness, mass = np.zeros((2, solution.dofs + 1, solution.dofs + 1))
    for cell, area in enumerate(solution.mesh.areas):
        own = solution.projectors(cell)
        remainder = np.eye(len(own.unknowns)) - own.interpolation @ own.elliptic
        places = np.ix_(own.unknowns, own.unknowns)
        stiffness[places] += area * sum(along.T @ along for along in own.gradient) + remainder.T @ remainder
        mass[places] += area * own.l2.T @ own.l2
    for built, assembled in zip([stiffness, mass], solution.pencil, strict=True):
        assert np.abs(built[:-1, :-1] - assembled.toarray()).max() < 1e-11 * assembled.max()


def test_the_projectors_of_a_plate_give_its_energy():
    study = {"domain": VORONOI, "equation": {"kind": "plate", "poisson": 0}, "boundary": SUPPORTED}
    solution = polymode.solve(study, set={"method.order": 4, "method.stabilization": "identity"})
    mesh, mode, energy = solution.mesh, solution.modes[0], 0
    for cell in range(len(mesh)):
        own = solution.projectors(cell)
        local = own.gather @ mode.vector
        assert own.l2 @ local == pytest.approx(mode.polynomial(cell).coefficients)
        remainder = local - own.interpolation @ own.elliptic @ local
        energy += (
            mesh.areas[cell] * np.sum((own.hessian @ local) ** 2) + np.sum(remainder**2) / mesh.diameters[cell] ** 2
        )
    assert energy == pytest.approx(mode.eigenvalue, rel=1e-9)
    with pytest.raises(polymode.InputError, match="element of `plate` are combinations"):
        own.unknowns  # noqa: B018


def test_the_unknowns_are_values_at_their_points_and_moments_in_their_cells():
    study = {"domain": VORONOI, "boundary": [{"on": "all", "condition": "neumann"}]}
    solution = polymode.solve(study).refine([1], orders=2 + np.arange(len(polymode.Study(study).mesh)) % 2)
    mesh, unknowns = solution.mesh, solution.unknowns
    edge_orders = np.where(mesh.edge_cells < 0, 0, mesh.orders[mesh.edge_cells]).max(axis=1)
    counts = [np.ones(len(mesh.vertices)), edge_orders - 1, mesh.orders * (mesh.orders - 1) // 2]
    for nodes, count in zip([unknowns.vertices, unknowns.edges, unknowns.cells], counts, strict=True):
        assert np.bincount(nodes[nodes >= 0]).tolist() == count.tolist()
    # The moments of x·y are its inner products with the basis, in the mean.
    vector = np.where(unknowns.kinds == "value", unknowns.points.prod(axis=1), np.nan)
    for cell, area in enumerate(mesh.areas):
        own = solution.projectors(cell)
        rule, moments = own.quadrature, np.flatnonzero(unknowns.cells == cell)
        vector[moments] = (rule.weights * rule.points.prod(axis=1) @ own.basis(rule.points) / area)[: len(moments)]
    points = solution.quadrature().points
    assert solution.function(vector).gradient(points) == pytest.approx(points[:, ::-1], abs=1e-10)


def test_a_plate_has_derivatives_among_its_unknowns():
    solution = polymode.solve({"domain": VORONOI, "equation": {"kind": "plate"}, "method": {"order": 6}})
    unknowns, mode, mesh = solution.unknowns, solution.modes[0], solution.mesh
    is_value = unknowns.kinds == "value"
    assert mode.vector[is_value] == pytest.approx(mode(unknowns.points[is_value]), abs=5e-3)
    inner_vertices = len(mesh.vertices) - np.sum(mesh.edge_cells[:, 1] < 0)
    assert np.sum(unknowns.kinds == "derivative") == 2 * inner_vertices + 4 * np.sum(mesh.edge_cells[:, 1] >= 0)


def test_edges_know_their_cells():
    mesh = polymode.Study({"domain": VORONOI}).mesh
    assert len(mesh.vertices) - len(mesh.edges) + len(mesh) == 1
    for cell, (vertices, edges) in enumerate(zip(mesh.cells, mesh.cell_edges, strict=True)):
        is_left = mesh.edge_cells[edges, 0] == cell
        assert (is_left | (mesh.edge_cells[edges, 1] == cell)).all()
        assert np.where(is_left, *mesh.edges[edges].T).tolist() == vertices.tolist()
        corners = mesh.vertices[vertices]
        assert mesh.diameters[cell] == pytest.approx(np.linalg.norm(corners[:, None] - corners, axis=-1).max())


@pytest.mark.parametrize("degree", [0, 7, 60])
def test_a_rule_is_exact_to_its_degree(degree):
    solution = polymode.solve({"domain": VORONOI})
    inside, outline = solution.quadrature(degree=degree), solution.quadrature(boundary="all", degree=degree)
    assert inside.weights @ inside.points[:, 0] ** degree == pytest.approx(1 / (degree + 1), rel=1e-12)
    assert np.bincount(inside.cells, inside.weights) == pytest.approx(solution.mesh.areas)
    x, y = outline.points.T
    assert outline.weights @ (y**degree * x * outline.normals[:, 0]) == pytest.approx(1 / (degree + 1), rel=1e-12)


def sine(x, y):
    return sin(pi * x) * sin(pi * y)


SINE = "sin(pi*x) * sin(pi*y)"
#: For w = (sine, 0), with both of Lamé's coefficients 1.
ELASTIC_LOAD = [f"4*pi^2 * {SINE}", "-2*pi^2 * cos(pi*x) * cos(pi*y)"]
OPEN = [{"on": "all", "condition": "open"}]


@pytest.mark.parametrize(
    ("keys", "load", "rate"),
    [
        ({"method": {"order": 1}}, f"2*pi^2 * {SINE}", 2),
        ({"method": {"order": 3}, "equation": {"reaction": "i"}}, f"(2*pi^2 + i) * {SINE}", 4),
        ({"method": {"order": 2}, "equation": {"convection": [1, 0]}}, f"2*pi^2*{SINE} + pi*cos(pi*x)*sin(pi*y)", 3),
        ({"method": {"element": "nonconforming", "order": 2}}, f"2*pi^2 * {SINE}", 3),
        ({"method": {"element": "stabilization-free"}}, f"2*pi^2 * {SINE}", 2),
        ({"method": {"element": "mixed", "order": 2}}, f"2*pi^2 * {SINE}", 2),
        ({"equation": {"kind": "acoustic"}, "boundary": OPEN}, f"2*pi^2 * {SINE}", 1),
        ({"equation": {"kind": "elasticity", "lame": [1, 1]}}, ELASTIC_LOAD, 3),
        ({"equation": {"kind": "plate"}, "boundary": SUPPORTED, "method": {"order": 3}}, f"4*pi^4 * {SINE}", 4),
    ],
)
def test_the_source_problem_converges_at_its_rate(keys, load, rate):
    errors = []
    for size in 1 / 8, 1 / 16:
        solution = polymode.solve({"domain": {"shape": "square", "size": size}, **keys})
        u = solution.function(spsolve(solution.pencil[0], solution.load(load)), field=0)
        rule = solution.quadrature(degree=10)
        errors.append(np.sqrt(rule.weights @ np.abs(u(rule.points) - sine(*rule.points.T)) ** 2))
    assert np.log2(errors[0] / errors[1]) == pytest.approx(rate, abs=0.25)


@pytest.mark.parametrize("element", ["conforming", "nonconforming", "mixed"])
def test_a_load_on_a_boundary_is_a_flux(element):
    # u = sin(πx) sinh(πy) is harmonic, and zero on three sides.
    study = {"domain": VORONOI, "boundary": [{"on": "top", "condition": "neumann"}]}
    solution = polymode.solve(study, set={"method": {"element": element, "order": 7}})
    u = solution.function(spsolve(solution.pencil[0], solution.load("pi * sin(pi*x) * cosh(pi)", boundary="top")))
    assert u.gradient(0.3, 0.6)[0] == pytest.approx(pi * cos(0.3 * pi) * np.sinh(0.6 * pi), rel=1e-4)


def test_a_load_at_the_free_end_bends_a_plate_like_a_cantilever():
    # With ν = 0 and a force of 6 on each unit of length, u = 3x² − x³.
    boundary = [{"on": ["right", "top", "bottom"], "condition": "free"}]
    study = {"domain": VORONOI, "equation": {"kind": "plate", "poisson": 0}, "boundary": boundary}
    solution = polymode.solve(study, set={"method.order": 3})
    u = solution.function(spsolve(solution.pencil[0], solution.load(6, boundary="right")))
    assert u([0.5, 1], 0.3) == pytest.approx([0.625, 2], rel=1e-8)


def test_loads_on_regions_add_up():
    solution = polymode.solve({"domain": VORONOI, "method": {"order": 2}})
    west = solution.mesh.centroids[:, 0] < 0.5
    assert solution.load("x", region=west) + solution.load("x", region=~west) == pytest.approx(solution.load("x"))
    assert solution.load(1, region=west) @ solution.modes[0].vector == pytest.approx(
        solution.modes[0].integral(region=west)
    )
