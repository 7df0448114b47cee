"""The built wheel holds everything that the service needs."""

import subprocess
import sys
import zipfile

from tests.support.server import ROOT, running


def test_the_wheel_serves_from_any_directory(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(installed := tmp_path / "installed")
    sources = [
        path for package in ("solvers", "schemas", "planning", "service") for path in (ROOT / package).rglob("*.*")
    ]
    missing = [
        path for path in sources if path.suffix != ".pyc" and not (installed / path.relative_to(ROOT)).exists()
    ]
    assert missing == []

    # A folder of the same name as one of the packages must not get in the way.
    (tmp_path / "solvers.py").write_text("raise SystemExit")
    start = f"import sys; sys.path.insert(0, {str(installed)!r}); import service.command as c; c.main()"
    with (
        running((sys.executable, "-P", "-c", start, "serve"), cwd=tmp_path, pool_size=1) as server,
        server.client() as client,
    ):
        assert client.get("/docs").status_code == client.get("/static/docs.js").status_code == 200
        body = {"price": 10, "cost": 6, "demand": {"distribution": "uniform", "low": 0, "high": 100}, "risk": {}}
        assert client.post("/v1/classical", json=body).json()["order_quantity"] == 40
