"""The headings that are known, compared without case, spaces, punctuation and unit of measure."""

import re

from eld.readers.headings import Heading, key_of

# How sure a match is. Of two columns for one field, the surer is read.
MAPPED, USUAL, LIKELY, UNKNOWN = range(4)
RAMPS = ("ramp_up", "ramp_down")


class Vocabulary:
    def __init__(self, table: str, usual: dict[str, str], likely: dict[str, str]) -> None:
        """For each field, a list of `usual` names and a pattern of `likely` ones."""
        self.table, self.spellings = table, (usual, likely)
        self.fields = tuple(usual | likely)
        self._usual = {key_of(w): field for field, words in usual.items() for w in words.split()}
        self._likely = {field: re.compile(pattern) for field, pattern in likely.items()}

    def match(self, heading: Heading) -> tuple[str | None, int]:
        for key in heading.keys:
            if key in self._usual:
                return self._usual[key], USUAL
            for field, pattern in self._likely.items():
                if pattern.fullmatch(key):
                    # "Load (forecast)" is as sure as "Load".
                    return field, USUAL if self._usual.get(heading.keys[1]) == field else LIKELY
        return None, UNKNOWN

    def field(self, heading: Heading) -> str | None:
        return self.match(heading)[0]


_OUTPUT = "(p|pg|pi|pgi|power|output|poweroutput|gen|generation|capacity|cap|load|limit|level)"
_RATE = "(rates?|limits?|lim|max|capability)*"
_RAMP = f"(ramp|ramping|gradient|rr){_RATE}"
_FIRST = "(0|o|ini|init|initial|prev|previous)"


def _ramp(way: str, letter: str) -> str:
    short = f"r{letter}|{letter}r|r{way}|(rr|ramp){letter}|{letter}r[lr]|r{letter}[lr]"
    long = f"{_RAMP}{way}|{way}{_RAMP}|(delta|d|δ)p{way}|{way}rate|rate{way}"
    return f"(max|maximum|p)?({short}|{long}){_RATE}(i|j|g|0|o)?"


UNITS = Vocabulary(
    "units",
    usual={
        "name": "unit units name unitname id unitid unitno no gen generator genid plant i resource "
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
        "availability": "availability availabilityfactor",
        "in_service": "inservice status genstatus unitstatus active online available",
        "count": "count nunits",
        "kind": "kind type technology carrier unittype",
        "point_output": "pointoutput",
        "point_cost": "pointcost",
    },
    likely={
        "name": "(unit|gen|generator|generatingunit|plant|station)(name|no|number|id|uid)?",
        "a": "alphai?|αi?|a[gjn]|costa|acost",
        "b": "betai?|βi?|b[gjn]|costb|bcost",
        "c": "gammai?|γi?|c[gjn]|costc|ccost",
        "c2": "(cost)?quad(ratic)?(cost)?(coeff?(icient)?|term)?|marginalcostquadratic",
        "c1": "(cost)?lin(ear)?(cost)?(coeff?(icient)?|term)?|(marginal|variable)cost",
        "c0": "(cost)?(const(ant)?|fixed|noload)(cost)?(coeff?(icient)?|term)?",
        "p_min": f"(min|minimum|lower)(stable)?{_OUTPUT}|{_OUTPUT}(min|minimum)i?|ecomin",
        "p_max": f"(max|maximum|upper|rated){_OUTPUT}|{_OUTPUT}(max|maximum)i?|ecomax|pnom"
        "|(existing|installed|nameplate|power)cap(acity)?",
        "ramp_up": _ramp("up(ward)?", "u"),
        "ramp_down": _ramp("(down(ward)?|dn|dw|dwn)", "d"),
        "ramp": f"(max|maximum)?{_RAMP}(updown)?i?|urdr|rurd",
        "initial": f"(p|pg|pi|pgi|power|output|gen){_FIRST}i?|p(ower)?(output)?t0"
        f"|(ini|init|initial|previous|prev)({_OUTPUT}|dispatch)",
        "fuel_price": "fuel(price|cost)?",
    },
)

_OF = "(opr|operating|delivery|settlement|trade|trading|market|local|start|utc|gmt)?"
_EDGE = "(ending|end|beginning|begin|starting|start|from|no|nr|number|index|id)?"
_ZONE = "(utc|gmt|local|[ecmp][sdp]?t|ce?s?t)?"

DEMAND = Vocabulary(
    "demand",
    usual={
        "demand": "demand load pd pload e et d totalload totaldemand systemload loaddemand "
        "powerdemand pset consumption totalconsumption "
        "навантаження нагрузка попит спрос споживання потребление",
        "period": "period periods interval snapshot період период інтервал интервал",
        "hour": "hour hours h hr година час",
        "minute": "minute minutes min",
        "time": "t time timestamp datetime время",
        "date": "date дата",
        "year": "year рік",
        "month": "month місяць месяц",
        "day": "day день доба",
    },
    likely={
        "demand": "(net|gross|actual|forecast|total|system)*(load|demand)(forecast|actual)?",
        "period": f"{_OF}(time)?(period|interval|step|slot|block){_EDGE}|i?sp|ptu|period[eo]",
        "hour": f"{_OF}(hour|hr|he|hb){_EDGE}(ofday|ofyear)?{_ZONE}|stunde|heure|h?ora|godzina",
        "time": f"{_OF}(date)?time(stamp)?{_EDGE}{_ZONE}|mtu|zeit|uhrzeit|epoch|unixtime",
        "date": f"{_OF}(date|dt){_ZONE}|(operating|delivery|trading|oper|market)day|datum|fecha",
        "day": "dayof(month|year)|tag",
        "zone": "timezone|tz",
    },
)

_LABELS = [field for field in DEMAND.fields if field != "demand"]
_OF_A_UNIT = ("name", "p_min", "p_max", "availability")
LIMITS = Vocabulary(
    "limits",
    *(
        {
            field: words
            for field, words in (units | demand).items()
            if field in (*_OF_A_UNIT, *_LABELS)
        }
        for units, demand in zip(UNITS.spellings, DEMAND.spellings, strict=True)
    ),
)

_DEMAND_WORDS = re.compile(
    "load|demand|consum|^(last|netzlast|gesamtlast|carga|conso.*)$|verbrauch|zapotrzebowanie"
    "|навантаж|нагруз|спожив|потреблен|попит"
)
# What is never the demand, even beside one of the words above; and what is not, without one.
_NEVER_DEMAND = re.compile(
    "(prices?|preis|prix|precio|cost|tariff|lmp|lbmp|rrp|smp|mcp|factor|error|shed|shedding|flag"
    "|ціна|цена)$"
)
_OTHER_SERIES = re.compile(
    "(wind|solar|pv|hydro|nuclear|renewables?|reserves?|loss|losses|imports?|exports?|temp"
    "|temperature|temperatur|humidity|dew|dewpoint|bulb|drybulb|cloud|irradiance|frequency|voltage"
    "|id|ptid|code|week|weekday|holiday|quarter|duration|температура)$"
)
_OTHER_ATTRIBUTE = re.compile(
    "(bus|node|zone|area|region|owner|id|index|cluster|lat|lon|latitude|longitude|year|age|life"
    "|lifetime|capital|capex|invest.*|eff|efficiency|emissions?|co|nox|so|start.*|shut.*|time|hours"
    "|status|state|(min)?(up|down)time|mut|mdt|q|qg|qm(in|ax)|vg|mbase|voltage|kv|weight|reserve"
    "|outage|mttf|mttr|inertia|type)$"
)
_PLACE = re.compile(
    "(load|weather)?(bus|busbar|node|zone|area|region|country|substation|вузол|узел|шина|зона)"
    "(i|id|no|nr|num|number|name)?"
)


def is_other_attribute(heading: Heading) -> bool:
    """Whether it says of a unit something that is neither a running cost nor a limit on output."""
    words = heading.words
    if words & {"cost", "price"}:
        words -= {"co", "emission", "emissions", "time", "hours"}
    return heading.keys[0].startswith("pnom") or any(map(_OTHER_ATTRIBUTE.match, words))


def is_place(heading: Heading) -> bool:
    return heading.measure is None and bool(_PLACE.fullmatch(heading.keys[1]))


def is_called_demand(heading: Heading) -> bool:
    return any(map(_DEMAND_WORDS.search, heading.words))


def is_other_series(heading: Heading) -> bool:
    """Whether it names something that cannot be the demand."""
    is_a_price = heading.measure and heading.measure.counted_in
    if is_a_price or any(map(_NEVER_DEMAND.match, heading.words)):
        return True
    if re.search("%|°|[km]var", heading.text.lower()):
        return True
    return not is_called_demand(heading) and any(map(_OTHER_SERIES.match, heading.words))
