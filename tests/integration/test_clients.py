"""Programs that call the service: a client generated from the OpenAPI 3.0 document, and the example job."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from openapi_schema_validator import OAS30Validator
from openapi_spec_validator import OpenAPIV2SpecValidator, OpenAPIV30SpecValidator

from tests.service.test_openapi import JSON_BODIES
from tests.support.server import ROOT

WITHOUT_PROXY = os.environ | {"NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"}

GENERATED_CALL = """
import sys
from newsvendor_client import Client
from newsvendor_client.api.many_requests import solve_batch
from newsvendor_client.models import BatchItem, BatchItemModel, BatchRequest, PlanRequest
from newsvendor_client.api.one_product import choose_order
from newsvendor_client.models import ClassicalRequest, Distribution, DistributionDistribution, OrderRules

demand = Distribution(distribution=DistributionDistribution.UNIFORM, low=0, high=100)
request = ClassicalRequest(price=10, cost=6, demand=demand, order_rules=OrderRules(pack_size=12))
answer = choose_order.sync(client=Client(sys.argv[1]), body=request)
refusal = choose_order.sync(client=Client(sys.argv[1]), body=ClassicalRequest(price=1, cost=0, demand=demand))
print(answer.order_quantity, answer.diagnostics.binding, refusal.errors[0].pointer)

item = BatchItem(model=BatchItemModel.CLASSICAL, price=10, cost=6, demand=demand)
batch = BatchRequest([item], fields=["order_quantity"])
print(solve_batch.sync(client=Client(sys.argv[1]), body=batch).results[0].result.order_quantity)
print(PlanRequest(items=[]).to_dict())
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


def test_a_batchs_items_and_results_have_the_fields_of_every_model(document, ask):
    def undeclared(value, schema):
        schema = document["components"]["schemas"].get(schema.get("$ref", "").rpartition("/")[2], schema)
        if isinstance(value, list):
            return [name for entry in value for name in undeclared(entry, schema["items"])]
        if not isinstance(value, dict) or isinstance(schema.get("additionalProperties"), dict):
            return []
        fields = schema.get("properties", {})
        return [
            found
            for name in value
            for found in (undeclared(value[name], fields[name]) if name in fields else [name])
        ]

    requests = [
        next(iter(body["examples"].values()))["value"] | {"model": path.removeprefix("/v1/")}
        for path, body in JSON_BODIES.items()
        if path != "/v1/batch"
    ]
    body = {"requests": requests}
    for name, value in (("BatchRequest", body), ("BatchResponse", ask("/v1/batch", body))):
        schema = {"$ref": f"#/components/schemas/{name}", "components": document["components"]}
        assert [fault.message for fault in OAS30Validator(schema).iter_errors(value)] == []
        assert undeclared(value, schema) == []


def test_the_fields_of_other_kinds_and_models_may_be_sent_blank(document, ask):
    def blanks(name):
        fields = document["components"]["schemas"][name]["properties"]
        return {
            field: [] if schema.get("type") == "array" and field != "include" else None
            for field, schema in fields.items()
        }

    order = {"model": "classical", "price": 10, "cost": 4, "demand": {"distribution": "poisson", "mean": 20}}
    padded = blanks("BatchItem") | order | {"demand": blanks("Distribution") | order["demand"]}
    assert ask("/v1/batch", {"requests": [padded]}) == ask("/v1/batch", {"requests": [order]})


def test_the_swagger_document_is_valid_2_0_and_has_every_route(document, server, client):
    response = client.get("/openapi-2.0.json")
    swagger = response.json()
    assert list(OpenAPIV2SpecValidator(swagger).iter_errors()) == []
    assert f"{swagger['schemes'][0]}://{swagger['host']}{swagger['basePath']}" == f"{server.url}/"
    assert swagger["paths"].keys() == document["paths"].keys()
    assert set(re.findall(r'"\$ref":"([^"]+)"', response.text)) <= {
        f"#/definitions/{name}" for name in swagger["definitions"]
    }
    form = {field["name"]: field["type"] for field in swagger["paths"]["/v1/plan"]["post"]["parameters"]}
    assert (form["sales"], form["price"], form["fields"]) == ("file", "number", "array")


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
        subprocess.check_output(command, cwd=tmp_path, env=WITHOUT_PROXY, text=True)
        == "36.0 ['pack_size'] /salvage\n40.0\n{'items': []}\n"
    )


def test_the_nightly_job_orders_what_it_can_and_reports_the_rest(server):
    forecasts = (ROOT / "examples/forecasts.csv").read_text() + "09999,5,n/a,10,2,0,,\n"
    command = [sys.executable, ROOT / "examples/nightly_order.py", server.url]
    result = subprocess.run(command, input=forecasts, env=WITHOUT_PROXY, capture_output=True, text=True)
    assert result.stdout == "item,order_quantity\n00417,312\n00952,29\n01208,550\n"
    assert (result.returncode, result.stderr.startswith("09999: not ordered. /requests/3/cost")) == (1, True)
