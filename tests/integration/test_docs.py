"""Every curl command in the README and the docs is run, and the JSON shown after it is part of its answer."""

import json
import re
import subprocess

import pytest

from tests.support.server import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
_REQUEST = re.compile(r"```sh\n(curl .*?)```(?:(?:(?!```|\n#).)*```json\n(.*?)```)?", re.DOTALL)
REQUESTS = [
    pytest.param(*request, id=f"{page.stem}-{number}")
    for page in PAGES
    for number, request in enumerate(_REQUEST.findall(page.read_text()))
]


class Rounded(str):
    """A decimal as the page shows it."""


def assert_shown(shown, actual):
    """Objects may leave out fields, lists may stop early, and decimals are rounded."""
    if isinstance(shown, Rounded):
        assert actual == pytest.approx(float(shown), abs=0.501 * 10.0 ** -len(shown.partition(".")[2]))
    elif isinstance(shown, dict):
        for name, value in shown.items():
            assert_shown(value, actual[name])
    elif isinstance(shown, list) and shown:
        for index, value in enumerate(shown):
            assert_shown(value, actual[index])
    else:
        assert actual == (pytest.approx(shown) if type(shown) is int else shown)


@pytest.mark.parametrize(("command", "shown"), REQUESTS)
def test_a_request_in_the_docs_gives_the_answer_shown(server, tmp_path, command, shown):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    script = command.replace("http://127.0.0.1:8000", server.url).replace(
        "curl ", "curl --noproxy '*' -w '%{stderr}%{http_code}' --no-progress-meter ", 1
    )
    result = subprocess.run(["sh", "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    expected = json.loads(shown, parse_float=Rounded) if shown else {}
    status = expected.get("status") if "code" in expected else 200
    assert result.stderr == str(status), result.stdout
    if shown:
        assert_shown(expected, json.loads(result.stdout))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
