"""The JSON Schema agrees with the reader, and the bundled studies satisfy both."""

import pytest
import yaml
from jsonschema import Draft202012Validator

from flowfront import InputError
from flowfront.study.bundled import bundled_studies, description
from flowfront.study.file.json_schema import study_schema
from flowfront.study.file.yaml_document import read_document
from flowfront.study.loading import load_study

VALID = {"objectives": "makespan", "budget": {"seconds": 1}, "instances": "ta001", "solvers": "ig"}


@pytest.fixture(scope="module")
def validator():
    schema = study_schema()
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(schema)


@pytest.mark.parametrize("name", bundled_studies())
def test_a_bundled_study_fits_the_schema_and_loads(name, validator):
    path = bundled_studies()[name]
    document = read_document(path)
    validator.validate(document.data)
    assert document.text.startswith("# ") and description(path)
    assert load_study(path, quick="quick" in document.data).instances


@pytest.mark.parametrize(
    ("change", "valid"),
    [
        ("seeds: [0, 5]", True),
        ("budget: {evaluations: 10 * n}", True),
        ("instances: [{generate: {family: boga, jobs: [4, 5], times: 1-9}, prefix: a}]", True),
        ("solvers: [{solver: ig, params: {scans: 2}, grid: {removed_jobs: [2]}}]", True),
        ("solvers: [{command: [echo, 1], time_limit: 5}]", True),
        ("tune: {solver: ig, runs: 9, instances: ta002, space: {scans: {low: 1, high: 2}}}", True),
        ("quick: {seeds: 1, tune: {runs: 9}}", True),
        ("seed: 1", False),
        ("seeds: 0", False),
        ("objectives: [makespan, makespan]", False),
        ("budget: {seconds: 1, evaluations: 1}", False),
        ("instances: [{generate: {family: taillard, tau: 0.2}}]", False),
        ("solvers: [{solver: ig, params: {scan: 2}}]", False),
        ("solvers: [{solver: ig, params: {removed_jobs: 0}}]", False),
        ("solvers: [{command: echo}]", False),
        ("tune: {solver: ig, instances: ta002}", False),
        ("quick: {seed: 1}", False),
    ],
)
def test_schema_and_reader_agree(change, valid, validator):
    study = VALID | yaml.safe_load(change)
    assert validator.is_valid(study) == valid
    if valid:
        load_study(study)
    else:
        with pytest.raises(InputError):
            load_study(study)
