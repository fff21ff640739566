import csv
import io
import warnings
from dataclasses import replace

import openpyxl
import pytest
from remedies import is_ready, remedy_in

import eld
from eld.loading import read_files
from eld.readers import assembly

UNITS = "unit,c2,c1,c0,Pmin,Pmax|g,0.002,10,300,20,500"


@pytest.fixture
def read(tmp_path):
    """Reads two tables, in which | ends a line. A dictionary of tables is saved as a workbook."""

    def saved(name, table):
        path = tmp_path / name
        if isinstance(table, str):
            path.write_text(table.replace("|", "\n"), encoding="utf-8")
        elif isinstance(table, bytes):
            path.write_bytes(table)
        else:
            (book_of(**table) if isinstance(table, dict) else table).save(path)
        return path

    def read(units=UNITS, demand="hour,load|1,310|2,320|3,330", **options):
        return read_files(saved("units", units), demand and saved("demand", demand), **options)

    return read


def book_of(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for row in csv.reader(io.StringIO(text.replace("|", "\n"))):
            is_number = [cell.replace(".", "").isdigit() for cell in row]
            sheet.append(
                [float(c) if n else c or None for c, n in zip(row, is_number, strict=True)]
            )
    return book


@pytest.fixture
def book():
    return book_of


@pytest.fixture(autouse=True)
def unpasted(monkeypatch):
    """Every remedy that any test here brings up, if it is ready to paste, is put to the proof.

    A warning's must leave the system as it is. A refusal's is listed here, and the test fails
    unless it takes that off the list to check the answer, as those in test_remedies.py do.
    """
    remedies, pasted, read_files = [], [], assembly.read_files

    def watched(units, demand, options):
        try:
            with warnings.catch_warnings(record=True, action="always") as caught:
                reading = read_files(units, demand, options)
        except eld.DataError as refusal:
            remedies.extend(filter(is_ready, [remedy_in(refusal)]))
            raise
        finally:
            for warning in caught:
                warnings.warn(warning.message, stacklevel=1)
        for remedy in filter(is_ready, (remedy_in(warning.message) for warning in caught)):
            if remedy in pasted:
                continue
            pasted.append(remedy)
            with warnings.catch_warnings(action="ignore"):
                again = read_files(units, demand, replace(options, **remedy))
            assert again.system.sha256() == reading.system.sha256()
        return reading

    monkeypatch.setattr(assembly, "read_files", watched)
    yield remedies
    assert not remedies, "a remedy was ready to paste, and no test checked its answer"
