"""A real `newsvendor serve` on a free loopback port."""

import os
import socket
import ssl
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import httpx
import psutil
from prometheus_client.parser import text_string_to_metric_families

ROOT = Path(__file__).parents[2]
_UNUSED_TLS = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
"""Without one, each new client would load every root certificate."""


@dataclass
class Server:
    process: subprocess.Popen
    port: int
    log_path: Path

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    def client(self, **options):
        return httpx.Client(base_url=self.url, timeout=120, trust_env=False, verify=_UNUSED_TLS, **options)

    def log(self):
        return self.log_path.read_text()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def environment(**settings):
    """This process's environment with only the given settings: `time_limit=2` sets NEWSVENDOR_TIME_LIMIT."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("NEWSVENDOR_")}
    return inherited | {f"NEWSVENDOR_{name.upper()}": str(value) for name, value in settings.items()}


@contextmanager
def running(command=(sys.executable, "-m", "service", "serve"), cwd=ROOT, **settings):
    port = free_port()
    with tempfile.NamedTemporaryFile(suffix=".log") as log:
        process = subprocess.Popen(
            [*command, "--port", str(port)], cwd=cwd, env=environment(**settings), stdout=log, stderr=log
        )
        try:
            server = Server(process, port, Path(log.name))
            _wait_until_healthy(server)
            yield server
        finally:
            process.terminate()
            try:
                process.wait(60)
            finally:
                process.kill()


def _wait_until_healthy(server):
    deadline = time.monotonic() + 120
    with server.client() as client:
        while server.process.poll() is None and time.monotonic() < deadline:
            with suppress(httpx.TransportError):
                client.get("/health")
                return
            time.sleep(0.1)
    raise RuntimeError(f"The server did not start:\n{server.log()}")


def wait_until(holds):
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            if holds():
                return
        time.sleep(0.02)
    raise AssertionError("Gave up waiting after a minute.")


def peak_megabytes(server):
    """The highest resident memory of each of the server's processes so far, summed. Linux only."""
    processes = [server.process, *psutil.Process(server.process.pid).children(recursive=True)]
    statuses = [Path(f"/proc/{process.pid}/status").read_text() for process in processes]
    return sum(int(status.partition("VmHWM:")[2].split()[0]) for status in statuses) / 1024


def metric(server, name, headers=None, **labels):
    """The sum of a metric's samples that have these labels."""
    with server.client(headers=headers) as client:
        families = text_string_to_metric_families(client.get("/metrics").text)
    samples = [sample for family in families for sample in family.samples if sample.name == name]
    return sum(sample.value for sample in samples if labels.items() <= sample.labels.items())
