"""A heading, taken apart into its name and its unit of measure."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from eld.readers.grid import Row, Value, filled, text_of
from eld.readers.measures import IN_A_NAME, Measure, is_unconvertible, parse_measure, plain

_LOOKALIKES = str.maketrans("асреі", "acpei")  # Cyrillic letters typed for Latin ones
_ASIDE = re.compile(r"[(\[]((?:[^()\[\]]|[(\[][^()\[\]]*[)\]])*)[)\]]")
_LONGEST = 200


@dataclass(frozen=True)
class Heading:
    text: str  # as the file spells it, on one line
    keys: tuple[str, str] = ("", "")  # its name with the words in brackets, and without them
    words: frozenset[str] = frozenset()
    measure: Measure | None = None

    @property
    def is_only_a_measure(self) -> bool:
        measure = self.measure
        return bool(measure and not measure.minutes and not self.words - {"in"})


def key_of(name: str) -> str:
    return re.sub(r"[\W_]", "", name).translate(_LOOKALIKES)


@lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading:
    text = " ".join(text.split())
    if len(text) > _LONGEST:
        return Heading(text)
    whole = plain(text)
    asides, name = _ASIDE.findall(whole), _ASIDE.sub(" ", whole).strip()
    if re.search(r"/ ?\(", _ASIDE.sub("(", whole)):  # $/(MW^2 h): these brackets are no aside
        asides, name = [], whole
    name, _, after_comma = name.partition(",")

    measures, remarks = [], []
    if found := IN_A_NAME.search(name):
        measures.append(parse_measure(found[0]))
        if measures[0]:
            name = re.sub(r"\bin $", "", name[: found.start()]) + " " + name[found.end() :]
    for aside in (*asides, after_comma):
        for part in map(str.strip, re.split("[,;]", aside)):
            measure = parse_measure(part)
            measures.append(measure)
            if measure is None or measure.minutes:  # "P (min)" is a name too
                remarks.append(part)
            else:
                remarks += re.findall(r"\b(?:up|down)\b", part)

    stated = [measure for measure in measures if measure]
    # The one that says the most is taken.
    measure = max(stated, key=lambda m: (m.power != 0, bool(m.share), not m.minutes), default=None)
    if not (measure and measure.share) and is_unconvertible(whole):
        measure = Measure(whole, is_convertible=False)
    if measure and (measure.power == 1 or measure.share) and not measure.per_minutes:
        for other in stated:  # "Ramp/min (MW)"
            if not other.power:
                measure = replace(measure, per_minutes=other.per_minutes, minutes=other.minutes)
    full = " ".join([name, *remarks])
    words = set(re.findall(r"[^\W\d_]+", full))
    if words:
        words.update(part.lower() for part in re.findall(r"[A-Z][a-z]{2,}", text))  # NetLoad
    return Heading(text, (key_of(full), key_of(name)), frozenset(words), measure)


def measure_below(cell: Value) -> Measure | None:
    """What a cell under a heading says, if it is a unit of measure and no more."""
    text = text_of(cell)
    heading = parse_heading(text)
    if not heading.is_only_a_measure and re.fullmatch(r"[(\[]?[^\s_()\[\]]+[)\]]?", text):
        heading = parse_heading(f"[{text.strip('()[]')}]")
    is_span = heading.keys[0] in ("h", "min", "s")
    return heading.measure if heading.is_only_a_measure or is_span else None


def is_line_of_measures(row: Row) -> bool:
    """Whether it has only units of measure, and dashes that stand for none or rule a line."""
    texts = map(text_of, filled(row))
    return all(re.fullmatch(r"[-=:+ ()\[\]]+", text) or measure_below(text) for text in texts)
