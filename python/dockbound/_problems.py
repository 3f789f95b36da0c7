"""The built-in problems, by name."""

from __future__ import annotations

import json
import operator
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from . import _core
from ._json import FilePath, dumps, write_whole
from ._model import Model
from ._results import Result, Solution, Verdict, run, source


def problems() -> dict[str, dict[str, Any]]:
    """Each problem by its name, with its methods and options, as `dockbound list --json` has them."""
    return {problem["name"]: problem for problem in json.loads(_core.problems())}


class Instance:
    """An instance of a problem, from a dict in the shape of its JSON. NumPy arrays may stand for lists.

    The options are the problem's flags, with `_` for `-`. Bad data raise `ValueError`.
    """

    problem: str
    name: str
    _loaded: _core.Loaded

    def __init__(self, problem: str, data: Mapping[str, Any], **options: Any) -> None:
        if not isinstance(data, Mapping):
            raise ValueError(f"the data must be a dict, not {type(data).__name__}; `read` takes a file")  # noqa: TRY004
        self.__setstate__((problem, str(data.get("name") or "instance"), dumps(data)), options)

    @classmethod
    def _of(cls, problem: str, name: str, loaded: _core.Loaded) -> Instance:
        instance = cls.__new__(cls)
        instance.problem, instance.name, instance._loaded = problem, name, loaded
        return instance

    def __getstate__(self) -> tuple[str, str, str]:
        return self.problem, self.name, self._loaded.to_json()

    def __setstate__(self, state: tuple[str, str, str], options: dict[str, Any] | None = None) -> None:
        self.problem, self.name, text = state
        self._loaded = _core.Loaded.read(str(self.problem), text, dumps(options), self.name)

    def to_dict(self) -> dict[str, Any]:
        """Its data with the options applied, as `dockbound convert` writes them."""
        data: dict[str, Any] = json.loads(self._loaded.to_json())
        return data

    def save(self, path: FilePath) -> None:
        """Writes it in our JSON."""
        write_whole(path, self._loaded.to_json())

    def model(self) -> Model:
        """For cvrp, vrptw, vrpcd and pdpcd: the instance as a `Model`, to add constraints to. For `model`: itself."""
        text = self._loaded.to_json() if self.problem == "model" else self._loaded.model()
        return Model._of(json.loads(text), self.name)

    def to_model(self, solution: Solution) -> dict[str, Any]:
        """One of its solutions as a solution of its model, to start from."""
        translated: dict[str, Any] = json.loads(self._loaded.translate(source(solution), True))
        return translated

    def from_model(self, solution: Solution) -> dict[str, Any]:
        """A solution of its model as one of its own, to check or to show."""
        translated: dict[str, Any] = json.loads(self._loaded.translate(source(solution), False))
        return translated

    def __repr__(self) -> str:
        return f"<{self.problem} instance {self.name!r}>"


def read(problem: str, path: FilePath, **options: Any) -> Instance:
    """Reads a file in any of the problem's formats. The options are its flags, with `_` for `-`."""
    file = Path(path)
    return Instance._of(problem, file.stem, _core.Loaded.read(str(problem), file, dumps(options), file.stem))


def generate(problem: str, seed: int = 0, **options: Any) -> Instance:
    """Makes the instance that `dockbound generate` does. The options are the generator's and the problem's."""
    if not hasattr(seed, "__index__") or not 0 <= seed < 2**64:
        raise ValueError(f"the seed must be a whole number from 0, not {seed!r}")
    known = problems().get(problem, {})
    own, recipe = ([option["name"] for option in known.get(key, [])] for key in ("options", "generator_options"))
    for name in options:
        if known and name not in own + recipe:
            raise ValueError(f"there is no option `{name}`; the options are [{', '.join(recipe + own)}]")
    parts = (dumps({name: options[name] for name in names if name in options}) for names in (recipe, own))
    loaded = _core.Loaded.generate(str(problem), next(parts), next(parts), operator.index(seed))
    return Instance._of(problem, "generated", loaded)


def _loaded(instance: Instance) -> _core.Loaded:
    if not isinstance(instance, Instance):
        raise ValueError(f"an Instance or a Model is needed, not {instance!r:.80}")  # noqa: TRY004
    return instance._loaded


def solve(instance: Instance | Model, *, initial: Solution | None = None, **settings: Any) -> Result:
    """Computes a proven bound and a checked solution. Other Python threads run meanwhile.

    The settings are the flags of `dockbound solve`: method, time_limit, threads, seed, gap, memory_limit, root_only,
    no_cuts, disable and certificate. `initial` is a solution, a result or a file to start from. Ctrl-C acts like the
    time limit. Progress goes to the logger `dockbound`, at the level INFO.
    """
    if isinstance(instance, Model):
        return instance.solve(initial=initial, **settings)
    return run(_loaded(instance), initial, settings)


def check(instance: Instance | Model, solution: Solution, **settings: Any) -> Verdict:
    """Recomputes the cost of a solution, a result or a file, and names each violated constraint.

    With a `time_limit`, and any other settings of `solve`, it also computes a bound, and so the solution's proven gap.
    """
    if isinstance(instance, Model):
        verdict = instance.check(solution)
    else:
        verdict = Verdict(json.loads(_loaded(instance).check(source(solution))))
    if settings:
        if settings.get("time_limit") is None:
            raise ValueError("`check` takes settings only together with a time_limit")
        result = solve(instance, initial=solution if verdict else None, **settings)
        side = "upper_bound" if verdict.sense == "maximise" else "lower_bound"
        bound = getattr(result, side)
        setattr(verdict, side, bound)
        if bound is None:
            verdict.note = f"no bound is computed: {result.reason or 'the run ended first'}"
        elif verdict and verdict.cost is not None and (verdict.cost != 0 or bound == 0):
            verdict.gap = abs(verdict.cost - bound) / (abs(verdict.cost) or 1)
    return verdict
