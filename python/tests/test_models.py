"""The modelling layer."""

import pickle
from itertools import combinations, pairwise, permutations

import dockbound
import numpy as np
import pytest

PLACES = {"depot": 0, ("shop", 1): 2, ("shop", 2): 5, 7: -3}


def tour():
    model = dockbound.Model()
    van = model.add_paths("van", source="depot", sink="depot", most=1)
    model.minimise(sum(abs(PLACES[a] - PLACES[b]) * van.add_arc(a, b) for a, b in permutations(PLACES, 2)))
    for stop in list(PLACES)[1:]:
        model.visit_once(van[stop])
    return model, van


def test_operators_give_what_they_say():
    model = dockbound.Model()
    x, y = model.add_variable("x"), model.add_binary("y")
    assert (3 - (x + np.float64(2) * y - 1) / 2 + sum([x, x]) - -y).terms() == ({x: 1.5, y: 0}, 3.5)
    assert (np.array([1, 2]) @ np.array([x, y])).terms() == ({x: 1, y: 2}, 0)
    assert repr(np.int64(4) >= x - 2 * y) == "-inf <= 1 x - 2 y - 4 <= 0"
    assert (0.1 * x + 0.2 * x - 0.3 * x + 0.1 + 0.2 - 0.3).terms() == ({x: 0}, 0)
    stock = x
    for _ in range(200):
        stock = 0.5 * stock + 0.5 * stock + y
    assert stock.terms() == ({x: 1, y: 200}, 0)
    assert len(sum(model.add_binary() for _ in range(50_000)).terms()[0]) == 50_000
    misuses = [lambda: x * y, lambda: 0 <= x <= 1, lambda: x == y == 1, lambda: x != y, lambda: x == "1"]
    misuses += [lambda: np.array([x, y]) == np.array([y, x]), lambda: dockbound.Model().minimise(x)]
    for misuse in [*misuses, lambda: tour()[0].solve()[x]]:
        with pytest.raises(ValueError, match="linear|between|number|another model"):
            misuse()


def test_ordinary_variables_need_no_block():
    model = dockbound.Model()
    x, y = model.add_variable(lower=-4, upper=9, integer=True), model.add_variable(lower=None)
    model += y == 2.5 - x
    model += 2 * x <= -3
    model.maximize(3 * x + y + 10)
    result = model.solve()
    assert (result.status, result.lower_bound, result[x], result.value(2 * y)) == ("optimal", 8.5, -2, 9)


def test_paths_come_back_with_the_users_own_ids():
    model, van = tour()
    model += van.arcs["depot", 7] == 1
    model += van.arcs[7, ("shop", 2)] >= 1
    result = dockbound.solve(pickle.loads(pickle.dumps(model)))
    assert van.paths(result) == [["depot", 7, ("shop", 2), ("shop", 1), "depot"]]
    assert (result.upper_bound, result[model.objective], result[van.count], result[van["depot"]]) == (16, 16, 1, 1)


def test_parallel_arcs_are_told_apart():
    model = dockbound.Model()
    trip = model.add_paths("trip", source=0, sink=1, least=2, most=2, resources={"hours": 9})
    rail, air, sea = (trip.add_arc(0, 1, {"hours": hours}) for hours in (8, 1, 10))
    model += rail <= 1
    model.minimise(3 * rail + 10 * air + sea)
    result = model.solve()
    assert (result.upper_bound, result[rail], result[air], result[sea]) == (13, 1, 1, 0)
    assert "with 10 of `hours`, above 9" in model.check(model.solution([trip.column([0, 1], 2, [sea])])).violations[0]


def test_lazy_constraints_a_heuristic_a_checker_and_a_start_work_together():
    model, van = tour()
    detour = ["depot", ("shop", 1), 7, ("shop", 2), "depot"]

    def forbid_all_but_the_detour(point):
        return [sum(van.arcs[arc] for arc in pairwise(path)) <= 3 for path in van.paths(point) if path != detour]

    model.lazy_constraints = forbid_all_but_the_detour
    model.cuts = lambda point: van.count >= 1
    model.heuristic = lambda point: model.solution([van.column(detour)])
    model.checker = lambda point: None if point[van.count] == 1 else "no van"
    for initial in [None, model.solution([van.column(detour)])]:
        result = model.solve(initial=initial)
        assert (result.status, van.paths(result)) == ("optimal", [detour])
    assert "lazy" in model.check(model.solution([van.column(detour[::-1])])).violations[0]


@pytest.mark.parametrize("hook", ["lazy_constraints", "checker", "pricer"])
def test_an_exception_in_a_callback_comes_back_as_itself(hook):
    model, _ = tour()
    mine = SystemExit("mine") if hook == "checker" else ZeroDivisionError("mine")

    def fail(_):
        raise mine

    if hook == "pricer":
        model.add_columns("mine", fail, most=1)
    else:
        setattr(model, hook, fail)
    with pytest.raises(type(mine)) as raised:
        model.solve()
    assert raised.value is mine


def test_a_pricer_without_a_bound_gives_a_solution_and_no_bound():
    model = dockbound.Model()
    pairs = model.add_columns("pairs", lambda duals: [sorted(duals, key=duals.get)[-2:]], most=3)
    model.add(pairs.add_binary(item) >= 1 for item in "abc")
    model.minimise(pairs.count)
    result = model.solve()
    assert (result.status, result.lower_bound, result.upper_bound) == ("feasible", None, 2)
    assert "no lower bound" in result.reason
    assert {item for pair in pairs.contents(result) for item in pair} == set("abc")


def test_a_saved_model_is_the_problem_model(tmp_path):
    model, _ = tour()
    model.save(tmp_path / "tour.json")
    instance = dockbound.read("model", tmp_path / "tour.json")
    assert dockbound.solve(instance).upper_bound == instance.model().solve().upper_bound == 16
    model.cuts = lambda point: None
    with pytest.raises(ValueError, match="callbacks"):
        model.save(tmp_path / "tour.json")


@pytest.mark.parametrize("problem", ["cvrp", "vrptw", "vrpcd", "pdpcd"])
def test_a_handed_out_model_starts_from_the_problems_solution(problem):
    instance = dockbound.generate(problem, seed=2, **{"requests" if "cd" in problem else "customers": 6})
    known = dockbound.solve(instance)
    result = instance.model().solve(initial=instance.to_model(known))
    assert (result.status, result.upper_bound) == ("optimal", pytest.approx(known.upper_bound))
    assert dockbound.check(instance, instance.from_model(result)).cost == pytest.approx(known.upper_bound)


def test_a_pricer_need_not_heed_the_range_of_a_cost():
    teams = [team for size in (1, 2, 3) for team in combinations(range(7), size)]
    for seed in range(25):
        pays = dict(zip(teams, np.random.default_rng(seed).integers(5, 20, len(teams))))
        model, columns = dockbound.Model(), []

        def price(duals, columns=columns):
            best = min(columns, key=duals.reduced_cost)
            return [best], duals.reduced_cost(best)

        block = model.add_columns("teams", price, most=7)
        members, pay = [block.add_binary(p) for p in range(7)], block.add_continuous("pay")
        columns += [{members[p]: 1 for p in team} | {pay: pays[team]} for team in teams]
        model.add(member == 1 for member in members)
        model.minimise(pay)
        assert model.solve(threads=1).status == "optimal", seed


def test_the_handed_out_windows_have_the_checkers_tolerance():
    data = {"capacity": 1, "rounding": "none", "depot": {"x": 0, "y": 0}}
    instance = dockbound.Instance("vrptw", data | {"customers": [{"x": 10.0000005, "y": 0, "demand": 1, "due": 10}]})
    assert instance.model().solve().upper_bound == dockbound.solve(instance).upper_bound


def test_a_model_cannot_change_while_it_is_solved():
    model, van = tour()
    model.lazy_constraints = lambda point: model.add(van.count >= 1)
    with pytest.raises(ValueError, match="returns its rows"):
        model.solve()
    model.lazy_constraints = None
    model.objective += 4 * van.count
    model += van.count <= 1, "one van"
    assert model.solve().objective == 20


def test_a_refill_on_a_vertex_gets_a_warning(caplog):
    model = dockbound.Model()
    car = model.add_paths("car", source=0, sink=2, most=1, resources={"used": 5})
    car.add_vertex(1, consumes={"used": -5})
    model.maximise(car.add_arc(0, 1, {"used": 8}) + car.add_arc(1, 2, {"used": 1}))
    assert car.levels(model.solve(), "used") == [[0, 3, 4]]
    assert "split the vertex in two" in caplog.text


def test_a_lazy_constraint_holds_in_the_whole_tree_once_it_is_found():
    model = dockbound.Model()
    first, *others = [[model.add_binary() for _ in range(3)] for _ in range(4)]
    switch, fine = first[0], model.add_binary()
    model.add(a + b <= 1 for a, b in combinations(first, 2))
    # So one child of the root is integral, and the other has a tree of fractional points.
    model.add(a + b <= switch for own in others for a, b in combinations(own, 2))
    model.set_priority(switch, 1)
    model.maximise(10 * sum(first) + sum(map(sum, others)) - fine)
    found, later = [], []
    model.lazy_constraints = lambda point: found.append(True) or [fine >= 1]
    model.heuristic = lambda point: later.extend([(point[switch], point[fine])] if found else [])
    result = model.solve(threads=1, disable=["diving", "restricted-mip", "strong-branching"])
    assert (result.status, result.objective) == ("optimal", 12)
    assert (1, 1) in later and all(value == 1 for _, value in later)


def test_a_callback_may_be_an_empty_container(tmp_path):
    class Pool(list):
        def __call__(self, point):
            return [x <= 0]

    model = dockbound.Model()
    x = model.add_binary()
    model.maximise(x + 1)
    model.lazy_constraints = Pool()
    assert model.solve().objective == 1
    with pytest.raises(ValueError, match="callbacks"):
        model.save(tmp_path / "model.json")
