"""Measures how each method keeps its time limit and answers Ctrl-C, and writes a Markdown table.

Usage: python3 scripts/limits.py DOCKBOUND > results/limits.md, with DOCKBOUND_DATA set.
"""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

METHODS = {"vrpcd": ["auto", "bp2", "bp1", "flow", "heuristic"], "pdpcd": ["auto", "bp2", "heuristic"]}
INTERRUPT_AFTER = 6.0


def measure(command: list[str], limit: float, interrupt: bool) -> str:
    """The cells of one run: how late it ended, its peak memory, and its result."""
    flags = ["--json", "-q"] + ([] if interrupt else ["--time-limit", str(limit)])
    with tempfile.TemporaryFile() as output:
        started = time.monotonic()
        process = subprocess.Popen(command + flags, stdout=output)
        if interrupt:
            time.sleep(limit)
            os.kill(process.pid, signal.SIGINT)
        _, status, usage = os.wait4(process.pid, 0)
        late = time.monotonic() - started - limit
        if status != 0:
            sys.exit(f"{' '.join(command)} failed")
        output.seek(0)
        result = json.load(output)
    bounds = ["-" if result[side] is None else f"{result[side]:.1f}" for side in ("lower_bound", "upper_bound")]
    ending = f"Ctrl-C at {limit:g} s" if interrupt else f"limit {limit:g} s"
    cells = [result["problem"], result["method"], ending, f"{max(late, 0):.2f}", f"{usage.ru_maxrss // 1024}"]
    return "| " + " | ".join([*cells, result["stop"], *bounds]) + " |"


def heading(title: str) -> None:
    print(f"\n## {title}\n")
    print("| Problem | Method | Ending | Seconds late | Peak MB | Stop | Lower bound | Upper bound |")
    print("|---|---|---|--:|--:|---|--:|--:|")


def main() -> None:
    program = sys.argv[1]
    # A job in the background ignores Ctrl-C, and its children would too.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    print("# Time limits, Ctrl-C and memory\n\nBy `scripts/limits.py`, on all cores. Bounds are rounded to nearest.")
    heading("30Reqs-k5/minWen_30_d.txt, 5 vehicles, transfer cost 20")
    file = Path(os.environ["DOCKBOUND_DATA"]) / "vrpcd-santos/30Reqs-k5/minWen_30_d.txt"
    for problem, methods in METHODS.items():
        for method in methods:
            command = [program, "solve", problem, str(file), "--vehicles=5", "--transfer-cost=20", "--method", method]
            # Without a limit the heuristic ends by itself within seconds.
            patience = 0.5 if method == "heuristic" else INTERRUPT_AFTER
            for limit, interrupt in [(0.3, False), (3.0, False), (patience, True)]:
                print(measure(command, limit, interrupt), flush=True)
    heading("Generated, 200 requests, seed 1, transfer cost 20")
    with tempfile.TemporaryDirectory() as folder:
        for problem in METHODS:
            file = Path(folder) / f"{problem}.json"
            recipe = ["--requests=200", "--transfer-cost=20", "--seed=1", "--output", str(file)]
            subprocess.run([program, "generate", problem, *recipe], check=True)
            print(measure([program, "solve", problem, str(file)], 10.0, False), flush=True)


if __name__ == "__main__":
    main()
