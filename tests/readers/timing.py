"""How long reading takes: python tests/readers/timing.py [YEARS ...]"""

import datetime as dt
import random
import sys
import tempfile
import time
import warnings
from pathlib import Path
from zoneinfo import ZoneInfo

import eld

QUARTER = dt.timedelta(minutes=15)
LAYOUTS = {  # the label of a time, and how many columns of numbers follow
    "time,load": (dt.datetime.isoformat, 1),
    "MTU,Price,Actual Load (kW)": (
        lambda t: f"{t:%d.%m.%Y %H:%M} - {t + QUARTER:%d.%m.%Y %H:%M}",
        2,
    ),
    "Date,Time,load," + ",".join("FGHIJKLMNOPQ"): (lambda t: f"{t:%m/%d/%Y,%I:%M %p}", 13),
}


def main(spans):
    warnings.simplefilter("ignore", eld.DataWarning)
    units = Path(eld.__file__).parent / "data" / "n10" / "units.csv"
    start, zone = dt.datetime(2020, 1, 1, tzinfo=dt.UTC), ZoneInfo("Europe/Berlin")
    rng = random.Random(0)
    with tempfile.TemporaryDirectory() as folder:
        for header, (label, count) in LAYOUTS.items():
            for years in spans:
                rows = (
                    [label((start + k * QUARTER).astimezone(zone))]
                    + [str(rng.randrange(3_000_000, 7_000_000) / 100) for _ in range(count)]
                    for k in range(35_040 * years)
                )
                path = Path(folder, "demand.csv")
                path.write_text("\n".join([header, *map(",".join, rows)]))
                began = time.perf_counter()
                periods = eld.from_files(units, path).periods
                print(f"{header[:30]:30} {periods:7} periods {time.perf_counter() - began:6.2f} s")


if __name__ == "__main__":
    main([int(word) for word in sys.argv[1:]] or [1, 10])
