import csv
import re
from xml.etree import ElementTree

import numpy as np
import pytest

import flowfront
from flowfront.report.evidence import gather
from flowfront.report.sections.anytime import mean_curves
from flowfront.store.selection import open_study
from flowfront.store.tuning import write_tuning
from flowfront.study.loading import load_study
from made_up_studies import graded_store
from stores import solve_into_store

MARKUP, FORMULA, MATH = "<b>a_b & 50%</b>", "=1+1", r"_$\x{$ 漢"
SCRIPT = "</td></table><script>alert(1)</script>"
LABELS = [MARKUP, FORMULA, MATH]
TUNING = {
    "finished": True,
    "solver": "ig",
    "loss": "hypervolume",
    "spent": 30,
    "crashed": 1,
    "training_instances": ["a"],
    "tuned": {MATH: 6, "scans": 1},
    "default": {MATH: 4, "scans": 1},
    "tuned_yaml": SCRIPT,
    "history": [{"runs": 5, "trial": 0, "loss": 0}, {"runs": 20, "trial": 1, "loss": -0.1}],
    "importance": {MATH: 0.8, "scans": 0.2},
    "ablation": [
        {"changed": {}, "predicted": 0, "measured": 0, "runs": 4},
        {"changed": {MATH: 6}, "predicted": -0.2, "measured": -0.1, "runs": 4},
    ],
    "comparison": {"text": "Tuned beats default."},
}

# Two instances of another size, on which the made-up fronts are possible too.
SHORT = {"generate": {"family": "taillard", "stages": 10, "times": "1-9", "count": 2}}


def mishaps(run, attempt):
    if run.instance.instance.name == "ta002" and run.entry.label == MATH:
        return SCRIPT if run.seed == 1 else None
    return attempt


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    store = graded_store(
        tmp_path_factory.mktemp("store"), LABELS, mishaps, instances=["ta001..ta010", SHORT]
    )
    trials = [
        {"number": n, "state": state, "params": {}, "loss": loss, "runs": 9, "first_run": 9 * n}
        for n, (state, loss) in enumerate([("finalist", 0), ("winner", -0.1), ("failed", None)])
    ]
    write_tuning(store, "made-up", trials, TUNING)
    return store


@pytest.fixture(scope="module")
def exported(store, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    flowfront.write_report(store, out=folder / "page.html", export=folder)
    return folder


@pytest.fixture(scope="module")
def one_objective(tmp_path_factory):
    folder = tmp_path_factory.mktemp("single")
    store = graded_store(folder, ["a", "b"], objectives=["makespan"], instances="ta001")
    return flowfront.write_report(store)


@pytest.fixture
def visit(browser):
    """Opens a page, and fails the test if it errs, opens a dialog or asks for anything."""
    page, troubles = browser.new_page(offline=True), []
    page.set_default_timeout(120_000)
    for event in ("console", "pageerror", "dialog"):
        page.on(event, troubles.append)

    def visit(path):
        own = (path.as_uri(), "data:")
        page.on("request", lambda ask: ask.url.startswith(own) or troubles.append(ask.url))
        page.goto(path.as_uri())
        return page

    yield visit
    page.close()
    assert not troubles


def table(folder, name):
    with (folder / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_the_page_shows_every_figure_and_keeps_text_as_text(visit, exported):
    page = visit(exported / "page.html")
    verdict = page.inner_text("#verdict")
    assert verdict.startswith(f"{MARKUP} is best")
    for part in ("unfinished: 1 of 72", "1 of 72 runs failed", "Tuned beats default."):
        assert part in verdict
    assert page.locator("#ranking-table td:nth-child(2)").all_inner_texts() == LABELS
    assert SCRIPT in page.inner_text("#failures-table")
    assert (page.locator("b").count(), page.locator("script").count()) == (0, 1)
    drawn = page.evaluate("[...document.images].filter(i => i.naturalWidth).map(i => i.alt)")
    assert drawn == [
        *("Critical differences", "Distance from the first", "Results by kind of instance"),
        *("Fronts", "Attainment surfaces", "EAF difference", "Schedule", "Anytime curves"),
        *("History", "Importance", "Ablation"),
    ]
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_tables_sort_and_download(visit, exported):
    page = visit(exported / "page.html")
    page.click("#ranking-table th:has-text('Hypervolume') button")
    assert page.locator("#ranking-table td:nth-child(2)").all_inner_texts() == LABELS[::-1]
    with page.expect_download() as download:
        page.click("#ranking-table a:has-text('LaTeX')")
    assert download.value.path().read_bytes() == (exported / "ranking.tex").read_bytes()


def test_one_instance_claims_nothing_and_a_figure_prints_alone(visit, one_objective):
    page = visit(one_objective)
    assert page.inner_text("#verdict").startswith("Too little data")
    assert "Gap ↓" in page.inner_text("#ranking-table")
    assert page.locator("#critical-difference-figure, #pairs-table").count() == 0
    page.evaluate("() => { window.print = () => { window.printed = true } }")
    page.click("#values-1-ta001-figure button.print")
    page.wait_for_function("() => window.printed")
    assert len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) == 1


def test_figures_export_as_pdf_and_svg_with_labels_as_text(exported):
    figures = sorted(exported.glob("*.svg"))
    assert len(figures) == 11
    for figure in figures:
        assert figure.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
    for name in ("critical-difference", "anytime", "attainment-*"):
        text = "".join(ElementTree.parse(next(exported.glob(f"{name}.svg"))).getroot().itertext())
        assert all(label in text for label in LABELS)


def test_tables_export_with_labels_as_text(exported):
    assert [row["Solver"] for row in table(exported, "ranking")] == [MARKUP, "'=1+1", MATH]
    assert "'=1+1" in table(exported, "instances")[0]
    latex = (exported / "ranking.tex").read_text(encoding="utf-8")
    assert r"\textless{}b\textgreater{}a\_b \& 50\%\textless{}/b\textgreater{}" in latex
    assert r"\_\$\textbackslash{}x\{\$" in latex


def test_the_report_and_sql_agree(store, exported):
    sql = """
        select avg(hypervolume) hypervolume, avg(mid) mid, avg(z_score) z from (
            select avg(hypervolume) hypervolume, avg(mid) mid, avg(z_score) z_score from indicators
            where label = ? and not (instance = 'ta002' and seed = 2) group by instance)"""
    expected = store.query(sql, [MARKUP]).iloc[0]
    assert float(table(exported, "ranking")[0]["Hypervolume ↑"]) == pytest.approx(
        expected.hypervolume
    )
    row = table(exported, "paper-indicators")[0]
    assert (float(row["MID ↓"]), float(row["Z ↑"])) == pytest.approx((expected.mid, expected.z))
    better = table(exported, "pareto-better")
    assert (better[0]["3"], better[2]["1"]) == ("100", "0")


def test_anytime_curves_end_at_the_final_hypervolume(store):
    evidence = gather(open_study(store, None), "hypervolume")
    runs = evidence.runs[evidence.runs.instance == "ta001"]
    ends = {label: curve[-1] for label, curve in mean_curves(evidence, runs).items()}
    assert ends == pytest.approx(runs.groupby("label").hypervolume.mean().to_dict())


def test_an_anytime_curve_of_one_objective_begins_with_its_first_value(tmp_path):
    study = {"objectives": "makespan", "budget": {"evaluations": 5000}, "instances": "ta001"}
    store = solve_into_store(load_study(study | {"solvers": "ig"}, store=tmp_path))
    evidence = gather(open_study(store, None), "gap")
    curve = mean_curves(evidence, evidence.runs)["ig"]
    assert np.isnan(curve[0])  # five evaluations make no whole order
    assert np.nanmax(curve) == pytest.approx(100 * (1286 / 1278 - 1))  # NEH's makespan


@pytest.mark.parametrize(
    ("outcome", "words"), [(None, "unfinished: 24 of 24"), ("broke", "24 of 24 runs failed")]
)
def test_a_study_without_any_result_says_so(tmp_path, outcome, words):
    store = graded_store(tmp_path, ["a", "b"], lambda run, attempt: outcome)
    page = flowfront.write_report(store).read_text(encoding="utf-8")
    assert "No run has a score" in page
    assert words in page


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"indicator": "hypervolum"}, "Did you mean 'hypervolume'"),
        ({"normalisation": "z"}, "no normalisation 'z'"),
        ({"instances": ["ta999"]}, "no instance 'ta999'"),
        ({"pair": [FORMULA]}, "two different solvers"),
        ({"study": "other"}, "made-up"),
        ({"out": "report.pdf"}, "--export"),
    ],
)
def test_bad_options_are_refused(store, options, words):
    with pytest.raises(flowfront.InputError, match=words):
        flowfront.write_report(store, **options)


def test_studies_whose_names_give_one_file_name_keep_a_report_each(tmp_path):
    names = ["n<50", "n>50", "n<50", "n>50"]
    stores = [graded_store(tmp_path, ["a"], instances="ta001", name=name) for name in names[:2]]
    paths = [flowfront.write_report(stores[0], name) for name in names]
    assert paths[0].name == "n-50.html" and paths[1] != paths[0] and paths[:2] == paths[2:]
    assert "n&lt;50 ·" in paths[0].read_text() and "n&gt;50 ·" in paths[1].read_text()
