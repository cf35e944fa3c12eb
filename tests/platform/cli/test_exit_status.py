from importlib import import_module

import pytest
from typer.testing import CliRunner

from flowfront.cli.app import app


@pytest.mark.parametrize("verb", ["sweep", "tune"])
def test_an_interrupted_study_says_that_it_resumes(verb, monkeypatch):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(import_module(f"flowfront.campaign.{verb}"), verb, interrupted)
    done = CliRunner().invoke(app, [verb, "study.yaml"])
    assert done.exit_code == 130
    assert "the same command resumes" in done.stderr
