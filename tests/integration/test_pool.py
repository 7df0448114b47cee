"""Slow work under load and faults, on real servers. Tests wait for states; none depends on how fast a solve is."""

import json
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import pairwise

import psutil
import pytest

from tests.support.server import metric, running, wait_until

ORDER = {"price": 10, "cost": 4, "shortage_penalty": 1, "demand": {"distribution": "gamma", "mean": 90, "sd": 20}}
POOLED = ORDER | {"risk": {"cvar_weight": 0.5}}


def slow_batch(count=1000, padding=0):
    """Each item is solved dozens of times over, so a thousand take far longer than any test waits."""
    policy = {"constraints": {"min_cvar": 0, "max_loss_probability": 0.2}, "include": ["sensitivity"]}
    return {"requests": [POOLED | policy | {"model": "classical", "id": "x" * padding}] * count}


def solver_processes(server):
    return {child for child in psutil.Process(server.process.pid).children() if child.status() != "zombie"}


def post(server, route, body):
    with server.client() as client:
        return client.post(route, json=body)


def begin(server, body):
    """Sends a batch on a bare socket, which the test closes to hang up."""
    content = json.dumps(body).encode()
    connection = socket.create_connection(("127.0.0.1", server.port))
    connection.sendall(
        b"POST /v1/batch HTTP/1.1\r\nHost: x\r\nContent-Length: %d\r\n\r\n%s" % (len(content), content)
    )
    return connection


@pytest.fixture(scope="module")
def single():
    with running(pool_size=1, queue_size=1, time_limit=600) as server:
        yield server


@pytest.fixture(scope="module")
def hasty():
    with running(pool_size=1, time_limit=1, stream_time_limit=2) as server:
        yield server


@contextmanager
def streaming(server, body):
    with (
        server.client(headers={"Accept": "application/x-ndjson"}) as client,
        client.stream("POST", "/v1/batch", json=body) as response,
    ):
        yield map(json.loads, response.iter_lines())


def test_the_time_limit_stops_the_process(hasty):
    (before,) = solver_processes(hasty)
    response = post(hasty, "/v1/batch", slow_batch())
    assert (response.status_code, response.json()["code"]) == (504, "time_limit")
    wait_until(lambda: not before.is_running())
    assert post(hasty, "/v1/classical", POOLED).status_code == 200


def test_a_stream_has_its_own_time_limit_and_counts_as_its_last_line(hasty):
    before = metric(hasty, "newsvendor_requests_total", status="504")
    with streaming(hasty, slow_batch()) as lines:
        *_, last = lines
    assert (last["error"]["code"], "limit of 2 s" in last["error"]["detail"]) == ("time_limit", True)
    wait_until(lambda: metric(hasty, "newsvendor_requests_total", status="504") == before + 1)


def test_a_stream_reports_while_the_work_advances_or_stands_still_and_hanging_up_stops_it(single):
    (process,) = solver_processes(single)
    with streaming(single, slow_batch()) as lines:
        advanced = next(line["progress"] for line in lines if line["progress"]["done"])
        assert (advanced["stage"], advanced["total"]) == ("solve", 1000)
        process.suspend()
        assert any(line == following for line, following in pairwise(lines))
    wait_until(lambda: not process.is_running())


def test_hanging_up_stops_the_process(single):
    (before,) = solver_processes(single)
    with begin(single, slow_batch()):
        wait_until(lambda: metric(single, "newsvendor_pool_solving") == 1)
    wait_until(lambda: not before.is_running())
    assert post(single, "/v1/classical", POOLED).status_code == 200
    assert '"status": 499' in single.log()


def test_a_full_queue_answers_busy_while_quick_requests_go_on(single):
    with begin(single, slow_batch()), begin(single, slow_batch()):
        wait_until(
            lambda: metric(single, "newsvendor_pool_waiting") == metric(single, "newsvendor_pool_solving") == 1
        )
        response = post(single, "/v1/classical", POOLED)
        assert (response.status_code, response.json()["code"]) == (503, "busy")
        assert int(response.headers["Retry-After"]) > 0
        assert post(single, "/v1/classical", ORDER).status_code == 200
    wait_until(lambda: metric(single, "newsvendor_pool_waiting") == metric(single, "newsvendor_pool_solving") == 0)


def test_a_killed_process_fails_only_its_own_request(single):
    assert post(single, "/v1/classical", POOLED).status_code == 200
    with ThreadPoolExecutor() as threads:
        doomed = threads.submit(post, single, "/v1/batch", slow_batch())
        wait_until(lambda: metric(single, "newsvendor_pool_solving") == 1)
        queued = threads.submit(post, single, "/v1/classical", POOLED)
        wait_until(lambda: metric(single, "newsvendor_pool_waiting") == 1)
        (process,) = solver_processes(single)
        process.kill()
        assert (doomed.result().status_code, queued.result().status_code) == (503, 200)


def test_a_process_killed_while_idle_fails_nothing(single):
    (process,) = solver_processes(single)
    process.kill()
    wait_until(lambda: not solver_processes(single))
    assert post(single, "/v1/classical", POOLED).status_code == 200


def test_large_bodies_leave_a_process_for_small_ones():
    large = slow_batch(padding=500)
    with running(pool_size=2, time_limit=600) as server, begin(server, large), begin(server, large):
        wait_until(
            lambda: metric(server, "newsvendor_pool_waiting") == metric(server, "newsvendor_pool_solving") == 1
        )
        assert post(server, "/v1/classical", POOLED).status_code == 200


def test_sigterm_finishes_the_requests_in_flight(single):
    """The last test of this server."""
    server = single
    assert post(server, "/v1/classical", POOLED).status_code == 200
    with ThreadPoolExecutor() as threads:
        (process,) = solver_processes(server)
        # Held still, so that the request is certain to be in flight when the signal comes.
        process.suspend()
        answer = threads.submit(post, server, "/v1/batch", slow_batch(3))
        wait_until(lambda: metric(server, "newsvendor_pool_solving") == 1)
        for target in (server.process, process):
            target.send_signal(signal.SIGTERM)
        wait_until(lambda: "Shutting down" in server.log())
        process.resume()
        assert [result["status"] for result in answer.result().json()["results"]] == [200] * 3
        assert server.process.wait(60) == 0
        assert not process.is_running()
