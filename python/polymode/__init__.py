"""Adaptive eigenvalues of PDEs on polygon meshes, with error bars.

>>> import polymode
>>> results = polymode.run({"domain": {"shape": "l-shape"}, "refine": {"tolerance": 1e-8}})
>>> results.eigenvalues.round(6)
array([9.639724])
"""

from ._arrays import History
from ._mesh import Mesh
from ._native import VERSION, InputError, SolveError
from ._results import Results, Run, run
from ._solution import Mode, Solution, solve
from ._study import Study, StudyLike
from ._warnings import PolymodeWarning

__version__ = VERSION
__all__ = [
    "History",
    "InputError",
    "Mesh",
    "Mode",
    "PolymodeWarning",
    "Results",
    "Run",
    "Solution",
    "SolveError",
    "Study",
    "StudyLike",
    "run",
    "solve",
]
