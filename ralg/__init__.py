"""Shor's r-algorithm for any convex function, with the same bits on every CPU."""

from ralg.driver import minimize
from ralg.oracles import CompiledOracle
from ralg.result import Progress, Result, Status
from ralg.scipy_adapter import scipy_method

__all__ = ["CompiledOracle", "Progress", "Result", "Status", "minimize", "scipy_method"]
