"""Modes and other vectors as functions, against closed forms."""

import pickle

import numpy as np
import pytest
from numpy import cos, pi, sin
from numpy.polynomial.polynomial import polyval2d

import polymode

# The meshes are coarse, and some first values are double.
pytestmark = pytest.mark.filterwarnings("ignore:.*(spurious|cuts a cluster):polymode.PolymodeWarning")

POINTS = np.array([[0.13, 0.21], [0.52, 0.77], [0.9, 0.35]])
X, Y = POINTS.T
SQUARE = {"shape": "square", "size": 0.25}
SUPPORTED = [{"on": "all", "condition": "simply-supported"}]
#: Each has the first mode 2 sin πx sin πy.
SINE = {
    "conforming": {"domain": {**SQUARE, "cells": "voronoi"}, "method": {"order": 7}},
    "nonconforming": {"domain": SQUARE, "method": {"element": "nonconforming", "order": 7}},
    "mixed": {"domain": SQUARE, "method": {"element": "mixed", "order": 8}},
    "plate": {"domain": SQUARE, "equation": {"kind": "plate"}, "boundary": SUPPORTED, "method": {"order": 8}},
}


@pytest.fixture(scope="module", params=SINE)
def sine(request):
    return polymode.solve(SINE[request.param])


@pytest.fixture(scope="module")
def halves():
    """The square with named parts, and the modes 1 and √2 cos πx."""
    mesh = polymode.Study({"domain": {"shape": "rectangle", "bounds": [0, 0, 1, 0.5], "size": 0.25}}).mesh
    named = polymode.Mesh(mesh.vertices * [1, 2], mesh.cells, mesh.boundaries, {"west": mesh.centroids[:, 0] < 0.5})
    keys = {"boundary": [{"on": "all", "condition": "neumann"}], "method": {"order": 8}, "eigen": {"count": 2}}
    return polymode.solve({"domain": named, "equation": {"diffusion": [[1, 0], [0, 3]]}, **keys})


def test_gradients_are_the_closed_form(sine):
    exact = 2 * pi * np.stack([cos(pi * X) * sin(pi * Y), sin(pi * X) * cos(pi * Y)], axis=-1)
    assert sine.modes[0].gradient(X, Y) == pytest.approx(exact, abs=1e-4)
    assert np.isnan(sine.modes[0].gradient([2, 2])).all()


def test_a_cells_polynomial_has_the_derivatives_of_the_closed_form(sine):
    mesh, cell = sine.mesh, 5
    polynomial, (x, y), h = sine.modes[0].polynomial(cell), mesh.centroids[cell], mesh.diameters[cell]
    assert polynomial(x, y) == pytest.approx(2 * sin(pi * x) * sin(pi * y), abs=1e-6)
    assert polynomial.derivative(1, 1)(x, y) == pytest.approx(2 * pi**2 * cos(pi * x) * cos(pi * y), abs=1e-2)
    assert polynomial.derivative(y=2)(x, y) == pytest.approx(-2 * pi**2 * sin(pi * x) * sin(pi * y), abs=1e-2)
    assert polynomial.derivative(polynomial.degree, 1).coefficients.tolist() == [0]
    near = 0.3 * POINTS
    assert polyval2d(*near.T, polynomial.monomials) == pytest.approx(polynomial([x, y] + h * near), abs=1e-10)
    assert polynomial.coefficients[0] * mesh.areas[cell] == pytest.approx(sine.modes[0].integral(region=[cell]))


def test_integrals_over_the_domain_are_the_closed_forms(sine):
    mode = sine.modes[0]
    assert mode.integral() == pytest.approx(8 / pi**2, rel=1e-7)
    assert mode.integral("x * sin(pi*y) + i") == pytest.approx(1 / pi + 8j / pi**2, rel=1e-7)
    assert mode.integral(boundary="all") == pytest.approx(0, abs=1e-12)
    rule = sine.quadrature(boundary="top")
    assert rule.weights @ (mode.gradient(rule.points) * rule.normals).sum(axis=1) == pytest.approx(-4, rel=1e-4)


def test_integrals_over_named_parts_are_the_closed_forms(halves):
    mode = halves.modes[1]
    sign = np.sign(mode(0.1, 0.5))
    assert sign * mode.integral(region="west") == pytest.approx(2**0.5 / pi, rel=1e-8)
    assert sign * mode.integral("y^2", boundary="right") == pytest.approx(-(2**0.5) / 3, rel=1e-6)
    assert sign * mode.integral("x", boundary="all") == pytest.approx(-(2**0.5) * (1 + 4 / pi**2), rel=1e-6)


def test_the_trace_of_a_free_plate_is_integrated():
    # With ν = 0, a plate between two supports bends like a beam: u = √2 sin πx.
    boundary = [
        {"on": ["left", "right"], "condition": "simply-supported"},
        {"on": ["top", "bottom"], "condition": "free"},
    ]
    study = {**SINE["plate"], "equation": {"kind": "plate", "poisson": 0}, "boundary": boundary}
    assert polymode.solve(study).modes[0].integral("x", boundary="top") == pytest.approx(2**0.5 / pi, rel=1e-6)


def test_an_acoustic_mode_is_the_displacement_and_its_field_the_pressure():
    domain = {"shape": "rectangle", "bounds": [0, 0, 2, 1], "size": 0.5}
    study = {"domain": domain, "equation": {"kind": "acoustic", "density": 4}}
    solution = polymode.solve(study, set={"method.order": 6})
    mode = solution.modes[0]
    # w = (2 sin(πx/2), 0) / 4 has ∫ ρ w² = 1, and p = −2 cos(πx/2) has ∫ p²/ρ = 1.
    assert mode.gradient(POINTS)[:, 0, 0] == pytest.approx(pi / 4 * cos(pi * X / 2), abs=1e-5)
    assert mode.gradient(POINTS).reshape(-1, 4)[:, 1:] == pytest.approx(0, abs=1e-5)
    assert mode.integral() == pytest.approx([2 / pi, 0], abs=1e-7)
    assert mode.integral("x", boundary="top") == pytest.approx([2 / pi, 0], abs=1e-6)
    assert solution.function(mode.vector, field=0)(POINTS) == pytest.approx(-2 * cos(pi * X / 2), abs=1e-6)
    assert solution.function(mode.vector)(POINTS) == pytest.approx(pi / 2 * mode(POINTS))
    with pytest.raises(polymode.InputError, match="lowest order of `acoustic`"):
        polymode.solve(study).modes[0].gradient(POINTS)


@pytest.mark.parametrize(
    "keys",
    [
        {"equation": {"convection": [3, 1], "reaction": "i*x"}, "method": {"order": 2}},
        {"method": {"element": "stabilization-free"}},
        {"equation": {"kind": "elasticity"}},
        {"equation": {"kind": "buckling"}},
        {"equation": {"kind": "transmission", "refraction": 16}},
    ],
)
def test_a_modes_vector_is_that_mode_which_has_the_values_of_the_probes(keys):
    points = np.vstack([POINTS, [0.5, 0.5]])
    solution = polymode.solve({"domain": SQUARE, "output": {"probes": points}, **keys})
    probes = [[complex(own["re"], own["im"]) for own in probe] for probe in solution._step["modes"][0]["probes"]]
    assert solution.modes[0](points) == pytest.approx(np.squeeze(probes), abs=1e-13)
    for mode in solution.modes[0], solution.modes[0].dual:
        function = pickle.loads(pickle.dumps(solution.function(2 * mode.vector)))
        assert function(points) == pytest.approx(2 * mode(points), abs=1e-12)
        assert function.gradient(points) == pytest.approx(2 * mode.gradient(points), abs=1e-12)
        assert function.polynomial(0)(POINTS[0]) == pytest.approx(function(POINTS[0]), abs=1e-12)


def test_a_vector_function_has_a_row_of_the_gradient_for_each_component():
    free = {"equation": {"kind": "elasticity"}, "boundary": [{"on": "all", "condition": "free"}]}
    solution = polymode.solve({"domain": {**SQUARE, "cells": "hexagons"}, "method": {"order": 1}, **free})
    unknowns, slopes = solution.unknowns, np.array([[1, 2], [3, 4]])
    function = solution.function((slopes[unknowns.fields] * unknowns.points).sum(axis=1))
    assert function.gradient(POINTS) == pytest.approx(np.stack([slopes] * 3))
    assert function.integral() == pytest.approx([1.5, 3.5])
    assert function.polynomial(3).derivative(y=1)([7, 7]) == pytest.approx([2, 4])
    assert solution.function(function.vector, field=1)(POINTS) == pytest.approx(3 * X + 4 * Y)
    assert function.plot().images[0].get_array().max() == pytest.approx(58**0.5, rel=1e-2)


def test_a_formula_has_the_parameters_of_its_sweep_point():
    study = {"domain": SQUARE, "parameters": {"a": 1, "b": "2*a"}, "equation": {"reaction": "b"}}
    results = polymode.run(study, set={"sweep": {"parameters.a": [3, 0.5]}, "refine.strategy": "none"})
    assert [run.modes[0].integral("b") / run.modes[0].integral() for run in results.runs] == pytest.approx([6, 1])


def test_no_points_and_no_cells_give_empty_answers(halves):
    mode, nowhere = halves.modes[0], np.zeros((0, 2))
    assert (mode.gradient(nowhere).shape, mode.polynomial(0)(nowhere).shape) == ((0, 2), (0,))
    assert mode.integral(region=[]) == 0 and halves.quadrature(region=[]).points.shape == (0, 2)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda own: own.modes[0].gradient([1, 2, 3]), "rows"),
        (lambda own: own.modes[0].gradient([1, 2], [1, 2, 3]), "arrays of x and y"),
        (lambda own: own.modes[0].polynomial(8), "no cell 8: there are 8"),
        (lambda own: own.modes[0].polynomial(-1), "whole number from 0"),
        (lambda own: own.modes[0].polynomial(0).derivative(0.5), "whole number from 0"),
        (lambda own: own.modes[0].polynomial(0) @ [1], "cannot be combined"),
        (lambda own: own.modes[0].integral("sinn(x)"), "weight: .*sinn"),
        (lambda own: own.modes[0].integral("exp(1000*x)"), "weight: the value is"),
        (lambda own: own.modes[0].integral(np.sin), "a number or a formula"),
        (lambda own: own.modes[0].integral(np.inf), "not a finite number"),
        (lambda own: own.modes[0].integral(region="wesst"), "did you mean `west`"),
        (lambda own: own.modes[0].integral(region=[8]), "numbered from 0 to 7"),
        (lambda own: own.modes[0].integral(boundary="west"), "unknown boundary `west`"),
        (lambda own: own.modes[0].integral(boundary=[0]), "a boundary is a name"),
        (lambda own: own.modes[0].integral(region="west", boundary="top"), "not both"),
        (lambda own: own.function([1, 2]), "for each of the"),
        (lambda own: own.function(np.full(own.dofs, np.nan)), "finite"),
        (lambda own: own.function(np.ones(own.dofs), field=1), "the only field is 0"),
        (lambda own: own.projectors(2**70), "whole number from 0"),
        (lambda own: own.projectors(0, field=1), "no field 1"),
        (lambda own: own.projectors(0).hessian, "`conforming` element of `convection-diffusion` has no"),
        (lambda own: own.quadrature(degree=61), "from 0 to 60"),
        (lambda own: own.load(["1", "2"]), "`convection-diffusion` is one formula"),
        (lambda own: own.load(None), "a number or a formula"),
    ],
)
def test_a_bad_argument_is_named(halves, call, cause):
    with pytest.raises(polymode.InputError, match=cause):
        call(halves)
