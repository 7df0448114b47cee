"""A nightly job for a chain: sales and stock in, each location's purchase lines out.

    pip install httpx
    python examples/nightly_chain.py http://127.0.0.1:8000 examples/chain-sales.csv examples/chain-items.csv

Each location is a plan of its own, so a proxy can spread them over its replicas. The key, if the service needs one,
comes from the variable ORDERING_API_KEY. The example's data is invented.
"""

import csv
import json
import os
import random
import sys
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import httpx

Json = dict[str, Any]

SETTINGS = {"period": "week", "leftovers": "keep", "horizon": 1, "lead_time": 1, "fields": ["order_quantity"]}
AT_A_TIME = 4
"""About twice the replicas, so that each has its next plan waiting."""
ATTEMPTS = 8
WORTH_RETRYING = (408, 502, 503)


def read_rows(path: str) -> list[dict[str, str]]:
    with Path(path).open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def items_by_location(sales_path: str, items_path: str) -> dict[str, list[Json]]:
    # Numbers may go as text, and a blank means absent, so the cells need no conversion.
    histories: dict[tuple[str, str], Json] = defaultdict(lambda: {"dates": [], "sales": []})
    for row in read_rows(sales_path):
        history = histories[row["location"], row["item"]]
        history["dates"].append(row["week"])
        history["sales"].append(row["quantity"])
    locations = defaultdict(list)
    for row in read_rows(items_path):
        item = {"id": row["item"], "price": row["price"], "cost": row["cost"]}
        rules = {"on_hand": row["on_hand"], "pack_size": row["pack_size"]}
        history = histories.get((row["location"], row["item"]))
        locations[row["location"]].append(item | {"order_rules": rules, "history": history})
    return locations


def failure(status: int, detail: str) -> Json:
    return {"error": {"status": status, "detail": detail}}


def ask(client: httpx.Client, items: list[Json]) -> Json:
    """The stream's last line: a `result` or an `error`. A stream gets more time, and keeps proxies patient."""
    try:
        response = client.post("/v1/plan/json", json=SETTINGS | {"items": items})
    except httpx.TransportError as error:
        return failure(503, f"The connection failed: {error!r}")
    if response.headers.get("content-type") == "application/problem+json":
        return {"error": response.json()}
    if not response.is_success:
        return failure(response.status_code, f"A proxy answered {response.status_code}.")
    last_line = json.loads(response.content.splitlines()[-1]) if response.content.endswith(b"\n") else {}
    return last_line if last_line.keys() & {"result", "error"} else failure(503, "The answer was cut off.")


def ask_patiently(client: httpx.Client, items: list[Json]) -> Json:
    """The service keeps no state, so a request is safe to send again."""
    outcome = ask(client, items)
    for retry in range(ATTEMPTS - 1):
        if outcome.get("error", {}).get("status") not in WORTH_RETRYING:
            break
        time.sleep(random.uniform(1, 2) * 2**retry)
        outcome = ask(client, items)
    return outcome


def main(url: str, sales_path: str, items_path: str) -> int:
    """1 if a location or an item has no order. The others are written all the same."""
    headers = {"Accept": "application/x-ndjson"}
    if key := os.environ.get("ORDERING_API_KEY"):
        headers["X-API-Key"] = key
    locations, is_complete = items_by_location(sales_path, items_path), True
    lines = csv.writer(sys.stdout, lineterminator="\n")
    lines.writerow(["location", "item", "order_quantity"])
    with (
        httpx.Client(base_url=url, headers=headers, timeout=30) as client,
        ThreadPoolExecutor(AT_A_TIME) as threads,
    ):
        outcomes = threads.map(partial(ask_patiently, client), locations.values())
        for location, outcome in zip(locations, outcomes, strict=True):
            if plan := outcome.get("result"):
                ordered = (item for item in plan["items"] if item["order_quantity"])
                lines.writerows([location, item["id"], f"{item['order_quantity']:.15g}"] for item in ordered)
            is_complete &= bool(plan and not plan["skipped_items"])
            for note in notes(plan) if plan else [f"not planned. {outcome['error']['detail']}"]:
                print(f"{location}: {note}", file=sys.stderr)
    return int(not is_complete)


def notes(plan: Json) -> list[str]:
    return [
        *(warning["message"] for warning in plan["warnings"]),
        *(f"{item['id']}: not planned. {item['reason']}" for item in plan["skipped_items"]),
        *(f"{item['id']}: {warning['message']}" for item in plan["items"] for warning in item["warnings"]),
    ]


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
