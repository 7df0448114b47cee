"""`newsvendor serve` and `newsvendor openapi`."""

import json
import logging.config
import os
import sys
from contextlib import suppress
from ipaddress import ip_address
from signal import SIGTERM, signal
from tempfile import TemporaryDirectory

import uvicorn

from service.logs import configuration
from service.settings import PREFIX, Settings, SettingsError, read_settings


def run(command: str, options: dict[str, object]) -> None:
    # Through the environment, the flags reach every server process.
    os.environ |= {PREFIX + name.upper(): str(value) for name, value in options.items() if value is not None}
    try:
        settings = read_settings()
    except SettingsError as error:
        sys.exit(str(error))
    if command == "openapi":
        _print_openapi()
    elif settings.workers == 1:
        _serve(settings)
    else:
        # The metrics library reads this when it is imported, which is why the app is imported late.
        with TemporaryDirectory(prefix="newsvendor-metrics-") as os.environ["PROMETHEUS_MULTIPROC_DIR"]:
            _serve(settings)


def _print_openapi() -> None:
    from service.app import create_app

    print(json.dumps(create_app().openapi(), indent=1))


def _serve(settings: Settings) -> None:
    # Uvicorn raises SIGTERM again once it has stopped cleanly, which would otherwise read as a failure.
    signal(SIGTERM, lambda *_: sys.exit(0))
    logging.config.dictConfig(log_config := configuration(settings.log_level))
    logging.captureWarnings(True)
    if not settings.api_keys and not _is_loopback(settings.host):
        logging.getLogger("newsvendor").warning(
            "Listening on %s without API keys: anyone who can reach it can use it. Set %sAPI_KEYS.",
            settings.host,
            PREFIX,
        )
    uvicorn.run(
        "service.app:create_app",
        factory=True,
        host=settings.host,
        port=settings.port,
        workers=settings.workers,
        log_config=log_config,
        access_log=False,
        server_header=False,
        proxy_headers=False,
        http="service.connection:Connection",
        ws="none",
        # Longer than a proxy's usual 60 s, so that the proxy is the one to close an idle connection.
        timeout_keep_alive=75,
        # A request may wait for one time limit and then run for another.
        timeout_graceful_shutdown=int(2 * settings.time_limit) + 10,
        timeout_worker_healthcheck=60,
    )


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ip_address(host).is_loopback
    return host == "localhost"
