"""Studies' pages as Chromium shows and prints them. On Debian: apt-get install chromium."""

import html
import json
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import iswec_fem as iswec
from benchmarks.design_loads import heaving_box, invented_states, write_series
from benchmarks.study import Figure, Study

_FLAGS = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
_FLAGS += " --disable-component-update --disable-sync --no-pdf-header-footer"
# The width of A4 within its margins.
_ON_PAPER = "<style>body { width: 180mm !important; }</style>"
_PROBE = """<script>addEventListener("load", () => {
  const all = name => [...document.body.querySelectorAll(name)], edge = document.body.getBoundingClientRect().right;
  document.title = JSON.stringify({
    "parts that pass the paper's edge": all("*").filter(each => each.getBoundingClientRect().right > edge + 1).length,
    "pictures that are not shown": all("img").filter(each => !each.naturalWidth).length,
    "links to other files": all("[href], [src]").filter(each => !/^data:/.test(each.href || each.src)).length,
    "elements made of a user's text": all("script, i").length - 1,
    "column names among the labels": all("th, h2").filter(each => /[a-z]_(m|s|n|w|deg)$/.test(each.innerText)).length,
  });
});</script>"""


def _chromium(folder: Path, page: str, flag: str) -> str:
    (path := folder / "alone.html").write_text(page)
    flags = [*_FLAGS.split(), f"--user-data-dir={folder / 'profile'}", *["--no-sandbox"] * (os.geteuid() == 0)]
    return subprocess.run(["chromium", *flags, flag, path.as_uri()], capture_output=True, text=True, check=True).stdout


def faults(page: Path, pdf: Path) -> dict[str, int]:
    """Of a copy that is alone in its folder."""
    with tempfile.TemporaryDirectory() as folder:
        _chromium(Path(folder), text := page.read_text(), f"--print-to-pdf={pdf.resolve()}")
        shown = _chromium(Path(folder), text.replace("@media print", "@media all") + _ON_PAPER + _PROBE, "--dump-dom")
    return json.loads(html.unescape(re.search("<title>(.*?)</title>", shown)[1]))


def pages_in_a_browser(study: Study) -> list[Figure]:
    """Those of five studies of a case with awkward names, and any that other studies have left."""
    if not shutil.which("chromium"):
        raise RuntimeError("chromium was not found")
    (folder := study.folder).mkdir(parents=True, exist_ok=True)
    case, name = heaving_box(iswec.Jonswap(height=2.0, period=8.0)), "=<i>float</i>"
    case = case.replace(title="<script>document.write('x')</script>", bodies=[case.bodies[0].replace(name=name)])
    site, options = write_series(folder / "site.csv", invented_states("Rayleigh", 2, 0)), {"jobs": 1, "quiet": True}
    iswec.sweep(case, {"body.damper.heave": [1e4, 3e4], "waves.period": [7, 9]}, folder / "sweep", **options)
    iswec.tune(case, folder / "tune", vary={"body.damper.heave": (1e3, 1e5)}, **options)
    iswec.response(case, folder / "response", heights=[1.0], periods=[6.0, 8.0, 10.0], **options)
    iswec.power_matrix(case, site, folder / "power_matrix", max_cells=6, **options)
    iswec.loads(case, f"{name}_heave_m", folder / "loads", scatter=site, hours=0.2, seeds=2, **options)
    pages = [runs.with_name("report.html") for runs in sorted(folder.parent.rglob("runs"))]
    found = {
        page: faults(page, folder / f"{'_'.join(page.relative_to(folder.parent).parts[:-1])}.pdf")
        for page in filter(Path.exists, pages)
    }
    study.costs += [f"{page}: {fault}" for page, counts in found.items() for fault in counts if counts[fault]]
    totals = {fault: sum(counts[fault] for counts in found.values()) for fault in next(iter(found.values()))}
    return [Figure("pages", len(found), low=5), *(Figure(fault, count, high=0) for fault, count in totals.items())]


STUDIES = [pages_in_a_browser]
