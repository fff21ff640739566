"""Which column is which: synonyms, and the units of measure in a heading."""

import re
import unicodedata

from eld.readers.grid import HEAD_ROWS, Cell, Grid

# Compared without case, spaces, punctuation, brackets and a trailing MW.
UNIT_HEADINGS = {
    "name": "unit units name unitname id unitid unitno no gen generator genid plant i "
    "блок енергоблок энергоблок назва название генератор",
    "a": "a ai",
    "b": "b bi",
    "c": "c ci",
    "c2": "c2 a2 quadratic costquadratic quadraticcost",
    "c1": "c1 a1 linear costlinear linearcost",
    "c0": "c0 a0 constant fixedcost noloadcost",
    "p_min": "pmin pimin pgmin plow min minimum minp minoutput minpower pмін pмин мін мин",
    "p_max": "pmax pimax pgmax pup max maximum maxp maxoutput maxpower capacity pмакс макс",
    "ramp_up": "rampup ur uri ru upramp rampuplimit rampuprate uprate",
    "ramp_down": "rampdown dr dri rd downramp rampdn rampdownlimit rampdownrate downrate",
    "ramp": "ramp ramprate ramplimit",
    "initial": "initial p0 pi0 pinit pini pinitial initialoutput initialpower",
}
DEMAND_HEADINGS = {
    "period": "period periods hour hours h hr t time interval timestamp datetime "
    "година час період период інтервал интервал",
    "demand": "demand load pd pload e et d totalload totaldemand systemload loaddemand "
    "powerdemand навантаження нагрузка попит спрос споживання потребление",
}

_LOOKALIKES = str.maketrans("асреі", "acpei")  # Cyrillic letters typed for Latin ones
_BRACKETS = re.compile(r"\(.*\)|\[.*\]|,.*")
_TRAILING_UNIT = re.compile(r"[\s_]*(in )?([kmg]wh?|[кмг]вт)(\s*(/|_?per)[\s_]*\w+)?$")
_OTHER_UNIT = re.compile(r"\b([kg]wh?\d?|[кг]вт|p\.?u|w)\b|(/|per )\s*(min|s|sec|хв|мин)\b|%")


def _plain(heading: str) -> str:
    return unicodedata.normalize("NFKC", heading).casefold()


def _key(heading: str) -> str:
    bare = _TRAILING_UNIT.sub("", _BRACKETS.sub("", _plain(heading)).strip())
    return re.sub(r"[\W_]", "", bare).translate(_LOOKALIKES)


class Headings:
    def __init__(self, synonyms: dict[str, str]) -> None:
        self._fields = {_key(w): field for field, words in synonyms.items() for w in words.split()}

    def field(self, cell: Cell) -> str | None:
        # A bracket may hold a unit of measure, but not the rest of a row that was split wrongly.
        if len(cell.text) > 60 or cell.text.count(",") > 1 or re.search(r"[;\t|]", cell.text):
            return None
        return self._fields.get(_key(cell.text))

    def score(self, row: list[Cell]) -> int:
        return len({self.field(cell) for cell in row[:200]} - {None})

    def best_score(self, grid: Grid) -> int:
        return max(map(self.score, grid.rows[:HEAD_ROWS]), default=0)

    def header_index(self, grid: Grid) -> int:
        """The row with the most known headings; of equals the last, as a title comes first."""
        head = grid.rows[:HEAD_ROWS]
        return max(range(len(head)), key=lambda index: (self.score(head[index]), index))

    def columns(self, grid: Grid, header: list[Cell]) -> dict[str, int]:
        found: dict[str, int] = {}
        for index, cell in enumerate(header):
            field = self.field(cell)
            if field is None:
                continue
            if field in found and field not in ("name", "period"):
                twin = header[found[field]].text
                raise grid.error(cell, f"{twin!r} and {cell.text!r} both mean {field}")
            if field not in ("name", "period"):
                check_unit_of_measure(grid, cell)
            found.setdefault(field, index)
        return found


def check_unit_of_measure(grid: Grid, cell: Cell) -> None:
    if _OTHER_UNIT.search(_plain(cell.text).replace("_", " ")):
        raise grid.error(cell, f"{cell.text!r} is not in MW, or MW per period; convert the column")
