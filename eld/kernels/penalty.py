"""The exact penalty (10) and a subgradient.

The data is one table with an entry for each variable, period after period. Each loop below is
elementwise, so LLVM may vectorise it at any width without changing a bit; the sums have a fixed
order.
"""

from ralg.kernels.jit import kernel
from ralg.kernels.vectors import Array, array_sum

# Rows of the table. DEMAND and Q_BALANCE have one entry per period, INITIAL one per unit, and
# SHAPE holds the number of units. The next three rows are scratch. After ROWS come two for each
# kink of the costs: its MW, and how far the slope rises there.
A, B, C, LOW, HIGH, Q_LOW, Q_HIGH, RAMP_UP, RAMP_DOWN, Q_RAMP = range(10)
DEMAND, Q_BALANCE, INITIAL, SHAPE, TERMS, CHANGE, RAMP_SLOPE = range(10, 17)
ROWS = 17


@kernel
def penalty(x: Array, g: Array, table: Array) -> float:
    units = int(table[SHAPE, 0])
    _cost_and_limits(x, g, table)
    _ramps(x, g, table, units)
    balance = 0.0
    for t in range(len(x) // units):
        outputs, slopes = x[t * units :], g[t * units :]
        supply = 0.0
        for i in range(units):
            supply += outputs[i]
        surplus = supply - table[DEMAND, t]
        slope = table[Q_BALANCE, t] * ((surplus > 0) - (surplus < 0))
        balance += slope * surplus
        for i in range(units):
            slopes[i] += slope
    return array_sum(table[TERMS]) + balance


@kernel
def resting_penalty(x: Array, g: Array, table: Array) -> float:
    """The same function, with the shortest subgradient at a limit or a kink.

    A variable that starts on one then stays exactly there until something pulls it off,
    and the r-algorithm spends no iterations on it.
    """
    value = penalty(x, g, table)
    for row in range(ROWS, len(table), 2):
        kinks, rises = table[row], table[row + 1]
        for j in range(len(x)):
            g[j] = min(max(0.0, g[j]), g[j] + rises[j]) if x[j] == kinks[j] else g[j]
    low, high, q_low, q_high = table[LOW], table[HIGH], table[Q_LOW], table[Q_HIGH]
    for j in range(len(x)):
        least = g[j] - q_low[j] if x[j] == low[j] else g[j]
        most = g[j] + q_high[j] if x[j] == high[j] else g[j]
        g[j] = min(max(0.0, least), most)
    return value


@kernel
def _cost_and_limits(x: Array, g: Array, table: Array) -> None:
    a, b, c, terms = table[A], table[B], table[C], table[TERMS]
    low, high, q_low, q_high = table[LOW], table[HIGH], table[Q_LOW], table[Q_HIGH]
    for j in range(len(x)):
        slope, charge = _hinge(x[j] - high[j], q_high[j], low[j] - x[j], q_low[j])
        rate = a[j] * x[j] + b[j]
        terms[j] = (rate * x[j] + c[j]) + charge
        g[j] = (rate + a[j] * x[j]) + slope
    for row in range(ROWS, len(table), 2):
        kinks, rises = table[row], table[row + 1]
        for j in range(len(x)):
            terms[j] += rises[j] * max(x[j] - kinks[j], 0.0)
            g[j] += rises[j] if x[j] > kinks[j] else 0.0


@kernel
def _ramps(x: Array, g: Array, table: Array, units: int) -> None:
    change, slopes, terms = table[CHANGE], table[RAMP_SLOPE], table[TERMS]
    up, down, q, initial = table[RAMP_UP], table[RAMP_DOWN], table[Q_RAMP], table[INITIAL]
    later_x, later_change, later_slopes = x[units:], change[units:], slopes[units:]
    for i in range(units):
        change[i] = x[i] - initial[i]
    for j in range(len(later_x)):
        later_change[j] = later_x[j] - x[j]
    for j in range(len(x)):
        slope, charge = _hinge(change[j] - up[j], q[j], -change[j] - down[j], q[j])
        terms[j] += charge
        slopes[j] = slope
        g[j] += slope
    for j in range(len(later_x)):
        g[j] -= later_slopes[j]


@kernel
def _hinge(over: float, q_over: float, under: float, q_under: float) -> tuple[float, float]:
    """The slope and the value of max(0, q_over * over, q_under * under)."""
    slope = q_over if over > 0 else 0.0
    slope = -q_under if under > 0 else slope
    return slope, slope * (-under if under > 0 else over if over > 0 else 0.0)
