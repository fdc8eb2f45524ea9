import json
import re
import signal
import socket

import pytest
from typer.testing import CliRunner

from service.cli.main import app
from service.settings import Settings
from service.store.api_keys import KeyStore
from service.store.clock import now
from service.store.database import connect
from service.store.tables import idempotency_keys, job_files, job_inputs, jobs
from tests.support.service import SUBMIT, small_job


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def _keep_signal_handlers():
    """`serve` sets its own, and here it runs in the tests' process."""
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    yield
    for number, handler in handlers.items():
        signal.signal(number, handler)


def remlife(*arguments, **options):
    return CliRunner().invoke(
        app, [str(argument) for argument in arguments], catch_exceptions=False, **options
    )


def test_run_prints_the_result_and_saves_the_files(tmp_path):
    (tmp_path / "in.json").write_text(json.dumps(small_job(material={"id": "gh4169-20c"}, search="sweep")))
    ran = remlife("run", "critical-plane", tmp_path / "in.json", "--files-dir", tmp_path / "out")
    assert json.loads(ran.stdout)["criteria"]["mecp"]["cycles"] == pytest.approx(3137.288, rel=1e-3)
    assert (tmp_path / "out" / "orientation_map.csv").read_text().startswith("phi_deg,")


def test_run_reads_standard_input_and_warns_on_standard_error():
    load = {"kind": "tension_torsion", "stress_amplitude_mpa": 1200}
    ran = remlife("run", "critical-plane", "-", input=json.dumps(small_job(load=load)))
    assert (ran.exit_code, list(json.loads(ran.stdout))) == (0, ["criteria"])
    assert "warning: elastic_past_yield" in ran.stderr


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        (["run", "other", "-"], {}, "Choose from: critical-plane"),
        (["run", "critical-plane", "absent.json"], {}, "absent.json"),
        (["run", "critical-plane", "-"], {"input": "{"}, "not valid JSON"),
        (["run", "critical-plane", "-"], {"input": "{}"}, "error: /load: This field is required."),
        (["serve", "--host", "0.0.0.0"], {}, "loopback"),
        (["serve"], {"env": {"REMLIFE_CORS_ORIGINS": "*"}}, "REMLIFE_CORS_ORIGINS"),
        (["worker"], {}, "REMLIFE_BROKER_URL"),
        (["worker"], {"env": {"REMLIFE_BROKER_URL": "localhost"}}, "redis://"),
        (["migrate"], {"env": {"REMLIFE_DATABASE_URL": "nonsense"}}, "postgresql://"),
        (["migrate"], {"env": {"REMLIFE_LEASE_S": "long"}}, "REMLIFE_LEASE_S"),
    ],
)
def test_mistakes_get_plain_words(arguments, options, words):
    ran = remlife(*arguments, **options)
    assert (ran.exit_code, ran.stdout) == (1, "")
    assert words in ran.stderr


def test_keys_are_made_listed_and_revoked(tmp_path):
    def keys(*arguments):
        return remlife("keys", *arguments, "--data-dir", tmp_path)

    secret = keys("create", "viewer", "--read-only").stdout.splitlines()[-1]
    assert KeyStore(connect(Settings(data_dir=tmp_path), pooled=False)).find(secret).read_only
    assert [
        keys(*each).exit_code
        for each in (["create", "viewer"], ["create", "a b"], ["revoke", "x"], ["revoke", "viewer"])
    ] == [1, 1, 1, 0]
    assert re.fullmatch(r"viewer\tread-only\tcreated \S+\trevoked \S+\n", keys("list").stdout)


def test_pruning_deletes_only_old_jobs_that_have_ended(api, engine, settings, work):
    def submitted(key):
        body = small_job(search="sweep", step_deg=10) if key == "old" else small_job()
        return api.post(SUBMIT, json=body, headers={"Idempotency-Key": key}).json()["id"]

    old, recent, waiting = map(submitted, ("old", "recent", "waiting"))
    for job in (old, recent):
        work(job)
    with engine.begin() as connection:
        connection.execute(jobs.update().values(created_at=now(-9 * 86_400)))
        connection.execute(jobs.update().filter_by(id=old).values(finished_at=now(-8 * 86_400)))
    said = [
        remlife("prune", "--older-than-days", 7, *more, env=settings.environment()).stdout
        for more in (["--dry-run"], [], [])
    ]
    assert said == ["Would delete 1 jobs.\n", "Deleted 1 jobs.\n", "Deleted 0 jobs.\n"]
    assert [job["id"] for job in api.get("/v1/jobs").json()["items"]] == [waiting, recent]
    with engine.connect() as connection:
        assert [
            len(connection.execute(each.select()).all()) for each in (job_inputs, job_files, idempotency_keys)
        ] == [2, 0, 2]


def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "another --port" in remlife("serve", "--port", taken.getsockname()[1]).stderr


def test_the_demo_runs_anywhere_and_leaves_only_its_reports(start, tmp_path):
    (tmp_path / "workers.py").write_text("raise SystemExit('a file of the user was run')")
    demo = start("demo")
    assert demo.process.wait(600) == 0, demo.output
    assert "within ×2: fatemi_socie 13, wang_brown 11, re_swt 13, mecp 17" in demo.output
    blades = re.findall(r"pressure +\w+ +0\.\d+ +(\d),(\d+) +(\d),(\d+)", demo.output)
    hours = [int(row[first] + row[first + 1]) for row in blades for first in (0, 2)]
    assert hours == pytest.approx([4762, 4762, 4570, 3303, 4000, 4000], rel=0.003)
    assert "Hours at 99.87%" in demo.output
    assert "273 × 20 mm pipe" in demo.output
    assert "…" not in demo.output
    assert str(tmp_path / "remlife-reports") in demo.output
    assert "<figure>" in (tmp_path / "remlife-reports" / "theta-projection.html").read_text()
    assert {path.suffix for path in tmp_path.rglob("*.*")} == {".py", ".log", ".html"}
