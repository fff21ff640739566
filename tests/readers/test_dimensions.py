"""A column is a cost by its unit or by its name, and fuel becomes money through its price."""

import pytest

import eld

pytestmark = pytest.mark.filterwarnings("ignore::eld.DataWarning")


def fleet(headings, values):
    return f"unit,Pmax,{headings}|g,500,{values}"


# By hand: a MWh is 3.6 GJ, an MMBtu 1.05505585262 GJ, and a Gcal 4.1868 GJ.
@pytest.mark.parametrize(
    ("headings", "values", "columns", "c1"),
    [
        ("Heat rate (Btu/kWh),Fuel price ($/MMBtu)", "9800,2.4", {}, 23.52),
        ("HR kJ/kWh,Fuel cost €/GJ", "9000,3", {}, 27),
        ("Heat rate (MMBtu/MWh),Fuel price ($/GJ)", "10,2", {}, 21.1011170524),
        ("Heat rate (kcal/kWh),Fuel price (Rs/GJ)", "2500,100", {}, 1046.7),
        ("Heat rate (GJ/MWh),Fuel price (€/MWh_th)", "7.2,30", {}, 60),
        ("Heat rate (MWh_th/MWh),Fuel price (€/GJ)", "2,5", {}, 36),
        ("b (kg/kWh),Fuel price ($/t)", "0.35,80", {"b (kg/kWh)": "c1"}, 28),
        ("Heat rate (Btu/kWh)", "9800", {"fuel_price": "2.4 $/MMBtu"}, 23.52),
        ("Heat rate (GJ/MWh)", "9", {"fuel_price": 3}, 27),
        ("Heat rate (Btu/kWh)", "9800", {"Heat rate (Btu/kWh)": "c1 * 2.4e-6"}, 23.52),
        ("H (Btu/kWh),F ($/MMBtu)", "9800,2.4", {"F ($/MMBtu)": "fuel_price * 1e-6"}, 23.52),
        (
            "H (Btu/kWh),Fuel (¢/MMBtu),VOM ($/MWh)",
            "9800,240,2",
            {"H (Btu/kWh)": "+c1", "VOM ($/MWh)": "+c1"},
            25.52,
        ),
        ("Inertia MJ/MW,Water (gal/MWh),CO2 kg/MWh,Bid", "4,300,900,20", {}, 20),
        ("Heat rate (Btu/kWh),Gas (cents/MMBtu)", "9800,240", {}, 2352),
        ("heat_rate_btu_per_kwh,fuel_cost_usd_per_mmbtu", "9800,2.4", {}, 23.52),
        ("Cost ($/MW)", "20", {}, 20),
        ("running_cost_per_kwh", "0.02", {}, 20),
        ("Energy (₮/MWh)", "20", {}, 20),
    ],
)
def test_what_comes_out_as_money_is_the_cost(read, headings, values, columns, c1):
    waived = {name: "ignore" for name in headings.split(",") if name.startswith("Water")}
    system = read(fleet(headings, values), columns=columns | waived).system
    assert system.b[0] == pytest.approx(c1, rel=1e-12)


@pytest.mark.parametrize(
    ("headings", "columns", "cause"),
    [
        ("Inertia MJ/MW", {}, "no column for c2, c1"),
        ("H (MJ/MW)", {}, "no column for c2, c1"),
        ("Water (gal/MWh)", {}, "no column for c2, c1"),
        ("co2_per_mwh", {}, "no column for c2, c1"),
        ("Heat rate (1000 Btu/kWh)", {}, r"<\+c1 \(Btu/kWh\) \| \+c1 \(MMBtu/MWh\)"),
        ("H (GJ/MWh),Gas ($/GJ),Oil ($/GJ)", {}, "is fuel, and needs a price"),
        ("FOM ($/kW)", {}, "no column for c2, c1"),
        ("Heat rate (Btu/kWh)", {"fuel_price": 2.4}, r"'Heat rate \(Btu/kWh\)'.* not known to be"),
        ("Heat rate (GJ/MWh)", {"fuel_price": "80 $/t"}, r"'Heat rate \(GJ/MWh\)'.* not known to"),
        ("Heat rate (GJ/MWh),Fuel price ($/t)", {}, r"times 'Fuel price \(\$/t\)'.* not known to"),
        ("c1 ($/MWh),F ($/GJ)", {"F ($/GJ)": "fuel_price"}, "the costs are in money"),
        ("c0 ($/h),H (GJ/MWh),Fuel (€/GJ)", {}, "different currencies"),
        ("c0,H (GJ/MWh),Fuel (€/GJ)", {}, r"'c0' \(7\) may be money or fuel"),
    ],
)
def test_what_does_not_come_out_is_refused_by_name(read, headings, columns, cause):
    with pytest.raises(eld.DataError, match=cause):
        read(fleet(headings, ",".join("7" * len(headings.split(",")))), columns=columns)


def test_the_summary_shows_the_conversion(read):
    lines = read(fleet("HR (Btu/kWh),Fuel ($/MMBtu)", "9800,2.4")).lines
    assert lines[0] == "costs: linear = 'HR (Btu/kWh)' x 0.001 x 'Fuel ($/MMBtu)' per MW"
