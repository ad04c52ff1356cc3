"""Whole studies."""

import _thread
import json
import pickle
import platform
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from scipy.sparse.linalg import eigsh

import polymode

L_SHAPE = {"domain": {"shape": "l-shape"}, "equation": {"convection": [3, 0]}}
L_SHAPE_FIRST = 11.8897238440219
SQUARE = {"domain": {"shape": "square"}, "refine": {"tolerance": 1e-10}}


def test_the_l_shape_study_gives_the_command_lines_numbers(command, tmp_path):
    command("init", "l-shape")
    expected = command.json("run", "l-shape.toml", "--set", "refine.max_dofs=3000")
    results = polymode.run(tmp_path / "l-shape.toml", set={"refine.max_dofs": 3000})
    assert results.study == expected["study"]
    for run, other in zip(results.runs, expected["runs"], strict=True):
        assert [step["modes"] for step in run.steps] == [step["modes"] for step in other["steps"]]
        assert run.history.dofs.tolist() == [step["dofs"] for step in other["steps"]]
    assert abs(results.eigenvalues[0] - L_SHAPE_FIRST) <= results.error_bars[0]
    assert polymode.Results.read(tmp_path / "l-shape.out").to_dict() == expected


def test_a_dictionary_takes_numpy_and_complex_values():
    keys = {"equation": {"reaction": 1 - 2j, "convection": np.zeros(2)}, "eigen": {"near": 20 - 2j, "track": None}}
    results = polymode.run({**SQUARE, **keys}, set={"eigen.count": np.int64(1), "title": 'a "b" 😀'})
    assert results.eigenvalues == pytest.approx([2 * np.pi**2 + 1 - 2j], rel=1e-10)
    assert results.study["title"] == 'a "b" 😀'


def test_modes_and_their_duals_are_the_closed_forms():
    mode = polymode.run({**SQUARE, "equation": {"convection": [2, 0]}}).modes[0]
    x, y = np.meshgrid(np.linspace(0, 1, 7), np.linspace(0, 1, 5))
    for own, speed in [(mode, 1), (mode.dual, -1)]:
        norm = np.sqrt(np.pi**2 * np.expm1(2 * speed) / (8 * speed * (1 + np.pi**2)))
        assert own(x, y) == pytest.approx(np.exp(speed * x) * np.sin(np.pi * x) * np.sin(np.pi * y) / norm, abs=1e-4)
    assert np.isnan(mode([[2, 2], [np.nan, 0]])).all()


def test_a_vector_mode_has_two_components():
    study = {"domain": {"shape": "rectangle", "bounds": [0, 0, 2, 1]}, "equation": {"kind": "acoustic"}}
    assert polymode.run(study).modes[0]([[1, 0.3], [0.5, 0.6]]) == pytest.approx(
        np.array([[1, 0], [0.5**0.5, 0]]), abs=2e-2
    )


def test_the_pencil_has_the_eigenpairs():
    results = polymode.run({**SQUARE, "refine": {"tolerance": 1e-4}})
    stiffness, mass = results.pencil
    assert eigsh(stiffness, 1, mass, sigma=0)[0] == pytest.approx(results.eigenvalues, rel=1e-10)
    solution = polymode.solve(L_SHAPE)
    (stiffness, mass), mode = solution.pencil, solution.modes[0]
    assert np.abs((stiffness - mode.eigenvalue * mass) @ mode.vector).max() < 1e-5
    assert np.abs((stiffness - mode.eigenvalue * mass).T @ mode.dual.vector.conj()).max() < 1e-5


def test_bad_input_raises_the_command_lines_message(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for text in [
        "domain.shap = 'square'",
        "domain.file = 'none.msh'",
        "domain.shape = 'slit'\nequation.diffusion = 'x'",
    ]:
        (tmp_path / "s.toml").write_text(text)
        with pytest.raises(polymode.InputError) as caught:
            polymode.run("s.toml")
        assert command("run", "s.toml").stderr == f"error: {caught.value}\n"


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"eigen": {"cuont": 2}}, "study: eigen.cuont: unknown key `cuont`; did you mean `count`"),
        ({"equation": {"reaction": float("nan")}}, "equation.reaction: nan is not a finite number"),
        ({"equation": {"reaction": lambda x, y: x}}, "write a formula as a string"),
    ],
)
def test_a_bad_dictionary_names_the_key(keys, cause):
    with pytest.raises(polymode.InputError, match=cause):
        polymode.run({**SQUARE, **keys})


def test_a_missed_tolerance_warns_at_the_callers_line():
    with pytest.warns(polymode.PolymodeWarning, match="tolerance was not reached") as caught:
        polymode.run(SQUARE, set={"refine.max_steps": 1})
    assert caught[0].filename == __file__


def test_other_threads_run_and_ctrl_c_keeps_the_finished_steps(tmp_path):
    endless = {**L_SHAPE, "refine": {"strategy": "adaptive", "tolerance": 0}}
    # A shell starts its background jobs with SIGINT ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)

    def interrupt():
        while not (tmp_path / "results.json").exists():
            threading.Event().wait(0.005)
        _thread.interrupt_main()

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        polymode.run(endless, out=tmp_path)
    run = json.loads((tmp_path / "results.json").read_text())["runs"][0]
    assert run["stopped"] == "interrupted"
    steps = len(run["steps"]) + 1
    for _ in range(2):
        results = polymode.run(endless, set={"refine.max_steps": steps}, out=tmp_path, resume=True)
        assert (len(results.history.dofs), len(results.mesh)) == (steps, results.history.cells[-1])


def test_pickles_need_no_mesh_file(tmp_path):
    polymode.Study(L_SHAPE).mesh.write(tmp_path / "l.vtu")
    study = polymode.Study({**L_SHAPE, "domain": {"file": tmp_path / "l.vtu"}, "sweep": {"equation.reaction": [0, 1]}})
    (tmp_path / "l.vtu").unlink()
    results = polymode.run(pickle.loads(pickle.dumps(study)))
    copy = pickle.loads(pickle.dumps(results))
    assert [run.eigenvalues[0] for run in copy.runs] == pytest.approx([L_SHAPE_FIRST, L_SHAPE_FIRST + 1], rel=1e-6)
    assert (copy.runs[1].pencil[0] != results.runs[1].pencil[0]).nnz == 0
    mode = results.runs[1].modes[0]
    assert pickle.loads(pickle.dumps(mode))(-0.5, 0.5) == pytest.approx(mode(-0.5, 0.5), rel=1e-12)
    with pytest.raises(ValueError, match="sweep"):
        copy.eigenvalues  # noqa: B018


def test_plots_and_views_show_the_results():
    results = polymode.run({**L_SHAPE, "title": "</b><script>$"})
    assert results.plot().lines[0].get_ydata().tolist() == results.history.errors[:, 0].tolist()
    assert results.plot_spectrum().lines[0].get_xdata() == results.eigenvalues
    assert len(results.mesh.plot(results.indicators, log=True).collections[0].get_paths()) == len(results.mesh)
    picture = results.modes[0].plot().images[0].get_array()
    assert picture.mask.mean() == pytest.approx(0.25)
    assert "&lt;/b&gt;&lt;script&gt;$" in results._repr_html_() and "λ1 = 11.8897" in repr(results)


def test_a_bad_point_of_a_sweep_fails_alone():
    with pytest.warns(polymode.PolymodeWarning, match="equation.diffusion = -1: .*elliptic"):
        results = polymode.run({"domain.shape": "square", "sweep": {"equation.diffusion": [2, -1]}})
    assert [run.stopped for run in results.runs] == ["tolerance", "failed"]
    assert results.runs[0].eigenvalues == pytest.approx([4 * np.pi**2], rel=1e-6)


def test_several_strategies_answer_with_the_most_accurate():
    results = polymode.run({**L_SHAPE, "refine": {"strategy": ["hp", "none"]}})
    assert results.eigenvalues == pytest.approx([L_SHAPE_FIRST], rel=1e-6)


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="the allocator is tuned only on glibc")
def test_the_hosts_allocator_keeps_its_settings():
    program = """if True:
        import ctypes, polymode
        polymode.run({"domain": {"shape": "square"}})
        libc = ctypes.CDLL(None)
        libc.sbrk.restype = ctypes.c_size_t
        start = libc.sbrk(0)
        for _ in range(10_000):
            if libc.sbrk(0) == start:
                libc.malloc(1 << 16)
        print(libc.sbrk(0) - start)
    """
    growth = int(subprocess.run([sys.executable, "-c", program], capture_output=True, check=True).stdout)
    # By default the heap grows by 128 kB more than is asked for. The command's allocator makes that 32 MB.
    assert 0 < growth < 4 << 20
