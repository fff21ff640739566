"""The figures of single runs: dispatch, prices and convergence."""

from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from eld.model import Array
from eldbench.output.plots import label, log_y, new_axes, styled, svg

_MAX_NAMED_UNITS = 12
_MAX_DRAWN_PERIODS = 200  # more are painted as pixels, to keep the page small


@styled
def convergence(curves: dict[str, tuple[Array, Array]], y_label: str) -> str:
    """Each curve has the calls, and the relative errors."""
    axes = new_axes("calls", y_label)
    for name, (calls, errors) in curves.items():
        axes.plot(calls, np.maximum(errors, 1e-16), label=label(name) if len(curves) > 1 else None)
    log_y(axes)
    return svg(axes)


def _by_period(y_label: str, periods: int, height: float) -> tuple[Axes, Array]:
    axes = new_axes("period", y_label, height)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set_xlim(0.5, periods + 0.5)
    return axes, np.linspace(0.5, periods + 0.5, periods + 1)


@styled
def stacked_dispatch(names: tuple[str, ...], outputs: Array, demand: Array) -> str:
    """In a large fleet, only the units that produce most are told apart."""
    bands = [(f"unit {name}", outputs[:, k]) for k, name in enumerate(names)]
    if len(bands) > _MAX_NAMED_UNITS:
        order = np.argsort(-np.abs(outputs).sum(axis=0), kind="stable")
        largest, others = np.split(order, [_MAX_NAMED_UNITS - 1])
        rest = f"{len(others)} other units", outputs[:, others].sum(axis=1)
        bands = [rest, *(bands[k] for k in largest)]
    axes, edges = _by_period("output, MW", len(demand), 4)
    dense, palette = len(demand) > _MAX_DRAWN_PERIODS, mpl.colormaps["tab20"]
    above, below = np.zeros((2, len(demand)))
    for k, (name, output) in enumerate(bands):
        floor = np.where(output < 0, below, above)  # what a unit draws hangs below zero
        style: Any = {"color": palette(k), "label": label(name), "rasterized": dense}
        axes.stairs(floor + output, edges, baseline=floor, fill=True, **style)
        above, below = above + np.maximum(output, 0), below + np.minimum(output, 0)
    line: Any = {"color": "k", "linewidth": 0.3 if dense else 1.5, "rasterized": dense}
    axes.stairs(demand, edges, baseline=None, label=label("demand"), **line)
    axes.set_ylim(below.min(), 1.05 * max(above.max(), demand.max()) or 1)
    return svg(axes)


@styled
def prices(values: Array) -> str:
    axes, edges = _by_period("cost of one more MW", len(values), 2.6)
    dense = len(values) > _MAX_DRAWN_PERIODS
    axes.stairs(values, edges, baseline=None, linewidth=0.5 if dense else 1.5, rasterized=dense)
    return svg(axes)
