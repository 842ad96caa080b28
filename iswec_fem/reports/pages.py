"""HTML pages and pictures. Whatever a user wrote stays text in both."""

import base64
import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import resources
from typing import Any


def asset(name: str) -> str:
    return (resources.files("iswec_fem.reports") / "templates" / name).read_text(encoding="utf-8")


def figure(value: float, digits: int = 3) -> str:
    return f"{float(f'{value:.{digits}g}'):,.12g}"


def with_error(value: float, error: float | None, unit: str) -> str:
    """To the digits that its error allows, but at least three."""
    if not error:
        return f"{figure(value)} {unit}"
    digits = 2 + math.floor(math.log10(abs(value) or 1.0)) - math.floor(math.log10(error))
    return f"{figure(value, min(max(digits, 3), 5))} ± {figure(error, 2)} {unit}"


def render(template: str, **values: Any) -> str:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(asset), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["figure"] = figure
    return environment.get_template(template).render(style=asset("report.css"), **values)


class Picture:
    """A matplotlib figure that needs no screen."""

    def __init__(self) -> None:
        self.png = b""

    @contextmanager
    def drawing(self, rows: int, columns: int, size: tuple[float, float]) -> Iterator[Any]:
        """Gives a flat array of axes."""
        import warnings

        import matplotlib
        from matplotlib.figure import Figure
        from matplotlib.ticker import LogFormatter

        style: Any = {"text.parse_math": False, "axes.grid": True, "grid.alpha": 0.3, "legend.fontsize": 8}
        with matplotlib.rc_context(style), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")
            canvas, image = Figure(figsize=size, layout="constrained"), io.BytesIO()
            yield canvas.subplots(rows, columns, squeeze=False).ravel()
            for axis in (axis for panel in canvas.axes for axis in (panel.xaxis, panel.yaxis)):
                # Their usual labels are mathematics, which is not parsed, so that users' text stays text.
                if axis.get_scale() == "log":
                    axis.set_major_formatter(LogFormatter())
                    axis.set_minor_formatter(LogFormatter(minor_thresholds=(1, 0.4)))
            canvas.savefig(image, format="png", dpi=100)
        self.png = image.getvalue()

    @contextmanager
    def drawing_panels(self, count: int) -> Iterator[Any]:
        """So many axes, three to a row."""
        across, down = min(count, 3), -(-count // 3)
        with self.drawing(down, across, (3.7 * across, 3 * down + 0.5)) as panels:
            for panel in panels[count:]:
                panel.remove()
            yield panels[:count]

    @property
    def address(self) -> str:
        return "data:image/png;base64," + base64.b64encode(self.png).decode()
