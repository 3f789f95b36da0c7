"""Copies a campaign's table to results/, and with --records each solution that beats all published ones.

Usage: python3 scripts/keep.py DOCKBOUND runs/NAME [--records] [flags of report]
"""

import csv
import json
import re
import subprocess
import sys
from pathlib import Path

RESULTS = Path(__file__).resolve().parent.parent / "results"
# What `check` reads of a result.
KEPT = ["format", "problem", "instance", "status", "lower_bound", "upper_bound", "settings", "solution"]


def is_record(row: dict[str, str]) -> bool:
    published = [float(value) for column, value in row.items() if column.endswith(" upper_bound") and value]
    beats_one = "better solution" in row["findings"] or "CONTRADICTION" in row["findings"]
    return row["method"] == "auto" and beats_one and all(float(row["upper_bound"]) < value for value in published)


def keep_records(folder: Path) -> None:
    records = RESULTS / "records" / folder.name
    with (folder / "report.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    for row in filter(is_record, rows):
        result = json.loads((folder / row["result"]).read_text())
        columns = list(row)
        case = [row[column] for column in columns[columns.index("problem") : columns.index("method")]]
        name = re.sub(r"[^\w.]+", "-", "-".join(filter(None, case)))
        records.mkdir(parents=True, exist_ok=True)
        record = records / f"{name}.json"
        # A run that ends at its time limit may be less lucky than an earlier one.
        if not record.exists() or result["upper_bound"] < json.loads(record.read_text())["upper_bound"] - 1e-6:
            record.write_text(json.dumps({field: result[field] for field in KEPT}) + "\n")


def main() -> None:
    program, folder = sys.argv[1], Path(sys.argv[2])
    outputs = ["--output", str(RESULTS / f"{folder.name}.md"), "--output", str(folder / "report.csv")]
    flags = [flag for flag in sys.argv[3:] if flag != "--records"]
    subprocess.run([program, "report", str(folder), *outputs, *flags], check=True, stdout=subprocess.DEVNULL)
    if "--records" in sys.argv:
        keep_records(folder)


if __name__ == "__main__":
    main()
