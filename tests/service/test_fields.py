"""`fields` cuts each result down, and changes nothing in what is left."""

import json
import subprocess
import sys

import pytest

from tests.integration.test_long_work import FILES, ORDER, PLAN
from tests.service.test_openapi import JSON_BODIES
from tests.support.server import ROOT

PATHS = ["order_quantity", "diagnostics.fill_rate"]


def cut_down(result):
    kept = {name: result[name] for name in ("id", "warnings", "order_quantity") if name in result}
    return kept | {"diagnostics": {"fill_rate": result["diagnostics"]["fill_rate"]}}


def first_example(route):
    return next(iter(JSON_BODIES[f"/v1/{route}"]["examples"].values()))["value"] | {"model": route}


@pytest.mark.parametrize("fields", [PATHS, "order_quantity, diagnostics.fill_rate,"])
def test_a_batch_gives_only_the_fields_however_an_item_is_solved(ask, fields):
    as_columns = [ORDER | {"id": f'%b "{price}"', "price": price} for price in range(20)]
    requests = [*as_columns, *[ORDER | {"risk": {}}] * 2, first_example("pricing"), ORDER | {"cost": -1}]
    whole = ask("/v1/batch", {"requests": requests})
    assert whole["results"][0]["result"]["warnings"]
    for entry in whole["results"][:-1]:
        entry["result"] = cut_down(entry["result"])
    assert ask("/v1/batch", {"requests": requests, "fields": fields}) == whole


@pytest.mark.parametrize("count", [1, 20])
def test_paths_pass_through_lists_and_the_wider_of_two_wins(ask, count):
    def selected(*fields):
        requests = [ORDER | {"constraints": {"min_cycle_service_level": 0.5}}] * count
        return ask("/v1/batch", {"requests": requests, "fields": fields})["results"][0]["result"]

    assert selected("diagnostics.admissible_orders.low")["diagnostics"] == {
        "admissible_orders": [{"low": pytest.approx(90)}]
    }
    assert selected("diagnostics.admissible_orders.high")["diagnostics"] == {"admissible_orders": [{}]}
    whole = {"warnings": [], "diagnostics": selected()["diagnostics"]}
    assert selected("diagnostics", "diagnostics.cvar") == selected("diagnostics.cvar", "diagnostics") == whole


def test_a_field_of_another_model_draws_a_warning(ask):
    body = {"requests": [ORDER], "fields": ["products.order_quantity"]}
    assert [warning["code"] for warning in ask("/v1/batch", body)["warnings"]] == ["unused_fields"]
    assert ask("/v1/batch", body | {"requests": [ORDER, first_example("multi-product")]})["warnings"] == []


@pytest.mark.parametrize(
    ("path", "remedy"),
    [
        ("order_qty", 'Did you mean "order_quantity"?'),
        ("fill_rate", 'Did you mean "diagnostics.fill_rate"?'),
        ("diagnostics.filrate", 'Did you mean "diagnostics.fill_rate"?'),
        ("result.order_quantity", 'Did you mean "order_quantity"?'),
        ("order_quantity.value", 'Send "order_quantity"'),
    ],
)
@pytest.mark.parametrize(("route", "body"), [("/v1/batch", {"requests": [ORDER]}), ("/v1/plan/json", PLAN)])
def test_an_unknown_path_is_refused_with_the_nearest(ask, route, body, path, remedy):
    (error,) = ask(route, body | {"fields": ["price", path]}, 422)["errors"]
    assert error["pointer"] == "/fields/1"
    assert remedy in error["message"]


def test_a_plans_items_are_cut_down_and_the_rest_stays(ask):
    whole = ask("/v1/plan/json", PLAN)
    expected = whole | {"items": list(map(cut_down, whole["items"]))}
    assert ask("/v1/plan/json", PLAN | {"fields": PATHS}) == expected
    in_batch = ask("/v1/batch", {"requests": [PLAN | {"model": "plan/json", "fields": PATHS}]})
    assert in_batch["results"][0]["result"] == expected


def test_the_form_and_the_command_take_fields_too(client):
    whole = client.post("/v1/plan", files=FILES).json()
    expected = whole | {"items": list(map(cut_down, whole["items"]))}
    assert client.post("/v1/plan", files=FILES, data={"fields": PATHS}).json() == expected
    flags = [f"--{name}=examples/pharmacy-{name}.csv" for name in FILES]
    command = [sys.executable, "-m", "service", "plan", *flags, "--fields", ",".join(PATHS)]
    assert json.loads(subprocess.check_output(command, cwd=ROOT))["items"] == expected["items"]


@pytest.mark.parametrize(
    ("more", "pointer"),
    [({"fields": PATHS, "format": "csv"}, "/fields"), ({"fields": ["projection"]}, "/fields/0")],
)
def test_fields_that_a_plan_cannot_honour_are_refused(ask, more, pointer):
    assert ask("/v1/plan/json", PLAN | more, 422)["errors"][0]["pointer"] == pointer
