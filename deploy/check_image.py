"""Build the Dockerfile with buildah, run the image, and check it as an operator would. Run it as root.

It needs no Docker engine and no registry, and leaves nothing behind. The container shares this machine's network
and process numbers, and listens on loopback.
"""

import argparse
import http.client
import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
BASE, IMAGE, CONTAINER = "localhost/newsvendor-base", "localhost/newsvendor", "newsvendor"

# With `include`, a solver process answers. The best order is the 0.6 quantile, 110.
REQUEST = json.dumps(
    {
        "price": 10,
        "cost": 4,
        "demand": {"distribution": "uniform", "low": 50, "high": 150},
        "include": ["sensitivity"],
    }
).encode()


class Buildah:
    """buildah with a store of its own, and only the kernel features that a chroot needs."""

    def __init__(self, folder: Path) -> None:
        self.command = ["buildah", "--storage-driver=vfs", f"--root={folder}/store", f"--runroot={folder}/run"]

    def __call__(self, *arguments: str) -> str:
        return subprocess.run([*self.command, *arguments], check=True, stdout=subprocess.PIPE, text=True).stdout

    def inside(self, command: list[str], port: int) -> list[str]:
        settings = "--env=NEWSVENDOR_HOST=127.0.0.1", f"--env=NEWSVENDOR_PORT={port}"
        return [*self.command, "run", "--isolation=chroot", *settings, CONTAINER, "--", *command]


def expect(holds: bool, claim: str) -> None:
    if not holds:
        sys.exit(f"FAILED: {claim}")
    print(f"ok: {claim}", flush=True)


def make_base(buildah: Buildah, folder: Path, options: argparse.Namespace) -> None:
    files = options.base or folder / "debian"
    if not options.base:
        packages = "--include=python3,python3-venv,ca-certificates"
        command = ["debootstrap", "--variant=minbase", packages, "bookworm", str(files)]
        command += [options.mirror] if options.mirror else []
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    empty = buildah("from", "scratch").strip()
    buildah("add", empty, str(files), "/")
    buildah("config", "--env=PATH=/usr/local/bin:/usr/sbin:/usr/bin", empty)
    buildah("commit", "--quiet", "--rm", "--format=docker", empty, BASE)


def build(buildah: Buildah, options: argparse.Namespace) -> dict[str, Any]:
    """Returns the image's configuration."""
    secrets = [
        f"--secret=id={name},src={path}" for name in ("index_url", "index_ca") if (path := vars(options)[name])
    ]
    flags = "--isolation=chroot", "--format=docker", "--pull-never", f"--build-arg=BASE_IMAGE={BASE}"
    subprocess.run([*buildah.command, "build", *flags, *secrets, f"--tag={IMAGE}", str(ROOT)], check=True)
    buildah("from", "--pull-never", f"--name={CONTAINER}", IMAGE)
    return json.loads(buildah("inspect", "--type=image", IMAGE))["Docker"]["config"]


@contextmanager
def serving(buildah: Buildah, config: dict[str, Any], port: int) -> Iterator[tuple[subprocess.Popen[bytes], int]]:
    """The runner, and the server's own process number, which the shell prints before it becomes the server."""
    command = ["sh", "-c", 'echo $$; exec "$@" >&2', "sh", *config["Entrypoint"], *config["Cmd"]]
    with subprocess.Popen(
        buildah.inside(command, port), stdin=subprocess.DEVNULL, stdout=subprocess.PIPE
    ) as runner:
        server = int(runner.stdout.readline())
        try:
            yield runner, server
        finally:
            if runner.poll() is None:
                os.kill(server, signal.SIGKILL)


def solve_across_a_stop(port: int, server: int) -> http.client.HTTPResponse:
    """Send SIGTERM once the server has asked for the request's body, and the body only after that."""
    with socket.create_connection(("127.0.0.1", port), timeout=60) as connection:
        headers = f"Host: localhost\r\nContent-Length: {len(REQUEST)}\r\nExpect: 100-continue"
        connection.sendall(f"POST /v1/classical HTTP/1.1\r\n{headers}\r\n\r\n".encode())
        connection.recv(1, socket.MSG_PEEK)
        os.kill(server, signal.SIGTERM)
        time.sleep(1)
        connection.sendall(REQUEST)
        response = http.client.HTTPResponse(connection)
        response.begin()
        return response


def check(buildah: Buildah, config: dict[str, Any]) -> None:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]

    def succeeds(*command: str) -> bool:
        return subprocess.run(buildah.inside(list(command), port), capture_output=True).returncode == 0

    expect(succeeds("test", "!", "-w", "/opt/newsvendor/bin/newsvendor"), "its user cannot change the program")
    leftovers = "/run/secrets/index_url", "/run/secrets/index_ca", "/opt/tools", "/source"
    expect(all(succeeds("test", "!", "-e", path) for path in leftovers), "it holds no build secret or build tool")
    health_check = config["Healthcheck"]["Test"][1:]
    expect(not succeeds(*health_check), "the health check fails before the server starts")

    with serving(buildah, config, port) as (runner, server):
        deadline = time.monotonic() + 60
        while not (healthy := succeeds(*health_check)) and runner.poll() is None and time.monotonic() < deadline:
            time.sleep(0.5)
        expect(healthy, "the health check passes once it has")
        expect(Path(f"/proc/{server}").stat().st_uid == 10001, "the server runs as user 10001")
        with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as client:
            client.request("POST", "/v1/classical", REQUEST)
            expect(round(json.load(client.getresponse())["order_quantity"], 6) == 110, "it solves a request")
            client.request("GET", "/docs")
            expect(client.getresponse().status == 200, "it serves its static files")
        with solve_across_a_stop(port, server) as response:
            expect(response.status == 200, "a request in flight at SIGTERM is answered")
        expect(runner.wait(30) == 0, "it then exits with status 0")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--base", type=Path, help="a root file system, as a folder or tar file (default: debootstrap)"
    )
    parser.add_argument("--mirror", help="a Debian mirror other than debootstrap's own")
    parser.add_argument(
        "--index-url", type=Path, metavar="FILE", help="holds the address of a private package index"
    )
    parser.add_argument("--index-ca", type=Path, metavar="FILE", help="the certificates that pip should trust")
    options = parser.parse_args()
    if os.geteuid() != 0:
        sys.exit("debootstrap and chroot need root. Run this with sudo.")
    with tempfile.TemporaryDirectory(prefix="newsvendor-image-") as name:
        buildah = Buildah(Path(name))
        make_base(buildah, Path(name), options)
        check(buildah, build(buildah, options))


if __name__ == "__main__":
    main()
