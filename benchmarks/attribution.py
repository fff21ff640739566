"""Sharing a workload's cost out among functions, so that a rise can be given a name."""

import re
import sys
from collections import Counter
from collections.abc import Callable
from types import FrameType
from typing import Any

_OURS = ("ralg", "eld", "eldbench")
_MOST_NAMES = 200


def self_costs(profile: str, kernels: dict[str, str]) -> dict[str, int]:
    """Each function's own instructions, from a Callgrind profile without compressed names."""
    costs: Counter[str] = Counter()
    function, is_call = "", False
    for line in profile.splitlines():
        if line.startswith("fn="):
            function = line[3:].partition("'")[0]  # a quote numbers the levels of a recursion
            if function.startswith("0x"):
                function = kernels.get(hex(int(function, 16)), "code without a name")
        elif line.startswith("calls="):
            is_call = True
        elif re.match(r"[\d+*-]\S* \d", line):
            if not is_call:  # the line after `calls=` has the callee's cost
                costs[function] += int(line.split()[1])
            is_call = False
    return dict(costs.most_common(_MOST_NAMES))


def kernel_addresses() -> dict[str, str]:
    """The names of the loaded kernels. One that was inlined is part of its caller."""
    from numba.core.registry import cpu_target

    try:  # Numba has no public list, and the counts hold without one
        engine = cpu_target.target_context.codegen()._engine
        symbols = [name for name in engine._defined_symbols if name.startswith("_ZN")]
        return {hex(engine.get_function_address(name)): _demangled(name) for name in symbols}
    except AttributeError:
        return {}


def _demangled(symbol: str) -> str:
    """`_ZN4ralg7kernels5sweepB3v12...` is ralg.kernels.sweep."""
    parts, rest = [], symbol.removeprefix("_ZN")
    while length := re.match(r"\d+", rest):
        end = length.end() + int(length[0])
        parts.append(rest[length.end() : end])
        rest = rest[end:]
    return ".".join(parts)


def lines_run(run: Callable[[], object]) -> dict[str, int]:
    """Lines of Python that run, each charged to the nearest of our functions on the stack."""
    lines: Counter[str] = Counter()

    def enter(frame: FrameType, event: str, value: Any) -> Any:
        module = frame.f_globals.get("__name__") or ""
        if module.partition(".")[0] not in _OURS:
            return frame.f_back and frame.f_back.f_trace  # charge it as its caller is charged
        name = f"{module}.{frame.f_code.co_qualname}"

        def step(frame: FrameType, event: str, value: Any) -> Any:
            lines[name] += 1
            return step

        return step

    sys.settrace(enter)
    try:
        run()
    finally:
        sys.settrace(None)
    return dict(lines)
