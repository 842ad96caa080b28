"""Rerun the validation studies, and print each figure beside its reference. Exits with 1 if any misses its limits."""

import argparse
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks import (
    adaptivity,
    boundary,
    browser,
    constants,
    convergence,
    corrections,
    design_loads,
    device,
    drift,
    endurance,
    experiments,
    laboratory,
    large_files,
    linear_models,
    linear_runs,
    mechanisms,
    moored_hull,
    open_sea,
    own_equations,
    own_files,
    sections,
    separation,
    single_fluid,
    slamming,
    steadiness,
    tank,
    thin_parts,
    three_dimensions,
    unlike_hulls,
)
from benchmarks.study import HEADER, Figure, NeedsData, Study

STUDIES: dict[str, Callable[[Study], list[Figure]]] = {
    study.__name__: study
    for module in (
        tank,
        device,
        sections,
        thin_parts,
        adaptivity,
        single_fluid,
        own_equations,
        experiments,
        separation,
        drift,
        slamming,
        convergence,
        constants,
        three_dimensions,
        open_sea,
        unlike_hulls,
        boundary,
        moored_hull,
        design_loads,
        mechanisms,
        laboratory,
        linear_models,
        linear_runs,
        corrections,
        own_files,
        large_files,
        steadiness,
        endurance,
        browser,
    )
    for study in module.STUDIES
}


def conduct(name: str, out: Path, data: Path | None, reuse: bool) -> bool:
    study = Study(out / name, data, reuse)
    try:
        figures = STUDIES[name](study)
    except NeedsData as error:
        print(f"## {name}\n\nSkipped: it needs {error} in the folder given by --data.\n", flush=True)
        return True
    except RuntimeError as error:
        print(f"## {name}\n\nFailed: {error}\n", flush=True)
        return False
    lines = [
        f"## {name}",
        "",
        HEADER,
        *(figure.row() for figure in figures),
        "",
        *(f"- {cost}" for cost in study.costs),
    ]
    out.mkdir(parents=True, exist_ok=True)
    study.folder.with_suffix(".md").write_text("\n".join(lines) + "\n")
    print("\n".join(lines) + "\n", flush=True)
    return all(figure.holds for figure in figures)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=f"all unless given: {', '.join(STUDIES)}")
    parser.add_argument("--data", type=Path, help="the folder of experimental data; see docs/validation.md")
    parser.add_argument("--out", type=Path, default=Path("results/benchmarks"))
    parser.add_argument("--jobs", type=int, default=1, help="studies to run side by side")
    parser.add_argument("--reuse", action="store_true", help="keep finished runs of unchanged cases")
    arguments = parser.parse_args()
    for name in set(arguments.studies) - set(STUDIES):
        parser.error(f"there is no study '{name}'")
    work = partial(conduct, out=arguments.out, data=arguments.data, reuse=arguments.reuse)
    with ProcessPoolExecutor(arguments.jobs) as pool:
        outcomes = list(pool.map(work, arguments.studies or STUDIES))
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    raise SystemExit(main())
