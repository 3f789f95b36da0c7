"""The built-in problems, and how a run behaves in the interpreter."""

import json
import logging
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import dockbound
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = json.loads((ROOT / "tests/samples/solutions.json").read_text())
LINE = {"capacity": 2, "customers": [{"demand": 1}, {"demand": 1}], "distances": [[0, 5, 10], [5, 0, 5], [10, 5, 0]]}


@pytest.mark.parametrize("problem", dockbound.problems())
def test_a_sample_of_each_problem_is_checked_pickled_and_solved(problem):
    sample = next(sample for sample in SAMPLES if sample["problem"] == problem)
    instance = pickle.loads(pickle.dumps(dockbound.read(problem, ROOT / sample["file"])))
    assert dockbound.check(instance, sample["solution"]).cost == pytest.approx(sample["value"], abs=1e-4)
    result = pickle.loads(pickle.dumps(dockbound.solve(instance, time_limit=60, gap=0.5, threads=1)))
    assert (result.problem, result.instance, result.status) == (problem, Path(sample["file"]).stem, "optimal")
    assert dockbound.check(instance, result).cost in (result.lower_bound, result.upper_bound)
    assert result.picture is None or "<svg" in result._repr_svg_()


def test_an_instance_takes_arrays_and_options():
    data = {**LINE, "capacity": np.int64(2), "distances": np.array(LINE["distances"])}
    assert dockbound.solve(dockbound.Instance("cvrp", data)).upper_bound == 20
    result = dockbound.solve(dockbound.Instance("cvrp", data, vehicles=2), disable=["subset-row-cuts"], seed=np.int32(3))
    assert (result.upper_bound, result.settings["vehicles"], result.settings["seed"]) == (30, 2, 3)
    assert sorted(result.solution["routes"]) == [[1], [2]]


def test_a_certificate_is_written_or_refused(tmp_path):
    dockbound.solve(dockbound.generate("cvrp", seed=1), certificate=tmp_path / "proof.json")
    assert json.loads((tmp_path / "proof.json").read_text())["routes"]["steps"]
    with pytest.raises(ValueError, match="cdap has no certificates"):
        dockbound.solve(dockbound.generate("cdap"), certificate=tmp_path / "none.json")
    assert not (tmp_path / "none.json").exists()


def test_the_generator_takes_its_own_options_and_the_problems():
    data = dockbound.generate("vrpcd", seed=4, requests=5, transfer_cost=7).to_dict()
    assert (len(data["requests"]), data["transfer_cost"]) == (5, 7)


def test_check_takes_files_and_gives_a_gap_if_it_has_time(tmp_path):
    instance = dockbound.Instance("cvrp", LINE)
    verdict = dockbound.check(instance, {"routes": [[1], [2]]}, time_limit=60)
    assert (bool(verdict), verdict.cost, verdict.lower_bound, verdict.gap) == (True, 30, 20, pytest.approx(1 / 3))
    assert dockbound.check(instance, {"routes": [[1]]}).violations == ["customer 2 is not visited"]
    dockbound.solve(instance).save(tmp_path / "result.json")
    assert dockbound.solve(instance, initial=tmp_path / "result.json", time_limit=0).upper_bound == 20


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: dockbound.read("tsp", "x"), "choose from"),
        (lambda: dockbound.read("cvrp", "missing.vrp"), "missing.vrp"),
        (lambda: dockbound.Instance("cvrp", {**LINE, "capacity": -1}), "capacity"),
        (lambda: dockbound.Instance("cvrp", {**LINE, "capacity": float("nan")}), "NaN"),
        (lambda: dockbound.Instance("cvrp", {**LINE, "capacity": object()}), "is no number"),
        (lambda: dockbound.Instance("cvrp", LINE, vehicle=2), "no option `vehicle`"),
        (lambda: dockbound.generate("cvrp", clients=2), "no option `clients`"),
        (lambda: dockbound.generate("cvrp", seed=-1), "seed"),
        (lambda: dockbound.solve(dockbound.Instance("cvrp", LINE), timelimit=2), "time_limit"),
        (lambda: dockbound.solve(dockbound.Instance("cvrp", LINE), threads=0), "threads"),
        (lambda: dockbound.solve(dockbound.Instance("cvrp", LINE), method="simplex"), "choose from auto"),
        (lambda: dockbound.solve(dockbound.Instance("cvrp", LINE), initial={"routes": [[1]]}), "infeasible"),
        (lambda: dockbound.solve(LINE), "an Instance or a Model"),
        (lambda: dockbound.check(dockbound.Instance("cvrp", LINE), {"routes": 3}), "routes"),
        (lambda: dockbound.generate("cdap").model(), "hands out no model"),
    ],
)
def test_bad_input_raises_value_error(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


def test_progress_goes_to_logging(caplog):
    with caplog.at_level(logging.INFO, logger="dockbound"):
        dockbound.solve(dockbound.Instance("cvrp", LINE))
    assert "lower bound" in caplog.text


def test_other_threads_run_meanwhile_and_ctrl_c_ends_the_run_with_its_bounds(caplog):
    def press_once_there_is_a_solution():
        while "%" not in caplog.text:
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with caplog.at_level(logging.INFO, logger="dockbound"):
        threading.Thread(target=press_once_there_is_a_solution, daemon=True).start()
        result = dockbound.solve(dockbound.generate("cvrp", customers=300), time_limit=100)
    signal.signal(signal.SIGINT, previous)
    assert result.stop == "interrupted"
    assert 0 < result.lower_bound < result.upper_bound


def test_a_callback_that_hangs_holds_up_neither_the_result_nor_the_exit():
    script = """if True:
        import threading, dockbound
        model = dockbound.generate("cvrp", customers=5).model()
        gate = threading.Event()
        model.lazy_constraints = lambda point: gate.wait() and None
        print(model.solve(time_limit=0.5).stop)
        gate.set()
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=100, check=False)
    assert (done.returncode, done.stdout, done.stderr) == (0, "time_limit\n", "")
