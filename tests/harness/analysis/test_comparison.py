"""Intervals and verdicts for machines that were timed apart."""

from dataclasses import replace

import numpy as np
import pytest
from support import ROOT

from eldbench.analysis.comparison import Comparison, verdict
from eldbench.analysis.frames import frame_of
from eldbench.analysis.intervals import Interval, Timings, overall, unpaired
from eldbench.output.comparison_tables import by_computer, data_rows
from eldbench.store.reading import read_record
from eldbench.store.sample import Sample

(STORED,) = map(read_record, ROOT.glob("tests/stored/schema-4/runs/*/record.json"))


def drifting_run(generator, speed=1.0, rounds=7):
    """A run's own level is off by 5%, and spells of three rounds by 10% more."""
    spells = np.repeat(generator.normal(0, 0.1, rounds), 3)[:rounds]
    logs = generator.normal(0, 0.05) + spells + generator.normal(0, 0.03, rounds)
    return Timings(list(np.exp(logs) / speed), rounds, 6.0 * rounds)


@pytest.mark.parametrize("rounds", [7, 200])
def test_drift_is_rarely_taken_for_a_difference_and_a_real_one_is_found(rounds):
    generator = np.random.default_rng(0)

    def verdicts(speed):
        pairs = [[drifting_run(generator, s, rounds) for s in (1, speed)] for _ in range(200)]
        return np.array([verdict(unpaired(*pair)) for pair in pairs])

    assert np.mean(verdicts(1) != "cannot tell") < 0.15
    assert np.mean(verdicts(0.5) == "slower") > 0.9
    assert np.mean(verdicts(2) == "faster") > 0.9


@pytest.mark.parametrize("samples", [[1.0], [0.9, 1.0, 1.2], [0.2, 1.0, 5.0]])
def test_a_verdict_does_not_depend_on_which_machine_is_first(samples):
    mirror = {"slower": "faster", "cannot tell": "cannot tell"}
    for factor in np.geomspace(1.01, 5, 50):
        quick, slow = Timings(samples), Timings([factor * sample for sample in samples])
        back = unpaired(slow, quick)
        assert verdict(back) == mirror[verdict(unpaired(quick, slow))]
        assert (back.ratio + back.error < 1) == (verdict(back) == "faster")


def test_more_repeats_do_not_shrink_the_interval_to_nothing():
    steady = Timings([1.0] * 10_000, 10_000, 1e5)
    assert unpaired(steady, steady).error > 0.05


def test_samples_from_one_process_get_a_cautious_interval():
    """Two runs of the release on one computer differed like this, with a stated error of 1%."""
    old, new = Timings([1.0, 1.01, 1.005]), Timings([0.75, 0.755, 0.76])
    assert verdict(unpaired(old, new)) == "cannot tell"
    assert verdict(unpaired(old, Timings([3.0]))) == "slower"


def measured(case, seconds, host, design="znver3", task="table", threads=1, **changes):
    return replace(
        STORED,
        **{"problem": case, "case_id": case, "threads": threads, "threads_allowed": 2} | changes,
        environment=replace(STORED.environment, host=host, compiled_for=design),
        config=STORED.config | {"task": task},
        samples=[seconds] * 7,
        timings=[],
        processes=7,
        sampled_over=60.0,
    )


def compared(*runs):
    return Comparison(frame_of(runs))


def test_a_machine_gets_one_overall_ratio_no_surer_than_its_cases():
    found = [measured("x", 1, "a"), measured("y", 1, "a"), measured("z", 1, "a")]
    rows = compared(*found, measured("x", 2, "b"), measured("y", 8, "b")).rows()
    x, y = (row for row in rows if row["host"] == "b")
    assert (x["ratio"], y["ratio"], x["overall_ratio"]) == (2, 8, pytest.approx(4))
    assert x["overall_error"] / 4 == pytest.approx(x["ratio_error"] / 2)
    assert (x["verdict"], x["overall_verdict"], x["ratio_to"]) == (
        "slower",
        "slower",
        "AMD EPYC (Zen 3) on a",
    )


@pytest.mark.parametrize("doubtful", [Interval(2, 0.95, 3.05), Interval(0.5, 0.2375, 1.05)])
def test_cases_that_cannot_tell_make_no_overall_verdict(doubtful):
    """As with a core kept busy: three rows on two threads are far off, and say so."""
    found = overall(6 * [Interval(1, 0.97, 1.03)] + 3 * [doubtful])
    assert found.low < 1 < found.high


def test_columns_are_named_by_cpu_and_by_whatever_else_differs():
    setups = [{}, {"threads_allowed": 1}, {"machine": "fx"}, {"concurrent": True}]
    runs = [measured("x", 1, "a", **changes) for changes in setups]
    names = compared(*runs, measured("x", 1, "b", "znver4")).columns.values()
    assert [name.removeprefix("AMD EPYC ") for name in names] == [
        "(Zen 3) 2-thread",
        "(Zen 4)",
        "(Zen 3) 1-thread",
        "(Zen 3) fx",
        "(Zen 3) concurrent runs",
    ]


def test_two_cpus_under_one_host_name_are_not_pooled():
    (row,) = data_rows(compared(measured("x", 3, "a", "znver4"), measured("x", 2, "a", "znver5")))
    assert (row["seconds, AMD EPYC (Zen 4)"], row["seconds, AMD EPYC (Zen 5)"]) == (3, 2)


def test_a_plain_solve_is_not_pooled_into_a_tables_row_but_another_table_is():
    runs = measured("x", 1, "a"), measured("x", 2, "a"), measured("x", 18, "a", task="solve")
    (row,) = compared(*runs).rows()
    assert (row["seconds"], row["repeats"]) == (1.5, 14)


def test_the_verdict_is_core_against_core_and_all_cores_are_a_second_figure():
    def machine(host, alone, together, threads):
        return (
            measured("x", alone, host, task="machine", threads_allowed=1),
            measured("x", together, host, task="machine", threads=threads, threads_allowed=threads),
        )

    comparison = compared(*machine("many", 4, 0.5, 16), *machine("few", 2, 1, 2))
    found = [(each.cores, each.interval.ratio) for each in comparison.overall()]
    assert found == [("one thread", pytest.approx(0.5)), ("all cores", pytest.approx(2))]
    alone, together = by_computer(comparison).rows
    assert (alone[1], alone[5:7], together[1], together[5:7]) == (
        *("1", ["4 ~", "2 ~"]),
        *("all", ["0.5 ~", "1 ~"]),
    )


def test_a_ratio_says_so_if_it_is_not_to_the_first_column():
    runs = measured("x", 1, "a"), measured("y", 1, "b"), measured("y", 3, "c", x_sha256="0")
    *_, ratio, bits = by_computer(compared(*runs)).rows[0]
    assert (ratio[:4], ratio[-7:], bits) == ("3.00", "(to t2)", "NO")


def test_a_computer_whose_top_rate_did_not_repeat_is_named():
    """Both are the best rounds of real runs, on a CPU whose ceiling is 1.074."""
    tops = {"calm": [1.074, 1.074, 1.072, 1.057], "crowded": [1.013, 1.010, 1.008, 1.007]}
    runs = [
        replace(
            measured("x", 1, host),
            timings=[Sample(process=k, seconds=1 / top, clock=top) for k, top in enumerate(own)],
        )
        for host, own in tops.items()
    ]
    (note,) = (each for each in by_computer(compared(*runs)).notes if "top rate" in each)
    assert "on crowded the clock's top rate did not repeat" in note
