"""Graph colouring, with a pricer of our own (Mehrotra and Trick 1996): a column is the vertices of one colour.

Usage: python3 graph_colouring.py
The pricer knows nothing of branching. The duals that it gets hold every decision.
"""

import random
from itertools import combinations

import dockbound


def build(vertices: int, edges: set[tuple[int, int]]) -> dockbound.Model:
    def heaviest(free: list[int], weights: list[float], enough: float) -> tuple[float, list[int]]:
        """The stable set of the greatest weight among `free`, if that is more than enough."""
        best: tuple[float, list[int]] = (0.0, [])
        for place, first in enumerate(free):
            if sum(weights[vertex] for vertex in free[place:]) <= max(enough, best[0]):
                break
            rest = [other for other in free[place + 1 :] if (min(first, other), max(first, other)) not in edges]
            weight, others = heaviest(rest, weights, max(enough, best[0]) - weights[first])
            best = max(best, (weights[first] + weight, [first, *others]))
        return best

    def price(duals: dockbound.Duals) -> tuple[list[list[dockbound.Variable]], float]:
        weights = [duals[variable] for variable in coloured]
        free = sorted((vertex for vertex in range(vertices) if weights[vertex] > 0), key=lambda vertex: -weights[vertex])
        weight, stable = heaviest(free, weights, duals.cost)
        return [[coloured[vertex] for vertex in stable]], duals.cost - weight

    model = dockbound.Model()
    colours = model.add_columns("colours", price, most=vertices)
    coloured = [colours.add_binary(vertex) for vertex in range(vertices)]
    model.add(variable >= 1 for variable in coloured)
    model.minimise(colours.count)
    return model


if __name__ == "__main__":
    rng = random.Random(1)
    print(build(40, {edge for edge in combinations(range(40), 2) if rng.random() < 0.5}).solve(time_limit=60))
