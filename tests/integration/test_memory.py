"""What bounds the memory of the server and of its solver processes."""

import asyncio
import json
import socket
from contextlib import ExitStack

import pytest

from schemas.classical import ClassicalRequest
from schemas.plan.request import PlanRequest
from schemas.validation import validate
from service.container import Container
from service.errors import BusyError
from service.memory import MemoryGuard
from service.settings import Settings
from solvers.errors import InvalidProblemError, TooLargeError
from tests.integration.test_connections import connect, read_answer
from tests.integration.test_pool import POOLED, post
from tests.support.server import metric, running, wait_until

MIB = 2**20
LARGEST_BODY = 16 * MIB


@pytest.fixture(scope="module")
def small():
    with running(pool_size=1, memory_limit="256Mi", max_body_bytes=LARGEST_BODY, stall_limit=3) as server:
        yield server


def test_a_solve_past_the_memory_limit_is_too_large_and_the_service_goes_on(small):
    with small.client() as client:
        response = client.post("/v1/batch", content=b'{"requests": [%b0]}' % (b"[1]," * 4_000_000))
    assert (response.status_code, "memory than the limit of 256 MiB" in response.json()["detail"]) == (413, True)
    assert "retry-after" not in response.headers
    assert metric(small, "newsvendor_pool_replacements_total", reason="memory") == 1
    assert post(small, "/v1/classical", POOLED).status_code == 200


def test_objects_are_counted_before_they_are_built(small):
    with small.client() as client:
        response = client.post("/v1/batch", content=b'{"requests": [%b{}]}' % (b"{}," * 5_000_000))
    assert (response.status_code, "5,000,000 objects" in response.json()["detail"]) == (413, True)


def test_uploads_are_counted_as_they_arrive(small):
    server, size = small, 15 * MIB
    head = b"POST /v1/batch HTTP/1.1\r\nHost: x\r\nTransfer-Encoding: chunked\r\n\r\n%x\r\n" % (size + 1)
    with ExitStack() as stack:
        *admitted, last = (stack.enter_context(connect(server)) for _ in range(4))
        for connection in admitted:
            connection.sendall(head + bytes(size))
        wait_until(lambda: metric(server, "newsvendor_held_bytes") == 3 * size)
        last.sendall(head + bytes(size))
        assert read_answer(last)[1]["code"] == "busy"
        assert post(server, "/v1/classical", POOLED).status_code == 200
    wait_until(lambda: metric(server, "newsvendor_held_bytes") == 0)


def test_an_answer_that_nobody_reads_is_dropped(small):
    item = {"model": "classical", "price": 10, "cost": 4, "demand": {"distribution": "poisson", "mean": 20}}
    body = json.dumps({"requests": [item] * 30_000}).encode()
    with socket.socket() as connection:
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        connection.connect(("127.0.0.1", small.port))
        connection.sendall(
            b"POST /v1/batch HTTP/1.1\r\nHost: x\r\nContent-Length: %d\r\n\r\n%b" % (len(body), body)
        )
        wait_until(lambda: metric(small, "newsvendor_held_bytes") > 2 * len(body))
        wait_until(lambda: metric(small, "newsvendor_held_bytes") == 0)


def test_validation_stops_once_it_has_enough_errors(monkeypatch):
    looked_at = []
    monkeypatch.setattr("schemas.fields.quoted", looked_at.append)
    items = [{"id": index, "history": {"sales": [1, "1,5"] * 500}} for index in range(100)]
    with pytest.raises(InvalidProblemError, match="many more") as refusal:
        validate(PlanRequest, {"items": items})
    assert refusal.value.places == tuple(("items", 0, "history", "sales", index) for index in range(1, 100, 2))
    assert len(looked_at) < 60


def test_short_of_that_it_finds_every_error_in_lists_and_dictionaries():
    items = [{"id": 0, "cost": -1}, {"id": 1}, {"id": 2, "attributes": {"a": [], "b": "fine", "c": {}}}, 7]
    with pytest.raises(InvalidProblemError, match="3 more") as refusal:
        validate(PlanRequest, {"items": items})
    assert [place[1:] for place in refusal.value.places] == [
        (0, "cost"),
        (2, "attributes", "a"),
        (2, "attributes", "c"),
        (3,),
    ]


def test_of_many_unknown_fields_only_the_first_are_kept():
    with pytest.raises(InvalidProblemError) as refusal:
        validate(ClassicalRequest, {f"field {index}": 1 for index in range(5000)} | POOLED)
    assert refusal.value.__context__.error_count() == 51


def container(folder, groups, files):
    for name, text in {
        "proc/self/cgroup": groups,
        **{f"sys/fs/cgroup/{name}": text for name, text in files.items()},
    }.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return Container(folder)


@pytest.mark.parametrize(
    ("groups", "files", "expected"),
    [
        (
            "0::/\n",
            {"cpu.max": "250000 100000", "memory.max": "900", "memory.stat": "anon 70\nfile 5"},
            (3, 900, 70),
        ),
        ("0::/\n", {"cpu.max": "max 100000", "memory.max": "max"}, (64, None, 0)),
        (
            "0::/pod/app\n",
            {
                "pod/cpu.max": "50000 100000",
                "pod/memory.max": "500",
                "pod/app/memory.max": "900",
                "pod/memory.stat": "anon 7",
            },
            (1, 500, 7),
        ),
        (
            "4:memory:/docker/a1\n2:cpu,cpuacct:/docker/a1\n",
            {
                "cpu/cpu.cfs_quota_us": "200000",
                "cpu/cpu.cfs_period_us": "100000",
                "memory/memory.limit_in_bytes": "900",
                "memory/memory.stat": "rss 3\ntotal_rss 70",
            },
            (2, 900, 70),
        ),
        (
            "4:memory:/\n2:cpu:/\n",
            {
                "cpu/cpu.cfs_quota_us": "-1",
                "cpu/cpu.cfs_period_us": "100000",
                "memory/memory.limit_in_bytes": "9223372036854771712",
            },
            (64, None, 0),
        ),
    ],
)
def test_the_containers_limits_are_read_and_size_the_pool(tmp_path, monkeypatch, groups, files, expected):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    found = container(tmp_path, groups, files)
    assert (found.cores, found.memory_limit, found.memory_in_use()) == expected
    monkeypatch.setattr("service.settings.CONTAINER", found)
    assert Settings().solver_processes == {1: 2, 2: 2, 3: 3, 64: 4}[found.cores]


class Grown:
    """Stands in for a solver process."""

    resting_bytes = 100 * MIB

    def __init__(self, growth):
        self.resident_bytes = lambda: self.resting_bytes + growth * MIB


@pytest.mark.parametrize(
    ("in_use", "growths", "outcomes"),
    [
        (800, [500], [str]),
        (950, [500, 1], [TooLargeError, str]),
        (950, [300, 200], [BusyError, str]),
        (950, [1], [str]),
    ],
)
def test_a_nearly_full_container_stops_the_largest_solve(tmp_path, in_use, growths, outcomes):
    files = {"memory.max": str(1000 * MIB), "memory.stat": f"anon {in_use * MIB}"}
    guard = MemoryGuard(2000 * MIB, container(tmp_path, "0::/", files))

    async def solve(growth, answer):
        try:
            return await guard.watch(Grown(growth), answer)
        except (BusyError, TooLargeError) as error:
            (tmp_path / "sys/fs/cgroup/memory.stat").write_text("anon 1")
            return error

    async def solve_all():
        answer = asyncio.ensure_future(asyncio.sleep(0.2, "answer"))
        return await asyncio.gather(*(solve(growth, answer) for growth in growths))

    assert list(map(type, asyncio.run(solve_all()))) == outcomes
