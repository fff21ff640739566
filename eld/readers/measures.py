"""Units of measure as headings spell them: kW, MW/min, $/MW^2h, and what a cost is counted in."""

import re
import unicodedata
from dataclasses import dataclass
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
MONEY = {name: names.split()[0] for names in _CURRENCIES.split(",") for name in names.split()}

_MEGAWATTS = {prefix: Fraction(1000) ** k for k, prefix in enumerate(["", *"kmgt"], start=-2)}
_MINUTES = {"s": Fraction(1, 60), "min": Fraction(1), "h": Fraction(60), "day": Fraction(1440)}
_RESPELT = [
    (re.compile(pattern), plain)
    for pattern, plain in {
        r"[\\{}]": "",
        r"â(?=\^)|\$(?=\^)|(?<=\^2)\$": "",  # UTF-8 read as Windows-1252, and LaTeX
        r"(?<=w)[?\ufffd]": "^2",  # a superscript that a code page lost
        "_": " ",
        "[⋅∙•]": "·",
        "\u2212": "-",
        r"\bper\b": "/",
        r"\s*\b(squared|sq)\b": "^2",
        r"\bkilowatts?|(?<![а-яі])квт": "kw",
        r"\bmegawatts?|(?<![а-яі])мвт": "mw",
        r"\bgigawatts?|(?<![а-яі])гвт": "gw",
        r"(?<=[km]wh) ?(th|thermal)\b": "th",  # of fuel, and so no power
        r"\bwatts?\b|\bвт\b": "w",
        r"(?<=[w2])[ ·*.-]?(год|час|ч)\b": "h",
        r"(?<=[a-z])(?<!up)per(?=[kmg]w|min|h(ou)?r|sec)": "/",
        r"[ ·*.](h|hr|min|s)\^?-1\b": r"/\1",
        r"(?<=w) in (?=\d)": "/",
        r"^(hourly|\d+[ -]?min(?:ute)?) ([^(\[]*ramp[^(\[]*)": r"\2/\1 ",
        r"(ramp|[δd]p|^r) ?\^?\+(?= ?($|[(\[]))": r"\1 up",
        r"(ramp|[δd]p|^r) ?\^?-(?= ?($|[(\[]))": r"\1 down",
    }.items()
]
_TIMES = {
    "h": r"h|hrs?|hours?|hourly|std|год|годину|час|ч",
    "min": r"m|mins?|minutes?|mn|хв|мин",
    "s": r"s|secs?|seconds?|с|сек",
    "day": r"d|days?",
    "period": r"periods?|intervals?|steps?|timestep|t",
}
_TIME = rf"(?:(\d+)[ -]?)?({'|'.join(_TIMES.values())})"
_POWER = re.compile(
    r"(?<![a-gi-z])([kmg]|t(?=wh)|(?<![a-z]))w(?:el?)?([ ·*.-]?h(?:rs?|ours?)?(?![a-z]))?"
    r"(?:\s*(?:\^|\*\*)?\s*(-?[12])(?!\d))?(h(?:rs?)?)?(?![a-z])"
)
_CODES = "|".join(name for name in MONEY if name.isalpha() and len(name) < 4)
_COUNTED = rf"(?:\b(?:k|m|us))?[$€£₴₹₽¥¢]|\b(?:{_CODES}|(?:k|mm?)?btu|[kmg](?:j|cal))\b"
_NOT_CONVERTED = re.compile(r"%|\bp\.?u\b|\bpercent|/ ?unit\b|\b([km]var|[kg]va)\b|\w(?<!\bin) w$")
_SHARE = r"%|\b(?:percent(?:age)?|pct|share|fraction|p\.?u)\b\.?"
_MULTIPLIER = re.compile(
    r"10 ?(\^|\*\*)|(?<![\d.-])10-\d\b|\b1?e[-+]\d|\b1e\d|(?<![a-z])[x×*] ?10|\b10+ ?[kmg]w|'000"
    r"|\b(thousands?|millions?|тыс|тис|млн)\b|万"
)

# Where a measure starts in a heading that has no brackets around it.
IN_A_NAME = re.compile(
    rf"(?:{_COUNTED}|{_SHARE}).*|/\s*\(?(?:[kmg]w|{_TIME}\b).*|(?:[kmg]wh?|\btwh|\bw)\s*/.*"
    r"|\b[kmg]w(?:h|el?)?\b|\btwh\b|[kmg]wh?$|(?<=\bin )w$"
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


@dataclass(frozen=True)
class Measure:
    text: str
    counted_in: str = ""  # of a cost: a currency, or a unit of fuel
    power: int = 0  # the exponent of MW: 1 for kW, -2 for $/MW^2h
    megawatts: Fraction = Fraction(1)  # its unit of power, with that exponent, in MW
    is_energy: bool = False
    per_minutes: Fraction | None = None  # 60 for MW/h
    minutes: Fraction | None = None  # a span that is only mentioned, as in "Load (15 min)"
    per_other: str = ""  # what else it is divided by
    is_convertible: bool = True
    share: Fraction | None = None  # of p_max: 1/100 for %
    is_per_time: bool = False  # as $/h and $/MWh are, and $/MW is not


LIMITS_IN = {"MW": Measure("mw", power=1), "share": Measure("share", share=Fraction(1))}
LIMITS_IN["percent"] = Measure("%", share=Fraction(1, 100))


def plain(text: str) -> str:
    """In lower case, with one spelling of each unit."""
    text = re.sub("[⁻⁰¹²³⁴-⁹]+", r"^\g<0>", text)
    text = unicodedata.normalize("NFKC", text).casefold()
    for pattern, spelling in _RESPELT:
        text = pattern.sub(spelling, text)
    return " ".join(text.split())


def is_unconvertible(text: str) -> bool:
    """A share of something unsaid, or a multiplier, which authors apply in either direction."""
    return bool(_NOT_CONVERTED.search(text) or _MULTIPLIER.search(text))


def parse_measure(text: str) -> Measure | None:
    """None if the `plain` text is no unit of measure."""
    above, _, below = re.sub(r"[()\[\]]", "", text).removeprefix("in ").partition("/")
    power, megawatts, is_energy, is_per_energy = 0, Fraction(1), False, False
    for sign, part in ((1, above), (-1, below)):
        for prefix, hour, exponent, last_hour in _POWER.findall(part):
            count = sign * int(exponent or 1)
            power += count
            megawatts *= _MEGAWATTS[prefix] ** count
            is_energy |= bool(hour) and count > 0
            is_per_energy |= bool(hour or last_hour) and count < 0
    above, below = (_POWER.sub(" ", part).strip(" .·*") for part in (above, below))
    below = re.sub(r"\^?(?<=[h^])2$", "", below.strip(" /.·*-"))
    per_minutes, is_span = _minutes(below)
    if share := re.fullmatch(rf"({_SHARE})( ?(of )?(p ?max|p ?nom|capacity))?", above):
        is_known = bool(share[2] or not re.match(r"p\.?u", above))  # p.u. may be of a base power
        size = Fraction(1, 100) if re.match("%|pe|pc", above) else Fraction(1)
        is_known &= not power and (is_span or not below)
        return Measure(text, per_minutes=per_minutes, is_convertible=is_known, share=size)
    if not (power or is_span or any(re.fullmatch(_COUNTED, part) for part in (above, below))):
        minutes = None if below or above in ("m", "d", "t") else _minutes(above)[0]
        return Measure(text, minutes=minutes) if minutes else None
    return Measure(
        text,
        counted_in="" if power > 0 else above,
        power=power,
        megawatts=megawatts,
        is_energy=is_energy,
        per_minutes=per_minutes,
        per_other="" if is_span else below,
        is_per_time=is_per_energy or per_minutes is not None,
    )


def _minutes(text: str) -> tuple[Fraction | None, bool]:
    """The length of a span such as "15 min", if it has one, and whether it is a span."""
    found = re.fullmatch(_TIME, text)
    if not found or not int(found[1] or 1):
        return None, False
    unit = next(unit for unit, names in _TIMES.items() if re.fullmatch(names, found[2]))
    return (int(found[1] or 1) * _MINUTES[unit] if unit in _MINUTES else None), True
