"""Loops that do nothing but multiply and add, or nothing but read.

They are made of the solver's own primitives: eight lanes, and no fused multiply-add.
"""

from typing import Any

from ralg.kernels.jit import kernel
from ralg.kernels.vectors import LANES, Array, load, load_tile, row_totals, splat, store, total


def _multiply_add(chains: int) -> Any:
    @kernel
    def multiply_add(values: Array, factor: float, term: float, turns: int) -> None:
        factors, terms = splat(factor), splat(term)
        for _ in range(turns):
            for k in range(chains):  # a constant count, so the chains stay in registers
                store(values, k * LANES, load(values, k * LANES) * factors + terms)

    return multiply_add


# Too few independent chains wait on each other, and too many spill. These fill twelve registers
# of 128, 256 and 512 bits.
MULTIPLY_ADD = {chains: _multiply_add(chains) for chains in (3, 6, 12)}


@kernel
def chain(factor: float, steps: int) -> float:
    """Each multiplication waits for the last, so the core's clock alone sets the pace."""
    product = factor
    for _ in range(steps):
        product *= factor
    return product


@kernel
def read(panels: Array, passes: int) -> float:
    """Sum every entry, `passes` times. Like a sweep, each pass starts where the last one ended."""
    sums = splat(0.0)
    for number in range(passes):
        for turn in range(len(panels)):
            panel = panels[len(panels) - 1 - turn if number % 2 else turn]
            for i in range(0, len(panel), LANES * LANES):
                sums += row_totals(load_tile(panel, i))
    return total(sums)
