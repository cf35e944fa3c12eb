"""Any number of objectives, in either direction, from a function, a program and an import."""

import itertools
import json
import sys

import moocore
import numpy as np
import pytest

import flowfront
from flowfront import InputError, Store
from flowfront.analysis.scoring import hypervolume
from flowfront.methods.program.printout import Printout
from flowfront.study.loading import load_study
from small_studies import rows
from stores import solve_into_store

INSTANCES, SEEDS = ["p", "q"], [1, 2]
CODE = """
import random, sys

def points(instance, params, seed):
    draw = random.Random(f"{instance} {params['side']} {seed}")
    return [[draw.randint(10, 40) for _ in range(int(params["width"]))] for _ in range(9)]

if __name__ == "__main__":
    instance, seed, _, side, _, width = sys.argv[1:]
    for point in points(instance, {"side": side, "width": width}, int(seed)):
        print(*point)
"""
exec(CODE, code := {"__name__": "drawn"})


def undominated(points):
    distinct = {tuple(point) for point in points}
    return sorted(
        p for p in distinct if not any(q != p and all(np.less_equal(q, p)) for q in distinct)
    )


def volume(front, bound):
    """By inclusion and exclusion."""
    subsets = (s for size in range(len(front)) for s in itertools.combinations(front, size + 1))
    return sum((-1) ** (len(s) + 1) * np.prod(bound - np.max(s, axis=0)) for s in subsets)


def expected_scores(fronts):
    """From minimised fronts, by the definitions."""
    pooled = np.concatenate(list(fronts.values()))
    low, span = pooled.min(axis=0), np.maximum(np.ptp(pooled, axis=0), 1e-300)
    reference = (np.array(undominated(pooled)) - low) / span
    for key, front in fronts.items():
        gaps = (own := (front - low) / span)[None] - reference[:, None]
        igd = np.linalg.norm(gaps, axis=2).min(axis=1).mean()
        igd_plus = np.linalg.norm(gaps.clip(0), axis=2).min(axis=1).mean()
        yield key, (volume(own, 1.1), igd, igd_plus, gaps.max(axis=2).min(axis=1).max())


def stored(source, folder, names, maximised, drawn):
    if source == "import":
        lines = [["algorithm", "instance", "seed", *names]]
        lines += ([*key, *point] for key, points in drawn.items() for point in points)
        (folder / "runs.csv").write_text("\n".join(",".join(map(str, line)) for line in lines))
        flowfront.import_fronts(
            folder / "s", folder / "runs.csv", objectives=names, maximise=maximised
        )
        return Store(folder / "s")
    (folder / "drawing.py").write_text(CODE)
    command = [sys.executable, "-IS", "drawing.py", "{instance}", "{seed}", "{params}"]
    method = {"function": "drawing:points"} if source == "function" else {"command": command}
    study = {"objectives": names, "maximise": maximised, "instances": {"names": INSTANCES}}
    entries = [{"label": s, "params": {"side": s, "width": len(names)}, **method} for s in "AB"]
    (folder / "study.yaml").write_text(json.dumps(study | {"seeds": SEEDS, "solvers": entries}))
    return solve_into_store(load_study(folder / "study.yaml"))


@pytest.mark.parametrize("source", ["function", "program", "import"])
@pytest.mark.parametrize("maximising", [False, True])
@pytest.mark.parametrize("width", [1, 2, 3, 5])
def test_points_and_scores_are_those_of_brute_force(tmp_path, width, maximising, source):
    names = ["cost", "gain", "size", "heat", "noise"][:width]
    maximised = names[::-2] if maximising else []
    signs = np.array([-1 if name in maximised else 1 for name in names])
    drawn = {
        (side, name, seed): code["points"](name, {"side": side, "width": width}, seed)
        for side, name, seed in itertools.product("AB", INSTANCES, SEEDS)
    }
    if width == 1 and source == "import":  # where a second row would be a second run
        drawn = {key: [max(own) if maximising else min(own)] for key, own in drawn.items()}
    store = stored(source, tmp_path, names, maximised, drawn)
    fronts = {key: np.array(undominated(points * signs)) for key, points in drawn.items()}
    points = rows(store, "select label, instance, seed, f from runs join points using (run_id)")
    assert sorted((*key, *values) for *key, values in points) == sorted(
        (*key, *point) for key, front in fronts.items() for point in front * signs
    )
    columns = "label, instance, seed, hypervolume, igd, igd_plus, epsilon"
    scores = {row[:3]: row[3:] for row in rows(store, f"select {columns} from scores")}
    for name in INSTANCES:
        own = {key: front for key, front in fronts.items() if key[1] == name}
        given = flowfront.indicators(
            [front * signs for front in own.values()], maximise=list(signs < 0)
        )
        for place, (key, expected) in enumerate(expected_scores(own)):
            assert scores[key] == pytest.approx(expected)
            assert given.hypervolume[place] == pytest.approx(expected[0])
    needs_format_2 = maximising or width > 2
    assert json.loads((store.folder / "flowfront.json").read_text())["format"] == 1 + needs_format_2
    if source == "function" and maximising:
        page = flowfront.write_report(store).read_text()
        assert ("left out: they need two objectives" in page) == (width > 2)


@pytest.mark.parametrize("width", [3, 4, 10])
def test_a_program_keeps_the_front_of_many_points_with_ties(width):
    points = np.random.default_rng(width).integers(0, 6, (400, width))
    names = [f"o{number}" for number in range(width)]
    printout = Printout(names, names[:1])
    printout.feed("".join(" ".join(map(str, point)) + "\n" for point in points).encode(), 0.0)
    kept = moocore.filter_dominated(points, maximise=[True] + [False] * (width - 1))
    assert sorted(each.values for each in printout.found.points) == sorted(map(tuple, kept))


def test_a_large_front_gets_a_seeded_approximation_and_the_report_says_so(tmp_path):
    front = np.random.default_rng(1).dirichlet(np.ones(7), 130)
    value, exact = hypervolume(front, 1.1), moocore.hypervolume(front, ref=1.1)
    assert value == hypervolume(front[::-1], 1.1) != exact and value == pytest.approx(exact, 0.01)
    study = {"objectives": list("abcdefg"), "instances": {"names": "p"}, "solvers": [lambda: front]}
    store = solve_into_store(load_study(study, store=tmp_path))
    assert "approximation is seeded" in flowfront.write_report(store).read_text()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"maximise": "acuracy"}, "'acuracy' is to be maximised.*Did you mean 'accuracy'"),
        ({"objectives": list("abcdefghijk")}, "Give 1 to 10 different objectives"),
        ({"instances": {"names": []}}, "names no instance"),
        ({"instances": {"names": ["a", None]}}, r"\['names'\]\[1\].*one line of text"),
        ({"instances": {"names": "a", "file": "b"}}, "'file' does not go with 'names'"),
        ({"instances": {"objects": [1]}}, "maps each name to an object"),
        (
            {"instances": {"objects": {"a": 1}}, "solvers": {"command": ["true"]}},
            "a is a Python object",
        ),
        ({"logs": "some"}, "should be 'all', 'failed' or 'none', not 'some'"),
        ({"solvers": "neh"}, "neh solves flow shops"),
    ],
)
def test_what_cannot_work_is_refused_by_name(keys, message):
    study = {"objectives": "accuracy", "instances": {"names": "p"}, "solvers": [lambda: 1]}
    with pytest.raises(InputError, match=message):
        load_study(study | keys)


@pytest.mark.parametrize("width", [1, 3])
def test_a_tuner_climbs_a_maximised_objective(tmp_path, width):
    def hill(params):
        height = 100 - (params["x"] - 7) ** 2
        return [height, -height, height][:width]

    names, training = ["up", "down", "also up"][:width], {"names": ["a", "b"]}
    space = {"x": {"low": 0, "high": 9, "default": 1}}
    study = {"objectives": names, "maximize": names[::2], "instances": {"names": list("uvwxyz")}}
    study["tune"] = {"function": hill, "instances": training, "runs": 60, "space": space}
    summary = flowfront.tune(study, store=tmp_path, workers=1)
    assert summary.params == {"x": 7} and summary.ranking.label[0] == "tuned"
    values = "select distinct label, f1 from runs join points using (run_id) where not training"
    assert set(rows(Store(tmp_path), values)) == {("default", 64), ("tuned", 100)}
