"""From the command line to a typed config."""

import pytest
import yaml
from support import ROOT

import eld
import eldbench
from eldbench.config.arguments import for_hydra, quote_paths
from eldbench.config.composing import compose, plain_run
from eldbench.config.exits import UsageError
from eldbench.config.unused_keys import UnusedKey, check_keys


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        ("threads=two", "threads: Value 'two'"),
        ("threads=0", "threads must be"),
        ("solver.n_h=2.5", "solver.n_h"),
        ("solver.Q2=-1", "solver.Q2 must be"),
        ("+solver.alhpa=3", "Did you mean solver.alpha"),
        ("problem.n_units=4", "belongs to problem=scaled"),
        ("verify.max_gap=inf", "verify.max_gap must be"),
        ("machine.isa=neon", "machine.isa must be one of"),
        ("task=tabel", "task must be one of"),
        ("eps_x=1,2", "add -m"),
        ("eps_x", "write key=value"),
        ("table.eps_x=[]", "at least one"),
    ],
)
def test_the_config_is_typed_and_checked(override, cause):
    with pytest.raises(UsageError, match=cause):
        compose(override)


@pytest.mark.parametrize(
    "path", ["дані 1/a.csv", "it's, (1).csv", "${HOME}", "1e5", "a\\'b\\", "a\\${b}"]
)
def test_any_path_survives_hydras_grammar(path):
    assert compose(*quote_paths(["problem=files", f"problem.units={path}"])).problem.units == path


def test_the_presets_are_the_librarys_defaults_and_the_default_is_the_papers():
    for name, solver in {"ralgb5": eld.Ralgb5(), "tuned": eld.Tuned(), "dual": eld.Dual()}.items():
        assert compose(f"solver={name}").solver == solver
    paper = {
        "alpha": 4,
        "h0": 500,
        "q1": 0.95,
        "q2": 1.1,
        "n_h": 3,
        "eps_g": 1e-6,
        "Q1": 1000,
        "Q2": 1000,
        "Q3": 1000,
    }
    assert vars(compose().solver).items() >= paper.items()


def test_the_examples_in_the_help_are_real(cli):
    lines = [
        line.split("  ")[1].split()
        for line in cli("--help").stdout.splitlines()
        if line.startswith("  eldbench ")
    ]
    single_runs = [words[1:] for words in lines if not {"-m", "--config-dir"} & set(words)]
    assert len(single_runs) > 5
    assert {compose(*overrides).task for overrides in single_runs} >= {"solve", "table", "replay"}


def test_a_new_preset_is_one_file(cli):
    (cli.folder / "mine" / "solver").mkdir(parents=True)
    (cli.folder / "mine" / "solver" / "gentle.yaml").write_text(
        "defaults: [ralgb5, _self_]\nname: gentle\nalpha: 2.5\n"
    )
    record = cli.json("--config-dir", "mine", "problem=wood3", "solver=gentle")
    assert (record["solver"], record["config"]["solver"]["alpha"]) == ("gentle", 2.5)


def test_a_profile_that_the_cpu_cannot_run_is_refused(monkeypatch):
    monkeypatch.setattr("eldbench.config.machines.host_features", lambda: {"sse2", "sse3"})
    compose("machine=athlon_x2").machine.check_host()
    with pytest.raises(UsageError, match=r"machine=fx8350 cannot run.*lacks.*avx"):
        compose("machine=fx8350").machine.check_host()


@pytest.mark.parametrize("name", [path.stem for path in (ROOT / "conf" / "search").glob("*.yaml")])
def test_the_ready_searches_compose(cli, name):
    composed = yaml.safe_load(cli(f"+search={name}", "--cfg", "hydra").stdout)
    assert composed["hydra"]["sweeper"]["params"].keys() & {"problem.seed", "start"}


def test_the_slurm_config_composes(cli):
    assert "SlurmLauncher" in cli("hydra/launcher=slurm", "--cfg", "hydra").stdout


@pytest.mark.parametrize(
    ("typed", "ordered"),
    [
        ("a=1 --config-dir x=y b=2 -m c=3", "a=1 b=2 c=3 --config-dir x=y -m"),
        ("a=1 --cfg job --resolve ~b -p solver", "a=1 ~b --cfg job --resolve -p solver"),
        ("--info a=1", "a=1 --info"),
        ("a=1 --info defaults b=2", "a=1 b=2 --info defaults"),
        ("--cfg=job a=1", "a=1 --cfg=job"),
    ],
)
def test_flags_go_behind_the_overrides(typed, ordered):
    assert for_hydra(typed.split()) == ordered.split()


def test_hydras_flags_work_between_overrides(cli):
    shown = yaml.safe_load(cli("problem=n10", "--cfg", "job", "eps_x=0.5").stdout)
    assert (shown["problem"]["name"], shown["eps_x"]) == ("n10", 0.5)


def test_the_version_is_eldbenchs(cli):
    assert cli("problem=n10", "--version").stdout.startswith(f"eldbench {eldbench.__version__}")


def test_a_peer_that_is_not_installed_names_the_extra():
    with pytest.raises(UsageError, match=r"absent is not installed.*pip install '.\[peers\]'"):
        eldbench.solve("wood3", "clarabel _about_.package=absent")


def test_a_plain_run_has_the_same_config_with_and_without_hydras_main(cli):
    overrides = ("problem=wood3", "solver.alpha=3", "problem.note='${solver.name}'")
    assert plain_run(list(overrides)) is not None
    assert cli.json(*overrides)["config"] == cli.json(*overrides, "--run")["config"]
    for needs_hydra in ("+search=tuned", "hydra.mode=MULTIRUN", "-m", "eps_x=1,2"):
        assert plain_run([needs_hydra]) is None


@pytest.mark.parametrize(
    ("words", "unused"),
    [
        ("problem=n10 starts=3 peers.only=[dual] resume=true", "starts peers.only resume"),
        ("task=table problem=n10 solver=dual repeats=2 table.seconds=9", "problem table.seconds"),
        ("task=peers peers.set=bundled problem=n10 verify.max_gap=1", "problem verify.max_gap"),
        ("task=replay record=x solver=tuned solver.alpha=3 threads=1", "solver.alpha threads"),
        ("task=compare eps_x=1 results_dir=x format=json +search=tuned", "eps_x"),
    ],
)
def test_a_key_without_effect_is_named(words, unused):
    with pytest.warns(UnusedKey) as caught:
        check_keys(compose(*words.split()), resumes=False)
    assert [str(each.message).split()[0] for each in caught] == unused.split()
