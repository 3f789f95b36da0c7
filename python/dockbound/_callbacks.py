"""The user's functions, and the plain form in which the compiled part calls them."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, SupportsFloat

from ._expressions import Constraint, Variable, name_in, number, row
from ._json import dumps
from ._results import Point

Column = Mapping[Variable, float] | Iterable[Variable]
Terms = list[tuple[str, float]]


def _amounts(column: Column) -> Mapping[Variable, float]:
    if not isinstance(column, Iterable):
        raise ValueError(f"a pricer returns a list of columns, each a list or dict of variables, not {column!r:.80}")  # noqa: TRY004
    return column if isinstance(column, Mapping) else Counter(column)


class Duals(Mapping[Variable, float]):
    """The prices for a callback block: what one unit of each of its variables earns, which may be negative.

    A column with the amounts x has the reduced cost `cost - sum(duals[v] * x[v])`, and is of use if that is negative,
    also in a maximisation. The prices hold the objective, and all rows, cuts and branching decisions.
    """

    def __init__(self, cost: float, entries: dict[Variable, tuple[float, tuple[float, float]]]) -> None:
        self.cost = cost
        self._entries = entries

    def __getitem__(self, variable: Variable) -> float:
        return self._entries[variable][0]

    def __iter__(self) -> Iterator[Variable]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def range(self, variable: Variable) -> tuple[float, float]:
        """The least and the greatest amount that is wanted now. For binary variables it may be ignored at no loss."""
        return self._entries[variable][1]

    def reduced_cost(self, column: Column) -> float:
        """That of a list of variables, or of a dict of their amounts."""
        return self.cost - sum(self[variable] * amount for variable, amount in _amounts(column).items())


Pricer = Callable[[Duals], Iterable[Column] | tuple[Iterable[Column], SupportsFloat | None] | None]
Separator = Callable[[Point], Iterable[Constraint] | Constraint | None]
Heuristic = Callable[[Point], Iterable[dict[str, Any]] | dict[str, Any] | None]
Checker = Callable[[Point], Iterable[str] | str | None]


def _listed(answer: Any, single: type) -> list[Any]:
    if isinstance(answer, single):
        return [answer]
    if answer is not None and not isinstance(answer, Iterable):
        raise ValueError(f"the callback must return a list, a {single.__name__} or None, not {answer!r:.80}")
    return [] if answer is None else list(answer)


def plain_pricer(owner: object, variables: list[Variable], pricer: Pricer) -> Callable[..., Any]:
    def price(cost: float, entries: list[Any]) -> tuple[list[Terms], float | None]:
        answer: Any = pricer(Duals(cost, dict(zip(variables, entries, strict=True))))
        has_bound = isinstance(answer, tuple) and len(answer) == 2 and not isinstance(answer[1], Iterable)
        columns, bound = answer if has_bound else (answer, None)
        amounts = [_amounts(column).items() for column in _listed(columns, dict)]
        terms = [[(name_in(owner, own), number(amount, "an amount")) for own, amount in items] for items in amounts]
        return terms, None if bound is None else number(bound, "a pricer's bound")

    return price


def plain_separator(owner: object, separator: Separator) -> Callable[[str], list[tuple[Terms, float, float]]]:
    def separate(solution: str) -> list[tuple[Terms, float, float]]:
        rows = [row(owner, own) for own in _listed(separator(Point(json.loads(solution), owner)), Constraint)]
        return [(list(terms.items()), lower, upper) for terms, lower, upper in rows]

    return separate


def plain_heuristic(owner: object, heuristic: Heuristic) -> Callable[[str], str]:
    return lambda solution: dumps(_listed(heuristic(Point(json.loads(solution), owner)), dict))


def plain_checker(owner: object, checker: Checker) -> Callable[[str], list[str]]:
    return lambda solution: [str(fault) for fault in _listed(checker(Point(json.loads(solution), owner)), str)]


@dataclass
class Callbacks:
    pricers: dict[str, Callable[..., Any]]
    lazy: Callable[[str], Any] | None
    cuts: Callable[[str], Any] | None
    heuristic: Callable[[str], Any] | None
    checker: Callable[[str], Any] | None
