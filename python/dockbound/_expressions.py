"""Variables, linear expressions and constraints, with the usual operators."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, SupportsFloat


def number(value: Any, what: str) -> float:
    """A float that is not NaN."""
    try:
        if not isinstance(value, str | bytes) and not math.isnan(value):
            return float(value)
    except (TypeError, OverflowError):
        pass
    raise ValueError(f"{what} must be a number, not {value!r:.80}")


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
        weights: dict[Variable, float] = {}
        constant = 0.0
        left: list[tuple[float, Expression]] = [(1.0, self)]
        while left:
            factor, part = left.pop()
            if isinstance(part, Variable):
                weights[part] = weights.get(part, 0.0) + factor
            else:
                constant += factor * part._constant
                for weight, inner in reversed(part._parts):
                    left.append((factor * weight, inner))
        return weights, constant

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

    def __eq__(self, other: object) -> Constraint:  # type: ignore[override]
        if not isinstance(other, Expression | SupportsFloat):
            return NotImplemented
        is_same = self is other if isinstance(self, Variable) and isinstance(other, Variable) else None
        return Constraint(self - other, 0.0, 0.0, is_same)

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

    __slots__ = ("_is_same", "expression", "lower", "upper")

    def __init__(self, expression: Expression, lower: float, upper: float, is_same: bool | None = None) -> None:
        self.expression = expression
        self.lower = lower
        self.upper = upper
        self._is_same = is_same

    def __bool__(self) -> bool:
        # Lists compare their items with ==.
        if self._is_same is None:
            raise ValueError("a constraint is neither true nor false; for `a <= x <= b`, write `x.between(a, b)`")
        return self._is_same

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
