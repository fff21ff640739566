"""The one pass over B per iteration: u = B'g and v = B u. docs/explanation/method.md derives it.

Rank-one updates are held back, so most sweeps only read the stored matrix and correct the
result with a few vectors. When the store of held updates is full, the sweep applies them all.

Separate multiplies and adds, and the cache's bandwidth, bound it. So prefetching, huge pages, fewer
chunks, holding 4 or 16 updates and overlapping one panel's sums with the next one's gain nothing.
"""

from typing import Any

from ralg.kernels import team
from ralg.kernels.jit import kernel, subroutine, target
from ralg.kernels.state import Matrix
from ralg.kernels.vectors import (
    HALF,
    LANES,
    Array,
    add_scaled,
    clear,
    column_totals,
    dot,
    load,
    load_half_tile,
    load_tile,
    row_totals,
    spread,
    spread_half,
    store,
    zero_tile,
)


@kernel
def sweep(b: Matrix) -> None:
    """Set b.u and b.v from b.g."""
    team.await_shares(b.board, start_sweep(b), b.threads)
    finish_sweep(b)


@subroutine
def is_updating(b: Matrix) -> bool:
    """Whether the next sweep applies the held updates."""
    return b.held[0] == len(b.held_w)


@subroutine
def start_sweep(b: Matrix) -> int:
    """Do this thread's part, and give the round whose other shares must be waited for."""
    clear(b.u)
    for k in range(0 if is_updating(b) else b.held[0]):
        add_scaled(b.u, b.u, dot(b.held_w[k], b.g), b.held_eta[k])

    this_round = team.open_round(b.board)
    for share in range(b.threads):
        _take_share(b, share, this_round)
    return this_round


@subroutine
def finish_sweep(b: Matrix) -> None:
    corrections = 0 if is_updating(b) else b.held[0]
    clear(b.v)
    for chunk in range(len(b.chunk_v)):
        add_scaled(b.v, b.v, 1.0, b.chunk_v[chunk])
    for k in range(corrections):
        add_scaled(b.v, b.v, dot(b.held_eta[k], b.u), b.held_w[k])
    b.held[0] = corrections


@kernel
def assist(b: Matrix, member: int) -> None:
    """A helper thread's whole life."""
    this_round, crowding = team.await_round(b.board, 0, 0.0)
    while this_round != team.NO_ROUND:
        _take_share(b, member, this_round)
        this_round, crowding = team.await_round(b.board, this_round, crowding)


@kernel
def _take_share(b: Matrix, share: int, this_round: int) -> None:
    if team.claim(b.board, this_round, share):
        chunks = len(b.chunk_v)
        first, end = share * chunks // b.threads, (share + 1) * chunks // b.threads
        backwards = this_round % 2 == 0  # start on the columns that the last sweep left in cache
        for turn in range(end - first):
            _sweep_chunk(b, end - 1 - turn if backwards else first + turn, backwards)
        team.finish_share(b.board)


@kernel
def _sweep_chunk(b: Matrix, chunk: int, backwards: bool) -> None:
    chunks = len(b.chunk_v)
    first, end = chunk * len(b.panels) // chunks, (chunk + 1) * len(b.panels) // chunks
    full = is_updating(b)
    v = b.chunk_v[chunk]
    clear(v)
    for turn in range(end - first):
        index = end - 1 - turn if backwards else first + turn
        panel, j = b.panels[index], index * LANES
        dots = _updated_dots(panel, b.g, j, b.held_w, b.held_eta) if full else _dots(panel, b.g)
        store(b.u, j, load(b.u, j) + dots)

        weights = spread(b.u, j)
        for i in range(len(v) - LANES, -1, -LANES):  # the panel's end is still in the nearest cache
            store(v, i, load(v, i) + row_totals(load_tile(panel, i * LANES) * weights))


@kernel
def _dots(panel: Array, g: Array) -> Any:
    """Each of the panel's columns times g."""
    sums = zero_tile()
    for i in range(0, len(g), LANES):
        sums += load_tile(panel, i * LANES) * load(g, i)
    return column_totals(sums)


@kernel
def _update_by_tiles(panel: Array, g: Array, j: int, held_w: Array, held_eta: Array) -> Any:
    """Add every held update, oldest first, to the panel at column j, and give its `_dots`."""
    sums = zero_tile()
    for i in range(0, len(g), LANES):
        tile = load_tile(panel, i * LANES)
        for k in range(len(held_w)):
            tile += spread(held_eta[k], j) * load(held_w[k], i)
        store(panel, i * LANES, tile)
        sums += tile * load(g, i)
    return column_totals(sums)


@kernel
def _update_by_halves(panel: Array, g: Array, j: int, held_w: Array, held_eta: Array) -> Any:
    """The same bits from half a tile at a time, with the sums in a pass of their own."""
    for i in range(0, len(g), LANES):
        for first in range(0, LANES, HALF):
            half = load_half_tile(panel, (i + first) * LANES)
            for k in range(len(held_w)):
                half += spread_half(held_eta[k], j + first) * load(held_w[k], i)
            store(panel, (i + first) * LANES, half)
    return _dots(panel, g)


# AVX-512's registers hold four tiles. AVX2's and NEON's hold one, which leaves none to work with.
_updated_dots = _update_by_tiles if "+avx512f" in target()[1].split(",") else _update_by_halves
