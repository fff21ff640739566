"""What the barrier method keeps, and where.

Everything is scaled. A unit's output is its level, from 0 at p_min to 1 at p_max; its weight is
its share of the fleet's range; prices are measured from the median marginal cost, in units of
the costs' spread. Fixed units are left out.

Eight units make a block. A block's rows follow each other in time, after a row of zeros that
stands for the period before the first. A quad holds a row's four constraints: p_min, p_max,
ramp_up and ramp_down.

If limits move, levels 0 and 1 are a unit's outer limits, and each row has its own within them.
Each row of a block has as many kinks as the block's unit with the most.
"""

import itertools
from typing import Any, NamedTuple

import numpy as np

from eld.kernels.barrier.lanes import QUAD, Cells, pointers, spliced
from ralg.kernels.vectors import LANES, Array

# A block's entry in `units`: vectors, then pairs of quads, for the first period and for the rest.
WEIGHT, SLOPE, CURVATURE, EMPHASIS = range(0, QUAD, LANES)
BOUNDS = QUAD  # the ramps' slacks with no rise, as wide as they are now
SHIFT = 3 * QUAD  # what a full step adds to the bounds, to bring the ramps back to the true ones
UNIT_SIZE = 5 * QUAD

# A chunk's vector in `tallies`: weighted sums, then the largest shares that a full step takes off.
PRODUCTS, COST, GAP, FIRST_ORDER, SECOND_ORDER, SLACK_FALL, MULTIPLIER_FALL = range(7)

# The stages of an iteration. Each is a sweep that threads may share, and then a conclusion.
# KEEP, which writes the answer, is skipped until the end is near.
FACTOR, KEEP, ASSEMBLE, PREDICT, CORRECT, MEASURE = range(6)

RUNNING, CONVERGED, STALLED, UNBOUNDED = range(4)

MAX_STEPS = 1000
PANEL = 24  # rows of the band that are summed together

_CHUNK_VARIABLES = 16_000
_MAX_CHUNKS = 16
_LEAST_BAND_UNITS = 40  # for fewer units the filter is quicker than any likely band
_LEAST_REDUCED_UNITS = 24  # the same for a reduced fleet, whose pools couple no periods
_CACHED_VARIABLES = 100_000  # below this, prefetching does not pay
_SHORT_BLOCK, _PREFETCHED_ROWS = 200, 32

_COUNTS = ("stage", "status", "steps", "last_gain", "overflowed", "filtered")
_NUMBERS = (
    *("capacity", "price_unit", "price_origin", "base_cost", "constant", "emphasis"),  # scales
    *("wanted_gap", "wanted_balance", "ceiling"),  # when to stop
    *("best_bound", "best_error", "best_mu", "kept_error"),  # records
    *("mu", "widening", "cut", "left", "target", "trust", "primal_step", "dual_step"),  # this step
)
_SCALARS = np.dtype([(name, "i8") for name in _COUNTS] + [(name, "f8") for name in _NUMBERS])


class Shape(NamedTuple):
    periods: int
    moving: int  # the units that are not fixed
    blocks: int
    chunks: int  # runs of blocks with sums of their own, so that threads change no bit
    width: int  # the most that the band may hold; 0 if there is only the filter
    ahead: int  # how far off a forward sweep prefetches, if at all
    behind: int  # and a backward one
    limits_move: int  # 1 or 0; Numba takes a tuple of one type sooner
    kink_count: int  # in one row of each block, added up


class Workspace(NamedTuple):
    """What Python holds. Kernels open it as a State."""

    shape: Shape
    scalars: Any  # one record of _SCALARS
    memory: Array
    starts: tuple[int, ...]  # of State's cells in `memory`
    dispatch: Array  # the answer so far
    prices: Array
    values: Array  # after each step: minus the best bound so far, without the units' constant costs


class State(NamedTuple):
    periods: int
    moving: int
    blocks: int
    chunks: int
    width: int
    ahead: int
    behind: int
    limits_move: int
    kink_count: int
    now: Any  # the record of scalars
    prices: Cells
    units: Cells
    # For each unit: its index in the system, and its MW at levels 0 and 1.
    members: Cells
    low: Cells
    high: Cells
    # For each block and row.
    level: Cells
    multipliers: Cells  # quads
    coupling: Cells  # how much of a move in the period before carries over to this one
    compliance: Cells  # one over the pivot
    predicted: Cells  # the predictor's step; before that, the diagonal of the weighted inverse
    step: Cells
    lowest: Cells  # level
    highest: Cells
    kinks: Cells  # quads: see kinks.py
    kink_steps: Cells
    kinks_before: Cells  # for each block, and one more: the part of `kink_count` before it
    # For each chunk.
    supply: Cells  # in each period
    response: Cells  # likewise: the change in supply if prices stayed as they are
    tallies: Cells
    # For each period.
    demand: Cells
    floor: Cells  # the fleet's least output
    roof: Cells  # and its greatest
    shortfall: Cells
    price_step: Cells
    pivots: Cells  # one over the diagonal of the prices' Cholesky factor
    lengths: Cells  # of the band's rows
    # See band.py and kalman.py.
    band: Cells
    panels: Cells
    gains: Cells
    explained: Cells
    carried: Cells


@spliced
def opened(work: Workspace) -> State:
    cells = pointers(work.memory, work.starts)
    return State(*(work.shape[:] + (work.scalars[0],) + cells))  # noqa: RUF005 (Numba cannot)


def shape_of(moving: int, periods: int, limits_move: bool = False, kink_count: int = 0) -> Shape:
    chunks = max(1, min(moving * periods // _CHUNK_VARIABLES, moving // LANES, _MAX_CHUNKS))
    # A band as wide as the fleet costs as much as the filter.
    least = _LEAST_REDUCED_UNITS if limits_move else _LEAST_BAND_UNITS
    width = min(moving, periods) if moving >= min(periods, least) else 0
    if moving * periods < _CACHED_VARIABLES:
        ahead = behind = 0
    elif periods < _SHORT_BLOCK:
        ahead = behind = (periods + 1) * LANES  # the same row of the next block
    else:
        ahead, behind = _PREFETCHED_ROWS * LANES, -_PREFETCHED_ROWS * LANES
    blocks = -(-moving // LANES)
    return Shape(
        periods, moving, blocks, chunks, width, ahead, behind, int(limits_move), kink_count
    )


def cell_counts(shape: Shape, threads: int) -> tuple[int, ...]:
    """The lengths of State's cells, in whole cache lines."""
    periods, _, blocks, chunks, width, _, _, limits_move, kink_count = shape
    lanes, series = blocks * LANES, (periods // LANES + 2) * LANES
    rows, sums = lanes * (periods + 1), chunks * series
    fours = -(-blocks // 4) * QUAD * (periods + 1) if width else rows  # as the band reads them
    limits, kinks = limits_move * rows, kink_count * periods * QUAD
    filtered = width < periods
    return (
        *(series, blocks * UNIT_SIZE),
        *(lanes, lanes, lanes),
        *(rows, 4 * rows, fours, rows, fours, rows),
        *(limits, limits, kinks, kinks, lanes + LANES),
        *(sums, sums, chunks * LANES),
        *(series, series, series, series, series, series, series),
        series * (width + QUAD) if width else 0,
        threads * PANEL * width * LANES,
        filtered * lanes * periods,
        filtered * lanes * (lanes + LANES) // 2,
        4 * lanes,
    )


def new_workspace(shape: Shape, units: int, threads: int) -> Workspace:
    counts = cell_counts(shape, threads)
    memory = np.zeros(sum(counts) + LANES)
    aligned = -memory.ctypes.data % (8 * LANES) // 8
    return Workspace(
        shape,
        np.zeros(1, _SCALARS),
        memory,
        tuple(itertools.accumulate(counts[:-1], initial=aligned)),
        np.empty((shape.periods, units)),
        np.empty(shape.periods),
        np.empty(MAX_STEPS + 1),
    )
