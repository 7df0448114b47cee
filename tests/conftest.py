import pytest
from hypothesis import HealthCheck, settings

from tests.support.server import running

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def server():
    with running() as server:
        yield server


@pytest.fixture(scope="session")
def guarded():
    """A server with keys, CORS, a path prefix and tight limits."""
    access = {"api_keys": "old-secret, new-secret", "cors_origins": "https://erp.example.com"}
    with running(**access, root_path="/ordering", max_body_bytes=4096, stall_limit=2, pool_size=1) as server:
        yield server


@pytest.fixture(scope="session")
def client(server):
    with server.client() as client:
        yield client


@pytest.fixture(scope="session")
def ask(client):
    """Posts a body and returns the answer, which must have the given status."""

    def ask(route, body, status=200):
        response = client.post(route, json=body)
        assert response.status_code == status, response.text[:2000]
        return response.json()

    return ask
