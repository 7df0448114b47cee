import numpy as np
import pytest

from schemas.batch import BatchRequest
from schemas.classical_columns import read_columns
from service.batch import Batch
from solvers.errors import TooLargeError
from tests.service.test_openapi import JSON_BODIES
from tests.support.families import FAMILIES, stated


def random_request(generator, index):
    def pick(*options):
        return options[generator.integers(len(options))]

    return {
        "id": f"item {index}",
        "price": pick(3, 10, 12.5, 20),
        "cost": pick(4, 6),
        "salvage": pick(None, -1, 2, 5),
        "shortage_penalty": pick(None, None, 3),
        "demand": pick(stated(pick(*FAMILIES)), {"distribution": "normal", "mean": pick(5, 90), "sd": pick(0, 9)}),
        "order_rules": pick(None, {"pack_size": pick(1, 12), "on_hand": pick(0, 8), "max_order": pick(None, 50)}),
        "constraints": pick(None, {"min_cycle_service_level": pick(0.5, 0.9)}, {"min_fill_rate": 0.9}),
        "risk": pick(None, None, None, {"cvar_weight": 0.5}),
        "quantity": pick(None, None, None, 36, 41),
    }


def assert_same(together, alone):
    if isinstance(alone, dict):
        assert together.keys() == alone.keys()
        for name in alone:
            assert_same(together[name], alone[name])
    elif isinstance(alone, list):
        for pair in zip(together, alone, strict=True):
            assert_same(*pair)
    else:
        assert together == (pytest.approx(alone, rel=1e-9, abs=1e-8) if isinstance(alone, float) else alone)


def assert_answered_as_alone(ask, client, requests):
    results = ask("/v1/batch", {"requests": [request | {"model": "classical"} for request in requests]})["results"]
    assert {result["status"] for result in results} == {200, 422}
    for index, (request, result) in enumerate(zip(requests, results, strict=True)):
        alone = client.post("/v1/classical", json=request)
        assert result["status"] == alone.status_code, request
        if alone.is_success:
            assert result.get("id") == alone.json().get("id")
            assert_same(result["result"], alone.json())
        else:
            errors = [
                error | {"pointer": f"/requests/{index}{error['pointer']}"} for error in alone.json()["errors"]
            ]
            assert result["error"]["errors"] == errors


def test_classical_requests_get_the_single_routes_answers(ask, client):
    generator = np.random.default_rng(8)
    requests = [random_request(generator, index) for index in range(700)]
    assert_answered_as_alone(ask, client, requests)


ODD_CELLS = [0, -1, 1, 1e-9, 2e12, 10**400, True, None, "", "7", " 1e1", "1_0", "nan", "٧", "1,5", [1], {}]


@pytest.mark.parametrize("family", ["normal", "gamma", "lognormal", "poisson"])
def test_rows_read_as_columns_get_them_too_whatever_stands_among_them(ask, client, family):
    usual = {
        "id": "A",
        "price": 10,
        "cost": 4.5,
        "salvage": 0.5,
        "shortage_penalty": 1,
        "demand": {"distribution": family, "mean": 30} | ({} if family == "poisson" else {"sd": 20}),
        "order_rules": {
            "on_hand": 2,
            "on_order": 3,
            "pack_size": 6,
            "min_order": 12,
            "max_order": 90,
            "fixed_cost": 5,
        },
        "constraints": {"min_cycle_service_level": 0.7, "min_fill_rate": 0.8},
    }
    requests = [usual | {name: odd} for name in usual for odd in ODD_CELLS]
    for block in ("demand", "order_rules", "constraints"):
        requests += [usual | {block: usual[block] | {name: odd}} for name in usual[block] for odd in ODD_CELLS]
    bare = {name: usual[name] for name in ("price", "cost", "demand")}
    for form in (usual, bare, bare | {"constraints": {}}, bare | {"order_rules": None}, bare | {"risk": {}}):
        requests += [form | {"price": price} for price in range(20)]
    requests += [bare | {"unknown": 1}] * 20 + [bare | {"cost": 0}] * 20 + [usual | {"cost": 0}] * 2
    assert (
        sum(len(group.positions) for group in read_columns([row | {"model": "classical"} for row in requests])) > 60
    )
    assert_answered_as_alone(ask, client, requests)


@pytest.mark.parametrize("odd", ["+.5e1 ", "1_0", "inf", "٧", "1 0", "1e999", ""])
def test_columns_of_text_are_read_as_the_single_route_reads_them(ask, client, odd):
    row = {"cost": "4", "demand": {"distribution": "Normal", "mean": "30.5", "sd": "8"}}
    requests = [row | {"price": str(price)} for price in (odd, -1, *range(16))]
    (group,) = read_columns([request | {"model": "classical"} for request in requests])
    assert group.positions[-16:] == list(range(2, 18))
    assert_answered_as_alone(ask, client, requests)


def test_every_json_route_is_a_model(ask):
    examples = {path: next(iter(body["examples"].values()))["value"] for path, body in JSON_BODIES.items()}
    del examples["/v1/batch"]
    requests = [body | {"model": path.removeprefix("/v1/").upper()} for path, body in examples.items()]
    results = ask("/v1/batch", {"requests": requests})["results"]
    assert [result["result"] for result in results] == [ask(path, body) for path, body in examples.items()]


def test_a_bad_item_fails_alone(ask):
    good = {"model": "classical", "price": 10, "cost": 4, "demand": stated("poisson")}
    overflowing = good | {"demand": {"distribution": "gamma", "mean": 1e-300, "sd": 1e12}}
    bad = [7, good | {"model": "clasical", "id": 12}, {"model": "batch"}, {}, good | {"price": "x"}]
    answer = ask("/v1/batch", {"id": "run 1", "requests": [good, *bad, overflowing, overflowing, good]})
    results = answer["results"]
    assert [result["status"] for result in results] == [200, *[422] * 7, 200]
    assert [result["error"]["errors"][0]["pointer"] for result in results[1:7]] == [
        "/requests/1",
        "/requests/2/model",
        "/requests/3/model",
        "/requests/4/model",
        "/requests/5/price",
        "/requests/6",
    ]
    assert (results[2]["id"], answer["id"], answer["warnings"][0]["code"]) == ("12", "run 1", "failed_requests")
    assert 'Did you mean "classical"' in results[2]["error"]["detail"]


def test_the_size_of_the_answer_is_limited_and_fields_keep_it_small(monkeypatch):
    def answer(**more):
        order = {"model": "classical", "price": 10, "cost": 4, "demand": stated("poisson")}
        return Batch(BatchRequest(requests=[dict(order) for _ in range(count)], **more)).answer()

    monkeypatch.setattr("schemas.limits.BATCH_ANSWER_BYTES", 2000)
    for count in (10, 20):
        assert answer(fields=["order_quantity"]).count(b"order_quantity") == count
        with pytest.raises(TooLargeError, match="2,000 bytes"):
            answer()


def test_the_number_of_requests_is_limited(ask):
    assert ask("/v1/batch", {"requests": []})["results"] == []
    assert "100,000" in ask("/v1/batch", {"requests": [{}] * 100_001}, 413)["detail"]
