"""What solving and checking return, and what a callback is given."""

from __future__ import annotations

import json
from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from typing import Any

from . import _core
from ._expressions import Linear, expression
from ._json import FilePath, dumps, write_whole


class Point:
    """A solution of a model, or the optimum of an LP, whose columns may then have fractional counts."""

    solution: Any
    # That of the model, if it is known.
    _key: str | None = None

    def __init__(self, solution: Any, owner: object = None) -> None:
        self.solution = solution
        self._key = getattr(owner, "_key", None)

    def _values(self) -> dict[str, float]:
        if "_totals" not in vars(self):
            if not isinstance(self.solution, dict) or "columns" not in self.solution:
                raise ValueError("there is no solution of a model")
            totals: dict[str, float] = defaultdict(int, self.solution.get("values", {}))
            for column in self.solution["columns"]:
                block, count, path = column["block"], column.get("count", 1), column.get("path", [])
                visits = path[1:] if path[:1] == path[-1:] else path
                arcs = column.get("arcs") or [f"{block}[{tail},{head}]" for tail, head in pairwise(path)]
                for name in [block, *(f"{block}[{vertex}]" for vertex in visits), *arcs]:
                    totals[name] += count
                for name, amount in column.get("amounts", {}).items():
                    totals[name] += count * amount
            self._totals = dict(totals)
        return self._totals

    def value(self, of: Linear) -> float:
        """The value of a variable or an expression. `point[of]` is the same."""
        (weights, constant), values = expression(of).terms(), self._values()
        for variable in weights:
            if self._key not in (None, getattr(variable._owner, "_key", None)):
                raise ValueError(f"`{variable}` is a variable of another model")
        return constant + sum(weight * values.get(variable.name, 0) for variable, weight in weights.items())

    __getitem__ = value


class _Record:
    """The fields of a JSON object as attributes."""

    def __init__(self, fields: dict[str, Any]) -> None:
        vars(self).update(fields)

    def to_dict(self) -> dict[str, Any]:
        """Its fields."""
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def _show(self, *names: str) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={getattr(self, name)!r}' for name in names)})"


class Result(_Record, Point):
    """What `dockbound solve --json` prints. Always lower_bound <= optimum <= upper_bound, and what is unknown is None."""

    format: int
    version: str
    problem: str
    instance: str
    method: str
    sense: str
    status: str
    stop: str
    lower_bound: float | None
    upper_bound: float | None
    gap: float | None
    root_bound: float | None
    root_finished: bool
    seconds: float
    nodes: int
    reason: str | None
    history: list[dict[str, Any]]
    statistics: dict[str, Any]
    settings: dict[str, Any]
    peak_memory_mb: float | None
    picture: dict[str, Any] | None

    @property
    def objective(self) -> float | None:
        """The value of the solution, which is the upper bound, or in a maximisation the lower one."""
        return self.lower_bound if self.sense == "maximise" else self.upper_bound

    def save(self, path: FilePath) -> None:
        """Writes the file that the commands `check` and `plot` read."""
        write_whole(path, dumps(self.to_dict()) + "\n")

    def to_svg(self) -> str | None:
        """The picture of the solution, if there is one. A notebook shows it by itself."""
        return _core.picture(dumps(self.to_dict()))

    _repr_svg_ = to_svg

    def __repr__(self) -> str:
        return self._show("status", "lower_bound", "upper_bound", "gap", "seconds", *["reason"] * bool(self.reason))


class Verdict(_Record):
    """What `dockbound check --json` prints. It is true if the solution is feasible."""

    feasible: bool
    cost: float | None
    violations: list[str]
    sense: str
    lower_bound: float | None
    upper_bound: float | None
    gap: float | None
    solutions: int
    conventions: dict[str, Any]
    note: str | None = None
    timetable: tuple[str, ...] | list[str] = ()

    def __bool__(self) -> bool:
        return self.feasible

    def __repr__(self) -> str:
        return self._show("feasible", "cost", "violations", *["gap"] * (self.gap is not None))


Solution = Point | dict[str, Any] | FilePath


def source(solution: Solution) -> str | Path:
    """JSON text, or the path of a file."""
    if isinstance(solution, Point):
        if solution.solution is None:
            raise ValueError("the result holds no solution")
        return dumps(solution.solution)
    if isinstance(solution, str) or hasattr(solution, "__fspath__"):
        return Path(solution)
    return dumps(solution)


def run(loaded: _core.Loaded, initial: Solution | None, settings: dict[str, Any]) -> Result:
    if isinstance(settings.get("disable"), str):
        settings["disable"] = settings["disable"].split(",")
    given = {name: value for name, value in settings.items() if value is not None and (name, value) != _NO_LIMIT}
    return Result(json.loads(loaded.solve(dumps(given), None if initial is None else source(initial))))


_NO_LIMIT = ("time_limit", float("inf"))
