import pytest
from matplotlib.figure import Figure

import flowfront
from flowfront.figures.drawing import distinct
from made_up_studies import graded_store

OF_A_STUDY = [
    "fronts",
    "attainment",
    "eaf_difference",
    "gantt",
    "anytime",
    "ranking",
    "differences",
]


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return graded_store(tmp_path_factory.mktemp("store"), ["first", "<b>$second$</b>"])


@pytest.mark.parametrize("name", OF_A_STUDY)
def test_a_figure_is_drawn_on_the_given_axes_alone(name, store):
    figure = Figure()
    left, right = figure.subplots(1, 2)
    assert getattr(flowfront.plot, name)(store, ax=right) is figure
    assert right.has_data() and not left.has_data()


def test_fronts_show_the_points_of_the_chosen_solver(store):
    figure = flowfront.plot.fronts(store.folder, instance="ta002", labels=["first"])
    ours, _ = figure.axes[0].lines
    assert ours.get_xydata().tolist() in (
        [[1300 + k, 15000 + k], [1320 + k, 14500 + k], [1400 + k, 14300 + k]] for k in (1, 2)
    )
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_figure_that_the_study_cannot_have_is_refused(store):
    with pytest.raises(flowfront.InputError, match="has not been tuned"):
        flowfront.plot.history(store)
    with pytest.raises(flowfront.InputError, match="no solver 'frist'"):
        flowfront.plot.fronts(store, labels=["frist"])


def test_results_show_as_tables_with_text_as_text(store):
    shown = flowfront.compare(store)._repr_html_()
    assert "<td>&lt;b&gt;$second$&lt;/b&gt;</td>" in shown and "<b>" not in shown
    assert "makespan 1448" in flowfront.evaluate("ta001", list(range(20)))._repr_html_()


def test_long_labels_stay_short_and_distinct():
    labels = [
        f"boga neighbourhood=inversion size={size} dispatch=fifo weight=0.25" for size in "123"
    ]
    names = distinct(labels, 36)
    assert all(len(n) <= 36 and f"size={size}" in n for n, size in zip(names, "123", strict=True))
