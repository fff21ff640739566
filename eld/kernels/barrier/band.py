"""The prices' matrix as a band, and its Cholesky factor.

The matrix is the weighted sum of the units' inverses. Entry (t, t + k) of an inverse is its
diagonal at t times the couplings of the k periods that follow, so a row ends where their product
is negligible. Row t of `band` holds the entries from the diagonal on.
"""

import math

from eld.kernels.barrier.lanes import (
    QUAD,
    filled,
    filled_quad,
    inlined,
    larger,
    largest,
    load,
    load_quad,
    prefetch,
    quad,
    routine,
    store,
    total,
)
from eld.kernels.barrier.state import PANEL, State
from ralg.kernels.vectors import LANES

_LOOK = 8  # entries between looks at what is left of a row
_LEAST_ENTRY = 1e-60  # keeps products clear of subnormal numbers, which are slow
_FETCHED_ROWS = 8
_DAMPING, _LEAST_PIVOT = 1e-14, 1e-10


@routine
def assemble(state: State, part: int, parts: int) -> None:
    """Sum every `parts`th row, or set `overflowed` if one is longer than the band is wide."""
    periods, width, now = state.periods, state.width, state.now
    apart, cut = (periods + 1) * LANES, now.cut
    sums, diagonals, couplings = state.panels, state.predicted, state.coupling
    for top in range(part, periods, PANEL * parts):
        rows = min(PANEL, (periods - top + parts - 1) // parts)
        for row in range(rows):
            state.lengths[top + row * parts] = 0
        for block in range(0, state.blocks, 4):
            for row in range(rows):
                t = top + row * parts
                at, cell = block * apart + (t + 1) * LANES, (part * PANEL + row) * width * LANES
                if state.ahead:
                    for k in range(at + 4 * state.ahead, at + 4 * (state.ahead + apart), apart):
                        prefetch(diagonals, k)
                        prefetch(couplings, k)
                entry = quad(
                    load(diagonals, at),
                    load(diagonals, at + apart),
                    load(diagonals, at + 2 * apart),
                    load(diagonals, at + 3 * apart),
                )
                store(sums, cell, load(sums, cell) + total(entry))
                negligible, length = cut * entry + _LEAST_ENTRY, 1
                while length < periods - t:
                    end = min(length + _LOOK, periods - t)
                    if end > width:
                        now.overflowed = 1
                        for k in range(part * PANEL * width, (part + 1) * PANEL * width):
                            store(sums, k * LANES, filled(0.0))
                        return
                    for k in range(length * LANES, end * LANES, LANES):
                        entry *= quad(
                            load(couplings, at + k),
                            load(couplings, at + k + apart),
                            load(couplings, at + k + 2 * apart),
                            load(couplings, at + k + 3 * apart),
                        )
                        store(sums, cell + k, load(sums, cell + k) + total(entry))
                    length = end
                    if end == periods - t or largest(largest(entry - negligible)) <= 0:
                        break
                    entry = larger(entry, _LEAST_ENTRY)
                state.lengths[t] = max(state.lengths[t], length)
        for row in range(rows):
            t, cell = top + row * parts, (part * PANEL + row) * width * LANES
            for k in range(int(state.lengths[t])):
                state.band[t * (width + QUAD) + k] = total(load(sums, cell + k * LANES))
                store(sums, cell + k * LANES, filled(0.0))


@inlined
def _fetch_row(state: State, t: int) -> None:
    if state.ahead:
        for k in range(0, QUAD + 2 * LANES, LANES):
            prefetch(state.band, t * (state.width + QUAD) + k)


@inlined
def pivot_scale(pivot: float, diagonal: float) -> float:
    """One over a pivot's root. It is damped, for rounding and for prices that are not unique."""
    return 1.0 / math.sqrt(max(pivot, 0.0) + _DAMPING * diagonal + _LEAST_PIVOT)


@routine
def factor_band(state: State) -> None:
    """Overwrite the band with its factor. Zeros follow each row, for the quads that overrun."""
    band, lengths, stride = state.band, state.lengths, state.width + QUAD
    first = 0
    for t in range(state.periods):
        row, given = t * stride, int(lengths[t])
        _fetch_row(state, t + _FETCHED_ROWS)
        length = max(given, int(lengths[t - 1]) - 1) if t else given  # with the fill
        lengths[t] = length
        store(band, row + length, filled_quad(0.0))
        for k in range(given, length):
            band[row + k] = 0.0
        while first + lengths[first] <= t:
            first += 1
        diagonal, above, scale = band[row], first, 0.0
        for k in range(0, length, QUAD):
            while above + lengths[above] <= t + k:
                above += 1
            entries = load_quad(band, row + k)
            for j in range(above, t):
                at = j * stride + t - j
                entries -= band[at] * load_quad(band, at + k)
            if k == 0:
                store(band, row, entries)
                scale = pivot_scale(band[row], diagonal)
            store(band, row + k, scale * entries)
        state.pivots[t] = scale


@routine
def solve_band(state: State) -> None:
    """Multiply `price_step` by the matrix's inverse."""
    band, x, stride = state.band, state.price_step, state.width + QUAD
    for t in range(state.periods):
        _fetch_row(state, t + _FETCHED_ROWS)
        x[t] = value = x[t] * state.pivots[t]
        for k in range(1, int(state.lengths[t]), LANES):
            store(x, t + k, load(x, t + k) - value * load(band, t * stride + k))
    for t in range(state.periods - 1, -1, -1):
        _fetch_row(state, t - _FETCHED_ROWS)
        known = filled(0.0)
        for k in range(1, int(state.lengths[t]), LANES):
            known += load(x, t + k) * load(band, t * stride + k)
        x[t] = (x[t] - total(known)) * state.pivots[t]
