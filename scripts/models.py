"""Times models that are written in Python, on one thread, and prints a table in Markdown. It needs the package.

  routing  cvrp and vrptw beside the built-in methods. Both start from what the heuristic finds in --start seconds.
  vrpcd    The model that this problem hands out, beside its built-in method, and from such a start too. The folder's
  pdpcd    name gives the fleet, as in 10Reqs-k4, and a transfer costs 20.
  fleet    The mixed fleet beside VRPSolverEasy (see peer.py). We start from our own solution after --start seconds, and
           the peer from its cost. The files' folder must hold optima.csv.

Times are those of the whole call of `solve`, without the start. A run that is not proven counts with the time limit.
"""

import argparse
import csv
import json
import math
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from itertools import permutations
from pathlib import Path
from typing import Any

import dockbound
import peer

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "examples"))
import mixed_fleet

# The published optima have two decimals.
TOLERANCE = 0.011
TRANSFER_COST = 20


@dataclass
class Run:
    lower: float | None
    upper: float | None
    proven: bool
    seconds: float

    def cells(self) -> list[str]:
        lower = "-" if self.lower is None else f"{self.lower if self.proven else math.floor(100 * self.lower) / 100:.2f}"
        return [lower, "-" if self.upper is None else f"{self.upper:.2f}", f"{self.seconds:.3f}" if self.proven else "open"]

    def allows(self, optimum: float) -> bool:
        return (self.lower or 0) - TOLERANCE <= optimum <= (self.upper or math.inf) + TOLERANCE


@dataclass
class Pair:
    instance: str
    start: float | None
    # The seconds that Python takes to state the model.
    stating: float
    model: Run
    other: Run

    def cells(self) -> list[str]:
        start = "-" if self.start is None else f"{self.start:.2f}"
        return [self.instance, start, f"{self.stating:.3f}", *self.model.cells(), *self.other.cells()]


def timed(problem: dockbound.Instance | dockbound.Model, initial: Any, limit: float) -> Run:
    started = time.monotonic()
    result = dockbound.solve(problem, initial=initial, time_limit=limit, threads=1)
    seconds = time.monotonic() - started
    proven = result.status == "optimal" and seconds <= limit
    return Run(result.lower_bound, result.upper_bound, proven, seconds if proven else limit)


def stated(state: Callable[[], dockbound.Model]) -> tuple[dockbound.Model, float]:
    started = time.monotonic()
    return state(), time.monotonic() - started


def routing_model(data: dict[str, Any]) -> dockbound.Model:
    """As a user would write it, from our JSON."""
    sites, model = [data["depot"], *data["customers"]], dockbound.Model()
    is_timed = "due" in sites[0]
    resources = {"load": data["capacity"]} | ({"time": None} if is_timed else {})
    routes = model.add_paths("routes", source=0, sink=0, most=data.get("max_vehicles", len(sites)), resources=resources)
    for i, site in enumerate(sites):
        windows = {"time": (site.get("ready", 0), site["due"])} if is_timed else None
        routes.add_vertex(i, consumes={"load": site.get("demand", 0)}, windows=windows)
    costs = []
    for (i, a), (j, b) in permutations(enumerate(sites), 2):
        if "distances" in data:
            distance = data["distances"][i][j]
        else:
            exact = math.hypot(a["x"] - b["x"], a["y"] - b["y"])
            distance = math.floor(10 * exact) / 10 if data["rounding"] == "tenth" else math.floor(exact + 0.5)
        costs.append(distance * routes.add_arc(i, j, {"time": a.get("service", 0) + distance} if is_timed else None))
    for customer in range(1, len(sites)):
        model.visit_once(routes[customer])
    model.minimise(sum(costs))
    return model


def beside_built_in(instance: dockbound.Instance, state: Callable[[], dockbound.Model], start: float, limit: float) -> Pair:
    first = dockbound.solve(instance, method="heuristic", time_limit=start, threads=1)
    model, stating = stated(state)
    own = timed(model, first.solution and instance.to_model(first), limit)
    other = timed(instance, first.solution, limit)
    if any(a.proven and not b.allows(a.upper or 0) for a, b in permutations([own, other])):
        sys.exit(f"{instance.name}: {own} contradicts {other}")
    return Pair(instance.name, first.upper_bound, stating, own, other)


def fleet_size(name: str) -> int:
    return int(name.rpartition("-k")[2])


def routing(file: Path, start: float, limit: float) -> Pair:
    if file.suffix == ".vrp":
        instance = dockbound.read("cvrp", file, max_vehicles=fleet_size(file.stem))
    else:
        instance = dockbound.read("vrptw", file, customers=100)
    return beside_built_in(instance, partial(routing_model, instance.to_dict()), start, limit)


def handed_out(problem: str, file: Path, start: float, limit: float) -> Pair:
    instance = dockbound.read(problem, file, vehicles=fleet_size(file.parent.name), transfer_cost=TRANSFER_COST)
    instance.name = f"{file.parent.name}/{file.stem}"
    return beside_built_in(instance, instance.model, start, limit)


def fleet(file: Path, start: float, limit: float) -> Pair:
    model, stating = stated(partial(mixed_fleet.build, *mixed_fleet.read(file)))
    first = model.solve(time_limit=start, threads=1)
    own = timed(model, first.solution, limit)
    with (file.parent / "optima.csv").open(newline="") as table:
        optimum = next(float(row["optimum"]) for row in csv.DictReader(table) if row["instance"] == file.stem)
    if not own.allows(optimum):
        sys.exit(f"{file.stem}: {own} contradicts the optimum {optimum}")
    with tempfile.TemporaryDirectory() as folder:
        bounds = Path(folder) / "bounds.csv"
        bounds.write_text(f"instance,upper_bound\n{file.stem},{first.upper_bound}\n")
        row: dict[str, Any] = peer.solve_apart(file, limit, bounds if first.solution else None)
    proven = row["proven"] == "yes"
    other = Run(row.get("lower_bound"), row.get("upper_bound") or None, proven, row["seconds"] if proven else limit)
    return Pair(file.stem, first.upper_bound, stating, own, other)


KINDS: dict[str, tuple[Callable[[Path, float, float], Pair], str, str]] = {
    "routing": (routing, "cvrp and vrptw as models in Python", "built-in"),
    "vrpcd": (partial(handed_out, "vrpcd"), "The model that vrpcd hands out", "built-in"),
    "pdpcd": (partial(handed_out, "pdpcd"), "The model that pdpcd hands out", "built-in"),
    "fleet": (fleet, "The mixed fleet as a model in Python", "peer"),
}


def kept(measure: Callable[[], Pair], path: Path) -> Pair:
    if not path.exists():
        draft = path.with_suffix(".part")
        draft.write_text(json.dumps(asdict(measure())))
        draft.replace(path)
    fields = json.loads(path.read_text())
    return Pair(**fields | {who: Run(**fields[who]) for who in ("model", "other")})


def table(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] + ["--:"] * (len(header) - 1), *rows])


def summary(pairs: list[Pair], other: str) -> str:
    def ratio(some: list[Pair], with_stating: bool = False) -> str:
        ratios = [(own.model.seconds + with_stating * own.stating) / own.other.seconds for own in some]
        return f"{statistics.geometric_mean(ratios):.2f}" if ratios else "-"

    both = [own for own in pairs if own.model.proven and own.other.proven]
    either = [own for own in pairs if own.model.proven or own.other.proven]
    counts = [len(pairs), sum(own.model.proven for own in pairs), sum(own.other.proven for own in pairs), len(both)]
    header = ["files", "model proves", f"{other} proves", "both prove", "ratio where both prove", "the same with stating"]
    return table([*header, "ratio where either proves"], [[*map(str, counts), ratio(both), ratio(both, True), ratio(either)]])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("kind", choices=KINDS)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--start", type=float, default=1.0)
    parser.add_argument("--time-limit", type=float, default=60.0)
    parser.add_argument("--resume", type=Path, help="a folder that keeps each file's result, so that it is not measured again")
    arguments = parser.parse_args()
    (compare, title, other), start, limit = KINDS[arguments.kind], arguments.start, arguments.time_limit
    pairs = []
    for file in arguments.files:
        measure = partial(compare, file, start, limit)
        if arguments.resume:
            arguments.resume.mkdir(parents=True, exist_ok=True)
            name = f"{arguments.kind}-{start:g}-{limit:g}-{file.parent.name}-{file.stem}.json"
            measure = partial(kept, measure, arguments.resume / name)
        pairs.append(measure())
        print(*pairs[-1].cells(), file=sys.stderr)
    print(f"# {title}\n\nBy `scripts/models.py {arguments.kind} FILES --start {start:g} --time-limit {limit:g}`, on one thread.")
    print("A ratio is the geometric mean of the model's seconds over the other side's. An open run counts with the limit.")
    print("Stating is the seconds that Python takes to build the model.")
    columns = [f"{who} {what}" for who in ("model", other) for what in ("lower", "upper", "seconds")]
    cases = table(["instance", "start", "stating", *columns], [pair.cells() for pair in pairs])
    print("", summary(pairs, other), "", cases, sep="\n")


if __name__ == "__main__":
    main()
