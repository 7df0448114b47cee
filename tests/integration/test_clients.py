"""Programs that call the service: a client generated from the OpenAPI 3.0 document, and the example job."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from openapi_schema_validator import OAS30Validator
from openapi_spec_validator import OpenAPIV30SpecValidator

from tests.support.server import ROOT

_ENVIRONMENT = os.environ | {"NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"}

GENERATED_CALL = """
import sys
from newsvendor_client import Client
from newsvendor_client.api.one_product import choose_order
from newsvendor_client.models import ClassicalRequest, Distribution, DistributionDistribution, OrderRules

demand = Distribution(distribution=DistributionDistribution.UNIFORM, low=0, high=100)
request = ClassicalRequest(price=10, cost=6, demand=demand, order_rules=OrderRules(pack_size=12))
answer = choose_order.sync(client=Client(sys.argv[1]), body=request)
refusal = choose_order.sync(client=Client(sys.argv[1]), body=ClassicalRequest(price=1, cost=0, demand=demand))
print(answer.order_quantity, answer.diagnostics.binding, refusal.errors[0].pointer)
"""


@pytest.fixture(scope="module")
def document(client):
    return client.get("/openapi-3.0.json").json()


def test_the_document_is_valid_3_0_without_unions(document, client):
    assert list(OpenAPIV30SpecValidator(document).iter_errors()) == []
    assert document["paths"].keys() == client.get("/openapi.json").json()["paths"].keys()
    for keyword in ("oneOf", "anyOf", "allOf", "discriminator", "const"):
        assert f'"{keyword}"' not in json.dumps(document)


def test_every_example_and_its_answer_fit_the_flattened_schemas(document, ask):
    def faults(content, value):
        schema = content["application/json"]["schema"] | {"components": document["components"]}
        return [fault.message for fault in OAS30Validator(schema).iter_errors(value)]

    for path, operations in document["paths"].items():
        content = operations.get("post", {}).get("requestBody", {}).get("content", {})
        for example in content.get("application/json", {}).get("examples", {}).values():
            assert faults(content, example["value"]) == []
            assert faults(operations["post"]["responses"]["200"]["content"], ask(path, example["value"])) == []


def test_a_generated_client_can_call_the_service(document, server, tmp_path):
    (tmp_path / "openapi.json").write_text(json.dumps(document))
    (tmp_path / "config.json").write_text(json.dumps({"post_hooks": []}))
    generator = Path(sys.executable).with_name("openapi-python-client")
    options = ["--path", "openapi.json", "--config", "config.json", "--meta", "none"]
    subprocess.run([generator, "generate", *options], cwd=tmp_path, check=True)
    operations = {operation["operationId"] for path in document["paths"].values() for operation in path.values()}
    assert operations <= {module.stem for module in tmp_path.glob("newsvendor_client/api/*/*.py")}

    command = [sys.executable, "-c", GENERATED_CALL, server.url]
    assert (
        subprocess.check_output(command, cwd=tmp_path, env=_ENVIRONMENT, text=True)
        == "36.0 ['pack_size'] /salvage\n"
    )


def test_the_nightly_job_orders_what_it_can_and_reports_the_rest(server):
    forecasts = (ROOT / "examples/forecasts.csv").read_text() + "09999,5,n/a,10,2,0,,\n"
    command = [sys.executable, ROOT / "examples/nightly_order.py", server.url]
    result = subprocess.run(command, input=forecasts, env=_ENVIRONMENT, capture_output=True, text=True)
    assert result.stdout == "item,order_quantity\n00417,312\n00952,29\n01208,550\n"
    assert (result.returncode, result.stderr.startswith("09999: not ordered. /requests/3/cost")) == (1, True)
