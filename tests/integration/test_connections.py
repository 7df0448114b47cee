"""What real clients do on the wire: offers to upgrade, gzip, mail encodings, early refusals and stalls."""

import base64
import gzip
import http.client
import json
import quopri
import shutil
import socket
import subprocess
from contextlib import closing

import pytest

from tests.integration.test_long_work import ORDER as ITEM
from tests.support.server import metric, wait_until

ORDER = {"price": 10, "cost": 4, "demand": {"distribution": "poisson", "mean": 20}}
BODY = json.dumps(ORDER).encode()
KEY = {"X-API-Key": "old-secret"}
HEAD = b"POST /v1/classical HTTP/1.1\r\nHost: x\r\nX-API-Key: old-secret\r\n"
UPGRADE = b"Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings: AAMAAABk\r\n"


def connect(server):
    return socket.create_connection(("127.0.0.1", server.port), timeout=60)


def read_answer(connection):
    with closing(http.client.HTTPResponse(connection)) as response:
        response.begin()
        return response.status, json.load(response)


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
def test_curl_may_offer_http2(server):
    command = ["curl", "-sS", "--noproxy", "*", "--http2", "--compressed", "-d", BODY, f"{server.url}/v1/classical"]
    assert json.loads(subprocess.check_output(command))["order_quantity"] == 21


@pytest.mark.parametrize(
    "framing", [b"Content-Length: %d\r\n\r\n%b", b"Transfer-Encoding: chunked\r\n\r\n%x\r\n%b\r\n0\r\n\r\n"]
)
def test_an_offer_to_upgrade_loses_no_body_wherever_the_packets_end(server, framing):
    request = HEAD + UPGRADE + framing % (len(BODY), BODY)
    body_start = request.index(b"\r\n\r\n") + 4
    with connect(server) as connection, server.client() as other:
        for split in (0, len(HEAD) + 30, body_start, body_start + 9):
            connection.sendall(request[:split])
            other.get("/health")
            connection.sendall(request[split:])
            status, answer = read_answer(connection)
            assert (status, answer["order_quantity"]) == (200, 21)


@pytest.mark.parametrize("headers", [{"Content-Encoding": "gzip"}, {}])
@pytest.mark.parametrize(
    "packed", [gzip.compress(BODY), gzip.compress(BODY[:9]) + gzip.compress(BODY[9:]), BODY], ids=range(3)
)
def test_a_body_may_be_gzipped_whatever_its_header_says(client, packed, headers):
    assert client.post("/v1/classical", content=packed, headers=headers).json()["order_quantity"] == 21


@pytest.mark.parametrize(
    ("content", "coding", "status", "words"),
    [
        (gzip.compress(BODY)[:-12], "gzip", 400, "cut short"),
        (gzip.compress(BODY)[:-8] + bytes(8), "gzip", 400, "damaged"),
        (b"\x28\xb5\x2f\xfd\xff", "zstd", 400, "Content-Encoding zstd"),
        (gzip.compress(BODY.ljust(4097)), "gzip", 413, "unpacked, is over the limit of 4,096"),
    ],
    ids=range(4),
)
def test_a_body_that_cannot_be_unpacked_is_told_why(guarded, content, coding, status, words):
    with guarded.client(headers=KEY | {"Content-Encoding": coding}) as client:
        response = client.post("/v1/classical", content=content)
    assert (response.status_code, words in response.json()["detail"]) == (status, True)


@pytest.mark.parametrize(("accepted", "coding"), [("br, GZIP", "gzip"), ("gzip;q=0", None), ("identity", None)])
def test_a_large_answer_is_gzipped_for_those_who_accept_it(client, accepted, coding):
    response = client.post("/v1/batch", json={"requests": [ITEM] * 3000}, headers={"Accept-Encoding": accepted})
    assert (response.headers.get("content-encoding"), len(response.json()["results"])) == (coding, 3000)
    assert (response.num_bytes_downloaded < len(response.content) / 5) == bool(coding)


@pytest.mark.parametrize(
    ("coding", "encode"),
    [(b"Quoted-Printable", quopri.encodestring), (b"base64", base64.encodebytes), (b"8bit", bytes)],
)
def test_a_gzipped_form_may_encode_its_parts_as_mail_does(client, coding, encode):
    parts = {
        b'"items"; filename="a.csv"': "item,mean,sd\nMüsli,50,5\n".encode(),
        b'"price"': b"10",
        b'"cost"': b"4",
    }
    part = b"--x\r\nContent-Disposition: form-data; name=%b\r\nContent-Transfer-Encoding: %b\r\n\r\n%b\r\n"
    form = b"".join(part % (name, coding, encode(content)) for name, content in parts.items()) + b"--x--\r\n"
    headers = {"Content-Type": "multipart/form-data; boundary=x", "Content-Encoding": "gzip"}
    (item,) = client.post("/v1/plan", content=gzip.compress(form), headers=headers).json()["items"]
    assert (item["id"], item["price"]) == ("Müsli", 10)


@pytest.mark.parametrize("persistence", ["close", "keep-alive"])
@pytest.mark.parametrize(("key", "status"), [({}, 401), (KEY, 413)])
def test_a_client_that_sends_all_before_it_reads_sees_the_refusal(guarded, persistence, key, status):
    with closing(http.client.HTTPConnection("127.0.0.1", guarded.port, timeout=60)) as connection:
        connection.request("POST", "/v1/batch", bytes(30 * 2**20), key | {"Connection": persistence})
        assert json.load(connection.getresponse())["status"] == status


def test_silent_and_stalled_connections_are_closed(guarded):
    with connect(guarded) as silent, connect(guarded) as in_head, connect(guarded) as in_body:
        in_head.sendall(HEAD)
        in_body.sendall(HEAD + b"Content-Length: 100\r\n\r\n{")
        status, problem = read_answer(in_body)
        assert (status, problem["code"]) == (408, "stalled")
        assert [connection.recv(1) for connection in (silent, in_head, in_body)] == [b""] * 3
    wait_until(lambda: '"status": 408' in guarded.log())
    assert metric(guarded, "newsvendor_held_bytes", headers=KEY) == 0


def test_endless_headers_are_cut_off(server):
    with connect(server) as connection, pytest.raises(ConnectionError):
        connection.sendall(HEAD + b"X-Long: " + b"x" * 2**26)
