"""A model of the user's own. It keeps the JSON of the problem `model`."""

from __future__ import annotations

import json
import math
import uuid
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, SupportsFloat, TypeVar

from . import _callbacks, _core
from ._blocks import Block, CallbackBlock, KnapsackBlock, PathBlock, Window, limit
from ._callbacks import Callbacks, Checker, Heuristic, Pricer, Separator
from ._expressions import (
    Constraint,
    Expression,
    Linear,
    Variable,
    expression,
    name_in,
    row,
)
from ._json import FilePath, dumps, write_whole
from ._results import Result, Solution, Verdict, run, source

B = TypeVar("B", bound=Block)


class Model:
    """A master of variables and rows, and blocks of columns that are priced for you.

    `model[name]` is a variable, and `blocks[name]` a block. These callbacks may be assigned, and each gets a `Point`:

    - `lazy_constraints` gets each integral point, and returns rows of the problem that it violates.
    - `cuts` gets the optima of LPs, and returns rows that every solution keeps.
    - `heuristic` gets the optimum of each node's LP, and returns solutions.
    - `checker` returns what a solution violates. If it rejects one that the model allows, `solve` raises `ValueError`.

    Callbacks may be called from several threads. An exception in one ends the run, and `solve` raises it.
    """

    # A misspelt callback must not pass in silence.
    __slots__ = ("_data", "_key", "_pricers", "_runs", "_variables", "blocks", "checker", "cuts", "heuristic", "lazy_constraints", "name")

    def __init__(self, name: str = "model") -> None:
        self.name = name
        self._key = uuid.uuid4().hex
        self.blocks: dict[str, Any] = {}
        self.lazy_constraints: Separator | None = None
        self.cuts: Separator | None = None
        self.heuristic: Heuristic | None = None
        self.checker: Checker | None = None
        self._runs: list[None] = []
        self._pricers: dict[str, Pricer] = {}
        self._variables: dict[str, Variable] = {}
        self._data: dict[str, Any] = {"problem": "model", "sense": "minimise", "objective": {}, "constant": 0}
        self._data |= {"variables": [], "blocks": [], "constraints": [], "sets": [], "priorities": {}}

    @classmethod
    def _of(cls, data: dict[str, Any], name: str) -> Model:
        model = cls(name)
        model._data |= data
        for variable in data["variables"]:
            model._declare(variable["name"])
        for block in data["blocks"]:
            model.blocks[block["name"]] = (PathBlock if "paths" in block else KnapsackBlock)(model, block)
        return model

    def _ensure_idle(self) -> None:
        if self._runs:
            raise ValueError("a model cannot change while it is solved; a callback returns its rows, and does not add them")

    def _declare(self, name: str) -> Variable:
        self._ensure_idle()
        if name in self._variables:
            raise ValueError(f"two variables have the name `{name}`")
        self._variables[name] = variable = Variable(self, name)
        return variable

    def __getitem__(self, name: str) -> Variable:
        if name not in self._variables:
            raise ValueError(f"the model has no variable `{name}`")
        return self._variables[name]

    def __contains__(self, name: str) -> bool:
        return name in self._variables

    def add_variable(
        self,
        name: str | None = None,
        *,
        lower: SupportsFloat | None = 0,
        upper: SupportsFloat | None = None,
        integer: bool = False,
    ) -> Variable:
        """Adds an ordinary variable. A bound may be None if the rows imply one."""
        ends = {"lower": limit(lower, -math.inf), "upper": limit(upper, math.inf)}
        variable = self._declare(f"x{len(self._data['variables']) + 1}" if name is None else str(name))
        self._data["variables"].append({"name": variable.name, **ends, "integer": bool(integer)})
        return variable

    def add_binary(self, name: str | None = None) -> Variable:
        """Adds an ordinary variable that is 0 or 1."""
        return self.add_variable(name, upper=1, integer=True)

    def _add_block(self, kind: type[B], name: str, least: int, most: int, **shape: Any) -> B:
        data = {"name": str(name), "least": least, "most": most, **shape}
        self.blocks[str(name)] = block = kind(self, data)
        self._data["blocks"].append(data)
        return block

    def add_paths(
        self,
        name: str,
        *,
        source: Hashable,
        sink: Hashable,
        most: int,
        least: int = 0,
        resources: Mapping[str, Window] | None = None,
        elementary: bool = False,
    ) -> PathBlock:
        """Adds a block, of whose paths a solution has from `least` to `most`. The source may be the sink.

        Each resource has an upper limit, or a pair of limits, for the vertices that get no window of their own.
        With `elementary`, no path visits a vertex twice. A vertex in one of the model's sets needs no such rule.
        """
        ends = {"source": Block._label(source), "sink": Block._label(sink)}
        paths: dict[str, Any] = {**ends, "elementary": bool(elementary), "resources": {}, "vertices": [], "arcs": []}
        block = self._add_block(PathBlock, name, least, most, paths=paths)
        block.add_vertex(source)
        block.add_vertex(sink)
        for resource, window in (resources or {}).items():
            block.add_resource(resource, window)
        return block

    def add_knapsacks(
        self, name: str, *, capacity: SupportsFloat | Iterable[SupportsFloat], most: int, least: int = 0
    ) -> KnapsackBlock:
        """Adds a block with one capacity or two, of whose loads a solution has from `least` to `most`."""
        knapsack = {"capacity": list(capacity) if isinstance(capacity, Iterable) else [capacity], "items": []}
        return self._add_block(KnapsackBlock, name, least, most, knapsack=knapsack)

    def add_columns(self, name: str, pricer: Pricer, *, most: int, least: int = 0) -> CallbackBlock:
        """Adds a block, of whose columns a solution has from `least` to `most`.

        `pricer` gets the `Duals`, and returns `columns, bound`. A column is a list of the block's variables, or a dict
        of their amounts. No column may have a reduced cost below `min(bound, 0)`, and the best should be among those
        returned. A pricer that cannot tell returns the columns alone, and the run then proves no bound.
        """
        block = self._add_block(CallbackBlock, name, least, most, callback=[])
        self._pricers[block.name] = pricer
        return block

    def add(self, constraints: Constraint | bool | Iterable[Constraint | bool], name: str | None = None) -> None:
        """Adds a row, or several. `model += row` does the same. The checker calls a row by its name."""
        self._ensure_idle()
        if isinstance(constraints, tuple) and len(constraints) == 2 and isinstance(constraints[1], str):
            constraints, name = constraints
        rows = [row(self, own) for own in (constraints if isinstance(constraints, Iterable) else [constraints])]
        for terms, lower, upper in rows:
            sides = {"lower": limit(lower, -math.inf), "upper": limit(upper, math.inf)}
            self._data["constraints"].append({"name": name, "terms": terms, **sides})

    def __iadd__(self, constraints: Constraint | bool | Iterable[Constraint | bool]) -> Model:  # noqa: PYI034
        self.add(constraints)
        return self

    def visit_at_most_once(self, members: Variable | Iterable[Variable], group: str = "") -> None:
        """A solution uses at most one of these vertices and arcs, at most once. So call it once for each customer.

        Unlike the same row, this gives ng-routes, cuts and enumeration. Cuts are sought among the sets that share a
        block, and the same `group`.
        """
        self._ensure_idle()
        names = [name_in(self, own) for own in (members if isinstance(members, Iterable) else [members])]
        self._data["sets"].append({"members": names, "required": False, "group": str(group)})

    def visit_once(self, members: Variable | Iterable[Variable], group: str = "") -> None:
        """As `visit_at_most_once`, but a solution must use one."""
        self.visit_at_most_once(members, group)
        self._data["sets"][-1]["required"] = True

    def minimise(self, objective: Linear) -> None:
        """Replaces the objective."""
        self._ensure_idle()
        weights, constant = expression(objective).terms()
        terms = {name_in(self, variable): weight for variable, weight in weights.items()}
        self._data |= {"sense": "minimise", "objective": terms, "constant": constant}

    def maximise(self, objective: Linear) -> None:
        """Replaces the objective."""
        self.minimise(objective)
        self._data["sense"] = "maximise"

    minimize, maximize = minimise, maximise

    @property
    def objective(self) -> Expression:
        """The objective so far, to add to it."""
        parts = tuple((weight, self._variables[name]) for name, weight in self._data["objective"].items())
        return Expression(parts, self._data["constant"])

    @objective.setter
    def objective(self, objective: Linear) -> None:
        (self.maximise if self._data["sense"] == "maximise" else self.minimise)(objective)

    def set_priority(self, variables: Variable | Iterable[Variable], priority: int) -> None:
        """The fractional variables of the highest priority are branched on first. The default is 0."""
        for variable in variables if isinstance(variables, Iterable) else [variables]:
            self._data["priorities"][name_in(self, variable)] = priority

    def solution(self, columns: Iterable[dict[str, Any]], values: Mapping[Variable, float] | None = None) -> dict[str, Any]:
        """A solution from the blocks' `column`s and the ordinary variables that are not 0, to start from or to check."""
        named = {name_in(self, variable): value for variable, value in (values or {}).items()}
        return {"values": named, "columns": list(columns)}

    def _loaded(self) -> _core.Loaded:
        members = {name: list(self.blocks[name]._members.values()) for name in self._pricers}
        callbacks = Callbacks(
            {name: _callbacks.plain_pricer(self, members[name], pricer) for name, pricer in self._pricers.items()},
            None if self.lazy_constraints is None else _callbacks.plain_separator(self, self.lazy_constraints),
            None if self.cuts is None else _callbacks.plain_separator(self, self.cuts),
            None if self.heuristic is None else _callbacks.plain_heuristic(self, self.heuristic),
            None if self.checker is None else _callbacks.plain_checker(self, self.checker),
        )
        return _core.Loaded.of_model(dumps(self._data), str(self.name), callbacks)

    def solve(self, *, initial: Solution | None = None, **settings: Any) -> Result:
        """As `dockbound.solve`. A model that cannot be solved rightly raises `ValueError`, with the cause."""
        self._runs.append(None)
        try:
            result = run(self._loaded(), initial, settings)
        finally:
            self._runs.pop()
        result._key = self._key
        return result

    def check(self, solution: Solution) -> Verdict:
        """As `dockbound.check`. A callback block's columns are held only to the ranges of its variables."""
        return Verdict(json.loads(self._loaded().check(source(solution))))

    def save(self, path: FilePath) -> None:
        """Writes a file for the problem `model`. `dockbound.read("model", path).model()` reads it again."""
        if self._pricers or any(own is not None for own in (self.lazy_constraints, self.cuts, self.heuristic, self.checker)):
            raise ValueError("a model with callbacks cannot be saved")
        write_whole(path, self._loaded().to_json())

    def __repr__(self) -> str:
        rows = len(self._data["constraints"]) + len(self._data["sets"])
        return f"<Model {self.name!r}: {len(self.blocks)} blocks, {len(self._variables)} variables, {rows} rows>"
