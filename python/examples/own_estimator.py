"""An estimator of one's own for −Δu = λu at order 1, and the adaptive loop that it drives.

η_E² = ‖Gu − R‖²_E + S(u − Πu, u − Πu). G is the projected gradient, R its mean over the cells round each vertex, as
in Zienkiewicz and Zhu's recovery, and S the sum of squares of the unknowns.
"""

import numpy as np
from numpy.typing import NDArray

import polymode


def indicators(solution: polymode.Solution) -> NDArray[np.float64]:
    mesh, mode = solution.mesh, solution.modes[0]
    vector, gradients = mode.vector, mode.gradient(mesh.centroids)
    recovered = np.zeros_like(mesh.vertices)
    np.add.at(recovered, mesh.connectivity, np.repeat(gradients, np.diff(mesh.offsets), axis=0))
    recovered /= np.bincount(mesh.connectivity)[:, None]
    squares = np.zeros(len(mesh))
    for cell, vertices in enumerate(mesh.cells):
        element = solution.projectors(cell)
        local, rule = element.gather @ vector, element.quadrature
        misfit = element.basis @ (element.l2 @ (recovered[vertices] - gradients[cell]))
        remainder = local - element.interpolation @ element.elliptic @ local
        squares[cell] = np.sum(rule.weights @ misfit(rule.points) ** 2) + np.sum(remainder**2)
    return squares


solution = polymode.solve({"domain": {"shape": "l-shape"}, "method": {"order": 1}})
while solution.dofs < 3000:
    squares = indicators(solution)
    print(f"{solution.dofs:5} unknowns: error {solution.errors[0]:.2e}, η² {squares.sum():.2e}")
    # Dörfler's marking: the fewest cells that hold half of the estimate.
    largest = np.argsort(-squares)
    solution = solution.refine(largest[: np.searchsorted(squares[largest].cumsum(), squares.sum() / 2) + 1])
solution.write("own_estimator.out")
