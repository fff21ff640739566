"""A long horizon with moving limits, made of pglib-uc's twelve RTS-GMLC instances."""

import numpy as np

import eld

_MONTH = 730  # hours


def rts_year(periods: int) -> eld.System:
    """January's units. In each month, the 48 hours of that month's instance come over and over.

    Demand, sun, wind and water are RTS-GMLC's; only the seams between the days are made up.
    """
    from eld.pglib_uc import instance_names

    months = [eld.from_pglib_uc(name) for name in instance_names() if name.startswith("rts_gmlc")]
    fields = months[0].to_dict()
    for field in ("demand", "p_min", "p_max"):
        tables = [getattr(month, field) for month in months]
        if field != "demand":  # each file has its own order of the units
            orders = ([month.names.index(name) for name in fields["names"]] for month in months)
            tables = [table[:, order] for table, order in zip(tables, orders, strict=True)]
        hours = np.arange(periods)
        fields[field] = np.array(tables)[hours // 24 * 24 // _MONTH % 12, hours % 48]
    return eld.System(**fields, unserved_price=10_000)
