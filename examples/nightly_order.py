"""A nightly ordering job: forecasts in, purchase lines out.

    pip install httpx
    python examples/nightly_order.py http://127.0.0.1:8000 < examples/forecasts.csv > orders.csv

The key, if the service needs one, comes from the variable ORDERING_API_KEY. The example's items are invented.
"""

import csv
import os
import sys
import time

import httpx


def request_for(row: dict[str, str]) -> dict[str, object]:
    # Numbers may go as text, and a blank means absent, so the cells need no conversion.
    return {
        "model": "classical",
        "id": row["item"],
        "price": row["price"],
        "cost": row["cost"],
        "demand": {"distribution": "gamma", "mean": row["forecast"], "sd": row["forecast_sd"]},
        "order_rules": {"on_hand": row["on_hand"], "pack_size": row["pack_size"] or 1},
        "constraints": {"min_cycle_service_level": row["service_level"]},
    }


def post_patiently(client: httpx.Client, body: object) -> httpx.Response:
    """The service keeps no state, so a request is safe to send again."""
    for _ in range(10):
        response = client.post("/v1/batch", json=body)
        if response.status_code != 503:
            break
        time.sleep(int(response.headers.get("Retry-After", 5)))
    return response.raise_for_status()


def main(url: str) -> int:
    headers = {"X-API-Key": key} if (key := os.environ.get("ORDERING_API_KEY")) else {}
    with httpx.Client(base_url=url, headers=headers, timeout=130) as client:
        results = post_patiently(client, {"requests": list(map(request_for, csv.DictReader(sys.stdin)))}).json()[
            "results"
        ]

    lines = csv.writer(sys.stdout, lineterminator="\n")
    lines.writerow(["item", "order_quantity"])
    for entry in results:
        if "error" in entry:
            print(f"{entry.get('id')}: not ordered. {entry['error']['detail']}", file=sys.stderr)
            continue
        lines.writerow([entry["id"], f"{entry['result']['order_quantity']:.15g}"])
        for warning in entry["result"]["warnings"]:
            print(f"{entry['id']}: {warning['message']}", file=sys.stderr)
    return int(any("error" in entry for entry in results))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
