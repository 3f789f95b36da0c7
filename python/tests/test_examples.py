"""Each example against brute force, which shares nothing with it."""

import math
import os
import random
import subprocess
from functools import cache
from itertools import combinations, pairwise, permutations, product
from pathlib import Path

import assignment
import cutting_stock
import dockbound
import graph_colouring
import limited_transfers
import mixed_fleet
import pytest
import team_orienteering

SEEDS = range(int(os.environ.get("DOCKBOUND_TEST_INSTANCES", "500")))


def assert_optimal(model, optimum, case):
    result = model.solve(threads=1, time_limit=120)
    expected = ("infeasible", None) if math.isinf(optimum) else ("optimal", pytest.approx(optimum, rel=2e-6))
    assert (result.status, result.upper_bound) == expected, case
    return result


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [[items[0]], *rest]
        for place, part in enumerate(rest):
            yield [*rest[:place], [items[0], *part], *rest[place + 1 :]]


def shortest(points, start, stops, end):
    paths = ([start, *order, end] for order in permutations(stops))
    return min(sum(math.dist(points[a], points[b]) for a, b in pairwise(path)) for path in paths)


def points(rng, count):
    return [(rng.randint(0, 9), rng.randint(0, 9)) for _ in range(count)]


def cutting_case(rng):
    width = rng.randint(6, 30)
    orders = [(rng.randint(width // 6, width * 3 // 5 + 3), rng.randint(1, 4)) for _ in range(rng.randint(1, 4))]
    patterns = product(*(range(demand + 1) for _, demand in orders))
    patterns = [own for own in patterns if any(own) and sum(n * order[0] for n, order in zip(own, orders)) <= width]

    @cache
    def fewest(left):
        smaller = {tuple(max(0, a - b) for a, b in zip(left, pattern)) for pattern in patterns} - {left}
        return 1 + min(map(fewest, smaller), default=math.inf) if any(left) else 0

    return (width, orders), [[len(orders), width], *orders], fewest(tuple(demand for _, demand in orders))


def assignment_case(rng):
    agents, jobs = rng.randint(1, 3), rng.randint(1, 6)
    costs, uses = ([[rng.randint(0, 9) for _ in range(jobs)] for _ in range(agents)] for _ in range(2))
    capacities = [rng.randint(2, 2 + 7 * jobs // agents) for _ in range(agents)]

    def cost(choice):
        loads = [sum(uses[a][j] for j in range(jobs) if choice[j] == a) for a in range(agents)]
        fits = all(load <= capacity for load, capacity in zip(loads, capacities))
        return sum(costs[a][j] for j, a in enumerate(choice)) if fits else math.inf

    optimum = min(map(cost, product(range(agents), repeat=jobs)))
    return (costs, uses, capacities), [[agents, jobs], *costs, *uses, capacities], optimum


def fleet_case(rng):
    places = points(rng, rng.randint(2, 6))
    sites = [[x, y, rng.randint(0, 5) if i else 0] for i, (x, y) in enumerate(places)]
    types = [
        [rng.randint(3, 12), rng.choice([0, 5, 40]), rng.choice([1, 1.1, 2]), int(rng.random() < 0.2), rng.randint(1, 3)]
        for _ in range(rng.randint(1, 3))
    ]
    length = cache(lambda stops: shortest(places, 0, stops, 0))

    def cost(routes, kinds):
        fits = all(sum(sites[stop][2] for stop in route) <= types[kind][0] for route, kind in zip(routes, kinds))
        if not fits or not all(own[3] <= kinds.count(kind) <= own[4] for kind, own in enumerate(types)):
            return math.inf
        return sum(types[kind][1] + types[kind][2] * length(tuple(route)) for route, kind in zip(routes, kinds))

    plans = partitions(list(range(1, len(sites))))
    optimum = min(cost(routes, kinds) for routes in plans for kinds in product(range(len(types)), repeat=len(routes)))
    return (sites, types), [[len(sites) - 1], *([i, *site] for i, site in enumerate(sites)), [len(types)], *types], optimum


CASES = [(cutting_stock, cutting_case), (assignment, assignment_case), (mixed_fleet, fleet_case)]


@pytest.mark.parametrize(("example", "case"), CASES)
def test_an_example_equals_brute_force(example, case):
    for seed in SEEDS:
        data, _, optimum = case(random.Random(seed))
        assert_optimal(example.build(*data), optimum, (seed, data))


@pytest.mark.skipif("DOCKBOUND_EXAMPLES" not in os.environ, reason="needs the folder of the built Rust examples")
@pytest.mark.parametrize(("example", "case"), CASES)
def test_its_twin_in_rust_does_too(example, case, tmp_path):
    cases = {tmp_path / f"{seed}.txt": case(random.Random(seed)) for seed in SEEDS}
    for file, (_, rows, _) in cases.items():
        file.write_text("\n".join(" ".join(map(str, row)) for row in rows))
    program = Path(os.environ["DOCKBOUND_EXAMPLES"]) / example.__name__
    lines = subprocess.run([program, *cases], capture_output=True, text=True, check=True).stdout.splitlines()
    for line, (data, _, optimum) in zip(lines, cases.values(), strict=True):
        status, _, _, upper = line.split(",")[0].split()
        if math.isinf(optimum):
            assert status == "Infeasible:", data
        else:
            assert (status, float(upper)) == ("Optimal:", pytest.approx(optimum, rel=2e-6)), data


def test_team_orienteering_equals_brute_force():
    for seed in SEEDS:
        rng = random.Random(seed)
        places, team, length = points(rng, rng.randint(3, 8)), rng.randint(1, 2), rng.randint(5, 20) + 0.01
        rewards, stops = [rng.randint(0, 9) for _ in places], range(1, len(places) - 1)
        subsets = (own for size in range(1, len(places) - 1) for own in combinations(stops, size))
        tours = [()] + [own for own in subsets if shortest(places, 0, own, len(places) - 1) <= length]
        optimum = max(sum(rewards[stop] for stop in set().union(*own)) for own in product(tours, repeat=team))
        assert_optimal(team_orienteering.build(places, rewards, team, length), optimum, seed)


def test_graph_colouring_equals_brute_force():
    for seed in SEEDS:
        rng = random.Random(seed)
        vertices, density = rng.randint(1, 11), rng.random()
        edges = {edge for edge in combinations(range(vertices), 2) if rng.random() < density}

        def fits(colours, given, vertices=vertices, edges=edges):
            taken = {colour for other, colour in enumerate(given) if (other, len(given)) in edges}
            free = set(range(min(colours, max(given, default=-1) + 2))) - taken
            return len(given) == vertices or any(fits(colours, [*given, colour]) for colour in free)

        optimum = next(colours for colours in range(1, 12) if fits(colours, []))
        assert_optimal(graph_colouring.build(vertices, edges), optimum, seed)


def transfers_optimum(data, k, apart):
    requests, fleet = list(range(1, len(data["requests"]) + 1)), data.get("max_vehicles", math.inf)

    def plans(side):
        places = [(0, 0), *((own[side]["x"], own[side]["y"]) for own in data["requests"])]
        for legs in partitions(requests):
            loads = [sum(data["requests"][r - 1]["load"] for r in leg) for leg in legs]
            mixes = any(a in leg and b in leg for leg in legs for a, b in apart)
            if max(loads) <= data["capacity"] and not mixes and len(legs) <= fleet:
                yield legs, sum(shortest(places, 0, leg, 0) for leg in legs)

    best = math.inf
    for (collected, there), (delivered, back) in product(plans("supplier"), plans("customer")):
        if data.get("vehicles", len(collected)) == len(collected) and data.get("vehicles", len(delivered)) == len(delivered):
            partners = permutations(delivered + [[]] * (len(collected) - len(delivered)))
            moved = len(requests) - max(sum(len({*a} & {*b}) for a, b in zip(collected, own)) for own in partners)
            best = min(best, there + back + moved * data["transfer_cost"] if moved <= k else math.inf)
    return best


def test_limited_transfers_equal_brute_force():
    for seed in SEEDS:
        rng = random.Random(seed)
        count = rng.randint(2, 4)
        places = [{"x": x - 4, "y": y - 4} for x, y in points(rng, 2 * count)]
        requests = [{"supplier": a, "customer": b, "load": rng.randint(1, 5)} for a, b in zip(places, places[count:])]
        data = {"capacity": rng.randint(5, 12), "transfer_cost": rng.choice([0, 0.5, 3]), "dock": {"x": 0, "y": 0}}
        data |= {"requests": requests} | rng.choice([{}, {"vehicles": 2}, {"max_vehicles": rng.randint(2, 3)}])
        k, apart = rng.randint(0, 2), [pair for pair in combinations(range(1, count + 1), 2) if rng.random() < 0.15]
        instance = dockbound.Instance("vrpcd", data)
        result = assert_optimal(limited_transfers.build(instance, k, apart), transfers_optimum(data, k, apart), seed)
        if result.solution:
            assert dockbound.check(instance, instance.from_model(result)).cost == pytest.approx(result.upper_bound)
