"""The study of tests/faults that is too slow for a test: a thousand eigenvalues of the unit square."""

import math
import sys

from product import ROOT, solve

COUNT = 1000


def main() -> int:
    outcome = solve((ROOT / "tests" / "faults" / "count-1000.toml").read_text())
    exact = sorted(math.pi**2 * (m * m + n * n) for m in range(1, 50) for n in range(1, 50))[:COUNT]
    modes = outcome.last["modes"]
    covered = sum(
        abs(mode["re"] - value) <= (mode["error_bar"] or 0.0) + 1e-13 * value
        for mode, value in zip(modes, exact, strict=False)
    )
    stopped, dofs = outcome.run["stopped"], outcome.last["dofs"]
    print(f"{stopped}: {covered} of {len(modes)} values within their bar, {dofs:,} unknowns, {outcome.seconds:.0f} s")
    return 0 if (stopped, covered, len(modes)) == ("tolerance", COUNT, COUNT) else 1


if __name__ == "__main__":
    sys.exit(main())
