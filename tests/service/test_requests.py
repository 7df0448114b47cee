"""How bodies are read and refused, on every JSON route alike."""

import json

import pytest

CLEAN = {"id": "Crème", "price": 10.5, "cost": 6, "demand": {"distribution": "normal", "mean": 100, "sd": 20}}
TEXT = json.dumps(CLEAN, ensure_ascii=False)


@pytest.fixture
def send(client):
    def send(content, content_type="application/json"):
        headers = {"Content-Type": content_type} if content_type else {}
        return client.post("/v1/classical", content=content, headers=headers)

    return send


@pytest.mark.parametrize(
    ("encoding", "content_type"),
    [
        ("utf-8", None),
        ("utf-8", "text/plain"),
        ("utf-8", "application/x-www-form-urlencoded"),
        ("utf-8", "application/json; charset=utf-16"),
        ("utf-8-sig", "application/json; charset=iso-8859-1"),
        ("utf-16", "application/json"),
        ("utf-16-le", "application/json; charset=utf-8"),
        ("utf-16-be", None),
        ("utf-32", None),
        ("cp1252", 'text/plain; charset="Windows-1252"'),
        ("cp500", "application/json; charset=IBM500"),
    ],
)
def test_any_marked_or_declared_encoding_gives_the_clean_answer(send, ask, encoding, content_type):
    assert send(TEXT.encode(encoding), content_type).json() == ask("/v1/classical", CLEAN)


def test_text_numbers_upper_case_and_blanks_give_the_clean_answer(ask):
    untidy = {
        "id": "Crème",
        "price": " 10.50 ",
        "cost": "+6",
        "salvage": "",
        "risk": None,
        "order_rules": {"pack_size": None, "on_hand": "0"},
        "include": ["SENSITIVITY"],
        "demand": {"distribution": "NORMAL", "mean": "1E2", "sd": "020", "allow_negative": "FALSE"},
    }
    assert ask("/v1/classical", untidy) == ask("/v1/classical", CLEAN | {"include": ["sensitivity"]})


@pytest.mark.parametrize("literal", ["4711", "1.10", "1e3", "-0", "123456789012345678901234567890"])
def test_a_numeric_id_comes_back_digit_for_digit(send, literal):
    assert send(TEXT.replace('"Crème"', literal)).json()["id"] == literal


@pytest.mark.parametrize(
    ("old", "new", "pointer", "remedy"),
    [
        ("10.5", "true", "/price", "Send a number"),
        ("10.5", "NaN", "/price", "finite"),
        ("10.5", "-Infinity", "/price", "finite"),
        ("10.5", "1e999", "/price", "finite"),
        ("10.5", '"nan"', "/price", "not a number"),
        ("10.5", '"1,500"', "/price", "thousands separator"),
        ("10.5", '"1_500"', "/price", "thousands separator"),
        ("10.5", "1e13", "/price", "at most 1000000000000"),
        ("10.5", "9" * 400, "/price", "Send a"),
        ("10.5", "null", "/price", "required"),
        ("10.5", "[1]", "/price", "Send a number"),
        ('"sd": 20', '"sd": 20, "sd": 30', "/demand/sd", "once"),
        ('"sd": 20', '"sd": -1', "/demand/sd", "at least 0"),
        ('"sd"', '"std"', "/demand/std", 'Did you mean "sd"'),
        ('"normal"', '"nromal"', "/demand/distribution", 'Did you mean "normal"'),
        ('"normal"', "7", "/demand/distribution", "Use one of"),
        (
            '"distribution": "normal", ',
            "",
            "/demand/distribution",
            "required. Use one of: normal, truncated_normal",
        ),
        ('"cost": 6', '"cost": 6, "pack_size": 6', "/pack_size", 'inside "order_rules"'),
        ('"cost": 6', '"cost": 6, "service_level": 1', "/service_level", 'inside "constraints"'),
        ('"cost": 6', '"cost": 6, "risk": 0.1', "/risk", "fields such as tail"),
        ('"cost": 6', '"cost": 6, "risk": {"tail": 5}', "/risk/tail", "95% is 0.95"),
        ('"cost": 6', '"cost": 0', "/salvage", "Correct the cost"),
        ('"cost": 6', '"cost": 6, "salvge": null', "/salvge", 'Did you mean "salvage"'),
        ('"cost": 6', '"cost": 6, "a/b~": 1', "/a~1b~0", "Use one of"),
        ('"cost": 6', '"cost": 6, "salvage": 6', "/salvage", "Lower salvage"),
        ('"cost": 6', '"cost": 6, "include": ["curve"]', "/include/0", "profit_curve"),
        ('"Crème"', "true", "/id", "Send text"),
        (TEXT, "[]", "", "Send an object"),
    ],
)
def test_a_wrong_field_is_named_with_its_remedy(send, old, new, pointer, remedy):
    response = send(TEXT.replace(old, new))
    assert (response.status_code, response.headers["content-type"]) == (422, "application/problem+json")
    problem = response.json()
    assert (problem["code"], problem["status"]) == ("invalid_request", 422)
    assert problem["errors"][0]["pointer"] == pointer
    assert remedy in problem["errors"][0]["message"]


@pytest.mark.parametrize(
    ("content", "content_type"),
    [
        (b"", None),
        (b"price=10", None),
        (TEXT[:-1].encode(), None),
        (TEXT.encode() * 2, None),
        (TEXT.encode("cp1252"), "application/json"),
        (TEXT.encode(), "application/json; charset=klingon"),
        (TEXT.encode(), "application/json; charset=base64"),
        (TEXT.replace("Crème", "\\ud800").encode(), None),
        (TEXT.replace("10.5", "9" * 9000).encode(), None),
    ],
)
def test_what_is_not_json_is_a_malformed_body(send, content, content_type):
    response = send(content, content_type)
    assert (response.status_code, response.json()["code"]) == (400, "malformed_body")


@pytest.mark.parametrize("depth", [250, 960, 100_000])
def test_deep_nesting_is_too_large(send, depth):
    response = send('{"demand":' + "[" * depth + "]" * depth + "}")
    assert (response.status_code, response.json()["code"]) == (413, "too_large")


def test_an_error_never_echoes_a_large_body(client):
    body = CLEAN | {"x" * 50_000: 1, "demand": {"distribution": "empirical", "observations": ["y" * 100] * 20_000}}
    response = client.post("/v1/classical", json=body)
    assert (response.status_code, len(response.json()["errors"])) == (422, 50)
    assert len(response.content) < 20_000


def test_unknown_routes_and_methods_use_the_error_format(client):
    assert client.post("/v1/nothing").json()["code"] == "not_found"
    response = client.get("/v1/classical")
    assert (response.status_code, response.json()["code"]) == (405, "method_not_allowed")
    assert response.headers["allow"] == "POST"


def test_swagger_is_served_from_the_package(client):
    page = client.get("/docs").text
    assert "http" not in page
    for asset in ("swagger/swagger-ui-bundle.js", "swagger/swagger-ui.css", "static/docs.js"):
        assert asset in page
        assert client.get(f"/{asset}").status_code == 200
