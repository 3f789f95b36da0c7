"""Verifies the certificates in a campaign's result folder, and prints a Markdown table of bounds, times and sizes.

Usage: python3 scripts/certificates.py DOCKBOUND VERIFIER runs/NAME > results/NAME.md
"""

import json
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

# The solver's default for `optimal`.
GAP = 1e-6


@dataclass
class Row:
    case: str
    verified: float
    upper: float
    solving: float
    verifying: float
    kilobytes: float

    def is_decided(self) -> bool:
        return self.verified >= self.upper * (1 - GAP)


def measure(program: str, verifier: str, folder: Path, case: dict[str, Any]) -> Row:
    result = json.loads((folder / "results" / f"{case['id']}.json").read_text())
    certificate = folder / "certificates" / f"{case['id']}.json"
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in case["options"].items()]
    title = " ".join([case["problem"], case["instance"], *flags]).replace("|", r"\|")
    with tempfile.TemporaryDirectory() as scratch:
        instance = Path(scratch, "instance.json")
        subprocess.run([program, "convert", case["problem"], case["file"], *flags, "-q", "-o", instance], check=True)
        started = time.monotonic()
        check = subprocess.run([verifier, instance, certificate], stdout=subprocess.PIPE, check=False)
        seconds = time.monotonic() - started
    if check.returncode != 0:
        sys.exit(f"{title}: the certificate does not verify")
    bounds = (json.loads(check.stdout)["lower_bound"], result["upper_bound"])
    verified, upper = (float("inf") if bound is None else bound for bound in bounds)
    if verified < (result["lower_bound"] or 0) * (1 - GAP):
        sys.exit(f"{title}: the verified bound is below the solver's")
    return Row(title, verified, upper, result["seconds"], seconds, certificate.stat().st_size / 1e3)


def table(headings: list[str], rows: list[list[str]]) -> None:
    print("\n| " + " | ".join(headings) + " |\n|---|" + "--:|" * (len(headings) - 1))
    print("\n".join("| " + " | ".join(row) + " |" for row in rows))


def summary(group: str, rows: list[Row]) -> list[str]:
    columns = [[row.solving for row in rows], [row.verifying for row in rows], [row.kilobytes for row in rows]]
    figures = [f"{figure:.1f}" for column in columns for figure in (sum(column) / len(column), max(column))]
    return [group, str(len(rows)), str(sum(row.is_decided() for row in rows)), *figures]


def main() -> None:
    program, verifier, folder = sys.argv[1], sys.argv[2], Path(sys.argv[3])
    plan = json.loads((folder / "campaign.json").read_text())
    groups: dict[str, list[Row]] = {}
    for case in plan["cases"]:
        if "certificate" in case["settings"]:
            groups.setdefault(case["group"], []).append(measure(program, verifier, folder, case))
    print(f"# {plan['title']}\n\nBy `{plan['command']}`, and then `scripts/certificates.py`.")
    print(f"A verified optimum is a verified bound within {GAP:g} of a checked solution. Bounds are rounded to nearest.")
    measures = ["Solving, s", "Verifying, s", "Size, kB"]
    headings = [f"{name}: {figure}" for name in measures for figure in ("mean", "most")]
    table(["Group", "Cases", "Verified optima", *headings], [summary(*group) for group in groups.items()])
    for group, rows in groups.items():
        print(f"\n## {group}")
        cells = [
            [r.case, *(f"{figure:.2f}" for figure in (r.verified, r.upper, r.solving, r.verifying)), f"{r.kilobytes:.1f}"]
            for r in rows
        ]
        table(["Case", "Verified bound", "Upper bound", *measures], cells)


if __name__ == "__main__":
    main()
