"""The `newsvendor` command."""

import argparse
import os
from collections.abc import Sequence
from importlib.metadata import version

from service.threads import ONE_THREAD


def main(arguments: Sequence[str] | None = None) -> None:
    os.environ.update(ONE_THREAD | os.environ)
    from service.command import plan

    parser = argparse.ArgumentParser(prog="newsvendor", description="How much to order, and at what price.")
    parser.add_argument("--version", action="version", version=version("newsvendor"))
    commands = parser.add_subparsers(dest="command", required=True)
    server = commands.add_parser("serve", help="run the service", epilog="Other settings come from NEWSVENDOR_*.")
    server.add_argument("--host", help="address to listen on (default 127.0.0.1)")
    server.add_argument("--port", type=int, help="port to listen on (default 8000)")
    server.add_argument("--workers", type=int, help="number of server processes (default 1)")
    commands.add_parser("openapi", help="print the OpenAPI document")
    plan.add_flags(commands.add_parser("plan", help="plan orders from files, with no server"))
    options = vars(parser.parse_args(arguments))

    command = options.pop("command")
    if command == "plan":
        plan.run(options)
    else:
        # Imported late, so that planning never loads the web stack.
        from service.command import serve

        serve.run(command, options)
