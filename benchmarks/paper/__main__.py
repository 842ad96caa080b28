"""Run the paper's design studies, draw them, and print the numbers behind its claims. A rerun does what is left."""

import argparse
import time
from pathlib import Path

import iswec_fem as iswec
from benchmarks import cases
from benchmarks.paper import claims, plots, runs
from benchmarks.paper.records import Record


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.paper", description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("results/paper"))
    parser.add_argument("--only", choices=["2d", "3d"], help="the 2D studies, or the comparison of 2D with 3D")
    parser.add_argument(
        "--cell-size", type=float, default=cases.MEDIUM, help="in 2D, and half that of 3D (default: %(default)s)"
    )
    parser.add_argument("--jobs", type=int, help="runs side by side (default: one a core)")
    arguments = parser.parse_args()
    for part, listed in (("2d", runs.two_dimensional), ("3d", lambda: runs.three_dimensional(2 * arguments.cell_size))):
        if arguments.only not in (None, part):
            continue
        wanted, out, started = listed(), arguments.out / part, time.monotonic()
        rows = iswec.sweep(
            runs.base_case(arguments.cell_size), [run.changes for run in wanted], out, jobs=arguments.jobs
        )
        if any(row["status"] != "finished" for row in rows):
            return 1
        records = [Record(run, iswec.load_result(out / row["folder"])) for run, row in zip(wanted, rows, strict=True)]
        if part == "2d":
            plots.draw(records, out)
        seconds = {record.result.folder: record.result.summary["wall_seconds"] for record in records}
        minutes = (time.monotonic() - started) / 60
        cost = f"{len(seconds)} runs took {sum(seconds.values()) / 60:.1f} minutes in all; this call took {minutes:.1f}"
        text = "".join(
            f"- {line}\n" for line in [*(claims.claims if part == "2d" else claims.dimensions)(records), cost]
        )
        (out / "claims.md").write_text(text)
        print(text)
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
