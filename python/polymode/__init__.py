"""Adaptive eigenvalues of PDEs on plane shapes and solids, with error bars.

>>> import polymode
>>> results = polymode.run({"domain": {"shape": "l-shape"}, "refine": {"tolerance": 1e-8}})
>>> results.eigenvalues.round(6)
array([9.639724])
"""

from ._arrays import History, IndicatorParts, ModeErrors
from ._bands import Bands, Gap
from ._function import Function, Mode
from ._mesh import Mesh
from ._native import VERSION, InputError, SolveError
from ._polynomial import Polynomial
from ._results import Results, Run, run
from ._solid import SolidMesh
from ._solution import Solution, solve
from ._space import Projectors, Quadrature, Unknowns
from ._study import Study, StudyLike
from ._warnings import PolymodeWarning

__version__ = VERSION
__all__ = [
    "Bands",
    "Function",
    "Gap",
    "History",
    "IndicatorParts",
    "InputError",
    "Mesh",
    "Mode",
    "ModeErrors",
    "PolymodeWarning",
    "Polynomial",
    "Projectors",
    "Quadrature",
    "Results",
    "Run",
    "SolidMesh",
    "Solution",
    "SolveError",
    "Study",
    "StudyLike",
    "Unknowns",
    "run",
    "solve",
]
