"""Routing with a mixed fleet (Golden et al. 1984; Taillard 1999): each type of vehicle has its own capacity and costs.

Usage: python3 mixed_fleet.py FILE
The file holds the number of customers; `number x y demand` for the depot and each customer; the number of types; and for
each type its capacity, fixed cost, cost per distance, and least and greatest number.
"""

import math
import sys
from itertools import permutations
from pathlib import Path

import dockbound

Rows = list[list[float]]


def build(sites: Rows, types: Rows) -> dockbound.Model:
    model, costs = dockbound.Model(), []
    for number, (capacity, fixed_cost, rate, least, most) in enumerate(types, start=1):
        routes = model.add_paths(
            f"type{number}", source=0, sink=0, least=int(least), most=int(most), resources={"load": capacity}
        )
        costs.append(fixed_cost * routes.count)
        for i, (_, _, demand) in enumerate(sites):
            routes.add_vertex(i, consumes={"load": demand})
        for i, j in permutations(range(len(sites)), 2):
            costs.append(rate * math.dist(sites[i][:2], sites[j][:2]) * routes.add_arc(i, j))
        # Where vehicles cost money or are scarce, their mix decides most.
        model.set_priority(routes.count, int(fixed_cost > 0 or most < len(sites) - 1))
    for customer in range(1, len(sites)):
        model.visit_once(routes[customer] for routes in model.blocks.values())
    model.minimise(dockbound.quicksum(costs))
    return model


def read(path: Path) -> tuple[Rows, Rows]:
    rows = [[float(word) for word in line.split()] for line in path.read_text().splitlines()]
    return [row[1:] for row in rows if len(row) == 4], [row for row in rows if len(row) == 5]


if __name__ == "__main__":
    print(build(*read(Path(sys.argv[1]))).solve(time_limit=60))
