"""The blocks of a model: kinds of column, whose variables count what the columns of a solution use."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Any, SupportsFloat

from ._expressions import Variable, name_in, number
from ._results import Point

if TYPE_CHECKING:
    from ._model import Model

# An upper limit, or a lower and an upper one. None is no limit.
Window = SupportsFloat | tuple[SupportsFloat | None, SupportsFloat | None] | None


def limit(value: SupportsFloat | None, none: float) -> float | None:
    """JSON has no infinity."""
    return None if value is None or number(value, "a limit") == none else float(value)


def _windows(windows: Mapping[str, Window]) -> dict[str, list[float | None]]:
    ends: dict[str, Any] = {name: own if isinstance(own, Iterable) else (0, own) for name, own in windows.items()}
    return {name: [limit(lower, -math.inf), limit(upper, math.inf)] for name, (lower, upper) in ends.items()}


class Block:
    """What all blocks have. `count` is the number of its columns in a solution."""

    def __init__(self, model: Model, data: dict[str, Any]) -> None:
        self._model, self._data = model, data
        self.name: str = data["name"]
        self.count = model._declare(self.name)
        self._members: dict[Hashable, Variable] = {}
        # The user's own id for each text that JSON has.
        self._ids: dict[str, Hashable] = {}

    @staticmethod
    def _label(id: Any) -> int | str:
        if type(id) is int or type(id) is str:
            return id
        if isinstance(id, tuple):
            return f"({', '.join(str(Block._label(part)) for part in id)})"
        return id.__index__() if hasattr(id, "__index__") else str(id)

    def _declare(self, id: Hashable) -> Variable:
        label = self._label(id)
        self._members[id] = variable = self._model._declare(f"{self.name}[{label}]")
        self._ids[str(label)] = id
        return variable

    def __getitem__(self, id: Hashable) -> Variable:
        """The variable of a vertex or an item."""
        if id not in self._members:
            raise ValueError(f"the block `{self.name}` has no {id!r}")
        return self._members[id]

    def __contains__(self, id: Hashable) -> bool:
        return id in self._members

    def _used(self, point: Point) -> list[dict[str, Any]]:
        """Each column as often as it is used, and a fractional one at least once."""
        if point.solution is None:
            raise ValueError("the result holds no solution")
        own = [column for column in point.solution["columns"] if column["block"] == self.name]
        return [column for column in own for _ in range(max(1, round(column.get("count", 1))))]


class PathBlock(Block):
    """The paths of a graph from its source to its sink, within the windows of its resources.

    A resource starts at the lower end of the source's window. Along an arc it grows by what the arc and its head
    consume, is raised to the head's window if it falls short, and must not pass that window.
    `block[v]` is the number of visits to a vertex, and `arcs[u, v]` that of uses of the first arc from u to v.
    """

    def __init__(self, model: Model, data: dict[str, Any]) -> None:
        super().__init__(model, data)
        self._graph = data["paths"]
        self._vertices: dict[Hashable, dict[str, Any]] = {}
        self.arcs: dict[tuple[Any, Any], Variable] = {}
        for vertex in self._graph["vertices"]:
            self._declare(vertex["id"])
            self._vertices[vertex["id"]] = vertex
        for arc in self._graph["arcs"]:
            variable = model._declare(arc.get("name", f"{self.name}[{arc['from']},{arc['to']}]"))
            self.arcs.setdefault((arc["from"], arc["to"]), variable)

    def _known(self, by_resource: Mapping[str, Any]) -> dict[str, Any]:
        for name in by_resource:
            if name not in self._graph["resources"]:
                raise ValueError(f"the block `{self.name}` has no resource {name!r}; it has {list(self._graph['resources'])}")
        return dict(by_resource)

    def _named_arcs(self) -> dict[str, dict[str, Any]]:
        return {arc.get("name", f"{self.name}[{arc['from']},{arc['to']}]"): arc for arc in self._graph["arcs"]}

    def add_vertex(
        self,
        id: Hashable,
        consumes: Mapping[str, SupportsFloat] | None = None,
        windows: Mapping[str, Window] | None = None,
    ) -> Variable:
        """Adds a vertex, or changes one, and returns the number of its visits. Both dicts are by resource."""
        if id not in self._vertices:
            self._declare(id)
            self._vertices[id] = {"id": self._label(id)}
            self._graph["vertices"].append(self._vertices[id])
        if consumes:
            self._vertices[id].setdefault("consumes", {}).update(self._known(consumes))
        if windows:
            self._vertices[id].setdefault("windows", {}).update(self._known(_windows(windows)))
        return self._members[id]

    def add_arc(self, tail: Hashable, head: Hashable, consumes: Mapping[str, SupportsFloat] | None = None) -> Variable:
        """Adds an arc, and its ends if they are new, and returns the number of its uses. Arcs may be parallel."""
        if tail not in self._vertices or head not in self._vertices:
            self.add_vertex(tail)
            self.add_vertex(head)
        start, end = self._vertices[tail]["id"], self._vertices[head]["id"]
        arc, name, copy = {"from": start, "to": end}, f"{self.name}[{start},{end}]", 1
        while name in self._model._variables:
            copy += 1
            arc["name"] = name = f"{self.name}[{start},{end}]#{copy}"
        if consumes:
            arc["consumes"] = self._known(consumes)
        self._graph["arcs"].append(arc)
        variable = self._model._declare(name)
        self.arcs.setdefault((tail, head), variable)
        return variable

    def add_resource(self, name: str, window: Window, on_arcs: Mapping[Variable, SupportsFloat] | None = None) -> None:
        """Adds a resource, with the window of the vertices that get none of their own, and what existing arcs consume."""
        if name in self._graph["resources"]:
            raise ValueError(f"the block `{self.name}` has a resource `{name}` already")
        arcs = self._named_arcs() if on_arcs else {}
        for variable in on_arcs or {}:
            if name_in(self._model, variable) not in arcs:
                raise ValueError(f"`{variable}` is no arc of `{self.name}`")
        self._graph["resources"].update(_windows({name: window}))
        for variable, amount in (on_arcs or {}).items():
            arcs[variable.name].setdefault("consumes", {})[name] = amount

    def paths(self, point: Point) -> list[list[Any]]:
        """The paths in a result or a point, each with its source and its sink."""
        return [[self._ids[str(label)] for label in column["path"]] for column in self._used(point)]

    def levels(self, point: Point, resource: str) -> list[list[float]]:
        """For each of the `paths`, the level of a resource at each of its vertices, such as the time of service."""
        self._known({resource: None})
        arcs, usual, levels = self._named_arcs(), self._graph["resources"][resource], []
        for column in self._used(point):
            names = column.get("arcs") or [f"{self.name}[{tail},{head}]" for tail, head in pairwise(column["path"])]
            vertices = [self._vertices[self._ids[str(label)]] for label in column["path"]]
            lowest = [vertex.get("windows", {}).get(resource, usual)[0] for vertex in vertices]
            own = [lowest[0]]
            for name, head, least in zip(names, vertices[1:], lowest[1:], strict=True):
                step = sum(part.get("consumes", {}).get(resource, 0) for part in (arcs[name], head))
                own.append(max(own[-1] + step, -math.inf if least is None else least))
            levels.append(own)
        return levels

    def column(self, path: Iterable[Hashable], count: int = 1, arcs: Iterable[Variable] = ()) -> dict[str, Any]:
        """A path for `Model.solution`, with its source and its sink. Where arcs are parallel, give all its arcs too."""
        names = [name_in(self._model, arc) for arc in arcs]
        return {"block": self.name, "count": count, "path": [self._label(id) for id in path], "arcs": names}


class _PatternBlock(Block):
    def __init__(self, model: Model, data: dict[str, Any], members: list[dict[str, Any]]) -> None:
        super().__init__(model, data)
        self._entries = members
        for member in members:
            self._declare(member["id"])

    def _add(self, id: Hashable, **fields: Any) -> Variable:
        variable = self._declare(id)
        self._entries.append({"id": self._label(id), **fields})
        return variable

    def contents(self, point: Point) -> list[dict[Any, float]]:
        """The columns in a result or a point, each as the amounts of what it holds."""
        used = (column.get("amounts", {}) for column in self._used(point))
        return [{self._ids[name[len(self.name) + 1 : -1]]: amount for name, amount in own.items()} for own in used]

    def column(self, contents: Mapping[Any, float] | Iterable[Hashable], count: int = 1) -> dict[str, Any]:
        """A column for `Model.solution`, from the ids of what it holds, or from their amounts."""
        amounts = contents if isinstance(contents, Mapping) else Counter(contents)
        return {"block": self.name, "count": count, "amounts": {self[id].name: amounts[id] for id in amounts}}


class KnapsackBlock(_PatternBlock):
    """The loads that fit one capacity, or two. A load may be empty. `block[i]` is how many of an item all loads hold."""

    def __init__(self, model: Model, data: dict[str, Any]) -> None:
        super().__init__(model, data, data["knapsack"]["items"])

    def add_item(self, id: Hashable, size: SupportsFloat | Iterable[SupportsFloat], copies: int = 1) -> Variable:
        """Adds an item, with a size for each capacity. One load holds at most `copies` of it."""
        return self._add(id, size=list(size) if isinstance(size, Iterable) else [size], copies=copies)


class CallbackBlock(_PatternBlock):
    """The columns that a pricer returns. A column is an amount of each of the block's variables, which add them up."""

    def __init__(self, model: Model, data: dict[str, Any]) -> None:
        super().__init__(model, data, data["callback"])

    def add_binary(self, id: Hashable) -> Variable:
        """Adds something that a column has or lacks."""
        return self.add_integer(id, 1)

    def add_integer(self, id: Hashable, upper: int) -> Variable:
        """Adds something of which a column has up to `upper`. The pricer should then heed `Duals.range`."""
        return self._add(id, upper=upper, integer=True)

    def add_continuous(self, id: Hashable) -> Variable:
        """Adds any amount from 0 on, such as a column's own cost."""
        return self._add(id, upper=None, integer=False)
