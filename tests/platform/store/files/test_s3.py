"""The store on a local S3 server."""

import logging
import os
import socket
import threading

import boto3
import pytest
from moto.server import create_backend_app
from werkzeug.serving import make_server

from flowfront import InputError, Store, sweep
from flowfront.campaign.plan import Plan
from flowfront.store.store import files_of
from flowfront.store.writing.compaction import compact
from small_studies import mapping, rows, some_front, study_in
from stores import add_runs, fill_store, made_up


class Server:
    """moto, behind a switch that makes it refuse chosen requests."""

    def __init__(self):
        self.moto = create_backend_app("s3")
        self.refuses = lambda method, query: False
        self.accepted = []

    def __call__(self, request, respond):
        asked = request["REQUEST_METHOD"], request["QUERY_STRING"]
        if self.refuses(*asked):
            request["wsgi.input"].read(int(request.get("CONTENT_LENGTH") or 0))
            respond("403 Forbidden", [("Content-Type", "application/xml")])
            return [b"<Error><Code>AccessDenied</Code><Message>Out of quota</Message></Error>"]
        self.accepted.append(asked)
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


def test_bad_addresses_are_refused_with_the_cause(server):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        nowhere = f"http://127.0.0.1:{closed.getsockname()[1]}"
        for address, message in {
            f"s3://bucket/a?endpoint_override={nowhere}": "Cannot read the store",
            "s3://absent/a": "NO_SUCH_BUCKET",
            "s3://key:secret@bucket/a": "must not hold keys",
            "s3://bucket/a?regoin=x": "Did you mean 'region'",
            "gs://bucket/a": "a folder or an s3:// address",
        }.items():
            with pytest.raises(InputError, match=message):
                Store.create(address)
