"""Best-known values in the views, the terminal and the report."""

import csv
import json

import pytest

import flowfront
from flowfront.store.results import read_study
from made_up_studies import study_of
from stores import fill_store, made_up

BEST = {"ta001": 1278, "ta002": 1359, "ta011": 1582}
AHEAD = {"far": 100, "near": 10}


def swept(folder, front, labels=AHEAD, instances=BEST, **keys):
    return fill_store(
        study_of(folder, labels, list(instances), objectives="makespan", **keys), front
    )


def above(run):
    return [[BEST[run.instance.instance.name] + AHEAD[run.entry.label] * run.seed]]


def exported(store, folder, name):
    flowfront.write_report(store, export=folder / "out")
    return list(csv.reader((folder / f"out/{name}.csv").read_text().splitlines()))


def test_the_report_opens_with_the_mean_gap_by_size(tmp_path):
    store = swept(tmp_path, above)
    header, small, large, overall = exported(store, tmp_path, "gaps")
    assert header == ["Jobs × stages", "Instances", "near", "far"]
    assert small[:2] == ["20 × 5", "2"] and overall[:2] == ["All", "3"]
    assert float(small[2]) == pytest.approx((1500 / 1278 + 1500 / 1359) / 2)
    assert float(large[3]) == pytest.approx(15000 / 1582)
    page = (store.folder / "reports/made-up.html").read_text()
    assert page.index('id="gaps-table"') < page.index('id="ranking-table"')
    assert "ypervolume" not in page and "IGD" not in page
    gaps = store.query("select gap from indicators where instance = 'ta011' order by gap").gap
    assert list(gaps) == pytest.approx([100 * lag / 1582 for lag in (10, 20, 100, 200)])
    assert read_study(store, "made-up").ranked_by == "gap"


def test_two_objectives_have_a_gap_each(tmp_path):
    store = fill_store(study_of(tmp_path, ["a"], "ta001"), lambda _: [[1300, 15000], [1400, 14500]])
    found = store.query("select distinct gap, gap_f1, gap_f2 from indicators").iloc[0]
    assert found.isna().gap
    assert (found.gap_f1, found.gap_f2) == pytest.approx((2200 / 1278, 46700 / 14033))


@pytest.mark.parametrize(
    "table",
    [
        "instance,makespan\nta001,1500\nother,1",
        "Instance;Objective;Value\nta001;makespan;1500",
        "Best values of 2026,\n\ninstance,makespan\nta001,1500",
    ],
)
def test_own_values_come_first_and_only_a_checked_schedule_is_a_record(table, tmp_path, capfd):
    (tmp_path / "own.csv").write_text(table)
    order, times = {"order": list(range(20))}, flowfront.read("ta001").processing.tolist()
    times[0][-1] -= 1  # so that Flowfront lists no value for it
    (tmp_path / "ta001.json").write_text(json.dumps({"processing": times}))
    assert flowfront.evaluate(tmp_path / "ta001.json", order).objectives["makespan"] == 1448
    claims = {"true": (1448, order), "false": (1400, order), "bare": (1300, None)}

    def attempt(run):
        value, solution = claims[run.entry.label]
        return made_up([[value]], solutions=[solution and json.dumps(solution)])

    own = {"best_known": str(tmp_path / "own.csv")}
    listed = swept(tmp_path / "listed", attempt, claims, ["ta001"], **own)
    assert listed.query("select max(gap) from indicators").iloc[0, 0] == pytest.approx(-52 / 15)
    assert "Records" not in flowfront.write_report(listed).read_text()  # 1278 is known
    store = swept(tmp_path / "s", attempt, claims, [str(tmp_path / "ta001.json")], **own)
    _, record = exported(store, tmp_path, "records")
    assert (record[0], float(record[2]), record[4], record[5]) == ("ta001", 1448, "own.csv", "true")
    assert "but no record" in (store.folder / "reports/made-up.html").read_text()
    flowfront.export(store, format="records")
    (row,) = csv.DictReader(capfd.readouterr().out.splitlines())
    assert json.loads(row["solution"]) == order


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("instance,makespan\nta001,12", "own.csv:2: no schedule of ta001"),
        ("instance,makespan\nta001,soon", "own.csv:2: makespan is no number"),
        ("instance,makespan\nta001,1300\nta001,1310", "own.csv:3: ta001 has the makespan 1300"),
        ("instance,makespan\nta099,7000", "no value for any instance"),
        ("instance,objective,value\nta001,makespn,1300", "own.csv:2: Did you mean 'makespan'"),
        ("a,b\n1,2", "The header should be"),
    ],
)
def test_a_faulty_table_of_values_is_refused(table, cause, tmp_path):
    (tmp_path / "own.csv").write_text(table)
    with pytest.raises(flowfront.InputError, match=cause):
        swept(tmp_path / "s", above, best_known=str(tmp_path / "own.csv"))


def test_tuned_and_default_name_their_algorithm(tmp_path):
    store = swept(tmp_path, lambda _: [[2000]], ["tuned", "default"])
    assert set(exported(store, tmp_path, "gaps")[0][2:]) == {"tuned ig", "default ig"}
