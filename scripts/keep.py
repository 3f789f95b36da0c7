"""Copies a campaign's table to results/, with each solution that beats a published one.

Usage: python3 scripts/keep.py DOCKBOUND runs/NAME [flags of report]
"""

import csv
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

RESULTS = Path(__file__).resolve().parent.parent / "results"
# What `check` reads of a result.
KEPT = ["format", "problem", "instance", "status", "lower_bound", "upper_bound", "settings", "solution"]


def main() -> None:
    program, folder = sys.argv[1], Path(sys.argv[2])
    outputs = ["--output", str(RESULTS / f"{folder.name}.md"), "--output", str(folder / "report.csv")]
    subprocess.run([program, "report", str(folder), *outputs, *sys.argv[3:]], check=True, stdout=subprocess.DEVNULL)
    records = RESULTS / "records" / folder.name
    shutil.rmtree(records, ignore_errors=True)
    with (folder / "report.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        beats = "better solution" in row["findings"] or "CONTRADICTION" in row["findings"]
        if beats and row["method"] == "auto":
            result = json.loads((folder / row["result"]).read_text())
            columns = list(row)
            case = [row[column] for column in columns[columns.index("problem") : columns.index("method")]]
            name = re.sub(r"[^\w.]+", "-", "-".join(filter(None, case)))
            records.mkdir(parents=True, exist_ok=True)
            (records / f"{name}.json").write_text(json.dumps({field: result[field] for field in KEPT}) + "\n")


if __name__ == "__main__":
    main()
