"""The merit order: each period's price if there were no ramps."""

import math

from ralg.kernels.jit import kernel
from ralg.kernels.vectors import Array

_MAX_STEPS = 100
_CLOSE_ENOUGH = 1e-12  # of the demand


@kernel
def clearing_prices(
    reach: Array, slope: Array, low: Array, high: Array, demand: Array, prices: Array
) -> None:
    """Solve sum of clip((price - slope) * reach, low, high) = demand, by safeguarded Newton.

    `low` and `high` have a row for each period, or one for all.
    """
    cheapest, dearest = math.inf, -math.inf
    for row in range(len(low)):
        for i in range(len(reach)):
            cheapest = min(cheapest, slope[i] + low[row, i] / reach[i])
            dearest = max(dearest, slope[i] + high[row, i] / reach[i])

    price = 0.5 * (cheapest + dearest)
    for t in range(len(demand)):
        below, above, row = cheapest, dearest, min(t, len(low) - 1)
        for _ in range(_MAX_STEPS):
            supply = response = 0.0
            for i in range(len(reach)):
                wanted = (price - slope[i]) * reach[i]
                output = min(max(wanted, low[row, i]), high[row, i])
                supply += output
                response += reach[i] if output == wanted else 0.0
            surplus = supply - demand[t]
            if abs(surplus) <= _CLOSE_ENOUGH * abs(demand[t]):
                break
            below, above = (below, price) if surplus > 0 else (price, above)
            newton = price - surplus / response
            following = newton if below < newton < above else 0.5 * (below + above)
            if following == price or newton == price:
                break
            price = following
        prices[t] = price
