"""A PyPSA network costs what PyPSA's own optimiser says, or is refused by name."""

import logging
import random
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import need

import eld
from eld.loading import read_files

pytestmark = pytest.mark.filterwarnings("ignore")

FILES = Path(__file__).parent / "files"
NETWORKS = 14


@pytest.fixture(autouse=True)
def _with_pypsa():
    need(find_spec("pypsa"), "pypsa")


def empty():
    import pypsa

    return pypsa.Network()


def small():
    network = empty()
    network.set_snapshots(pd.date_range("2031-05-04", periods=3, freq="30min"))
    network.add("Bus", "hub")
    network.add("Load", "town", bus="hub", p_set=[190, 305, 260])
    network.add("Generator", ["ash", "elm"], bus="hub", p_nom=[240, 170], marginal_cost=[19, 44])
    return network


def random_network(seed):
    """Gives a one-bus network, and the name of what we must refuse in it, if anything."""
    rng, network, lacking = random.Random(seed), empty(), None
    count = rng.randint(2, 6)

    def series(low, high):
        return [rng.uniform(low, high) for _ in range(count)]

    def maybe(chance, **attributes):
        return attributes if rng.random() < chance else {}

    network.set_snapshots(range(count))
    network.snapshot_weightings.loc[:, :] = float(rng.choice([1, 3]))
    network.add("Bus", "hub")
    network.add("Load", "town", bus="hub", p_set=series(250, 400))
    network.add("Load", "mill", bus="hub", p_set=30, active=rng.random() < 0.5)
    network.add("Load", "roof", bus="hub", p_set=series(0, 20), sign=rng.choice([1, -1]))
    is_quadratic = rng.random() < 0.3
    for k in range(4):
        cost = rng.uniform(5, 60)
        if not is_quadratic and rng.random() < 0.15:
            cost = {0: 0, 0.5: cost, 1: cost + 9}
        network.add(
            "Generator",
            f"g{k}",
            bus="hub",
            p_nom=rng.uniform(60, 150),
            marginal_cost=cost,
            active=rng.random() < 0.8,
            **maybe(0.6 * is_quadratic, marginal_cost_quadratic=rng.uniform(0.01, 0.1)),
            **maybe(0.4, p_min_pu=rng.choice([0.2, -0.1, series(0, 0.25)])),
            **maybe(0.4, p_max_pu=rng.choice([0.8, series(0.3, 1)])),
            **maybe(0.6, ramp_limit_up=rng.uniform(0.05, 0.3)),
            **maybe(0.6, ramp_limit_down=rng.choice([0.2, [0.1] * count])),
            **maybe(0.3, p_init=18),
            **maybe(0.15, p_set=[np.nan] * (count - 1) + [17]),
        )
    network.add("Generator", "spare", bus="hub", p_nom=600, marginal_cost=300)
    network.add("StorageUnit", "pond", bus="hub", p_nom=50, active=False)
    if rng.random() < 0.1:
        network.snapshot_weightings.iloc[0], lacking = 5.0, "weightings"
    elif rng.random() < 0.1:
        network.add("Generator", "import", bus="hub", p_nom=50, marginal_cost=series(10, 90))
        lacking = "marginal_cost of 'import'"
    return network, lacking


@pytest.mark.parametrize("seed", range(NETWORKS))
def test_a_random_network_costs_what_pypsa_says(seed):
    network, lacking = random_network(seed)
    if lacking:
        with pytest.raises(eld.DataError, match=lacking):
            eld.from_pypsa(network)
    elif network.optimize(solver_options={"threads": 1}, log_to_console=False)[1] == "optimal":
        solution = eld.solve(eld.from_pypsa(network))
        assert solution.verified
        assert solution.cost == pytest.approx(network.objective, rel=1e-6)
    else:
        with pytest.raises(eld.DataError, match=r"Infeasible|p_min is above"):
            eld.solve(eld.from_pypsa(network))


def test_every_kind_of_export_reads_alike_and_offline(tmp_path, monkeypatch):
    network = small()
    network.add("Generator", "sun", bus="hub", p_nom=90, p_max_pu=[0.1, 0.6, 0.3], carrier="solar")
    network.add("Generator", "oak", bus="hub", p_nom=80, marginal_cost={0: 0, 0.5: 20, 1: 30})
    network.export_to_csv_folder(tmp_path / "net")
    network.export_to_netcdf(tmp_path / "net.nc")
    network.export_to_excel(tmp_path / "net.xlsx")
    (tmp_path / "net" / "tariffs.csv").write_text("hour,price\n1,40")
    requests = []
    monkeypatch.setattr("urllib.request.urlopen", requests.append)
    for name, unread in (("net", ("tariffs.csv",)), ("net.nc", ()), ("net.xlsx", ())):
        reading = read_files(tmp_path / name)
        assert reading.system.to_dict() == eld.from_pypsa(network).to_dict()
        assert (reading.period_minutes, reading.unread) == (30, unread)
    assert not requests


def test_the_exports_that_two_tables_got_wrong():
    def cost(*paths):
        return eld.solve(eld.from_files(*paths)).cost

    book = FILES / "pypsa-workbook" / "book.xlsx"
    assert cost(book) == cost(book, book) == pytest.approx(13012)
    assert cost(FILES / "pypsa-sheet-unread" / "book.xlsx") == pytest.approx(13012)
    assert cost(FILES / "pypsa-inactive-load") == pytest.approx(16470)
    with pytest.raises(eld.DataError, match="snapshots have objective weightings from 1 to 5"):
        cost(FILES / "pypsa-weightings")


@pytest.mark.parametrize(
    ("component", "attributes", "cause"),
    [
        ("StorageUnit", {"bus": "hub"}, "it has storage_units, such as 'x'"),
        ("Store", {"bus": "hub"}, "it has stores"),
        ("Link", {"bus0": "hub", "bus1": "hub"}, "it has links"),
        ("GlobalConstraint", {"constant": 5}, "it has global_constraints"),
        ("Generator", {"bus": "hub", "p_nom_extendable": True}, "of 'x' asks for investment"),
        ("Generator", {"bus": "hub", "e_sum_max": 9}, "e_sum_max of 'x' asks for limits on energy"),
        ("Generator", {"bus": "hub", "ramp_limit_up": [0.1, 0.2, 0.1]}, "change with the snapshot"),
        ("Generator", {"bus": "hub", "p_nom": 5, "p_set": 9}, "p_set of 'x': p_min is above"),
    ],
)
def test_what_the_model_lacks_is_refused_by_name(component, attributes, cause):
    network = small()
    network.add(component, "x", **attributes)
    with pytest.raises(eld.DataError, match=cause):
        eld.from_pypsa(network)


def test_periods_of_investment_and_buses_of_heat_are_refused():
    network = small()
    network.add("Bus", "boiler", carrier="heat")
    network.add("Load", "homes", bus="boiler", p_set=5)
    with pytest.raises(eld.DataError, match=r"buses.carrier has \['AC', 'heat'\]"):
        eld.from_pypsa(network)
    network.set_investment_periods([2030, 2040])
    with pytest.raises(eld.DataError, match="it has investment_periods"):
        eld.from_pypsa(network)


def test_lines_commitment_and_other_numbers_are_said_to_be_left_out(tmp_path):
    network = small()
    network.add("Bus", "far")
    network.add("Line", "tie", bus0="hub", bus1="far", x=0.1, s_nom=1)
    network.add("Generator", "oak", bus="far", p_nom=50, committable=True, start_up_cost=70)
    network.export_to_csv_folder(tmp_path)
    with pytest.warns(eld.DataWarning, match="left out: lines, generators.committable"):
        reading = read_files(tmp_path)
    assert reading.unread == ("lines", "generators.committable", "generators.start_up_cost")
    assert [line.partition(":")[0] for line in reading.lines[-2:]] == [
        "lines are left out", "commitment is left out",
    ]  # fmt: skip


def test_faults_are_named(tmp_path, monkeypatch):
    (tmp_path / "net.nc").write_bytes(b"\x89HDF\r\n\x1a\n")
    monkeypatch.setattr(logging.getLogger(), "handlers", [])
    for path, keys, cause in (
        (tmp_path / "net.nc", {}, "net.nc: PyPSA cannot load it"),
        (tmp_path, {}, "no active generators; is it a PyPSA export"),
        (tmp_path, {"columns": {"c2": 0}}, "leave out problem.columns"),
    ):
        with pytest.raises(eld.DataError, match=cause):
            eld.from_files(path, **keys)
    assert logging.getLogger().handlers == []
    monkeypatch.setitem(sys.modules, "pypsa", None)
    with pytest.raises(eld.DataError, match="install eldbench with the `pypsa` extra"):
        eld.from_pypsa(tmp_path)


def test_reading_tables_imports_neither_pypsa_nor_pandas():
    paths = [str(FILES / "heat-units" / name) for name in ("units.csv", "demand.csv")]
    code = f"import sys, eld; eld.from_files(*{paths}); "
    code += "print({'pypsa', 'pandas'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
