"""Proven bounds and checked solutions for freight consolidation, cross-docking and models of your own.

>>> instance = generate("cvrp", seed=1, customers=8)
>>> result = solve(instance, time_limit=60)
>>> result.status, check(instance, result).cost == result.upper_bound
('optimal', True)
"""

import atexit

from . import _core
from ._blocks import Block, CallbackBlock, KnapsackBlock, PathBlock
from ._callbacks import Duals
from ._expressions import Constraint, Expression, Variable, quicksum
from ._model import Model
from ._problems import Instance, check, generate, problems, read, solve
from ._results import Point, Result, Verdict

__version__ = _core.VERSION
__all__ = [
    "Block",
    "CallbackBlock",
    "Constraint",
    "Duals",
    "Expression",
    "Instance",
    "KnapsackBlock",
    "Model",
    "PathBlock",
    "Point",
    "Result",
    "Variable",
    "Verdict",
    "check",
    "generate",
    "problems",
    "quicksum",
    "read",
    "solve",
]

atexit.register(_core.await_stopped_runs)
