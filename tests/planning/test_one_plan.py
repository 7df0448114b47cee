"""Files, JSON and the command give one plan."""

import json
import subprocess
import sys

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from planning import make_plan
from schemas.plan.request import PlanRequest
from solvers.forecast import DemandForecast
from solvers.forecast.totals import Outlook
from solvers.progress import reporting_to
from tests.support.histories import counts
from tests.support.server import ROOT
from tests.support.uploads import days, plan, text

PHARMACY = {name: ROOT / f"examples/pharmacy-{name}.csv" for name in ("sales", "items")}
FLAGS = [f"--{name}={path}" for name, path in PHARMACY.items()]
WEEKDAYS = text(
    [["date", "item", "qty"], *([day, "Tea", 3 + day.day % 4] for day in days(40) if day.weekday() < 5)]
)
MONTHS = "month,item,qty,sold out\n" + "".join(
    f"2024-{month:02},Tea,{30 - 33 * (month == 4)},{month == 6}\n" for month in range(1, 11)
)
UNTIDY = "item,price,cost,on_hand,mean,sd,min_fill_rate\nTea,9,4,n/a,,,\nJam,ask,4,0,5,1,\n"
UNTIDY += "Oil,9,4,-2,5,1,95%\nRye,9,4,0,5,1,7\n"


def command(*flags, script="from service.command import main; main()"):
    return subprocess.run(
        [sys.executable, "-c", script, "plan", *map(str, flags)], capture_output=True, text=True, cwd=ROOT
    )


@pytest.mark.parametrize(
    ("files", "fields"),
    [
        ({name: path.read_bytes() for name, path in PHARMACY.items()}, {"horizon": 7, "budget": 1100, "id": "x"}),
        ({"sales": WEEKDAYS, "items": UNTIDY}, {"include": "sales"}),
        ({"sales": WEEKDAYS}, {"period": "week", "price": 5, "cost": 2}),
        ({"sales": MONTHS}, {"price": 5, "cost": 2, "lead_time": 1}),
    ],
)
def test_reading_and_then_json_gives_the_plan_of_the_files(client, ask, files, fields):
    direct, read = (client.post(route, files=files, data=fields).json() for route in ("/v1/plan", "/v1/plan/read"))
    assert read["request"].keys() <= {*fields, "items", "period"}
    planned = ask("/v1/plan/json", read["request"])
    assert planned["items"]
    assert direct == planned | {"reading": read["reading"], "warnings": read["warnings"] + planned["warnings"]}


def test_reading_needs_no_prices_and_gives_the_questions_of_both_files(client, ask):
    request = client.post("/v1/plan/read", files={"sales": WEEKDAYS}).json()["request"]
    assert "no price or cost" in ask("/v1/plan/json", request)["skipped_items"][0]["reason"]
    files = {
        "sales": "date,qty\n01/02/2024,5\n02/01/2024,6\n",
        "items": "sku;price\nA;1,500\n",
    }
    answer = client.post("/v1/plan/read", files=files).json()
    assert "request" not in answer
    assert [question["pointer"] for question in answer["questions"]] == ["/date_order", "/decimal"]


def test_a_plan_is_a_model_of_the_batch(ask):
    body = {"price": 10, "cost": 4, "items": [{"id": 7, "demand": {"distribution": "poisson", "mean": 6}}]}
    requests = [body | {"model": "plan/json"}, body | {"model": "plan/json", "format": "csv"}]
    planned, refused = ask("/v1/batch", {"requests": requests})["results"]
    assert planned["result"] == ask("/v1/plan/json", body)
    assert refused["error"]["errors"][0]["pointer"] == "/requests/1/format"


def test_json_may_ask_for_a_download(client):
    body = {"price": 10, "cost": 4, "format": "csv", "items": [{"id": "A", "history": {"sales": [5, 5, 5]}}]}
    assert client.post("/v1/plan/json", json=body).text.splitlines()[1].startswith("A,,5,")


def test_a_demand_of_any_family_adds_up(ask):
    coin = {"distribution": "discrete", "values": [0, 10], "probabilities": [0.5, 0.5]}
    answer = ask("/v1/plan/json", {"price": 10, "cost": 2, "horizon": 4, "items": [{"id": "A", "demand": coin}]})
    # Four tosses reach 20 or less with chance 11/16, and 30 or less with 15/16.
    assert answer["items"][0]["order_quantity"] == 30
    assert answer["items"][0]["diagnostics"]["cycle_service_level"] == pytest.approx(15 / 16, abs=0.02)


@pytest.mark.parametrize(
    ("items", "pointer"),
    [
        ([{"id": "A"}, {"id": "A"}], "/items/1/id"),
        ([{"id": "A", "history": {"sales": [1, "1,5"]}}], "/items/0/history/sales/1"),
        ([{"id": "A", "history": {"sales": [1, 1e13]}}], "/items/0/history/sales/1"),
        ([{"id": "A", "history": {"sales": [1, True]}}], "/items/0/history/sales/1"),
        ([{"id": "A", "history": {"sales": [1, 2], "stocked_out": [True]}}], "/items/0/history/stocked_out"),
    ],
)
def test_a_bad_item_is_pointed_at(ask, items, pointer):
    assert ask("/v1/plan/json", {"items": items}, 422)["errors"][0]["pointer"] == pointer


def test_another_forecaster_gets_all_items_at_once():
    calls, stages = [], []

    def eleven_a_day(cases):
        calls.append(len(cases))
        return [
            DemandForecast(Outlook(np.full((case.interval.span, 100), 11.0), 0, 0), "forecast", [])
            for case in cases
        ]

    items = [{"id": name, "history": {"sales": [5, 6, 7]}} for name in "AB"]
    with reporting_to(lambda stage, *_: stages.append(stage)):
        plan = make_plan(PlanRequest(price=10, cost=4, horizon=3, items=items), eleven_a_day)
    assert ([item.order_quantity for item in plan.items], calls) == ([33, 33], [2])
    assert (stages[0], stages[-1]) == ("history", "report")


def test_the_command_gives_the_routes_plan_without_the_web_stack(client):
    script = (
        "import sys; from service.command import main; main()\n"
        "assert not {'fastapi', 'starlette', 'uvicorn'} & sys.modules.keys()"
    )
    result = command(*FLAGS, "--horizon=7", "--lead-time=1", script=script)
    files = {name: (path.name, path.read_bytes()) for name, path in PHARMACY.items()}
    assert result.returncode == 0, result.stderr
    assert (
        json.loads(result.stdout)
        == client.post("/v1/plan", files=files, data={"horizon": 7, "lead_time": 1}).json()
    )
    assert "of 9 items to order" in result.stderr


def test_the_command_and_the_form_take_several_files_and_hints(client, tmp_path):
    lines = WEEKDAYS.splitlines(keepends=True)
    files = {
        "a.csv": "".join(lines[:20]),
        "b.csv": "".join(lines[:1] + lines[15:]),
        "c.csv": "item,Stock A,Stock B\nTea,2,30\n",
    }
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    fields = {"price": 10, "cost": 4, "columns": "stock.quantity=Stock A"}
    flags = [f"--{name}={value}" for name, value in fields.items()]
    result = command("--sales", tmp_path / "a.csv", tmp_path / "b.csv", "--files", tmp_path / "c.csv", *flags)
    uploads = list(zip(("sales", "sales", "files"), files.items(), strict=True))
    answer = client.post("/v1/plan", files=uploads, data=fields).json()
    assert json.loads(result.stdout) == answer
    assert (answer["items"][0]["inputs"]["order_rules"]["on_hand"], answer["reading"]["files"][2]["field"]) == (
        2,
        "stock",
    )


def test_the_outputs_extension_gives_the_format(tmp_path):
    assert command(*FLAGS, "--output", tmp_path / "plan.xlsx").stdout == ""
    assert "Orders" in CalamineWorkbook.from_path(tmp_path / "plan.xlsx").sheet_names


@pytest.mark.parametrize(
    ("flags", "remedy"),
    [
        (["--items", "{}/doubtful.csv"], 'Send --decimal as one of ".", ","'),
        (["--sales", "{}/absent.csv"], "absent.csv: No such file"),
        ([*FLAGS, "--lead-time", "soon"], '--lead-time: "soon" is not a number'),
        ([*FLAGS, "--output", "{}/plan.pdf"], "--output: End the name in .xlsx"),
    ],
)
def test_the_command_fails_with_the_remedy(tmp_path, flags, remedy):
    (tmp_path / "doubtful.csv").write_text("sku;price\nA;1,500\n")
    result = command(*(flag.replace("{}", str(tmp_path)) for flag in flags))
    assert (result.returncode, result.stdout) == (1, "")
    assert remedy in result.stderr


def test_the_parts_of_a_files_ids_let_a_new_item_take_the_season_of_its_product():
    truth = 50 * (1 + np.outer([1, -1] * 50, 0.6 * np.sin(np.arange(42) / 6 * np.pi)))
    sales = counts(truth)[:, :36].tolist()
    rows = [[f"S{at // 2}-{'ICE' if at % 2 else 'TEA'}", *row] for at, row in enumerate(sales)]
    for row in rows[:2]:
        row[1:34] = [""] * 33
    months = np.arange("2021-01", "2024-01", dtype="datetime64[M]")
    answer = plan(text([["item", *months], *rows]), horizon=6)
    expected = {item.id: item.diagnostics.expected_demand for item in answer.items}
    assert [expected["S0-TEA"], expected["S0-ICE"]] == pytest.approx(truth[:2, 36:].sum(axis=1).tolist(), rel=0.25)
