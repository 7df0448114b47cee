"""Schemathesis over every route, seeded: no 500, and every response matches the schema."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
FORMS = "^/v1/plan(/read)?$"


# Schemathesis cannot make invalid data of a list of files, so the forms get only data that fits their schema.
@pytest.mark.parametrize(
    "scope",
    [{"exclude-path-regex": FORMS, "mode": "all"}, {"include-path-regex": FORMS, "mode": "positive"}],
    ids=["json", "forms"],
)
def test_generated_requests_get_documented_answers(server, tmp_path, scope):
    options = {"checks": CHECKS, "seed": 1, "max-examples": 40, "phases": "examples,fuzzing"} | scope
    options |= {"generation-database": "none", "suppress-health-check": "all", "request-timeout": 120}
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{server.url}/openapi.json"]
    command += [f"--{name}={value}" for name, value in options.items()]
    environment = os.environ | {"NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"}
    result = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout[-6000:]
    assert "request failed" not in server.log()
