"""The `newsvendor` command."""

import argparse
import json
import sys
from collections.abc import Sequence

import uvicorn
from pydantic import ValidationError

from service.settings import Settings


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="newsvendor", description="How much to order, and at what price.")
    commands = parser.add_subparsers(dest="command", required=True)
    serve = commands.add_parser("serve", help="run the service")
    serve.add_argument("--host", help="address to listen on (default 127.0.0.1)")
    serve.add_argument("--port", type=int, help="port to listen on (default 8000)")
    serve.add_argument("--workers", type=int, help="number of server processes (default 1)")
    commands.add_parser("openapi", help="print the OpenAPI document")
    options = vars(parser.parse_args(arguments))

    if options.pop("command") == "openapi":
        from service.app import create_app

        print(json.dumps(create_app().openapi(), indent=1))
        return
    try:
        settings = Settings(**{name: value for name, value in options.items() if value is not None})
    except ValidationError as error:
        sys.exit(
            "\n".join(f"NEWSVENDOR_{str(fault['loc'][0]).upper()}: {fault['msg']}." for fault in error.errors())
        )
    uvicorn.run(
        "service.app:create_app",
        factory=True,
        host=settings.host,
        port=settings.port,
        workers=settings.workers,
        access_log=False,
    )
