"""What every figure shares."""

import io
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure as PlainFigure
from matplotlib.ticker import NullLocator

from eldbench.output.terminal import printable

# Without parse_math, a $ in a user's name stays a $.
_STYLE: Any = {"font.size": 10, "text.parse_math": False, "svg.hashsalt": "eldbench"}
styled = mpl.rc_context(_STYLE)  # decorates each function that makes a figure

PLAIN_NUMBERS = "{x:g}"
Curves = dict[str, dict[float, float]]  # label -> x -> y


class Figure(PlainFigure):
    """A figure that needs no pyplot, and shows itself in a notebook."""

    @styled
    def svg(self) -> str:
        text = io.StringIO()
        self.savefig(text, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
        return text.getvalue()

    def _repr_svg_(self) -> str:
        return self.svg()


def new_axes(x_label: str, y_label: str, height: float = 4) -> Axes:
    return side_by_side([x_label], y_label, height)[0]


def side_by_side(x_labels: list[str], y_label: str, height: float = 4) -> list[Axes]:
    figure = Figure(figsize=(7 + 1.5 * len(x_labels), height), layout="constrained")
    panels = list(figure.subplots(1, len(x_labels), sharey=True, squeeze=False)[0])
    panels[0].set_ylabel(y_label)
    for axes, x_label in zip(panels, x_labels, strict=True):
        axes.set_xlabel(x_label)
        axes.grid(alpha=0.25)
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
    return panels


def label(text: str) -> str:
    """Users' text for a legend, which would drop a name that starts with an underscore."""
    return " " + printable(text if len(text) <= 40 else f"{text[:37]}...")


def log_y(axes: Axes) -> None:
    axes.set_yscale("log")
    axes.yaxis.set_major_formatter(PLAIN_NUMBERS)
    axes.yaxis.set_minor_locator(NullLocator())


def log_x(axes: Axes, ticks: list[float], style: str = "g") -> None:
    axes.set_xscale("log")
    axes.set_xticks(ticks, [format(tick, style) for tick in ticks])
    axes.xaxis.set_minor_locator(NullLocator())


def finished(axes: Axes) -> Figure:
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    assert isinstance(axes.figure, Figure)
    return axes.figure


@styled
def log_log(curves: Curves, x_label: str, y_label: str) -> Figure:
    axes = new_axes(x_label, y_label)
    for name, points in curves.items():
        x, y = zip(*sorted(points.items()), strict=True)
        axes.plot(x, y, "s--" if name.startswith("paper") else "o-", label=label(name))
    ticks: list[float] = []
    for size in sorted({x for points in curves.values() for x in points}):
        if not ticks or size > 1.4 * ticks[-1]:  # closer labels would overlap
            ticks.append(size)
    log_x(axes, ticks, ",.0f")
    log_y(axes)
    return finished(axes)
