"""Public sales histories, read from a folder. docs/forecast-accuracy.md names the sources and the layout."""

import csv
from collections import defaultdict
from datetime import datetime
from pathlib import Path

import numpy as np

from solvers.history import History

_YAZ_FEATURES = ("is_holiday", "is_closed", "wind", "clouds", "rain", "sunshine", "temperature")
_BAKERY_KEYS = ("date_short", "shop_no", "product_no", "demand")
_DRUG_GROUPS = ("M01AB", "M01AE", "N02BA", "N02BE", "N05B", "N05C", "R03", "R06")


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def _column(rows: list[dict[str, str]], name: str) -> np.ndarray:
    return np.array([{"True": 1, "False": 0}.get(row[name], row[name]) for row in rows], dtype=float)


def yaz(folder: Path) -> list[History]:
    days, targets = _rows(folder / "yaz/yaz_data.csv"), _rows(folder / "yaz/yaz_target.csv")
    dates = np.array([day["date"] for day in days], dtype="datetime64[D]")
    features = {name: _column(days, name) for name in _YAZ_FEATURES}
    return [History(_column(targets, name), dates, features=features) for name in targets[0]]


def bakery_by_item(folder: Path) -> dict[tuple[str, str], History]:
    """By shop and product."""
    items = defaultdict(list)
    for row in _rows(folder / "bakery/five_shops.csv"):
        items[row["shop_no"], row["product_no"]].append(row)
    return {
        key: History(
            _column(rows, "demand"),
            np.array([row["date_short"] for row in rows], dtype="datetime64[D]"),
            features={name: _column(rows, name) for name in rows[0] if name not in _BAKERY_KEYS},
        )
        for key, rows in items.items()
    }


def bakery(folder: Path) -> list[History]:
    return list(bakery_by_item(folder).values())


def pharma(folder: Path) -> list[History]:
    rows = _rows(folder / "pharma/salesdaily.csv")
    dates = np.array([datetime.strptime(row["datum"], "%m/%d/%Y") for row in rows], dtype="datetime64[D]")
    return [History(_column(rows, name), dates) for name in _DRUG_GROUPS]


DATA_SETS = {"yaz": yaz, "bakery": bakery, "pharma": pharma}
