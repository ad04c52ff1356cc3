"""An adaptive loop with its own marking rule: every cell whose indicator is above the mean."""

import polymode

study = {"domain": {"shape": "l-shape"}, "equation": {"convection": [3, 0]}, "method": {"order": 2}}
solution = polymode.solve(study)
while solution.dofs < 3000:
    weights = solution.indicators
    solution = solution.refine(weights > weights.mean())
    print(solution.dofs, solution.eigenvalues[0], solution.estimates[0])
print(f"λ1 = {solution.eigenvalues[0]} ± {solution.error_bars[0]:.1e}")
