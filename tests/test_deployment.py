"""The commands and settings of the Dockerfile and of docker-compose.yml, run as plain processes."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from service.settings import Settings
from tests.support.processes import Command, free_port, wait_until
from tests.support.servers import own_postgres, own_redis
from tests.support.service import SUBMIT, small_job

ROOT = Path(__file__).parents[1]
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
DOCKERFILE = (ROOT / "Dockerfile").read_text().replace("\\\n", " ")
PASSWORD = "p@ss:w/rd #1"


def instruction(pattern):
    return json.loads(re.findall(rf"^{pattern} +(\[.*\])$", DOCKERFILE, re.MULTILINE)[-1])


def interpolated(text, variables):
    def value(found):
        name, sign, otherwise = found.groups()
        return variables[name] if sign == "?" else variables.get(name, otherwise)

    return re.sub(r"\$\{(\w+):([-?])([^}]*)\}", value, text)


def test_no_secret_has_a_default_and_only_the_api_is_published():
    for service in ("postgres", "migrate", "api", "worker"):
        with pytest.raises(KeyError, match="POSTGRES_PASSWORD"):
            interpolated(json.dumps(COMPOSE[service]["environment"]), {})
    assert {name: each["ports"] for name, each in COMPOSE.items() if "ports" in each} == {
        "api": ["${LISTEN_ON:-127.0.0.1:8000}:8000"]
    }
    assert [name for name, each in COMPOSE.items() if "volumes" in each] == ["postgres"]


def test_every_setting_can_be_set_and_the_image_is_not_root():
    passed = {name for name in COMPOSE["api"]["environment"] if name.startswith("REMLIFE_")}
    assert passed == Settings().environment().keys() - {"REMLIFE_DATA_DIR"}
    assert re.findall(r"^USER (\S+)", DOCKERFILE, re.MULTILINE) == ["10001"]


def test_the_image_gets_every_file_that_its_wheel_needs():
    packages = re.search(r"^packages = (.*)", (ROOT / "pyproject.toml").read_text(), re.MULTILINE)[1]
    kept = re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    assert set(kept) == {*json.loads(packages), "pyproject.toml", "README.md"}


def test_the_stack_runs_a_job(tmp_path, request):
    user = COMPOSE["postgres"]["environment"]["POSTGRES_USER"]
    with own_postgres(user, PASSWORD) as postgres, own_redis(COMPOSE["redis"]["command"]) as redis:
        ports = {"5432": postgres.port, "6379": redis.port, "8000": free_port()}

        def here(text):
            """With each container's name and port as this machine's."""
            text = re.sub(r"(postgres|redis):(?=\d)", "127.0.0.1:", text)
            return re.sub(r"\b(5432|6379|8000)\b", lambda found: str(ports[found[0]]), text)

        def environment(service):
            given = COMPOSE[service]["environment"].items() if service != "redis" else ()
            path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
            return (
                os.environ
                | path
                | {k: interpolated(here(v), {"POSTGRES_PASSWORD": PASSWORD}) for k, v in given}
            )

        def run(service, command):
            return subprocess.run(
                [*map(here, command)], env=environment(service), cwd=tmp_path, capture_output=True, text=True
            )

        def is_healthy(service):
            own = COMPOSE[service].get("healthcheck")
            return run(service, own["test"][1:] if own else instruction("HEALTHCHECK .* CMD")).returncode == 0

        def start(service, replica=0):
            program, *arguments = map(here, COMPOSE[service].get("command", instruction("CMD")))
            assert program == "remlife"
            command = Command(arguments, tmp_path / f"{service}-{replica}.log", environment(service))
            request.addfinalizer(command.kill)
            return command

        assert (is_healthy("postgres"), is_healthy("redis"), run("api", instruction("RUN")).returncode) == (
            True,
            True,
            0,
        )
        assert start("migrate").process.wait(60) == 0
        assert (is_healthy("api"), is_healthy("worker")) == (False, False)
        keyless = start("api")
        assert (keyless.process.wait(60), "remlife keys create" in keyless.output) == (1, True)
        key = run("migrate", ["remlife", "keys", "create", "plant"]).stdout.splitlines()[-1]

        api, workers = (
            start("api"),
            [start("worker", n) for n in range(COMPOSE["worker"]["deploy"]["replicas"])],
        )
        with api.client() as client:
            client.base_url = here("http://127.0.0.1:8000")
            wait_until(lambda: client.get("/readyz").json()["workers"] == 2)
            assert (is_healthy("api"), is_healthy("worker"), client.get("/v1/jobs").status_code) == (
                True,
                True,
                401,
            )
            headers = {
                "Authorization": f"Bearer {key}",
                "Prefer": "wait=120",
                "X-Request-ID": "r-1",
                "Host": "plant.example",
            }
            job = client.post(SUBMIT, json=small_job(), headers=headers).json()
        assert (job["status"], job["key_name"]) == ("succeeded", "plant")

        def logged():
            lines = "".join(each.output for each in (api, *workers)).splitlines()
            events = [json.loads(line) for line in lines if "listening on" not in line]
            return {
                e["logger"].split(".")[0]
                for e in events
                if (e.get("job_id"), e.get("request_id")) == (job["id"], "r-1")
            }

        wait_until(lambda: logged() == {"service", "workers"}, 30)
        assert key not in api.output
        assert {path.suffix for path in tmp_path.iterdir()} == {".log"}
