"""Runs VRPSolverEasy on CVRPLIB, Solomon or mixed-fleet files, and writes its bounds and times as CSV.

Needs `pip install vrpsolvereasy==0.1.3`, the last version that holds its solver library.
Each file runs in a process of its own, on one thread. The peer has no heuristic of its own and is meant
to be given an upper bound: with --bounds it starts from each file's value in that table, plus 1, or plus 0.01
if that is not a multiple of 0.1.
The k in a CVRPLIB name is the most vehicles, which is how the peer reads a fleet size.
"""

import argparse
import csv
import json
import math
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

FIELDS = ["instance", "lower_bound", "upper_bound", "proven", "seconds"]
# The peer looks at its clock only now and then.
GRACE_SECONDS = 10.0


def section(text: str, name: str) -> list[float]:
    """The numbers between a TSPLIB keyword and the next."""
    found = re.search(name + r"\s*:?([-\d.\s]+)", text)
    return [float(word) for word in found[1].split()] if found else []


def add_cvrp(model: Any, path: Path) -> None:
    text = path.read_text()
    demands = section(text, "DEMAND_SECTION")[1::2]
    pairs = [(i, j) for i in range(len(demands)) for j in range(i)]
    distances = section(text, "EDGE_WEIGHT_SECTION")
    if not distances:
        numbers = section(text, "NODE_COORD_SECTION")
        points = list(zip(numbers[1::3], numbers[2::3]))
        distances = [math.floor(math.dist(points[i], points[j]) + 0.5) for i, j in pairs]
    model.add_vehicle_type(
        id=1,
        start_point_id=0,
        end_point_id=0,
        capacity=int(section(text, "CAPACITY")[0]),
        max_number=int(path.stem.rpartition("-k")[2]),
        var_cost_dist=1,
    )
    model.add_depot(id=0)
    for customer, demand in enumerate(demands[1:], start=1):
        model.add_customer(id=customer, demand=int(demand))
    for (i, j), distance in zip(pairs, distances):
        model.add_link(start_point_id=j, end_point_id=i, distance=distance)


def add_vrptw(model: Any, path: Path) -> None:
    lines = [line.split() for line in path.read_text().splitlines()]
    (_, capacity), *rows = [[int(word) for word in line] for line in lines if line and line[0].isdigit()]
    model.add_vehicle_type(
        id=1,
        start_point_id=0,
        end_point_id=0,
        capacity=capacity,
        max_number=len(rows) - 1,
        tw_begin=rows[0][4],
        tw_end=rows[0][5],
        var_cost_dist=1,
    )
    model.add_depot(id=0, tw_begin=rows[0][4], tw_end=rows[0][5])
    for customer, _, _, demand, ready, due, service in rows[1:]:
        # The peer's window bounds the end of service.
        model.add_customer(id=customer, demand=demand, service_time=service, tw_begin=ready, tw_end=due + service)
    for i, row in enumerate(rows):
        for j in range(i):
            distance = math.floor(10 * math.dist(row[1:3], rows[j][1:3])) / 10
            model.add_link(start_point_id=j, end_point_id=i, distance=distance, time=distance)


def add_mixed_fleet(model: Any, path: Path) -> None:
    rows = [[float(word) for word in line.split()] for line in path.read_text().splitlines()]
    sites = [row for row in rows if len(row) == 4]
    for number, (capacity, fixed_cost, rate, _, most) in enumerate((row for row in rows if len(row) == 5), start=1):
        terms = {"capacity": int(capacity), "fixed_cost": fixed_cost, "var_cost_dist": rate, "max_number": int(most)}
        model.add_vehicle_type(id=number, start_point_id=0, end_point_id=0, **terms)
    model.add_depot(id=0)
    for i, site in enumerate(sites[1:], start=1):
        model.add_customer(id=i, demand=int(site[3]))
        for j in range(i):
            model.add_link(start_point_id=j, end_point_id=i, distance=math.dist(site[1:3], sites[j][1:3]))


def starting_bound(path: Path, bounds: Path | None) -> dict[str, float]:
    if bounds is None:
        return {}
    with bounds.open(newline="") as file:
        values = {row["instance"]: row["upper_bound"] for row in csv.DictReader(file)}
    value = float(values[path.stem])
    return {"upper_bound": value + (1 if math.isclose(value, round(value, 1)) else 0.01)}


def solve(path: Path, limit: float, bounds: Path | None) -> dict[str, object]:
    from VRPSolverEasy.src import solver  # type: ignore

    model = solver.Model()
    is_mixed = path.read_text().split()[0].isdigit()
    (add_cvrp if path.suffix == ".vrp" else add_mixed_fleet if is_mixed else add_vrptw)(model, path)
    model.set_parameters(time_limit=limit, solver_name="CLP", print_level=-2, **starting_bound(path, bounds))
    started = time.monotonic()
    model.solve()
    seconds = time.monotonic() - started
    return {
        "lower_bound": model.statistics.best_lb,
        "upper_bound": model.solution.value if model.solution.is_defined() else "",
        "proven": "yes" if model.status == 0 and seconds <= limit else "no",
        "seconds": round(seconds, 3),
    }


def solve_apart(path: Path, limit: float, bounds: Path | None) -> dict[str, object]:
    command = [sys.executable, __file__, "--time-limit", str(limit), str(path)]
    command += ["--bounds", str(bounds)] if bounds else []
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=limit + GRACE_SECONDS, check=True)
    except subprocess.TimeoutExpired:
        return {"proven": "no", "seconds": limit + GRACE_SECONDS}
    except subprocess.CalledProcessError as failure:
        print(f"{path}: the peer failed: {failure.stderr.strip()}", file=sys.stderr)
        return {"proven": "no"}
    row: dict[str, object] = json.loads(done.stdout.splitlines()[-1])
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--time-limit", type=float, default=60.0)
    parser.add_argument("--output", type=Path, help="the CSV file; without it, one file is solved and printed")
    parser.add_argument("--bounds", type=Path, help="a CSV file with the columns instance and upper_bound")
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    if arguments.output is None:
        print(json.dumps(solve(arguments.files[0], arguments.time_limit, arguments.bounds)))
        return
    with arguments.output.open("w", newline="", buffering=1) as file, ThreadPoolExecutor(arguments.jobs) as pool:
        table = csv.DictWriter(file, FIELDS, lineterminator="\n")
        table.writeheader()
        rows = pool.map(lambda path: solve_apart(path, arguments.time_limit, arguments.bounds), arguments.files)
        for path, row in zip(arguments.files, rows):
            table.writerow({"instance": path.stem, **row})


if __name__ == "__main__":
    main()
