"""Periods that have only a time of day, a number or a name."""

import re
from itertools import accumulate, pairwise

from eld.readers.column import Column
from eld.readers.mapping import IGNORE
from eld.readers.periods.parts import Part
from eld.readers.periods.stamps import DAY, day_readings
from eld.readers.periods.timeline import Labels, Periods, in_order
from eld.readers.vocabulary import USUAL


def clock_periods(labels: Labels, clocks: list[int], counter: Part | None) -> Periods:
    """Times of day may run through midnight. Even steps or a `counter` let them run for days."""
    rows = list(range(len(clocks)))
    if counter and counter.numbers:
        rows.sort(key=counter.numbers.__getitem__)
        in_turn = zip(rows, _forwards([clocks[k] for k in rows]), strict=True)
        return in_order(labels, dict(sorted(in_turn)))
    if all(a <= b for a, b in pairwise(clocks)):
        return in_order(labels, dict(enumerate(clocks)))

    runs = _forwards(clocks), _forwards(clocks[::-1])[::-1]
    for times in runs:
        steps = {abs(b - a) for a, b in pairwise(times)}
        if len(steps) == 1 and steps.pop() <= DAY // 2 and max(times) - min(times) >= DAY:
            periods = in_order(labels, dict(enumerate(times)))
            periods.notes.append("the times of day come again, and are taken as the next day's")
            return periods

    ordered = sorted(clock % DAY for clock in clocks)
    breaks = pairwise([ordered[-1] - DAY, *ordered])
    start = max(breaks, key=lambda pair: pair[1] - pair[0])[1]  # after the longest pause
    from_start = [(clock - start) % DAY for clock in clocks]
    options = [times for times in (*runs, from_start) if max(times) - min(times) < DAY]

    def oddness(times: list[int]) -> tuple[bool, int]:
        is_uneven = len({b - a for a, b in pairwise(sorted(times))}) > 1
        return is_uneven, 0 if is_uneven else max(times) - min(times)

    return in_order(labels, dict(enumerate(min(options, key=oddness))))


def _forwards(clocks: list[int]) -> list[int]:
    return list(accumulate(((b - a) % DAY for a, b in pairwise(clocks)), initial=clocks[0]))


def numbered_periods(labels: Labels, part: Part) -> Periods:
    assert part.numbers is not None
    numbers = part.numbers
    labels.refuse_duplicates(numbers)
    as_given = list(range(len(numbers)))
    if part.role == "hour" and len(numbers) > 2:
        steps = [b - a for a, b in pairwise(numbers)]
        for way, order in ((1, as_given), (-1, as_given[::-1])):
            if set(steps) == {way, -23 * way} and max(numbers) <= 24:
                periods = labels.periods(order)
                periods.minutes, periods.is_numbered = 60, True
                first = labels.where(order[0])
                periods.notes.append(f"the hours are taken to run from {first} through midnight")
                return periods

    order = sorted(as_given, key=numbers.__getitem__)
    periods = labels.periods(order)
    steps = [round(numbers[j] - numbers[i], 9) for i, j in pairwise(order)]
    step = min(steps, default=1)
    unit = {"hour": 60, "minute": 1, "day": 1440}.get(part.role)
    hole = next((n for n, found in enumerate(steps) if found > 1.2 * step), None)
    if hole is not None:
        missing = f"period {numbers[order[hole]] + step:.10g} is missing"
        is_plain = part.column.sureness == USUAL and part.role in ("period", "hour", "time")
        if (is_plain or not part.column.heading.text) and "".join(labels.texts).isdecimal():
            raise labels.error(order[hole + 1], missing)
        periods.notes.append(f"there is a gap before {labels.where(order[hole + 1])}: {missing}")
    if order != as_given:
        periods.notes.append("the periods are out of order, and are sorted by their numbers")
    if unit and (steps or part.role == "hour"):
        even = step if hole is not None or not steps else sum(steps) / len(steps)
        periods.minutes = round(even * unit) or even * unit  # 0.083 h is five minutes
    periods.is_numbered = step == 1 or part.role == "period"
    return periods


def named_periods(labels: Labels) -> Periods:
    if "" in labels.texts:
        raise labels.error(labels.texts.index(""), "the period is empty")
    labels.refuse_duplicates(labels.texts)
    refuse_unless_forwards(labels.columns[-1], labels.texts)
    return labels.periods(list(range(len(labels.texts))))


def refuse_unless_forwards(column: Column, texts: list[str]) -> None:
    """Words keep the file's order. What looks like a time does so only if it is seen to rise."""
    texts = list(dict.fromkeys(texts))
    digits = [re.findall(r"\d+", text) for text in texts]
    numbers = [list(map(int, groups)) for groups in digits]
    rises_by_year = all(g and len(g[0]) == 4 for g in digits) and numbers == sorted(numbers)
    is_like_a_time = any(len("".join(groups)) > 3 for groups in digits) and not rises_by_year
    for completion in ("{}/2000", "{}/1", "1/{}"):  # of "4 May", "2031-05" and "May 2031"
        found = [day_readings(completion.format(text.lower())) for text in texts]
        for order in set(found[0]).intersection(*found):
            steps = [later[order] - earlier[order] for earlier, later in pairwise(found)]
            # Days without a year may run through its end.
            if all(0 < step % 366 < 183 if "2000" in completion else step > 0 for step in steps):
                return
            is_like_a_time = True
    if is_like_a_time and len(texts) > 1:
        raise column.error(
            0,
            f"{texts[0]!r} looks like a time, but the periods cannot be put in order by it. Write "
            "times as in 2031-05-04 06:00; or sort the rows from first to last, and map "
            f"{column.name!r} to {IGNORE} in problem.columns",
        )
