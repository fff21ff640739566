"""Getting out of a crawl along a sharp, curved ravine.

A search that never climbs has to hug the ravine's floor, and the sharper the ravine the shorter
its steps. Converging, the best value falls by far less in each stretch of iterations than in the
one before. Where it does not, the search strides for a while as the paper's does: uphill too.
"""

import math
from typing import Literal

from ralg.kernels.search_state import Search
from ralg.kernels.stopping import distance
from ralg.kernels.vectors import Array

_PER_VARIABLE, _LEAST_STRETCH = 4, 12  # iterations
_CRAWL = 0.5  # of the last stretch's fall
_LEAST_FALL = 100  # tolerances
_STRIDE = 10.0  # times the way covered in a stretch, and times the last stride
_LEASH = 100.0  # first strides


class RavineWatch:
    def __init__(self, search: Search) -> None:
        self._search, self._line = search, search.scalars[0]
        self._scalars = search.state.scalars[0]
        self._stretch = _PER_VARIABLE * int(self._scalars["n"]) + _LEAST_STRETCH
        self._before_strides = self._predicted = math.inf  # the best value; h |t| a stretch ago
        self.stride = 0.0  # the length of the last first stride
        self.crawl = 0.0  # the fall of the last stretch that crawled
        self.begin()

    @property
    def striding(self) -> bool:
        return bool(self._line["leash"])

    def begin(self, last_fall: float = math.inf) -> None:
        """Start a stretch here. By default there is no earlier one to compare it with."""
        self._last_fall = last_fall
        self._best_f, self._origin = float(self._scalars["best_f"]), self._best_x()
        self._line["review_at"] = self._scalars["iterations"] + self._stretch

    def review(self) -> Literal["go on", "stride", "stop striding"]:
        """End a stretch."""
        fall = self._best_f - float(self._scalars["best_f"])
        fall = fall if fall > _LEAST_FALL * self._line["tolerance"] else 0.0
        way, crawling = distance(self._best_x(), self._origin), fall > _CRAWL * self._last_fall
        self.begin(fall or math.inf)
        if crawling:
            whole_way = distance(self._best_x(), self._search.start)
            self.stride, self.crawl = _STRIDE * max(way, min(self.stride, whole_way / 3)), fall
            return "stride"
        before, self._predicted = self._predicted, float(self._scalars["h"] * self._line["t_norm"])
        closing_in = self._predicted < _CRAWL * before
        return "stop striding" if self.striding and not (fall or closing_in) else "go on"

    def start_strides(self) -> None:
        self._line["leash"] = _LEASH * self.stride
        self._before_strides, self._predicted = float(self._scalars["best_f"]), math.inf
        self.begin()

    def end_strides(self) -> None:
        if self._before_strides - self._scalars["best_f"] < self.crawl:
            self._stretch += self._stretch // 2  # strides cost B, so useless ones must be rare
        self._line["leash"] = 0.0

    def _best_x(self) -> Array:
        return self._search.state.best_x.copy()
