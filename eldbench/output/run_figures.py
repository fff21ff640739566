"""The figures of single runs: dispatch, prices and convergence."""

import re
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from eld.model import Array
from eldbench.output.plots import Figure, finished, label, log_y, new_axes, styled
from eldbench.output.run_bands import Band

_MAX_DRAWN_PERIODS = 200  # more are painted as pixels, to keep the page small
_SPIKE = 20  # times a usual price: from there on the axis is logarithmic above the usual ones

_USUAL_COLOURS = {
    "nuclear": "#8e6bb8",
    "coal|lignite|steam|thermal": "#6f6259",
    "combined|gas": "#e8963f",
    "turbine|oil": "#a8501f",
    "hydro": "#3d7fc1",
    "wind": "#6cc3a8",
    "solar|sun|pv": "#f3d34a",
}
_MISSED: dict[str, dict[str, Any]] = {
    "shortfall": {"color": "#e0152b"},
    "curtailment": {"facecolor": "#e3f2ec", "edgecolor": "#4c9c84", "hatch": "////"},
}


@styled
def convergence(curves: dict[str, tuple[Array, Array]], y_label: str) -> Figure:
    """Each curve has the calls, and the relative errors."""
    axes = new_axes("calls", y_label)
    for name, (calls, errors) in curves.items():
        axes.plot(calls, np.maximum(errors, 1e-16), label=label(name) if len(curves) > 1 else None)
    log_y(axes)
    return finished(axes)


def _by_period(y_label: str, periods: int, height: float) -> tuple[Axes, Array]:
    axes = new_axes("period", y_label, height)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set_xlim(0.5, periods + 0.5)
    return axes, np.linspace(0.5, periods + 0.5, periods + 1)


def _colours(bands: list[Band]) -> list[Any]:
    """The usual colour for the first band of each usual kind."""
    usual, spare = dict(_USUAL_COLOURS), map(mpl.colormaps["tab20"], range(len(bands)))
    found = []
    for name, _ in bands:
        word = next((word for word in usual if re.search(word, name, re.IGNORECASE)), None)
        found.append(usual.pop(word) if word and not name.startswith("unit ") else next(spare))
    return found


@styled
def stacked_dispatch(bands: list[Band], demand: Array, missed: dict[str, Array]) -> Figure:
    """`missed` may have the shortfall, which reaches up to the demand, and the curtailment."""
    axes, edges = _by_period("output, MW", len(demand), 4)
    dense = len(demand) > _MAX_DRAWN_PERIODS
    above, below = np.zeros((2, len(demand)))
    styles = [{"color": colour} for colour in _colours(bands)] + [_MISSED[name] for name in missed]
    for (name, output), own in zip([*bands, *missed.items()], styles, strict=True):
        floor = np.where(output < 0, below, above)  # what a unit draws hangs below zero
        style: Any = {"label": label(name), "rasterized": dense, "linewidth": 0, **own}
        axes.stairs(floor + output, edges, baseline=floor, fill=True, **style)
        above, below = above + np.maximum(output, 0), below + np.minimum(output, 0)
    line: Any = {"color": "k", "linewidth": 0.3 if dense else 1.5, "rasterized": dense}
    axes.stairs(demand, edges, baseline=None, label=label("demand"), **line)
    axes.set_ylim(below.min(), 1.05 * max(above.max(), demand.max()) or 1)
    return finished(axes)


@styled
def missed_power(missed: dict[str, Array]) -> Figure:
    """Apart from the stack, in which a few MW do not show."""
    periods = len(next(iter(missed.values())))
    axes, edges = _by_period("MW", periods, 2.2)
    for name, values in missed.items():
        style: Any = {"rasterized": periods > _MAX_DRAWN_PERIODS, "linewidth": 0, **_MISSED[name]}
        axes.stairs(values, edges, fill=True, label=label(name), **style)
    return finished(axes)


@styled
def prices(values: Array) -> Figure:
    axes, edges = _by_period("cost of one more MW", len(values), 2.6)
    dense = len(values) > _MAX_DRAWN_PERIODS
    values = np.array([float(f"{price:.7g}") for price in values])  # or a flat price shows noise
    axes.stairs(values, edges, baseline=None, linewidth=0.5 if dense else 1.5, rasterized=dense)
    sizes = np.abs(values[np.abs(values) > 1e-6 * np.abs(values).max()])
    if len(sizes) and sizes.max() > _SPIKE * (usual := np.quantile(sizes, 0.25)):
        linear = 10 ** np.ceil(np.log10(usual))
        axes.set_yscale("symlog", linthresh=linear, linscale=3)
        axes.set_yticks([linear / 4, linear / 2, *axes.get_yticks()])
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.set_ylim(bottom=min(0, 1.2 * values.min()))
    return finished(axes)
