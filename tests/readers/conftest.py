import pytest

from eld.loading import read_files

UNITS = "unit,c2,c1,c0,Pmin,Pmax|g,0.002,10,300,20,500"


@pytest.fixture
def read(tmp_path):
    """Reads two tables, in which | ends a line."""

    def read(units=UNITS, demand="hour,load|1,310|2,320|3,330", **options):
        paths = tmp_path / "units.csv", tmp_path / "demand.csv"
        for path, text in zip(paths, (units, demand), strict=True):
            path.write_text(text.replace("|", "\n"), encoding="utf-8")
        return read_files(*paths, **options)

    return read
