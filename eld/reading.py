"""What the readers give back."""

from dataclasses import dataclass

from eld.model import System


@dataclass(frozen=True)
class Reading:
    """A system, and what was understood of the files that it came from."""

    system: System
    lines: tuple[str, ...] = ()  # the columns and their units, the periods, what is absent
    labels: tuple[str, ...] | None = None  # of the periods, as the file spells them
    period_minutes: float | None = None  # None if nothing gives it
    unread: tuple[str, ...] = ()  # columns, sheets and files with numbers that were passed over


def extent(system: System) -> str:
    low, high = system.demand.min(), system.demand.max()
    return f"{low:.10g} MW" if low == high else f"{low:.10g} to {high:.10g} MW"
