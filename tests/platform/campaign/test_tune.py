import json
import math
import random
import shutil
import subprocess
import sys
from contextlib import AbstractContextManager
from pathlib import Path

import optuna
import pytest
import yaml

import flowfront
from flowfront.campaign import tune as tuning
from flowfront.campaign.tuning import records
from flowfront.execution.messages import Workers
from flowfront.store.reading.recall import Recall
from flowfront.store.store import files_of
from flowfront.study.loading import load_study
from small_studies import mapping, rows
from stores import add_runs, fill_store, made_up

TRAINING = {"generate": {"family": "taillard", "jobs": 12, "stages": 4, "count": 3, "seed": 2}}


def study_of(store, **tune):
    return {
        "objectives": ["makespan", "flowtime"],
        "budget": {"evaluations": 1000},
        "seeds": 2,
        "instances": ["ta001..ta006"],
        "tune": {"solver": "ig", "instances": [TRAINING], "runs": 60} | tune,
        "store": str(store),
    }


def planted(run):
    """Eight removed jobs are best."""
    noise = random.Random(run.id).random()
    level = 100 + 3 * abs(run.entry.params["removed_jobs"] - 8) + noise
    return [[level, 20 * level], [1.1 * level, 19 * level]]


@pytest.fixture
def pretend(monkeypatch):
    """Replaces the workers by `front(run)`. Runs end in random order. Gives those that ran."""

    def install(front=planted, interrupt_after=math.inf):
        ran = []

        class Runner(AbstractContextManager):
            workers, retry_failed = Workers(), False

            def __init__(self, store, placement, retry_failed):
                self.store, self.queue, self.unsaved = store, [], []
                self.recall = Recall(files_of(store))

            def __exit__(self, *_):
                self.flush()

            def submit(self, run):
                self.queue.append(run)

            def collect(self):
                return [self.answer(self.queue.pop(random.randrange(len(self.queue))))]

            def stream(self, runs, count):
                yield [self.answer(run) for run in runs]

            def answer(self, run):
                if stored := self.recall.find(run.id):
                    return stored
                if len(ran) >= interrupt_after:
                    raise KeyboardInterrupt
                ran.append(run)
                self.unsaved.append((run, outcome := made_up(front(run), run_id=run.id)))
                return outcome

            def flush(self):
                add_runs(self.store, self.unsaved)
                self.unsaved = []

        monkeypatch.setattr(tuning, "Runner", Runner)
        return ran

    return install


def tune(study, **options):
    return flowfront.tune(study, report=False, **options)


def test_stopped_half_way_and_resumed_it_has_the_same_trials_and_winner(tmp_path, pretend):
    whole = pretend()
    unbroken = tune(study_of(tmp_path / "unbroken"))
    study = study_of(tmp_path / "broken")
    first = pretend(interrupt_after=30)
    with pytest.raises(KeyboardInterrupt):
        tune(study)
    assert len(flowfront.Store(study["store"]).query("select * from trials")) > 5
    assert list(tune(study, dry_run=True).forecast.loc[0, ["stored", "to_run"]]) == [30, 30]
    second = pretend()
    resumed = tune(study)

    assert resumed.trials.equals(unbroken.trials)
    assert resumed.params == unbroken.params
    assert sorted(run.id for run in first + second) == sorted(run.id for run in whole)
    assert resumed.params["removed_jobs"] == 8
    assert resumed.comparison["verdict"] == "better"
    assert 0 < resumed.comparison["low"] < resumed.comparison["gain"] < resumed.comparison["high"]
    means = resumed.ranking.set_index("label")["mean"]
    assert resumed.comparison["gain"] == pytest.approx(means["tuned"] - means["default"])


def test_raising_runs_spends_only_the_difference_and_then_replays(tmp_path, pretend):
    ran = pretend()
    tune(study_of(tmp_path, runs=30))
    raised = tune(study_of(tmp_path, runs=70))
    assert 60 < sum(run.training for run in ran) == raised.trials.runs.sum() <= 70

    again = pretend()
    assert tune(study_of(tmp_path, runs=70), dry_run=True).forecast.to_run.sum() == 0
    assert tune(study_of(tmp_path, runs=70)).trials.equals(raised.trials)
    assert not again


def test_the_dashboard_has_the_trials_while_they_run(tmp_path, pretend, monkeypatch):
    monkeypatch.setattr(records, "_DASHBOARD_SECONDS", 0)
    monkeypatch.setattr(records, "_DASHBOARD_SHARE", 1e9)
    storage, counts = f"sqlite:///{tmp_path}/tuning/study/optuna.db", []

    def front(run):
        if run.training and len(ran) in (10, 40):
            counts.append(len(optuna.load_study(study_name="study", storage=storage).trials))
        return planted(run)

    ran = pretend(front)
    summary = tune(study_of(tmp_path, sampler=optuna.samplers.TPESampler(seed=1)))
    assert 1 < counts[0] < counts[1] <= len(summary.trials)
    best = optuna.load_study(study_name="study", storage=summary.optuna_storage).best_trial
    assert summary.trials.state[best.number] == "winner"


def test_a_tuning_by_the_first_release_stands_or_says_that_it_starts_afresh(
    tmp_path, pretend, caplog
):
    kept = shutil.copytree(
        Path(__file__).parents[2] / "released/tuned_by_2ea000f", tmp_path / "kept"
    )
    store, ran = flowfront.Store(kept / "store"), pretend()
    trials = store.query("from trials")
    assert "History" in flowfront.write_report(store).read_text()
    tuning._log.addHandler(caplog.handler)
    try:
        summary = tune(kept / "study.yaml")
        assert "its winner stands" in caplog.text and not ran
        assert store.query("from trials").equals(trials)
        assert summary.params == json.loads(trials.params[trials.state == "winner"].item())
        (kept / "study.yaml").write_text(
            (kept / "study.yaml").read_text().replace("runs: 20", "runs: 40")
        )
        pretend(interrupt_after=0)
        with pytest.raises(KeyboardInterrupt):
            tune(kept / "study.yaml")
    finally:
        tuning._log.removeHandler(caplog.handler)
    assert "since another release of the tuner made it. Tuning starts afresh" in caplog.text
    assert store.query("from trials").equals(trials)


def test_a_dry_run_counts_tuning_and_test_runs_and_writes_nothing(tmp_path):
    summary = tune(study_of(tmp_path / "new") | {"budget": {"seconds": 2}}, dry_run=True)
    assert list(summary.forecast.to_run) == [60, 12, 12]
    assert summary.cpu_seconds == 168
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize("loss", ["igd_plus", "anytime", "flowtime"])
def test_a_gain_that_does_not_carry_over_is_called_no_gain(tmp_path, pretend, loss):
    def front(run):
        changed = run.entry.params["removed_jobs"] != 5
        return planted(run) if run.training else [[100 + changed, 2000 + 20 * changed]]

    pretend(front)
    comparison = tune(study_of(tmp_path, loss=loss, runs=20)).comparison
    assert comparison["verdict"] == "worse"
    assert comparison["text"].startswith("No gain")
    assert loss != "flowtime" or comparison["gain"] == pytest.approx(-1)


def test_defaults_that_always_crash_have_no_mean_and_give_no_gain(tmp_path, pretend):
    pretend(lambda run: "it crashed" if run.entry.params["removed_jobs"] == 5 else planted(run))
    comparison = flowfront.tune(study_of(tmp_path, runs=20)).comparison
    assert comparison["verdict"] == "better" and comparison["tuned"] > 0
    assert comparison["default"] is comparison["gain"] is None
    assert "interval" not in comparison["text"] and "failed in 12" in comparison["text"]


def test_unbeaten_defaults_and_overlapping_instances_are_said_plainly(tmp_path, pretend, caplog):
    pretend(lambda run: [[1, 2]])
    tuning._log.addHandler(caplog.handler)
    try:
        summary = tune(study_of(tmp_path, instances=["ta002"], runs=12))
    finally:
        tuning._log.removeHandler(caplog.handler)
    assert "overlap (ta002)" in caplog.text
    assert summary.params == summary.defaults
    assert "nothing better than the defaults" in summary.comparison["text"]


def test_if_all_crash_it_stops_early_with_the_first_cause(tmp_path, pretend):
    ran = pretend(lambda run: "no licence")
    with pytest.raises(flowfront.InputError, match=r"first cause: trial 0 on .*no licence"):
        tune(study_of(tmp_path, runs=1000))
    assert len(ran) < 100


def test_one_worker_or_four_give_the_same_trials_and_winner(tmp_path):
    one, four = (tune(study_of(tmp_path / str(n)), workers=n) for n in (1, 4))
    assert one.trials.equals(four.trials)
    assert one.params == four.params
    assert one.comparison == four.comparison


SCRIPT = """\
BEGIN {
    x = 0.9; y = 0.1; mode = "plain"
    for (i = 2; i < ARGC; i++) {
        if (ARGV[i] == "-x") x = ARGV[++i]
        else if (sub(/^--y=/, "", ARGV[i])) y = ARGV[i]
        else if (sub(/^--/, "", ARGV[i])) mode = ARGV[i]
    }
    if (x + 0 < 0.25) { print "x is too small" > "/dev/stderr"; exit 3 }
    if (mode == "plain") y = 0.1
    print 100 + 100 * ((x - 0.3) ^ 2 + (y - 0.7) ^ 2) + ARGV[1] % 7 / 10
}
"""
PARAMETERS = """\
mode "--"   c (plain, clever)
x    "-x "  r (0, 1)
y    "--y=" r (0, 1) | mode == "clever"
"""


def test_tuning_a_script_finds_a_planted_optimum_beside_a_crashing_region(tmp_path):
    study = study_of("results", runs=200, space={"irace": "parameters.txt"})
    study["objectives"] = ["makespan"]
    del study["tune"]["solver"]
    study["tune"]["command"] = ["awk", "-f", "script.awk", "--", "{seed}", "{params}"]
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(study))
    (tmp_path / "script.awk").write_text(SCRIPT)
    (tmp_path / "parameters.txt").write_text(PARAMETERS)

    command = [sys.executable, "-m", "flowfront", "tune", "study.yaml", "--workers", "2"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=900)

    assert done.returncode == 0, done.stderr
    assert "Tuned is better than the defaults" in done.stdout
    assert "x is too small" in done.stderr
    (tmp_path / "next.yaml").write_text(yaml.safe_dump(study | {"solvers": ["results/tuned.yaml"]}))
    [entry] = load_study(tmp_path / "next.yaml").entries
    assert entry.params["mode"] == "clever"
    (printed,) = (line for line in done.stdout.splitlines() if line.startswith("Tuned command: "))
    assert "awk -f script.awk -- '{seed}' " in printed
    assert all(str(value) in printed for value in entry.params.values())
    assert math.hypot(entry.params["x"] - 0.3, entry.params["y"] - 0.7) < 0.08
    trials = flowfront.Store(tmp_path / "results").query("select * from trials")
    assert json.loads(trials[trials.state == "winner"].params.item()) == entry.params
    assert (trials.state == "failed").any()
    assert trials.runs.sum() <= 200
    storage = f"sqlite:///{tmp_path}/results/tuning/study/optuna.db"
    assert len(optuna.load_study(study_name="study", storage=storage).trials) == len(trials)
    assert "Ablation" in (tmp_path / "results/reports/study.html").read_text()


def claiming(run):
    """Removing 6 jobs or more seems to give a makespan that no schedule has."""
    return [[0, 0]] if run.entry.params["removed_jobs"] >= 6 else [[10**6, 10**7]]


def test_a_flagged_winner_draws_a_warning_and_cannot_win_a_strict_study(tmp_path, pretend, caplog):
    pretend(claiming)
    lenient = tune(study_of(tmp_path))
    assert lenient.params["removed_jobs"] >= 6
    assert "The winner is flagged" in caplog.text and "impossible" in lenient.comparison["text"]
    assert "The winner is flagged" in flowfront.write_report(lenient.store).read_text()
    caplog.clear()
    strict = tune(study_of(tmp_path) | {"strict": True})
    assert strict.params["removed_jobs"] < 6 and "The winner is flagged" not in caplog.text


def test_a_null_choice_leaves_the_switch_out_and_its_result_can_be_read_back(tmp_path):
    study = shutil.copy(
        Path(__file__).parents[2] / "support/faulty_studies/null-choice.yaml", tmp_path
    )
    summary = tune(study, workers=1)
    values = "select distinct f1 from runs join points using (run_id) order by 1"
    assert flowfront.Store(summary.store).query(values).f1.tolist() == [1400, 1450]
    again = {"objectives": "makespan", "budget": {"seconds": 1}, "instances": "ta001"}
    assert load_study(again | {"solvers": str(summary.entry_file)}).entries[0].params == {
        "depth": 3
    }


CHOICES = ["07", "09", "1e-3", "1_000", "no", "null", "~", " a", "a\xa0b", "0x1F", "1:30", "é"]


@pytest.mark.parametrize("value", [*CHOICES, 9, 1e-7, 1e22, 2.0, True])
def test_every_value_survives_the_round_trip_through_tuned_yaml(tmp_path, monkeypatch, value):
    monkeypatch.chdir(tmp_path)
    study = mapping(solvers={"command": ["echo", "{params}"], "params": {"v": value, "09": 1}})
    [entry] = load_study(study).entries
    (tmp_path / "tuned.yaml").write_text(records.entry_yaml(entry, tmp_path, []))
    [again] = load_study(study | {"solvers": str(tmp_path / "tuned.yaml")}).entries
    assert repr(sorted(again.params.items())) == repr(sorted(entry.params.items()))


def test_a_tuned_entry_that_meets_its_training_instances_draws_a_warning(tmp_path, pretend, caplog):
    pretend()
    tuned = tune(study_of(tmp_path, runs=12, instances=["ta001..ta002"]) | {"instances": "ta003"})
    final = mapping(instances=["ta002", "ta003"], solvers=[str(tuned.entry_file)])
    warning = "was tuned on 1 instance that it is tested on here (ta002)"
    flowfront.sweep(final, store=tmp_path / "other", dry_run=True)
    assert warning in caplog.text
    store = fill_store(load_study(final, store=tmp_path / "other"), planted)
    assert warning in flowfront.write_report(store).read_text()
    assert not load_study(final | {"instances": "ta003"}).overlaps


def test_a_sweep_after_tuning_keeps_tuned_and_default(tmp_path, pretend, caplog):
    pretend(lambda run: planted(run) if run.entry.solver == "ig" else [[200, 4000]])
    study = study_of(tmp_path, runs=12) | {"solvers": ["neh"]}
    tuned = tune(study)
    swept = flowfront.sweep(study, report=False)
    assert swept.ran == 0 and swept.ranking.equals(tuned.ranking)
    study["tune"]["seed"] = 2
    assert list(flowfront.sweep(study, dry_run=True).forecast.label) == ["neh"]
    assert "`tuned` and `default` are left out" in caplog.text


def test_after_an_edit_it_is_a_new_tuning_and_the_earlier_one_stays(tmp_path, pretend, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pretend(lambda run: [[run.entry.params["x"]] * 2])
    (tmp_path / "edited.py").write_text("def solve(params): ...\n")
    (tmp_path / "table.csv").write_text("1\n")
    study = study_of(tmp_path / "results", runs=12, solver=None, function="edited:solve")
    study["tune"] |= {"params": {"table": "table.csv"}, "space": {"x": {"low": 0.0, "high": 1.0}}}
    first = tune(study).trials
    tune(study | {"tune": study["tune"] | {"runs": 30}})  # which continues it
    for file in ("table.csv", "edited.py"):
        (tmp_path / file).write_text((tmp_path / file).read_text() + "# 2\n")
        tune(study)
    winners = "select study, sum(runs) from trials group by all order by 1"
    kept = dict(rows(flowfront.Store(tmp_path / "results"), winners))
    assert list(kept) == ["study", "study/earlier-1", "study/earlier-2"]
    assert kept["study/earlier-1"] > kept["study/earlier-2"] == first.runs.sum()


@pytest.mark.parametrize(("sampler", "named"), [("cmaes", "focus, weights"), ("qmc", "focus")])
def test_what_a_sampler_would_draw_at_random_is_named_first(tmp_path, caplog, sampler, named):
    space = {"weights": ["adaptive", "double"], "temperature": {"low": 1, "high": 9}}
    space["focus"] = {"low": 0, "high": 0.5, "when": {"weights": "adaptive"}}
    tune(study_of(tmp_path, solver="tp-pls", space=space, sampler=sampler), dry_run=True)
    assert f"cannot model {named}, and draws them at random" in caplog.text


def test_what_is_deterministic_runs_once_whatever_the_seeds(tmp_path, pretend):
    ran = pretend()
    study = study_of(tmp_path, deterministic=True) | {"seeds": 3}
    summary = tune(study | {"solvers": {"solver": "ig", "label": "noisy"}})
    runs = [(run.entry.label, repr(run.entry.params), run.instance.name) for run in ran]
    once = [run[1:] for run in runs if run[0] != "noisy"]
    assert len(set(once)) == len(once)
    assert summary.ranking.ok.tolist() == [18] * 3
    assert "deterministic: true" in summary.entry_file.read_text()


def test_a_tuning_can_start_from_an_earlier_winner(tmp_path, pretend):
    pretend()
    first = tune(study_of(tmp_path / "first"))
    second = tune(study_of(tmp_path / "second", runs=12, start=str(first.entry_file)))
    assert json.loads(second.trials.params[1]) == first.params != first.defaults
