"""Keys, CORS, logs, metrics, the path prefix, the body limit and settings, on real servers."""

import asyncio
import json
import socket
import subprocess
import sys
from contextlib import contextmanager

import httpx
import psutil
import pytest

from service.app import create_app
from service.settings import SettingsError, read_settings
from tests.integration.test_pool import begin, slow_batch
from tests.support.server import ROOT, environment, metric, running, wait_until

ORDER = {"price": 10, "cost": 4, "demand": {"distribution": "poisson", "mean": 20}}
KEY = {"X-API-Key": "old-secret"}


@pytest.fixture(scope="module")
def visitor(guarded):
    with guarded.client() as client:
        yield client


def first_line_of_answer(server, head):
    """The answer to a request of which only this much is ever sent."""
    with socket.create_connection(("127.0.0.1", server.port), timeout=30) as connection:
        connection.sendall(head)
        return connection.recv(100).partition(b"\r\n")[0]


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        (KEY, 200),
        ({"X-API-Key": "new-secret"}, 200),
        ({"Authorization": "bearer new-secret"}, 200),
        ({}, 401),
        ({"X-API-Key": ""}, 401),
        ({"X-API-Key": "old-secre"}, 401),
        ({"X-API-Key": "clé".encode()}, 401),
        ({"Authorization": "Basic old-secret"}, 401),
    ],
)
def test_any_configured_key_admits_and_no_other(visitor, headers, status):
    response = visitor.post("/v1/classical", json=ORDER, headers=headers)
    assert response.status_code == status
    assert status == 200 or response.json()["code"] == "unauthorized"


def test_only_health_docs_and_static_files_are_open(visitor):
    for path in (
        "/health",
        "/docs",
        "/openapi.json",
        "/openapi-3.0.json",
        "/openapi-2.0.json",
        "/static/docs.js",
        "/ordering/health",
    ):
        assert visitor.get(path).status_code == 200
    for path in ("/metrics", "/ordering/metrics", "/v1/nothing", "/health/"):
        assert visitor.get(path).status_code == 401
    assert visitor.get("/openapi.json").json()["security"] == [{"apiKey": []}, {"bearer": []}]


def test_the_key_and_the_size_are_checked_before_the_body_is_read(guarded):
    head = b"POST /v1/batch HTTP/1.1\r\nHost: x\r\nContent-Length: 999999999\r\n"
    assert b" 401 " in first_line_of_answer(guarded, head + b"\r\n")
    assert b" 413 " in first_line_of_answer(guarded, head + b"X-API-Key: old-secret\r\n\r\n")


def test_a_chunked_body_is_refused_once_it_passes_the_limit(guarded):
    head = b"POST /v1/batch HTTP/1.1\r\nHost: x\r\nX-API-Key: old-secret\r\nTransfer-Encoding: chunked\r\n\r\n"
    assert b" 413 " in first_line_of_answer(guarded, head + (b"400\r\n" + b" " * 1024 + b"\r\n") * 5)


def test_the_prefix_may_be_kept_or_taken_off_by_the_proxy(visitor):
    answers = [visitor.post(f"{prefix}/v1/classical", json=ORDER, headers=KEY) for prefix in ("", "/ordering")]
    assert answers[0].json()["order_quantity"] == answers[1].json()["order_quantity"] == 21
    for document in ("/openapi.json", "/openapi-3.0.json"):
        assert visitor.get(document).json()["servers"] == [{"url": "/ordering"}]
    assert visitor.get("/openapi-2.0.json").json()["basePath"] == "/ordering"


def test_cors_is_off_unless_configured(client, visitor):
    def allowed(client, origin):
        asking = {
            "Origin": origin,
            "Access-Control-Request-Method": "POST",
            "Access-Control-Request-Headers": "x-api-key",
        }
        return client.options("/v1/classical", headers=asking).headers.get("access-control-allow-origin")

    assert allowed(visitor, "https://erp.example.com") == "https://erp.example.com"
    assert allowed(visitor, "https://other.example.com") is None
    assert allowed(client, "https://erp.example.com") is None


def test_logs_are_json_with_the_request_id_and_nothing_private(guarded, visitor):
    body = ORDER | {"id": "private-item", "private-field": 1}
    response = visitor.post("/v1/classical?key=old-secret", json=body, headers=KEY | {"X-Request-ID": "job-17"})
    assert response.headers["x-request-id"] == "job-17"
    replaced = visitor.get("/private-path", headers={"X-Request-ID": 'a"b'}).headers["x-request-id"]
    visitor.get("/health")
    lines = {line.get("request_id"): line for line in map(json.loads, guarded.log().splitlines())}
    assert (lines["job-17"]["route"], lines["job-17"]["status"]) == ("/v1/classical", 422)
    assert (replaced.isalnum(), lines[replaced]["route"]) == (True, "other")
    assert "secret" not in guarded.log()
    assert "private" not in guarded.log()


def test_a_failure_of_the_service_is_logged_without_its_message(monkeypatch, caplog):
    async def send():
        async with httpx.AsyncClient(transport=httpx.ASGITransport(create_app()), base_url="http://test") as client:
            return await client.post("/v1/classical", json=ORDER)

    monkeypatch.setattr("service.routers.classical.decide", lambda *_: {}["private-item"])
    response = asyncio.run(send())
    assert (response.status_code, response.json()["code"]) == (500, "internal_error")
    (record,) = [record for record in caplog.records if record.name == "newsvendor"]
    assert (record.fields["exception"][0], record.fields["request_id"]) == (
        "KeyError",
        response.headers["x-request-id"],
    )
    assert "private" not in f"{response.text} {record.fields}"


@contextmanager
def suspended(process):
    process.suspend()
    try:
        yield
    finally:
        process.resume()


@pytest.mark.parametrize("reaped", [True, False], ids=["reaped", "still a zombie"])
def test_metrics_add_up_across_workers_and_forget_a_dead_ones_gauges(reaped):
    with running(workers=2, pool_size=1) as server:
        for number in range(30):
            with server.client() as client:
                client.post("/v1/classical", json=ORDER)
                client.get(f"/scan/{number}")
                client.get("/health")
        for _ in range(6):
            assert metric(server, "newsvendor_requests_total", route="/v1/classical", status="200") == 30
            assert metric(server, "newsvendor_requests_total", route="other", status="404") == 30

        # A running supervisor would reap the worker, or wait a minute on a health check cut off by the kill.
        supervisor = psutil.Process(server.process.pid)
        with suspended(supervisor), begin(server, slow_batch()) as connection:
            wait_until(lambda: metric(server, "newsvendor_pool_solving") == 1)
            (worker,) = (
                child
                for child in supervisor.children()
                if any(link.raddr == connection.getsockname() for link in child.net_connections())
            )
            for process in (worker, *worker.children()):
                process.kill()
            # It cannot be reaped until its last thread has ended.
            wait_until(lambda: worker.status() == psutil.STATUS_ZOMBIE and worker.num_threads() == 1)
            if reaped:
                supervisor.resume()
                wait_until(lambda: not worker.is_running())
            wait_until(lambda: metric(server, "newsvendor_pool_solving") == 0)
        assert metric(server, "newsvendor_requests_total", route="/v1/classical", status="200") == 30


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("TIME_LIMIT", "soon"),
        ("POOL_SIZE", "0"),
        ("MEMORY_LIMIT", "2048"),
        ("API_KEYS", " , "),
        ("API_KEYS", "top secret"),
        ("API_KEY", "secret"),
        ("CORS_ORIGINS", "erp.example.com"),
        ("ROOT_PATH", "ordering"),
        ("LOG_LEVEL", "loud"),
    ],
)
def test_a_bad_setting_is_named_and_its_value_is_not(monkeypatch, name, value):
    monkeypatch.setenv(f"NEWSVENDOR_{name}", value)
    with pytest.raises(SettingsError, match=f"^NEWSVENDOR_{name}: ") as refusal:
        read_settings()
    assert "secret" not in str(refusal.value)


def test_the_variables_that_kubernetes_adds_do_not_stop_the_start(monkeypatch):
    for name in ("PORT", "SERVICE_HOST", "SERVICE_PORT", "PORT_80_TCP"):
        monkeypatch.setenv(f"NEWSVENDOR_{name}", "tcp://192.0.2.1:80")
    assert read_settings().port == 8000


def test_a_bad_setting_stops_the_start():
    command = [sys.executable, "-m", "service", "serve"]
    result = subprocess.run(command, cwd=ROOT, env=environment(workers="many"), capture_output=True, text=True)
    assert (result.returncode, result.stderr.split(":")[0]) == (1, "NEWSVENDOR_WORKERS")


@pytest.mark.parametrize(
    ("host", "keys", "warns"), [("0.0.0.0", "", True), ("0.0.0.0", "k", False), ("::1", "", False)]
)
def test_listening_beyond_loopback_without_keys_draws_a_warning(host, keys, warns):
    without_listening = (
        "import uvicorn, service.command as c; uvicorn.run = lambda *a, **k: None; c.main(['serve'])"
    )
    command, env = [sys.executable, "-c", without_listening], environment(host=host, api_keys=keys)
    assert ("without API keys" in subprocess.check_output(command, cwd=ROOT, env=env, text=True)) == warns
