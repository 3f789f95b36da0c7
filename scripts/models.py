"""Times models that are written in Python, on one thread, and prints a table in Markdown. It needs the package.

  routing  cvrp and vrptw beside the built-in methods. Both start from what the heuristic finds in --start seconds.
  fleet    The mixed fleet beside VRPSolverEasy (see peer.py). We start from our own solution after --start seconds, and
           the peer from its cost. The files' folder must hold optima.csv.

Times are those of the whole call of `solve`. A run that is not proven counts with its time, unless neither is.
"""

import argparse
import csv
import math
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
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


@dataclass
class Run:
    lower: float | None
    upper: float | None
    proven: bool
    seconds: float

    def cells(self) -> list[str]:
        lower = "-" if self.lower is None else f"{self.lower if self.proven else math.floor(100 * self.lower) / 100:.2f}"
        return [lower, "-" if self.upper is None else f"{self.upper:.2f}", f"{self.seconds:.2f}"]


# An instance, a value of its own, our run, and the other.
Line = tuple[str, float, Run, Run]


def timed(solve: Callable[[], dockbound.Result]) -> Run:
    started = time.monotonic()
    result = solve()
    return Run(result.lower_bound, result.upper_bound, result.status == "optimal", time.monotonic() - started)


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


def routing(files: list[Path], start: float, limit: float) -> Iterator[Line]:
    for file in files:
        if file.suffix == ".vrp":
            instance = dockbound.read("cvrp", file, max_vehicles=int(file.stem.rpartition("-k")[2]))
        else:
            instance = dockbound.read("vrptw", file, customers=100)
        first = dockbound.solve(instance, method="heuristic", time_limit=start, threads=1).solution
        started = time.monotonic()
        model = routing_model(instance.to_dict())
        writing, solve = time.monotonic() - started, partial(dockbound.solve, time_limit=limit, threads=1)
        own = timed(partial(solve, model, initial=first and instance.to_model(first)))
        yield file.stem, writing, own, timed(partial(solve, instance, initial=first))


def fleet(files: list[Path], start: float, limit: float) -> Iterator[Line]:
    for file in files:
        model = mixed_fleet.build(*mixed_fleet.read(file))
        first = model.solve(time_limit=start, threads=1)
        own = timed(partial(model.solve, initial=first.solution, time_limit=limit, threads=1))
        with tempfile.TemporaryDirectory() as folder:
            bounds = Path(folder) / "bounds.csv"
            bounds.write_text(f"instance,upper_bound\n{file.stem},{first.upper_bound}\n")
            row: dict[str, Any] = peer.solve_apart(file, limit, bounds if first.solution else None)
        other = Run(row.get("lower_bound"), row.get("upper_bound") or None, row["proven"] == "yes", row.get("seconds", limit))
        with (file.parent / "optima.csv").open(newline="") as table:
            optimum = next(float(row["optimum"]) for row in csv.DictReader(table) if row["instance"] == file.stem)
        if not (own.lower or 0) - TOLERANCE <= optimum <= (own.upper or math.inf) + TOLERANCE:
            sys.exit(f"{file.stem}: {own} contradicts the optimum {optimum}")
        yield file.stem, first.upper_bound or math.inf, own, other


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("kind", choices=["routing", "fleet"])
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--start", type=float, default=1.0)
    parser.add_argument("--time-limit", type=float, default=60.0)
    arguments = parser.parse_args()
    compare, own, other = (routing, "seconds to write", "built-in") if arguments.kind == "routing" else (fleet, "start", "peer")
    columns = [f"{who} {what}" for who in ("model", other) for what in ("lower", "upper", "seconds")]
    print(f"| instance | {' | '.join([own, *columns])} |\n|---|{'--:|' * 7}")
    pairs = []
    for name, value, a, b in compare(arguments.files, arguments.start, arguments.time_limit):
        print(f"| {' | '.join([name, f'{value:.2f}', *a.cells(), *b.cells()])} |", flush=True)
        pairs.append((a, b))
    ratios = [a.seconds / b.seconds for a, b in pairs if a.proven or b.proven]
    print(f"\nOf {len(pairs)} files, the model proves {sum(a.proven for a, _ in pairs)}", end="")
    print(f" and the {other} one {sum(b.proven for _, b in pairs)}.", end=" ")
    print(f"The geometric mean of the time ratio is {statistics.geometric_mean(ratios or [math.nan]):.2f}.")


if __name__ == "__main__":
    main()
