"""This is the table of what a cost or a price may be counted in: money, heat, mass or volume."""

import unicodedata
from fractions import Fraction
from typing import NamedTuple

HEAT, CENTS = "heat", "¢"

_GJ = 1000 / Fraction("1055.05585262")  # in MMBtu, by the International Table's Btu
_KCAL = Fraction("4.1868e-6") * _GJ
# For each kind, its units and their sizes. In this field MBtu is a million Btu, as MMBtu is.
_PHYSICAL: dict[str, dict[str, str | Fraction]] = {
    HEAT: {
        **{"btu": "1e-6", "kbtu": "1e-3", "therm": "0.1", "mbtu mmbtu": "1"},
        **{"kj": _GJ / 10**6, "mj": _GJ / 1000, "gj": _GJ, "tj": _GJ * 1000},
        **{"kcal": _KCAL, "mcal": _KCAL * 1000, "gcal": _KCAL * 10**6},
        **{"kwh kwhth": _GJ * 36 / 10**4, "mwh mwhth": _GJ * 36 / 10},
    },
    "mass": {"g": "1e-6", "kg": "1e-3", "lb lbs": "0.00045359237", "t tonne tonnes": "1"},
    "volume": {"l litre liter": "1e-3", "m3 m^3": "1"},
}
_CURRENCIES = (  # the spellings of each
    "$ usd us$ dollar dollars, € eur euro euros, £ gbp, ₴ uah грн, ₹ rs inr, ₽ rub руб, zł pln, "
    "¥ cny rmb yuan jpy yen, chf, czk, sek, nok, dkk, cad, aud, nzd, brl, zar, huf, mxn, krw, idr"
)


class Amount(NamedTuple):
    kind: str  # heat, mass or volume; a currency's sign; or a word that is not in the table
    size: Fraction  # in MMBtu, tonnes, cubic metres or the whole currency

    @property
    def is_physical(self) -> bool:
        return self.kind in _PHYSICAL

    @property
    def is_money(self) -> bool:
        return self.kind in MONEY or "Sc" in map(unicodedata.category, self.kind)


MONEY = {name: names.split()[0] for names in _CURRENCIES.split(",") for name in names.split()}
_AMOUNTS = {
    name: Amount(kind, Fraction(size))
    for kind, units in _PHYSICAL.items()
    for names, size in units.items()
    for name in names.split()
}
_AMOUNTS |= {name: Amount(sign, Fraction(1)) for name, sign in MONEY.items()}
_AMOUNTS |= {f"k{name}": Amount(sign, Fraction(1000)) for name, sign in MONEY.items()}
_AMOUNTS |= dict.fromkeys((CENTS, "c", "ct", "cent", "cents"), Amount(CENTS, Fraction(1, 100)))


def amount_named(word: str) -> Amount | None:
    """A word that the table lacks is a kind of its own, which converts to nothing else."""
    return _AMOUNTS.get(word, Amount(word, Fraction(1))) if word else None
