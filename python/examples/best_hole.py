"""Where does a clamped hole raise a membrane's first eigenvalue most? The derivatives guide scipy.optimize."""

import numpy as np
from scipy import optimize

import polymode

hole = {"shape": "disk", "center": ["a", "b"], "radius": 0.15}
study = {
    "domain": {"shape": "polygon", "vertices": [[0, 0], [2, 0], [1.6, 1.2], [0.2, 1.6]], "holes": [hole]},
    "output": {"derivatives": ["a", "b"]},
}


def loss(centre: np.ndarray) -> tuple[float, np.ndarray]:
    """−log λ₁ and its gradient."""
    results = polymode.run({**study, "parameters": {"a": centre[0], "b": centre[1]}})
    value = results.eigenvalues[0]
    print(f"λ1 = {value:.6f} with the hole at {centre}")
    return -np.log(value), -np.array([results.derivatives[name][0] for name in "ab"]) / value


best = optimize.minimize(loss, [0.6, 0.5], jac=True, bounds=[(0.4, 1.3), (0.3, 1.0)], options={"gtol": 1e-4})
print(f"The best place is {best.x.round(4)}, after {best.nfev} solves.")
