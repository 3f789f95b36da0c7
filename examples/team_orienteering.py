"""Team orienteering: a few tours of limited length, from a start to a finish, collect the greatest reward.

Usage: python3 team_orienteering.py
"""

import math
import random
from itertools import permutations

import dockbound


def build(points: list[tuple[float, float]], rewards: list[float], team: int, length: float) -> dockbound.Model:
    """The first point is the start, and the last the finish."""
    model, finish = dockbound.Model(), len(points) - 1
    tours = model.add_paths("tours", source=0, sink=finish, most=team, resources={"length": length})
    for i, j in permutations(range(len(points)), 2):
        if i != finish and j != 0 and (i, j) != (0, finish):
            tours.add_arc(i, j, consumes={"length": math.dist(points[i], points[j])})
    for stop in range(1, finish):
        model.visit_at_most_once(tours[stop])
    model.maximise(sum(rewards[stop] * tours[stop] for stop in range(1, finish)))
    return model


if __name__ == "__main__":
    rng = random.Random(1)
    places = [(rng.uniform(0, 100), rng.uniform(0, 100)) for _ in range(50)]
    orienteering = build(places, [rng.randint(1, 20) for _ in places], team=3, length=160)
    result = orienteering.solve(time_limit=60)
    print(result, *orienteering.blocks["tours"].paths(result), sep="\n")
