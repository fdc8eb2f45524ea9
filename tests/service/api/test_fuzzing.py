import subprocess
import sys
from pathlib import Path

from service.store.api_keys import KeyStore
from tests.support.servers import unavailable

SCHEMATHESIS = Path(sys.executable).with_name("schemathesis")


def test_no_request_gives_a_500(api, engine, tmp_path):
    if not SCHEMATHESIS.exists():
        unavailable("needs Schemathesis, from remlife[dev]")
    options = {
        "--header": f"Authorization: Bearer {KeyStore(engine).create('fuzz')}",
        "--checks": "not_a_server_error",
        "--phases": "examples,fuzzing",
        "--max-examples": "12",
        "--seed": "1",
        "--generation-database": "none",
        "--suppress-health-check": "all",
        "--exclude-path": "/readyz",  # With no worker, 503 is its right answer.
    }
    command = [
        SCHEMATHESIS,
        "run",
        f"{api.base_url}/openapi.json",
        *(each for pair in options.items() for each in pair),
    ]
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout[-6000:]
    assert api.get("/v1/jobs", headers=dict([options["--header"].split(": ")])).json()["items"]
