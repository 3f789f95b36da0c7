"""Measures `check` on large, cut-off, oversized and deeply nested files, and writes Markdown tables.

Usage: python3 scripts/sizes.py DOCKBOUND > results/sizes.md. It fails if a file ends `check` in an unexpected way.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

SAMPLES = Path(__file__).resolve().parent.parent / "instances"
FILE_LIMIT = 256 << 20
# The generator's options at the largest size of the benchmarks, and at ten times that.
SIZES = {
    "vrpcd": ["--requests=30", "--requests=300"],
    "pdpcd": ["--requests=30", "--requests=300"],
    "cdap": ["--trucks=100 --doors=30", "--trucks=1000 --doors=200"],
    "davrp": ["--customers=50 --doors=10", "--customers=500 --doors=100"],
    "afcp": ["--items=60", "--items=600"],
    "fccp": ["--shipments=1000", "--shipments=10000"],
    "fcp": ["--shipments=1000", "--shipments=10000"],
    "2ecvrp": ["--customers=300 --satellites=15", "--customers=3000 --satellites=150"],
    "uld": ["--items=500 --item-types=100", "--items=5000 --item-types=1000"],
    "vrpcdtw": ["--requests=200", "--requests=2000"],
    "dock-or-direct": ["--requests=50", "--requests=500"],
    "multi-dock": ["--requests=30 --docks=3", "--requests=300 --docks=30"],
    "mcirp": ["--customers=50 --plants=3 --periods=14", "--customers=500 --plants=30 --periods=140"],
    "intermodal": ["--orders=650", "--orders=6500"],
    "parcel": ["--consumers=25000", "--consumers=250000"],
    "truckload": ["--days=365 --orders-per-day=130", "--days=3650 --orders-per-day=130"],
    "truck-scheduling": ["--trucks=60 --outgoing-trucks=84", "--trucks=600 --outgoing-trucks=840"],
    "dock-inventory": [
        "--containers=78 --trucks=112 --products=1428 --box-types=662 --suppliers=611",
        "--containers=780 --trucks=1120 --products=14280 --box-types=6620 --suppliers=6110",
    ],
    "ttp": [
        "--sources=34 --sinks=3 --hubs=4 --commodities=117 --periods=6 --container-types=26",
        "--sources=340 --sinks=3 --hubs=4 --commodities=1170 --periods=6 --container-types=26",
    ],
    "model": ["--items=100", "--items=1000"],
    "cvrp": ["--customers=30000", "--customers=300000"],
    "vrptw": ["--customers=1000", "--customers=10000"],
}


class Cost(NamedTuple):
    code: int
    seconds: float
    megabytes: int


class Shape(NamedTuple):
    """A file of `head`, then `piece` again and again, then `tail`. Without `times` it just fits the file limit."""

    title: str
    problem: str
    role: str
    head: bytes
    piece: bytes
    tail: bytes = b""
    times: int | None = None


WEIGHTS = (
    b"DIMENSION: 2\nCAPACITY: 1\nDEMAND_SECTION\n1 0\n2 1\nDEPOT_SECTION\n1\n"
    b"EDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n"
)
SETTINGS = b'{"solution":{"routes":[]},"settings":{"a":['
SHAPES = [
    Shape("Zeros in a matrix", "cdap", "instance", b'{"flows":[[', b"0,", b"0]]}"),
    Shape("Empty objects", "cvrp", "instance", b'{"customers":[', b"{},", b"{}]}"),
    Shape("Empty lists", "cvrp", "solution", b'{"routes":[', b"[],", b"[]]}"),
    Shape("Opening brackets", "fccp", "solution", b'{"a":', b"["),
    Shape("One field name", "afcp", "instance", b'{"', b"\x7f", b'":0}'),
    Shape("Euro signs in Windows-1252", "vrpcd", "instance", b"", b"\x80"),
    Shape("Carriage returns", "2ecvrp", "instance", b"", b"\r", b"0"),
    Shape("One word", "fccp", "instance", b"", b"1"),
    Shape("One line of words", "vrpcdtw", "instance", b"", b"1 "),
    Shape("One row of a table", "cdap", "instance", b"", b"0,"),
    Shape("One cell of a table", "cdap", "instance", b"1,2\n3,", b"1."),
    Shape("A weight a line", "cvrp", "instance", WEIGHTS, b"0\n"),
    Shape("Rows of customers", "vrptw", "instance", b"VEHICLE\n1 1\nCUSTOMER\n", b"0 0 0 0 0 0 0\n"),
    Shape("One route", "cvrp", "solution", b"Route #1:", b" 1"),
    Shape("Runs", "cdap", "solution", b"", b"s:0\nt:0\n"),
    Shape("39 million zeros in a matrix", "vrpcdtw", "instance", b'{"times":[[', b"0,", b"0]]}", 39_000_000),
    Shape("4.9 million unknown customers", "cvrp", "solution", b'{"routes":[[', b"0,", b"0]]}", 4_900_000),
    Shape("990,000 objects in a result", "cvrp", "solution", SETTINGS, b'{"a":"a","b":"b"},', b"0]}}", 990_000),
    Shape("660,000 vehicles", "pdpcd", "solution", b"0\n", b"[0 1 3]\n", b"", 660_000),
]


def cap_memory() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60))


def check(problem: str, instance: Path, solution: Path, expected: tuple[int, ...]) -> Cost:
    command = [sys.argv[1], "check", problem, str(instance), str(solution)]
    started = time.monotonic()
    # Linux keeps the limits through `exec`, so the child has those of this process.
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    cost = Cost(os.waitstatus_to_exitcode(status), time.monotonic() - started, usage.ru_maxrss // 1024)
    if cost.code not in expected:
        sys.exit(f"{' '.join(command)} ended with {cost.code}")
    return cost


def plan(problem: str, instance: dict[str, Any]) -> dict[str, Any]:
    """A solution that serves everything once. It need not be feasible to be checked in full."""

    def groups(field: str) -> list[list[int]]:
        numbers = list(range(1, len(instance[field]) + 1))
        return [numbers[i : i + 3] for i in range(0, len(numbers), 3)]

    def in_turn(things: list[Any], field: str) -> list[int]:
        return [i % len(instance[field]) + 1 for i in range(len(things))]

    if problem == "cdap":
        trucks = {"inbound": instance["flows"], "outbound": instance["flows"][0]}
        return {side: in_turn(trucks[side], f"{side}_capacities") for side in trucks}
    if problem == "afcp":
        return {"flights": in_turn(instance["items"], "flights")}
    if problem == "fcp":
        return {"containers": in_turn(instance["shipments"], "containers")}
    if problem == "fccp":
        loads = [[[s, i + 1] for i in range(len(each["items"]))] for s, each in enumerate(instance["shipments"], 1)]
        return {"containers": [{"route": 1, "type": 1, "items": items} for items in loads]}
    if problem == "parcel":
        parcels = [list(range(1, len(consumer["parcels"]) + 1)) for consumer in instance["consumers"]]
        return {"groups": [{"consumer": i, "method": 1, "parcels": own} for i, own in enumerate(parcels, 1)]}
    if problem == "truckload":
        return {"trucks": [2] * len(instance["departures"])}
    if problem == "uld":
        copies = [i for i, item in enumerate(instance["items"], 1) for _ in range(item.get("count", 1))]
        boxes = [{"item": i, "orientation": "lwh", "x": 10, "y": 10, "z": k % 100} for k, i in enumerate(copies)]
        return {"ulds": [{"type": 1, "items": boxes[k : k + 100]} for k in range(0, len(boxes), 100)]}
    if problem == "2ecvrp":
        load = sum(customer["demand"] for customer in instance["customers"])
        routes = [{"satellite": 1, "customers": group} for group in groups("customers")]
        return {"trucks": [{"stops": [{"satellite": 1, "load": load}]}], "routes": routes}
    if problem == "davrp":
        origins = list({customer["origin"] for customer in instance["customers"]})
        routes = [{"door": 1, "customers": group} for group in groups("customers")]
        return {"inbound": in_turn(origins, "inbound_capacities"), "routes": routes}
    if problem == "dock-or-direct":
        return {"pickup_routes": groups("requests"), "delivery_routes": groups("requests")}
    if problem == "multi-dock":
        routes = [{"dock": 1, "requests": group} for group in groups("requests")]
        return {"pickup_routes": routes, "delivery_routes": routes}
    if problem == "mcirp":
        tours = [[{"customer": i, "loads": [1] * instance["products"]} for i in group] for group in groups("customers")]
        periods = range(1, instance["periods"] + 1)
        return {"routes": [{"period": period, "plant": 1, "stops": stops} for period in periods for stops in tours]}
    if problem == "intermodal":
        arcs = zip(in_turn(groups("orders"), "arcs"), groups("orders"), strict=True)
        return {"containers": [{"arc": arc, "departure": 0, "orders": orders} for arc, orders in arcs]}
    if problem == "truck-scheduling":
        return {f"{side}_order": in_turn(instance[side], side) for side in ("inbound", "outbound")}
    if problem == "dock-inventory":
        given = {kind: [each.get("contents", []) for each in instance[kind]] for kind in ("trucks", "containers")}
        containers = [{"day": instance["days"], "contents": contents} for contents in given["containers"]]
        return {"trucks": [{"contents": contents} for contents in given["trucks"]], "containers": containers}
    if problem == "ttp":
        kept = [k for k, commodity in enumerate(instance["commodities"], 1) if "lifetime" not in commodity]
        flows = [{"arc": arc, "tariff": 1, "commodity": k, "amount": 1} for k, arc in zip(kept, in_turn(kept, "arcs"))]
        return {"flows": [flow | {"period": t + 1} for flow in flows for t in range(instance["periods"])]}
    if problem == "model":
        block = instance["blocks"][0]
        if "paths" in block:
            paths = [[0, vertex["id"], 0] for vertex in block["paths"]["vertices"][1:]]
            return {"columns": [{"block": block["name"], "count": 1, "path": path} for path in paths]}
        items = [(f"{block['name']}[{item['id']}]", item["copies"]) for item in block["knapsack"]["items"]]
        return {"columns": [{"block": block["name"], "count": count, "amounts": {name: 1}} for name, count in items]}
    if "requests" in instance:
        return {"vehicles": [{"pickups": group, "deliveries": group} for group in groups("requests")]}
    return {"routes": groups("customers")}


def write_plan(problem: str, instance: Path, solution: Path) -> None:
    """In a process of its own, because a child's peak memory is never reported below its parent's."""
    if (child := os.fork()) == 0:
        solution.write_text(json.dumps(plan(problem, json.loads(instance.read_text()))))
        os._exit(0)
    os.waitpid(child, 0)


def row(cells: list[str], costs: list[Cost]) -> None:
    codes = ", ".join(map(str, sorted({cost.code for cost in costs})))
    worst = [f"{max(cost.seconds for cost in costs):.3f}", str(max(cost.megabytes for cost in costs))]
    print("| " + " | ".join([*cells, codes, *worst]) + " |", flush=True)


def heading(title: str, text: str, columns: list[str]) -> None:
    print(f"\n## {title}\n\n{text}\n")
    print("| " + " | ".join([*columns, "Exit code", "Seconds", "Peak MB"]) + " |")
    print("|" + "---|" * (len(columns) - 1) + "--:|" * 4)


def growth(folder: Path) -> None:
    text = "Generated instances, with a solution that serves everything in order. The fastest of three runs."
    heading("The largest size of the benchmarks, and ten times that", text, ["Problem", "Size", "Bytes"])
    instance, solution = folder / "instance.json", folder / "solution.json"
    for problem, sizes in SIZES.items():
        for size in sizes:
            recipe = [*size.split(), "--seed=1", "--output", str(instance)]
            subprocess.run([sys.argv[1], "generate", problem, *recipe], check=True)
            write_plan(problem, instance, solution)
            fastest = min(check(problem, instance, solution, (0, 1)) for _ in range(3))
            row([problem, f"`{size}`", f"{instance.stat().st_size + solution.stat().st_size:,}"], [fastest])


def in_role(problem: str, role: str, file: Path, folder: Path, expected: tuple[int, ...]) -> Cost:
    """Checks `file` together with a sound file in the other role."""
    if role == "instance":
        return check(problem, file, folder / f"{problem}.plan", expected)
    return check(problem, SAMPLES / f"{problem}.json", file, expected)


def cut_off(file: Path, samples: list[Path]) -> Iterator[None]:
    for sample in samples:
        content = sample.read_bytes()
        for tenths in range(10):
            file.write_bytes(content[: len(content) * tenths // 10])
            yield


def damaged(folder: Path) -> None:
    text = "As the instance and as the solution of each problem, and the worst of those runs."
    heading("Cut off, nested and past the file limit", text, ["File", "Runs"])
    file, roles = folder / "file", [(problem, role) for problem in SIZES for role in ("instance", "solution")]
    costs = []
    for problem, role in roles:
        samples = sorted(SAMPLES.glob(f"{problem}[.-]*")) if role == "instance" else [folder / f"{problem}.plan"]
        costs += [in_role(problem, role, file, folder, (1, 2)) for _ in cut_off(file, samples)]
    row(["Each sample, cut off at every tenth", str(len(costs))], costs)
    for title, content, length in [
        ("Lists nested 500,000 deep", b"[" * 500_000 + b"]" * 500_000, 0),
        ("Objects nested 500,000 deep in a result", SETTINGS + b'{"a":' * 500_000, 0),
        ("One byte past the file limit", b"{", FILE_LIMIT + 1),
    ]:
        file.write_bytes(content)
        os.truncate(file, length or len(content))
        row([title, str(len(roles))], [in_role(problem, role, file, folder, (2,)) for problem, role in roles])


def oversized(folder: Path) -> None:
    text = "Files just under the file limit, and then files just under the limits on values and words."
    heading("The worst shapes", text, ["File", "Read as", "MB"])
    file = folder / "file"
    for title, problem, role, head, piece, tail, times in SHAPES:
        blocks, rest = divmod(times or (FILE_LIMIT - len(head + tail)) // len(piece), 50_000)
        with file.open("wb") as output:
            output.writelines([head, *[piece * 50_000] * blocks, piece * rest, tail])
        cost = in_role(problem, role, file, folder, (1, 2) if times else (2,))
        row([title, f"{problem} {role}", f"{file.stat().st_size / 2**20:.0f}"], [cost])


def main() -> None:
    cap_memory()
    print("# Large and damaged files\n\nBy `scripts/sizes.py`. Each run is `check`, with its address space capped at 4 GB.")
    print("Exit code 0 or 1 is a verdict, and 2 a refusal. No peak is reported below that of the script itself.")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for problem in SIZES:
            write_plan(problem, SAMPLES / f"{problem}.json", folder / f"{problem}.plan")
        growth(folder)
        damaged(folder)
        oversized(folder)


if __name__ == "__main__":
    main()
