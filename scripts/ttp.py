"""Prints a Markdown table of the savings over direct delivery, and of the greatest that the bounds allow.

Usage: python3 scripts/ttp.py runs/ttp
"""

import json
import sys
from pathlib import Path
from statistics import mean

Bounds = dict[tuple[str, str], tuple[float, float]]


def latest_bounds(folder: Path) -> Bounds:
    """By objective and instance. A later result replaces an earlier one."""
    bounds: Bounds = {}
    for file in sorted(folder.glob("results/*.json"), key=lambda file: file.stat().st_mtime):
        result = json.loads(file.read_text())
        bounds[result["settings"]["objective"], result["instance"]] = result["lower_bound"], result["upper_bound"]
    return bounds


def row(label: str, shares: list[float]) -> str:
    return f"| {label} | " + " | ".join(f"{share:.2%}" for share in shares) + " |"


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    bounds = latest_bounds(Path(sys.argv[1]))
    print("# Tactical planning: savings over direct delivery\n\nFrom `python3 scripts/ttp.py runs/ttp`.")
    for objective in sorted({objective for objective, _ in bounds}):
        print(f"\n## {objective.capitalize()}\n")
        print("| Instance | Saving | Against the twin's lower bound | Greatest possible | Gap | Twin's gap |")
        print("|---|--:|--:|--:|--:|--:|")
        rows = {}
        for (own, name), (lower, upper) in sorted(bounds.items()):
            if own == objective and (objective, f"{name}_direct") in bounds:
                least, direct = bounds[objective, f"{name}_direct"]
                ratios = [upper / direct, upper / least, lower / direct, lower / upper, least / direct]
                rows[name] = [1 - ratio for ratio in ratios]
                print(row(name, rows[name]))
        for label, mark in [("7 periods", "_T7_"), ("14 periods", "_T14_"), ("30 periods", "_T30_"), ("all", "")]:
            if chosen := [shares for name, shares in rows.items() if mark in name]:
                print(row(f"**Mean of {label}**", [mean(column) for column in zip(*chosen, strict=True)]))


if __name__ == "__main__":
    main()
