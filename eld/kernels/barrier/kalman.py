"""The prices' matrix factored by a Kalman filter, at a cost that no ramp can raise.

A unit's inverse is the covariance of a process that keeps `coupling` of its last value and gains
noise of variance `compliance`. The prices' matrix is then the covariance of the fleet's sum, and
filtering that sum gives its Cholesky factor, exactly, in units^2 operations a period.

`explained` is the covariance of the units that the earlier sums account for: its lower triangle,
in quads of four rows by one block.
"""

from eld.kernels.barrier.band import pivot_scale
from eld.kernels.barrier.lanes import (
    QUAD,
    filled,
    filled_quad,
    load,
    load_quad,
    parts,
    pointers,
    quad,
    routine,
    store,
    total,
)
from eld.kernels.barrier.state import State
from ralg.kernels.vectors import LANES


@routine
def factor_filter(state: State) -> None:
    lanes, apart = state.blocks * LANES, state.periods + 1
    explained, gains = state.explained, state.gains
    kept, gain, across, down = pointers(state.carried, (0, lanes, 2 * lanes, 3 * lanes))
    for at in range(0, lanes * (lanes + LANES) // 2, LANES):
        store(explained, at, filled(0.0))
    for t in range(state.periods):
        for i in range(0, lanes, LANES):
            coupling = load(state.coupling, i * apart + (t + 1) * LANES)
            store(kept, i, coupling)
            store(gain, i, coupling * load(gains, (t - 1) * lanes + i) if t else filled(0.0))
            store(down, i, filled(0.0))

        at = 0
        for i in range(0, lanes, 4):
            row_kept = quad(kept[i], kept[i + 1], kept[i + 2], kept[i + 3])
            row_gain = quad(gain[i], gain[i + 1], gain[i + 2], gain[i + 3])
            sums = entries = filled_quad(0.0)
            for j in range(0, i + 1, LANES):
                sums += entries  # lags by one: the diagonal block counts in its columns only
                entries = load_quad(explained, at) * (row_kept * load(kept, j))
                entries += row_gain * load(gain, j)
                store(explained, at, entries)
                store(down, j, load(down, j) + total(entries))
                at += QUAD
            a, b, c, d = parts(sums)
            across[i], across[i + 1], across[i + 2] = total(a), total(b), total(c)
            across[i + 3] = total(d)

        diagonal = pivot = filled(0.0)
        for i in range(0, lanes, LANES):
            variance = load(state.predicted, i * apart + (t + 1) * LANES)
            left = variance - (load(across, i) + load(down, i))
            store(gain, i, left)
            diagonal += variance
            pivot += left
        scale = pivot_scale(total(pivot), total(diagonal))
        state.pivots[t] = scale
        for i in range(0, lanes, LANES):
            store(gains, t * lanes + i, scale * load(gain, i))


@routine
def solve_filter(state: State) -> None:
    """Multiply `price_step` by the matrix's inverse."""
    lanes, apart = state.blocks * LANES, state.periods + 1
    x, gains, carried = state.price_step, state.gains, state.carried
    for i in range(0, lanes, LANES):
        store(carried, i, filled(0.0))
        store(carried, lanes + i, filled(0.0))
    value = 0.0
    for t in range(state.periods):
        known = filled(0.0)
        for i in range(0, lanes if t else 0, LANES):
            mean = load(carried, i) + value * load(gains, (t - 1) * lanes + i)
            mean *= load(state.coupling, i * apart + (t + 1) * LANES)
            store(carried, i, mean)
            known += mean
        x[t] = value = (x[t] - total(known)) * state.pivots[t]
    for t in range(state.periods - 1, -1, -1):
        known = filled(0.0)
        for i in range(0, lanes if t + 1 < state.periods else 0, LANES):
            later = load(carried, lanes + i) + value
            later *= load(state.coupling, i * apart + (t + 2) * LANES)
            store(carried, lanes + i, later)
            known += later * load(gains, t * lanes + i)
        x[t] = value = (x[t] - total(known)) * state.pivots[t]
