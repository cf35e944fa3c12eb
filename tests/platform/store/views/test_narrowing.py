import pytest

from flowfront.store.views import definitions
from small_studies import rows, some_front, study_in
from stores import fill_store

NARROW = {
    "select study from scores where study = 'a'": "a",
    "select study from SCORES s where seed < 3 and s.study in ('a', 'c')": "ac",
    "select study from planned left join scores using (study, run_id) where study = 'b'": "b",
    "select study from scores where study = 'a' union from (select study from scores "
    "where study = 'b')": "ab",
}
WIDE = [
    "select study from scores where study = 'a' or seed = 1",
    "select study from scores where study != 'a'",
    "select s.study from runs r join scores s using (run_id) where r.study = 'a'",
    "select study from (select 'a' as study from scores) where study = 'a'",
    "select study from scores where study = 'a' and igd >= (select min(igd) from scores)",
    "select study from planned semi join scores using (run_id) where study = 'a'",
    "select study from scores as s(study) where study = 'a'",
]


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("three")
    return [fill_store(study_in(folder, name=name), some_front) for name in "abc"][-1]


@pytest.fixture
def scored(monkeypatch):
    names, score = [], definitions.score_study

    def noted(index, study, *others):
        names.append(study.name)
        return score(index, study, *others)

    monkeypatch.setattr(definitions, "score_study", noted)
    return names


@pytest.mark.parametrize(("sql", "studies"), NARROW.items())
def test_a_filter_on_the_study_limits_the_work(store, scored, sql, studies):
    assert {study for (study,) in rows(store, sql)} == set(studies)
    assert scored == list(studies)


@pytest.mark.parametrize("sql", WIDE)
def test_a_query_that_may_see_other_studies_gets_all(store, scored, sql):
    rows(store, sql)
    assert scored == list("abc")


@pytest.mark.parametrize(("place", "given"), [("?", ["b"]), ("$name", {"name": "b"})])
def test_the_study_may_be_a_parameter(store, scored, place, given):
    assert len(store.query(f"from indicators where study = {place}", given)) == 12
    assert scored == ["b"]


def test_slurms_memory_of_0_means_all(store, monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "0")
    assert rows(store, "select count(*) from runs") == [(36,)]
