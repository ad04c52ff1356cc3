"""Times shapes with curves and a waveguide, and rewrites their tables in docs/performance.md."""

from product import Json, publish, references, solve, table, toml
from suite import race

STADIUM = references("references-curved")["stadium"]["study"]
TARGETS = {"disk": ("domain.shape = 'disk'", 1e-10), "stadium": (STADIUM, 1e-9)}


def perforated(rows: int) -> str:
    """Rows of ten holes. It is held only at its left and right sides, so that its first mode fills it."""
    holes = [{"shape": "disk", "center": [x + 0.5, y + 0.5], "radius": 0.25} for x in range(10) for y in range(rows)]
    domain: Json = {"shape": "rectangle", "bounds": [0, 0, 10, rows], "holes": holes}
    boundary = [{"on": "all", "condition": "neumann"}, {"on": ["left", "right"], "condition": "dirichlet"}]
    return f"domain = {toml(domain)}\nboundary = {toml(boundary)}\n"


def strip() -> None:
    """The first mode of the silicon strip, to 1e-6."""
    study, rows = references("references-waveguide")["silicon_strip"]["study"], []
    for name, title in [("femwell", "femwell"), ("ngsolve", "NGSolve")]:
        ours, theirs = race("strip_peer.py", name, study, {"eigen.count": 1})
        if theirs["relative_error"] > 1e-6 or ours.run["stopped"] != "tolerance":
            raise RuntimeError(f"{name} misses its target: {theirs}, {ours.run['stopped']}")
        cells = [title, f"{ours.last['dofs']:,}", f"{theirs['dofs']:,}", f"{ours.processor_seconds:.2f}"]
        rows.append(
            [*cells, f"{theirs['cpu_seconds']:.2f}", f"**{theirs['cpu_seconds'] / ours.processor_seconds:.1f}**"]
        )
    header = ["peer", "unknowns", "the peer's", "seconds", "the peer's", "times as fast"]
    publish("performance.md", "strip", table(header, rows))


def main() -> None:
    rows = []
    for name, (study, target) in TARGETS.items():
        ours, theirs = race("curved_peer.py", name, study, {"refine.tolerance": target})
        if theirs["relative_error"] > target or ours.run["stopped"] != "tolerance":
            raise RuntimeError(f"{name} misses its target: {theirs}, {ours.run['stopped']}")
        cells = [f"{name}, to {target:g}", f"{ours.last['dofs']:,}", f"{theirs['dofs']:,}"]
        ratio = theirs["cpu_seconds"] / ours.processor_seconds
        rows.append([*cells, f"{ours.processor_seconds:.3f}", f"{theirs['cpu_seconds']:.3f}", f"**{ratio:.1f}**"])
    header = ["shape", "unknowns", "NGSolve's", "seconds", "NGSolve's", "times as fast"]
    publish("performance.md", "curved-peer", table(header, rows))

    studies: dict[str, tuple[str, Json]] = {
        f"a plate with {10 * n} round holes": (perforated(n), {}) for n in (1, 3, 10)
    }
    studies["the first 500 levels of the stadium"] = (STADIUM, {"eigen.count": 500})
    rows = []
    for label, (study, settings) in studies.items():
        own = min((solve(study, settings, threads=1) for _ in range(2)), key=lambda own: own.processor_seconds)
        sizes = [f"{own.last['dofs']:,}", f"{own.processor_seconds:.2f}", f"{own.last['peak_mb']:.0f}"]
        rows.append([label, f"`{own.run['stopped']}`", *sizes])
    publish("performance.md", "curved-sizes", table(["problem", "stopped by", "unknowns", "seconds", "MB"], rows))


if __name__ == "__main__":
    main()
    strip()
