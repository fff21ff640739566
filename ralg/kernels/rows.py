"""Products with the rows of constraints, in a fixed order of summation."""

from ralg.kernels.jit import kernel
from ralg.kernels.vectors import Array, add_scaled, dot


@kernel
def multiply(out: Array, rows: Array, x: Array) -> None:
    """out = rows @ x"""
    for j in range(len(rows)):
        out[j] = dot(rows[j], x)


@kernel
def add_rows(out: Array, factors: Array, rows: Array) -> None:
    """out += factors @ rows, without reading a row whose factor is 0."""
    for j in range(len(rows)):
        if factors[j] != 0:
            add_scaled(out, out, factors[j], rows[j])
