"""Each of the page's safety rules. 127.0.0.2 stands for "any other address"."""

import asyncio
import http.client
import io
import json
import os
import re
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace

import aiohttp
import psutil
import pytest
import qrcode
from PIL import Image

from ips_fusion.files import limits
from ips_fusion.recordings.formats import open_recording
from ips_fusion.simulation.demo_site import DEMO_SITE
from ips_fusion.site.storage import load_site, save_floor
from ips_fusion.web.floors import ChangedError, read_floor, survey_unless_changed
from ips_fusion.web.stream import MOST_PAGES
from ips_fusion.web.walks import Walks
from support.web import PATIENCE, serving, short_walk, until

OTHER = "127.0.0.2"
PICTURE = (DEMO_SITE / "ground.png").read_bytes()
MAP = (DEMO_SITE / "ground.yaml").read_bytes()
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec_WebSocket_Version": "13",
    "Sec_WebSocket_Key": "MDEyMzQ1Njc4OWFiY2RlZg==",
}
# Path, body, headers, and the status with which it is served.
REQUESTS = [
    ("", None, {}, 200),
    ("main.js", None, {}, 200),
    ("api/site", None, {}, 200),
    ("api/room", {"size": [4, 3]}, {}, 200),
    ("api/stream", None, UPGRADE, 101),
]


@pytest.fixture
def server(site, log):
    with serving(log, "--site", site, ros=False) as opened:
        yield opened


def statuses(server, prefix="", **headers):
    return [
        server.request(prefix + path, body, **own, **headers)[0] for path, body, own, _ in REQUESTS
    ]


SERVED, REFUSED = [status for *_, status in REQUESTS], [403] * len(REQUESTS)


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def edits(server, **changes):
    floor = server.ask("site")["floors"][0]
    return {key: floor[key] for key in ("name", "version", "beacons", "cells")} | changes


def test_it_listens_on_127_0_0_1_alone_unless_told(server):
    sockets = psutil.Process(server.process.pid).net_connections()
    assert [each.laddr for each in sockets] == [("127.0.0.1", server.address.port)]
    assert statuses(server) == SERVED


def test_on_another_address_every_request_needs_the_token(site, log):
    with serving(log, "--site", site, "--host", OTHER, ros=False) as server:
        token = server.address.path.strip("/")
        assert statuses(server) == SERVED
        for wrong in (
            "/",
            "//",
            f"/{token[:-1]}/",
            f"/{token}x/",
            f"/{token.swapcase()}/",
            "/%ff/",
        ):
            assert statuses(server, wrong) == REFUSED, wrong
        assert token not in server.request("/api/site")[1] + str(server.headers)
    with serving(log, "--site", site, "--host", OTHER, ros=False) as again:
        assert len(token) >= 22
        assert token not in again.link


def test_the_qr_code_holds_the_link(site, log):
    with serving(log, "--site", site, "--host", OTHER, ros=False) as server:
        lines = re.findall("^[█▀▄\xa0]{20,}$", server.output, re.MULTILINE)
    dark = [[each not in light for each in line] for line in lines for light in ("█▀", "█▄")]
    expected = qrcode.QRCode(border=2)
    expected.add_data(server.link)
    assert dark[: len(lines[0])] == expected.get_matrix()


@pytest.mark.parametrize("host", ["127.0.0.1", OTHER])
def test_a_foreign_host_or_origin_is_refused_on_the_socket_too(site, log, host):
    with serving(log, "--site", site, "--host", host, ros=False) as server:
        own, port = server.address.netloc, server.address.port
        assert statuses(server, Origin=f"http://{own}") == SERVED
        assert (
            statuses(server, Host="localhost:1", Origin="http://localhost:1") == SERVED
        )  # a tunnel
        for name in (f"site.example:{port}", f"{host}.example:{port}", "localhost.example", ""):
            assert statuses(server, Host=name, Origin=f"http://{name}") == REFUSED, name
        for origin in (
            "http://site.example",
            "null",
            f"http://{host}:{port + 1}",
            f"https://{own}",
        ):
            assert statuses(server, Origin=origin) == REFUSED, origin


def test_another_site_cannot_frame_it_and_no_other_file_is_served(server):
    server.request("")
    assert "frame-ancestors 'none'" in server.headers["Content-Security-Policy"]
    for path in ("../server.py", "%2e%2e/server.py", "site.yaml", "assets/"):
        assert server.request(path)[0] == 404


def test_whatever_a_name_holds_it_writes_only_in_its_two_folders(tmp_path, site, log):
    recordings = site.with_name("walks")
    names = ["../out", "../../out", str(tmp_path / "out"), "..\\out", "..", ".", "a/b", "é" * 200]
    with serving(log, "--site", site, "--recordings", recordings, ros=False) as server:
        for name in names:
            for suffix in (".png", ""):
                assert server.upload({name + suffix: PICTURE})[0] == 200
            plan = server.ask("room", {"size": [20, 12]})["plan"]["id"]
            server.ask(
                "save", {"name": name, "version": "", "plan": plan, "beacons": [], "cells": []}
            )
        short_walk(Walks(recordings, names[1]).new_path())
        assert (
            server.request("api/survey/start", {"floor": "ground", "walks": ["../walk"]})[0] == 400
        )
        server.ask("survey/start", {"floor": names[1], "walks": ["walk-01.mcap"]})
        until(lambda: server.ask("site")["floors"][2]["coverage"])
    assert [floor.name for floor in load_site(site).floors] == ["ground", *names]
    assert {Walks(recordings, name).folder.parent for name in names} == {recordings}
    assert len({Walks(recordings, name).folder for name in names}) == len(names)
    outside = [p for p in tmp_path.rglob("*") if not {site, recordings} & {p, *p.parents}]
    assert sorted(outside) == [tmp_path / "a", tmp_path / "a/b", tmp_path / "a/b/c"]
    assert not list(site.glob(".*"))


def test_an_uploaded_map_cannot_name_a_file_on_the_server(server, tmp_path):
    Image.new("L", (50, 50), 255).save(private := tmp_path / "private.png")
    named = MAP.replace(b"ground.png", os.fsencode(private))
    status, text = server.upload({"map.yaml": named})
    assert (status, text) == (400, f"map.yaml: choose it together with its image, {private}")
    plan = json.loads(server.upload({"map.yaml": named, "any.png": PICTURE})[1])["plan"]
    assert plan["bounds"] == pytest.approx([-0.1, -0.1, 20.1, 12.1])


def test_a_readers_warning_reaches_the_page_without_the_servers_paths(server):
    grey = io.BytesIO()
    Image.new("L", (50, 50), 205).save(grey, "PNG")
    files = {"map.yaml": MAP.replace(b"0.196", b"0.25"), "ground.png": grey.getvalue()}
    assert json.loads(server.upload(files)[1])["warnings"][0].startswith("map.yaml: grey 205")


def test_the_bundled_site_is_never_written(log):
    before = files_in(DEMO_SITE)
    with serving(log, ros=False) as server:
        assert "cannot be changed" in server.request("api/save", edits(server))[1]
        assert "cannot be changed" in server.upload({"plan.png": PICTURE})[1]
    assert files_in(DEMO_SITE) == before


def test_uploads_have_the_limits_of_files(site, log):
    vast, before = io.BytesIO(), files_in(site)
    Image.new("1", (9000, 9000)).save(vast, "PNG")
    lowered = "from ips_fusion.files import limits; limits.IMAGE_BYTES = 100_000; "
    with serving(log, "--site", site, ros=False, before=lowered) as server:
        for files, cause in [
            (
                {"a.yaml": b"#" * (limits.YAML_BYTES + 1)},
                "a.yaml: 8,000,001 bytes is over the limit",
            ),
            ({"a.png": PICTURE + bytes(100_000)}, "bytes is over the limit of 100,000"),
            ({"a.png": vast.getvalue()}, "a.png: 81,000,000 pixels is over the limit"),
            (dict.fromkeys("abcdef", PICTURE), "6 files is over the limit"),
            ({"a.png": b"not a picture"}, "a.png: not a PNG"),
        ]:
            status, text = server.upload(files)
            assert (status, cause in text) == (400, True), text
        assert server.request("api/save", b" " * (limits.YAML_BYTES + 1))[0] == 413
    assert files_in(site) == before


def test_an_upload_that_is_malformed_says_so(server):
    for kind, cause in [("image/png", "must be multipart"), ("multipart/form-data", "boundary")]:
        status, text = server.request("api/upload", PICTURE, Content_Type=kind)
        assert (status, cause in text) == (400, True), text


def test_a_save_that_is_refused_says_why_and_changes_nothing(server, site):
    server.ask("save", edits(server))
    before, beacon = files_in(site), {"id": "a", "x": 1, "y": 1}
    crossed = {"name": "hall", "outline": [[0, 0], [2, 2], [2, 0], [0, 2]], "drawn": True}
    for changes, cause in [
        ({"beacons": [beacon | {"x": float("nan")}]}, "x of a must be within"),
        ({"beacons": [beacon | {"y": "1"}]}, "y of a must be a number"),
        ({"beacons": [beacon, beacon | {"id": "A", "x": 2}]}, "'a' is listed twice"),
        ({"beacons": [beacon | {"rssi_1m": 5}]}, "rssi_1m must be from"),
        ({"beacons": None}, "beacons must be a list"),
        ({"cells": [crossed]}, "hall crosses itself"),
        ({"cells": [{"name": "\ud800", "outline": []}]}, "control characters"),
        ({"name": " "}, "name must have from 1 to"),
        ({"plan": "gone"}, "load it again"),
    ]:
        status, text = server.request("api/save", edits(server, **changes))
        assert (status, cause in text) == (400, True), text
    assert server.request("api/save", b"[" * 100_000) == (400, "the request must be a JSON object")
    assert files_in(site) == before


def test_of_saves_made_at_once_one_is_kept_whole_and_the_rest_are_told(server, site):
    start = edits(server)
    tries = [start | {"beacons": [{"id": f"b{n}", "x": n, "y": 1}]} for n in range(6)]
    with ThreadPoolExecutor(6) as pool:
        answers = [status for status, _ in pool.map(lambda t: server.request("api/save", t), tries)]
    assert sorted(answers) == [200, *[409] * 5]
    assert [beacon.id for beacon in load_site(site).floor().beacons] == [f"b{answers.index(200)}"]


def test_a_save_keeps_a_change_made_meanwhile_to_any_of_the_floors_files(server, site):
    (site / "site.yaml").write_text(
        "format_version: 1\nfloors: [{name: ground, map: ground.yaml, beacons: list.csv}]"
    )
    (site / "list.csv").write_text("beacon,x,y\na,1,1\n")
    for name, old, new in [("list.csv", "a,1", "a,2"), ("ground.yaml", "0.1\n", "0.2\n")]:
        stale = edits(server)
        (site / name).write_text((site / name).read_text().replace(old, new))
        before = files_in(site)
        assert server.request("api/save", stale)[0] == 409
        assert files_in(site) == before

    fresh = edits(server)
    save_floor(site, replace(load_site(site).floor(), name="another"))
    server.ask("save", fresh)
    assert [floor.name for floor in load_site(site).floors] == ["ground", "another"]


def test_a_survey_keeps_a_change_made_while_it_ran(site, tmp_path):
    floor, version = read_floor(site, "ground")
    save_floor(site, replace(floor, beacons=floor.beacons[:3]))
    with pytest.raises(ChangedError):
        survey_unless_changed(site, floor, version, [open_recording(short_walk(tmp_path / "walk"))])
    assert len(load_site(site).floor().beacons) == 3


def deaf_page(server):
    """An open socket that will never be read."""
    client = socket.socket()
    client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
    client.connect((server.address.hostname, server.address.port))
    headers = {"Host": server.address.netloc, **UPGRADE}
    lines = (f"{name.replace('_', '-')}: {value}\r\n" for name, value in headers.items())
    client.sendall(f"GET /api/stream HTTP/1.1\r\n{''.join(lines)}\r\n".encode())
    return client


def test_pages_that_never_read_hold_up_nobody_and_are_dropped(site, log):
    # Frames of 200 kB, as often as they are asked for, fill a socket at once.
    heavy = (
        "from ips_fusion.web import api, stream; stream.DETAIL_PERIOD = 0; stream.PATIENCE = 3;"
        "api.Api.state = lambda _: {'padding': 'x' * 200_000}; "
    )
    request = b"\x81\x82\0\0\0\0{}"

    async def frames_while(server, going_on):
        async with aiohttp.ClientSession() as session:
            stream, count = await session.ws_connect(f"{server.link}api/stream"), 0
            while going_on():
                await stream.send_json({})
                count += "tags" in await stream.receive_json(timeout=PATIENCE)
                await asyncio.sleep(0.02)
        return count

    with serving(log, "--site", site, ros=False, before=heavy) as server:
        process, end = psutil.Process(server.process.pid), time.monotonic() + PATIENCE
        memory = [process.memory_info().rss]
        dead, *greedy = (deaf_page(server) for _ in range(4))
        ports = {each.getsockname()[1] for each in (dead, *greedy)}
        until(lambda: len(process.net_connections()) == 5)
        for client in greedy:
            with suppress(ConnectionError):
                client.sendall(request * 2000)  # for 400 MB

        def some_are_connected():
            assert time.monotonic() < end
            memory.append(process.memory_info().rss)
            return ports & {each.raddr.port for each in process.net_connections() if each.raddr}

        assert asyncio.run(frames_while(server, some_are_connected)) > 5
        assert max(memory) - memory[0] < 30e6
        for client in (dead, *greedy):
            client.close()


def test_only_so_many_pages_may_be_open(server):
    pages = [deaf_page(server) for _ in range(MOST_PAGES)]
    assert all(each.recv(12) == b"HTTP/1.1 101" for each in pages)
    assert server.request("api/stream", **UPGRADE)[0] == 503
    for each in pages:
        each.close()
    until(lambda: server.request("api/stream", **UPGRADE)[0] == 101)


def test_requests_that_stall_hold_up_nobody_and_are_given_up(site, log):
    part = b'--x\r\nContent-Disposition: form-data; name="file"; filename="a.png"\r\n\r\n'
    headers = {"Content-Type": "multipart/form-data; boundary=x", "Content-Length": "9999"}
    hasty = "from ips_fusion.web import patience; patience.PATIENCE = 2; "
    with serving(log, "--site", site, ros=False, before=hasty) as server:
        stalled = []
        for path, begun in [("save", b"{"), ("upload", part[:20]), ("upload", part + PICTURE)]:
            stalled.append(http.client.HTTPConnection(server.address.netloc, timeout=PATIENCE))
            stalled[-1].request("POST", f"/api/{path}", begun, headers)
        server.ask("save", edits(server))
        for each in stalled:
            assert each.getresponse().read() == b"the request stalled"
            each.close()
        assert not list(site.glob(".*"))
