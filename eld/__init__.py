"""Economic load dispatch: the model, its readers, three solvers and an independent check."""

from eld.answer import Answer
from eld.errors import DataError, DataWarning, InfeasibleError
from eld.loading import bundled, from_files, from_frames, from_pypsa
from eld.model import System
from eld.pglib_uc import from_pglib_uc
from eld.solvers.dual import Dual
from eld.solvers.ralgb5 import Ralgb5
from eld.solvers.tuned import Tuned
from eld.solving import Solution, solve

__all__ = [
    "Answer",
    "DataError",
    "DataWarning",
    "Dual",
    "InfeasibleError",
    "Ralgb5",
    "Solution",
    "System",
    "Tuned",
    "bundled",
    "from_files",
    "from_frames",
    "from_pglib_uc",
    "from_pypsa",
    "solve",
]
