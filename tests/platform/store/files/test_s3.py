"""The store on a local S3 server."""

import itertools
import logging
import os
import socket
import threading
import time

import boto3
import pytest
from moto.server import create_backend_app
from werkzeug.serving import make_server

from flowfront import InputError, Store, sweep
from flowfront.campaign.plan import Plan
from flowfront.store.results import read_study
from flowfront.store.store import files_of
from flowfront.store.writing.compaction import compact
from small_studies import mapping, rows, some_front, study_in
from stores import add_runs, fill_store, made_up


class Server:
    """moto, behind a switch that makes it refuse chosen requests."""

    def __init__(self):
        self.moto = create_backend_app("s3")
        self.refuses = lambda method, query: False
        self.accepted, self.uploads = [], []
        self.is_busy = lambda: False

    def __call__(self, request, respond):
        asked = request["REQUEST_METHOD"], request["QUERY_STRING"]
        if self.is_busy():
            request["wsgi.input"].read(int(request.get("CONTENT_LENGTH") or 0))
            respond("503 Service Unavailable", [("Content-Type", "application/xml")])
            return [b"<Error><Code>SlowDown</Code><Message>Reduce your rate</Message></Error>"]
        if self.refuses(*asked):
            request["wsgi.input"].read(int(request.get("CONTENT_LENGTH") or 0))
            respond("403 Forbidden", [("Content-Type", "application/xml")])
            return [b"<Error><Code>AccessDenied</Code><Message>Out of quota</Message></Error>"]
        self.accepted.append(asked)
        self.uploads += [dict(request)] if asked[0] == "PUT" else []
        return self.moto(request, respond)


@pytest.fixture
def server(monkeypatch, tmp_path):
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    application = Server()
    http = make_server("127.0.0.1", 0, application, threaded=True)
    threading.Thread(target=http.serve_forever, daemon=True).start()
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    for name, value in {
        "ACCESS_KEY_ID": "test",
        "SECRET_ACCESS_KEY": "test",
        "DEFAULT_REGION": "us-east-1",
        "EC2_METADATA_DISABLED": "true",
        "ENDPOINT_URL": f"http://127.0.0.1:{http.server_port}",
    }.items():
        monkeypatch.setenv(f"AWS_{name}", value)
    boto3.Session().client("s3").create_bucket(Bucket="bucket")
    application.store = f"s3://bucket/{tmp_path.name}/mes résultats"
    yield application
    http.shutdown()


def test_a_sweep_resumes_on_s3_and_its_store_reads_like_a_local_one(server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    solvers = [{"label": "a", "command": ["echo", "{seed}", "4"]}]
    early = study_in(server.store, solvers=solvers)
    store = fill_store(early, lambda run: [[1, 4]] if run.seed == 1 else None)
    summary = sweep(mapping(solvers=solvers, store=server.store), workers=1, report=False)
    assert (summary.reused, summary.ran, summary.failed) == (2, 4, 0)
    assert os.listdir(tmp_path) == []
    local = fill_store(study_in(tmp_path, solvers=solvers), lambda run: [[run.seed, 4]])
    sql = "from scores join points using (run_id) order by all"
    assert rows(store, sql) == rows(local, sql)
    assert compact(files_of(store)).files_after == 1
    assert rows(store, sql) == rows(local, sql)


def test_a_write_that_fails_part_way_leaves_nothing(server):
    study = study_in(server.store)
    store = fill_store(study, lambda run: some_front(run) if run.seed == 1 else None)
    before = files_of(store).sizes("runs")
    plan = Plan(study)
    *_, run = plan.runs(plan.fair_order())
    large = made_up([[1, 1]], solutions=[os.urandom(12 * 2**20).hex()])  # goes in two parts
    server.refuses = lambda method, query: "partNumber=2" in query
    with pytest.raises(InputError, match=r"Cannot write to the store s3://.*Out of quota"):
        add_runs(store, [(run, large)])
    assert any("partNumber=1" in query for _, query in server.accepted)
    assert files_of(store).sizes("runs") == before
    assert rows(store, "select count(*) from scores") == [(4,)]


@pytest.mark.parametrize("refused", ["PUT", "DELETE"])
def test_a_compaction_that_is_refused_part_way_loses_nothing(server, refused):
    study = study_in(server.store)
    fill_store(study, lambda run: some_front(run) if run.seed == 1 else None)
    store = fill_store(study, some_front)
    before = rows(store, "from points order by all")
    server.refuses = lambda method, query: method == refused
    with pytest.raises(InputError, match="Cannot write"):
        compact(files_of(store))
    assert rows(store, "from points order by all") == before


def test_another_service_gets_the_profiles_region_and_no_trailing_checksum(
    server, tmp_path, monkeypatch
):
    (tmp_path / "config").write_text("[profile lab]\nregion = eu-north-1\n")
    monkeypatch.delenv("AWS_DEFAULT_REGION")
    monkeypatch.setenv("AWS_CONFIG_FILE", str(tmp_path / "config"))
    monkeypatch.setenv("AWS_PROFILE", "lab")
    monkeypatch.setenv("AWS_CA_BUNDLE", str(tmp_path / "ours.pem"))
    store = Store.create(server.store)
    upload = server.uploads[-1]
    assert "/eu-north-1/s3/" in upload["HTTP_AUTHORIZATION"] and "HTTP_X_AMZ_TRAILER" not in upload
    assert "ours.pem" in str(files_of(store).filesystem.__reduce__())


def test_bad_addresses_are_refused_with_the_cause(server):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        nowhere = f"http://127.0.0.1:{closed.getsockname()[1]}"
        for address, message in {
            f"s3://bucket/a?endpoint_override={nowhere}": "Cannot read the store",
            "s3://absent/a": "NO_SUCH_BUCKET",
            "s3://key:secret@bucket/a": "must not hold keys",
            "s3://bucket/a?regoin=x": "Did you mean 'region'",
            "s3://bucket/a?1": "no option '1'",
            "s3://bucket//a": "two slashes in a row",
            "gs://bucket/a": "a folder or an s3:// address",
        }.items():
            with pytest.raises(InputError, match=message):
                Store.create(address)


def counting_study(server, folder, monkeypatch):
    """Twelve runs, each of which adds a line to the file that is returned."""
    monkeypatch.chdir(folder)
    monkeypatch.setenv("FLOWFRONT_SPILL", str(folder / "spill"))
    (done := folder / "done.log").touch()
    command = ["sh", "-c", "sleep 0.4; echo >> done.log; echo 1500 20000"]
    return mapping(solvers={"command": command}, seeds=6, store=server.store), done


def stored_rows(server):
    files = files_of(Store(server.store))
    return [run for name in files.sizes("runs") for run in files.read(name)["run_id"].to_pylist()]


def test_a_minute_of_slow_down_in_mid_sweep_is_waited_for(server, tmp_path, monkeypatch, caplog):
    study, done = counting_study(server, tmp_path, monkeypatch)
    began = []

    def for_a_minute():
        if not began and done.stat().st_size >= 4:
            began.append(time.monotonic())
        return began and time.monotonic() < began[0] + 60

    server.is_busy = for_a_minute
    summary = sweep(study, workers=1, report=False)
    assert (summary.ran, summary.failed, done.stat().st_size) == (12, 0, 12)
    assert len(stored_rows(server)) == len(set(stored_rows(server))) == 12
    assert "works again" in caplog.text and not list(tmp_path.rglob("*.parquet"))


def test_if_it_stays_down_the_next_sweep_takes_in_what_had_finished(server, tmp_path, monkeypatch):
    study, done = counting_study(server, tmp_path, monkeypatch)
    monkeypatch.setenv("FLOWFRONT_STORE_PATIENCE", "8")
    server.is_busy = lambda: done.stat().st_size >= 4
    with pytest.raises(InputError, match=r"SLOW_DOWN.* runs finished: \d+ in the store, \d+ kept"):
        sweep(study, workers=1, report=False)
    server.is_busy, before = lambda: False, done.stat().st_size
    assert sweep(study, workers=1, report=False).reused >= before - 1  # one may have been under way
    assert len(stored_rows(server)) == len(set(stored_rows(server))) == 12


@pytest.mark.parametrize("requests", [0, 3, 9, 14])
def test_reading_waits_too_wherever_the_outage_begins(server, requests):
    store = fill_store(study_in(server.store), some_front)
    asked = itertools.count()
    server.is_busy = lambda: requests <= next(asked) < requests + 7
    assert len(read_study(Store(store.location)).fronts()) == 12
    assert next(asked) > requests + 7


def test_addresses_that_differ_after_a_hash_are_two_stores(server):
    fill_store(study_in("s3://bucket/exp#1"), some_front)
    assert Store.create("s3://bucket/exp#2").studies() == []
    assert Store("s3://bucket/exp#1").studies() == ["small"]
