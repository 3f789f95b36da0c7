"""Variables, linear expressions and constraints, with the usual operators."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable
from typing import Any, NoReturn, SupportsFloat


def number(value: Any, what: str) -> float:
    """A float that is not NaN."""
    try:
        if not isinstance(value, str | bytes) and not math.isnan(value):
            return float(value)
    except (TypeError, OverflowError):
        pass
    raise ValueError(f"{what} must be a number, not {value!r:.80}")


def _without_residue(total: float, size: float) -> float:
    """0.1 + 0.2 - 0.3 is meant to be 0."""
    return 0.0 if abs(total) <= 4 * sys.float_info.epsilon * size < math.inf else total


class Expression:
    """A weighted sum of variables, plus a constant. Comparing it with <=, >= or == gives a `Constraint`."""

    # A sum keeps its parts, so that Python's `sum` takes linear time.
    __slots__ = ("_constant", "_parts")
    # Makes NumPy's numbers leave their operators to this class.
    __array_ufunc__ = None

    def __init__(self, parts: tuple[tuple[float, Expression], ...] = (), constant: float = 0.0) -> None:
        self._parts = parts
        self._constant = constant

    def terms(self) -> tuple[dict[Variable, float], float]:
        """The coefficient of each variable, and the constant."""
        # A part may stand in many others, so it waits until all of those have passed on their factors.
        waiting: dict[int, int] = {}
        left: list[Expression] = [] if isinstance(self, Variable) else [self]
        while left:
            for _, inner in left.pop()._parts:
                if not isinstance(inner, Variable):
                    waiting[id(inner)] = count = waiting.get(id(inner), 0) + 1
                    if count == 1:
                        left.append(inner)
        # Each is a sum, and the sum of the absolute values of its terms. The constant's key is None.
        sums: dict[Variable | None, tuple[float, float]] = {None: (0.0, 0.0)}
        factors: dict[int, tuple[float, float]] = {}
        ready: list[tuple[float, float, Expression]] = [(1.0, 1.0, self)]
        while ready:
            factor, size, part = ready.pop()
            if isinstance(part, Variable):
                before = sums.get(part, (0.0, 0.0))
                sums[part] = (before[0] + factor, before[1] + size)
                continue
            if part._constant:
                sums[None] = (sums[None][0] + factor * part._constant, sums[None][1] + size * abs(part._constant))
            for weight, inner in reversed(part._parts):
                before = factors.pop(id(inner), (0.0, 0.0))
                own = (before[0] + factor * weight, before[1] + size * abs(weight))
                waiting[id(inner)] = count = waiting.get(id(inner), 1) - 1
                if count > 0:
                    factors[id(inner)] = own
                else:
                    ready.append((*own, inner))
        constant = _without_residue(*sums.pop(None))
        return {variable: _without_residue(*own) for variable, own in sums.items() if variable is not None}, constant

    def __add__(self, other: Linear) -> Expression:
        if isinstance(other, Expression):
            return Expression(((1.0, self), (1.0, other)))
        return Expression(((1.0, self),), number(other, "a term"))

    __radd__ = __add__

    def __sub__(self, other: Linear) -> Expression:
        return self + -1 * expression(other)

    def __rsub__(self, other: SupportsFloat) -> Expression:
        return -self + other

    def __mul__(self, factor: SupportsFloat) -> Expression:
        return Expression(((number(factor, "a model is linear, so a factor"), self),))

    __rmul__ = __mul__

    def __truediv__(self, divisor: SupportsFloat) -> Expression:
        return self * (1 / number(divisor, "a model is linear, so a divisor"))

    def __neg__(self) -> Expression:
        return self * -1

    def __pos__(self) -> Expression:
        return self

    def between(self, lower: SupportsFloat, upper: SupportsFloat) -> Constraint:
        """lower <= self <= upper, as one row."""
        return Constraint(self, number(lower, "a side"), number(upper, "a side"))

    def __le__(self, other: Linear) -> Constraint:
        return Constraint(self - other, -math.inf, 0.0)

    def __ge__(self, other: Linear) -> Constraint:
        return Constraint(self - other, 0.0, math.inf)

    def __eq__(self, other: Linear) -> Constraint:  # type: ignore[override]
        return Constraint(self - other, 0.0, 0.0)

    def __ne__(self, other: object) -> NoReturn:
        raise ValueError("!= is no linear constraint; for binary variables, write `x + y == 1`")

    def __hash__(self) -> int:
        return id(self) >> 4

    def __repr__(self) -> str:
        weights, constant = self.terms()
        parts = [f"{weight:g} {variable}" for variable, weight in weights.items()]
        return " + ".join(parts + [f"{constant:g}"] * (constant != 0 or not parts)).replace("+ -", "- ")


class Variable(Expression):
    """A variable of a `Model`, which makes it. It may serve as the key of a dict."""

    __slots__ = ("_owner", "name")
    __hash__ = object.__hash__

    def __init__(self, owner: object, name: str) -> None:
        self._owner = owner
        self.name = name

    def __repr__(self) -> str:
        return self.name


Linear = Expression | SupportsFloat


class Constraint:
    """A row, for `Model.add` or from a callback."""

    __slots__ = ("expression", "lower", "upper")

    def __init__(self, expression: Expression, lower: float, upper: float) -> None:
        self.expression = expression
        self.lower = lower
        self.upper = upper

    def __bool__(self) -> NoReturn:
        raise ValueError(
            "a constraint is neither true nor false. For `a <= x <= b` write `x.between(a, b)`, for arrays a row for each "
            "entry, and to look for a variable a set or a dict"
        )

    def __repr__(self) -> str:
        return f"{self.lower:g} <= {self.expression} <= {self.upper:g}"


def expression(value: Linear) -> Expression:
    return value if isinstance(value, Expression) else Expression((), number(value, "a term"))


def quicksum(terms: Iterable[Linear]) -> Expression:
    """Like `sum`, but somewhat faster, and an `Expression` even if there are no terms."""
    return Expression(tuple((1.0, expression(term)) for term in terms))


def name_in(owner: object, variable: Variable) -> str:
    if not isinstance(variable, Variable):
        raise ValueError(f"a variable is needed, not {variable!r:.80}")  # noqa: TRY004
    if variable._owner is not owner:
        raise ValueError(f"`{variable}` is a variable of another model")
    return variable.name


def row(owner: object, constraint: Constraint | bool) -> tuple[dict[str, float], float, float]:
    """Its terms by name, and its sides. A comparison of an empty `sum` is a plain truth."""
    if isinstance(constraint, bool) or type(constraint).__name__ in ("bool", "bool_"):
        return {}, 0.0 if constraint else 1.0, math.inf
    if not isinstance(constraint, Constraint):
        raise ValueError(f"a constraint is needed, such as `x + y <= 1`, not {constraint!r:.80}")  # noqa: TRY004
    weights, constant = constraint.expression.terms()
    lower, upper = (side if math.isinf(side) else side - constant for side in (constraint.lower, constraint.upper))
    return {name_in(owner, variable): weight for variable, weight in weights.items()}, lower, upper
