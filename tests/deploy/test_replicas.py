"""Two replicas behind a real nginx, with `deploy/nginx.conf` changed only in its addresses."""

import http.client
import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import pytest

from tests.integration.test_clients import WITHOUT_PROXY
from tests.integration.test_long_work import ORDER, STREAM
from tests.integration.test_pool import slow_batch, solver_processes
from tests.support.server import ROOT, Server, free_port, metric, running, wait_until

NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
pytestmark = pytest.mark.skipif(
    not NGINX and os.environ.get("CI") != "true", reason="nginx is not installed (on Debian: apt-get install nginx)"
)

CLIENTS, REQUESTS_EACH = 6, 200
MAIN = """
daemon off;
master_process off;
pid nginx.pid;
events {}
http {
    log_format replicas '$upstream_addr';
    access_log access.log replicas;
    client_body_temp_path body;
    proxy_temp_path proxy;
    fastcgi_temp_path fastcgi;
    uwsgi_temp_path uwsgi;
    scgi_temp_path scgi;
    include site.conf;
}
"""


@contextmanager
def proxy_for(replicas, folder):
    assert NGINX, "CI must install nginx"
    port = free_port()
    site = (ROOT / "deploy/nginx.conf").read_text().replace("listen 8080", f"listen 127.0.0.1:{port}")
    for number, replica in enumerate(replicas, 1):
        site = site.replace(f"replica-{number}:8000", f"127.0.0.1:{replica.port}")
    (folder / "site.conf").write_text(site)
    (folder / "nginx.conf").write_text(MAIN)
    with subprocess.Popen([NGINX, "-p", folder, "-c", "nginx.conf", "-e", "error.log"]) as process:
        try:
            proxy = Server(process, port, folder / "access.log")
            with proxy.client() as client:
                wait_until(lambda: client.get("/health"))
            yield proxy
        finally:
            process.terminate()


def order_many(proxy):
    """The orders for a certain demand of 0, 1, 2 and so on. Every other one goes through a solver process."""
    with proxy.client() as client:
        for demand in range(REQUESTS_EACH):
            body = {"price": 2, "cost": 1, "demand": {"distribution": "normal", "mean": demand, "sd": 0}}
            response = client.post("/v1/classical", json=body | {"risk": {"tail": 0.1} if demand % 2 else None})
            yield response.json()["order_quantity"] if response.is_success else response.text


@pytest.fixture(scope="module")
def doomed():
    """The second replica. The tests that use it leave it worse off, in their order."""
    with running(pool_size=1) as server:
        yield server


def test_the_nightly_job_plans_a_chain_on_two_replicas_and_survives_a_crash(server, doomed, tmp_path):
    def job(url):
        files = [ROOT / "examples" / name for name in ("nightly_chain.py", "chain-sales.csv", "chain-items.csv")]
        command = [sys.executable, files[0], url, *files[1:]]
        return subprocess.Popen(command, env=WITHOUT_PROXY, stdout=subprocess.PIPE, text=True)

    (solver,) = solver_processes(doomed)
    solver.suspend()
    with proxy_for([server, doomed], tmp_path) as proxy, job(proxy.url) as spread, job(server.url) as alone:
        wait_until(lambda: metric(doomed, "newsvendor_pool_solving") == 1)
        solver.kill()
        lines, expected = spread.communicate()[0], alone.communicate()[0]
        assert (spread.returncode, lines) == (0, expected)
        assert {line.split(",")[0] for line in lines.splitlines()[1:]} == {"Harbour", "Market", "Station"}
        assert f":{server.port}\n" in proxy.log()
    assert metric(doomed, "newsvendor_requests_total", route="/v1/plan/json", status="503") == 1


def test_stopping_a_replica_under_load_loses_no_request(server, doomed, tmp_path):
    with (
        proxy_for([server, doomed], tmp_path) as proxy,
        ThreadPoolExecutor(CLIENTS) as clients,
    ):
        results = [clients.submit(list, order_many(proxy)) for _ in range(CLIENTS)]
        wait_until(lambda: proxy.log().count(f":{doomed.port}\n") >= 20)
        doomed.process.terminate()
        assert [result.result() for result in results] == [list(range(REQUESTS_EACH))] * CLIENTS
        assert doomed.process.wait(60) == 0
        assert f":{doomed.port}, 127.0.0.1:{server.port}\n" in proxy.log(), "no request met the stopped replica"


def test_the_proxy_refuses_a_huge_body_in_the_services_format(server, tmp_path):
    def refusal(port):
        with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
            connection.request("POST", "/v1/batch", headers={"Content-Length": str(2**30)})
            response = connection.getresponse()
            problem = json.load(response)
        return response.status, response.getheader("Content-Type"), problem | {"detail": "", "errors": []}

    with proxy_for([server, server], tmp_path) as proxy:
        assert refusal(proxy.port) == refusal(server.port)


def test_with_every_replica_down_the_proxy_says_busy_in_the_services_format(tmp_path):
    nobody = Server(None, free_port(), None)
    with proxy_for([nobody, nobody], tmp_path) as proxy, proxy.client() as client:
        for size in (10, 2_000_000):
            response = client.post("/v1/batch", content=bytes(size))
            assert (response.status_code, response.headers["content-type"]) == (503, "application/problem+json")
            assert (response.json()["code"], int(response.headers["retry-after"]) > 0) == ("busy", True)


def test_the_proxy_puts_nothing_on_disk_and_holds_no_progress_back(server, tmp_path):
    with (
        proxy_for([server, server], tmp_path) as proxy,
        proxy.client(headers={"Accept-Encoding": "identity"}) as client,
    ):
        # From here on, a temporary file cannot be made.
        for folder in ("body", "proxy"):
            (tmp_path / folder).rmdir()
            (tmp_path / folder).touch()
        for count in (5000, 30_000):
            body = json.dumps({"requests": [ORDER] * count}).encode()
            for content in (body, iter([body])):
                assert len(client.post("/v1/batch", content=content).json()["results"]) == count
        with client.stream("POST", "/v1/batch", json=slow_batch(20), headers=STREAM) as response:
            first, *_, last = response.iter_raw()
        assert (b"progress" in first, b"result" in first, last.endswith(b"\n")) == (True, False, True)
