"""The page in Chromium, on a phone's screen, against real nodes."""

import math
import time
from dataclasses import replace
from itertools import combinations

import psutil
import pytest
from PIL import Image
from playwright.sync_api import expect
from shapely.geometry import box

from ips_fusion.estimates import Estimate
from ips_fusion.measurements import Rssi
from ips_fusion.recordings.formats import open_recording
from ips_fusion.recordings.messages import to_estimate, to_mark
from ips_fusion.ros.io.endpoints import make
from ips_fusion.ros.launch.program import Program
from ips_fusion.simulation.demo_site import DEMO_SITE
from ips_fusion.site.model import Cell
from ips_fusion.site.storage import load_site, save_floor
from support.browser import needs_chromium
from support.graph import demo_site, distance, standing
from support.web import PATIENCE, serving, until

pytestmark = needs_chromium
expect.set_options(timeout=1000 * PATIENCE)

FLOOR = demo_site().floor()
AWKWARD = "<img src=x onerror='window.ran=1'>&amp; 会议室"
TO_SCREEN = """async (place) => {
  const { drawing } = await import("./map.js");
  await new Promise(requestAnimationFrame);
  const { left, top } = drawing.canvas.getBoundingClientRect();
  const [x, y] = drawing.toPixels(...place);
  return [left + x, top + y];
}"""
# The middle, in metres, of the pixels that have the colour of a tag that is tracked.
DRAWN_AT = """async () => {
  const { drawing } = await import("./map.js");
  const { width, height } = drawing.canvas;
  const pixels = new Uint32Array(drawing.pen.getImageData(0, 0, width, height).data.buffer);
  const found = [...pixels.keys()].filter((index) => pixels[index] === 0xffbd6c0a);
  const mean = (of) => found.reduce((sum, index) => sum + of(index), 0) / found.length;
  return found.length > 100 && drawing.toMetres(mean((i) => i % width), mean((i) => i / width));
}"""
# The boxes of the names that the next frame draws.
NAMES = """async () => {
  const { drawing: { pen } } = await import("./map.js");
  const boxes = {};
  pen.fillText = (text, x, y) => {
    const half = pen.measureText(text).width / 2;
    if (text.startsWith("trolley")) boxes[text] = [x - half, y - 6, x + half, y + 6];
  };
  (await import("./state.js")).render();
  await new Promise(requestAnimationFrame);
  delete pen.fillText;
  return boxes;
}"""
VIEW = 'async () => ({ ...(await import("./map.js")).drawing.view })'


def tap(page, x, y):
    page.touchscreen.tap(*page.evaluate(TO_SCREEN, [x, y]))


def press(page, name):
    page.get_by_role("button", name=name, exact=True).tap()


def go_to(page, view):
    page.get_by_role("link", name=view).tap()


def drag(page, *fingers):
    """Each finger goes from one point of the screen to another."""
    session = page.context.new_cdp_session(page)
    for kind, share in (("Start", 0), ("Move", 0.5), ("Move", 1)):
        points = [
            {"x": x0 + share * (x1 - x0), "y": y0 + share * (y1 - y0), "id": number}
            for number, ((x0, y0), (x1, y1)) in enumerate(fingers)
        ]
        session.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def fits_the_screen(page):
    return page.evaluate(
        "[document.body, document.querySelector('main')].every((e) => e.scrollWidth <= 390)"
    )


def test_from_a_picture_to_a_surveyed_site_and_a_tracked_tag(graph, page, tmp_path, log):
    site, picture = tmp_path / "new site", tmp_path / "plan.png"
    with Image.open(DEMO_SITE / "ground.png") as plan:
        plan.resize((808, 488), Image.NEAREST).save(picture)  # 40 pixels to a metre
    truth = graph.listen("truth", "clicked_point", to_mark)
    graph.start(Program("ips_driver", "driver_node", "driver"))
    graph.start(Program("ips_fusion", "board_simulator", "board_simulator"))

    def true_place():
        return graph.until(lambda: truth and truth[-1].t > time.time() - 0.15 and truth[-1])

    with serving(log, "--site", site) as server:
        page.clock.set_system_time(1_000_000)  # the phone's clock is wrong
        page.goto(server.link)
        with page.expect_file_chooser() as chooser:
            press(page, "Load a picture or a map")
        chooser.value.set_files(picture)
        page.get_by_label("Length (m)").fill("20")
        tap(page, 4, 240)
        tap(page, 804, 240)
        press(page, "Set scale")
        expect(page.locator("#plan-size")).to_contain_text("× 12.")

        press(page, "2 Beacons")
        for beacon in FLOOR.beacons:
            page.locator("#heard").get_by_title(beacon.id).tap()
            tap(page, beacon.x, beacon.y)
        press(page, "3 Rooms")
        tap(page, 0, 5)
        tap(page, 20, 7)
        page.get_by_label("Room name").fill("corridor")
        press(page, "Add room")
        press(page, "Save")
        expect(page.locator("#toast")).to_contain_text("Saved")
        assert fits_the_screen(page)
        floor = load_site(site).floor()
        assert floor.plan.bounds == pytest.approx((0, 0, 20.2, 12.2), abs=0.2)
        assert [each.id for each in floor.beacons] == [each.id for each in FLOOR.beacons]
        assert max(map(distance, floor.beacons, FLOOR.beacons)) < 0.1
        assert [(cell.name, len(cell.outline)) for cell in floor.cells] == [("corridor", 4)]

        graph.start(Program("ips_fusion", "fusion_node", "fusion", ({"site": str(site)},)))
        go_to(page, "Survey")
        press(page, "Record a walk")
        expect(page.locator("#recording")).to_be_visible()
        began = time.time()
        tap(page, 19, 11)
        press(page, "I am here")
        press(page, "Undo mark")
        expect(page.locator("#recording-name")).to_contain_text("0 marks")
        places = []
        while len(places) < 12:
            graph.until(lambda: time.time() > began + 4 * len(places))
            places.append(true_place())
            tap(page, places[-1].x, places[-1].y)
            press(page, "I am here")
        expect(page.locator("#recording-name")).to_contain_text("12 marks")
        press(page, "Stop and keep")
        expect(page.get_by_role("checkbox", name="walk-01.mcap")).to_be_checked()
        marks = open_recording(site / "recordings" / "ground" / "walk-01.mcap").truth()
        assert len(marks) == len(places)
        assert max(map(distance, marks, places)) < 0.1
        assert all(0 < mark.t - place.t < 10 for mark, place in zip(marks, places, strict=True))

        press(page, "Run the survey")
        expect(page.get_by_role("progressbar")).to_be_visible()
        expect(page.locator("#mapped")).to_have_text("8")
        assert 30 < int(page.locator("#covered").inner_text().split()[0]) <= 100
        assert "radio" in load_site(site).floor().learned
        assert fits_the_screen(page)

        go_to(page, "Watch")
        press(page, "Restart the tracker")
        expect(page.get_by_text("The site has changed")).to_be_hidden()
        errors = []
        while len(errors) < 20 or sorted(errors[-20:])[10] > 3:
            assert len(errors) < 200, errors
            now = true_place()
            errors.append(math.dist(graph.until(lambda: page.evaluate(DRAWN_AT)), (now.x, now.y)))
            graph.until(lambda now=now: time.time() > now.t + 0.5)
        expect(page.locator("#tags")).to_contain_text("tracking")
        expect(page.locator("#levels")).to_contain_text("dBm")
        assert fits_the_screen(page)


class Tags:
    """Stands where trackers would, on real topics: each tag stays where it is put."""

    def __init__(self, graph, page):
        self.graph, self.page, self.rows = graph, page, {}

    def put(self, name, x, y, state="tracking", floor="ground", cell=""):
        self.rows[name] = Estimate(
            0, x, y, 0.5, 0.2, 0, 0.1, 0.01, floor=floor, cell=cell, state=state
        )

    def until(self, condition):
        def published():
            t = time.time()
            for name, row in self.rows.items():
                self.send(f"{name}/pose", make.pose(replace(row, t=t)))
                self.send(f"{name}/status", make.status(t, row.state, row.floor, row.cell))
                self.send(f"{name}/beacons", make.scan([Rssi(t, FLOOR.beacons[0].id, -61)]))
            self.page.wait_for_timeout(50)
            return condition()

        return self.graph.until(published)

    def until_shown(self, selector, text):
        self.until(lambda: text in self.page.locator(selector).inner_text())

    def until_drawn_at(self, x, y):
        self.until(lambda: math.dist(self.page.evaluate(DRAWN_AT) or (99, 99), (x, y)) < 0.3)

    def send(self, topic, message):
        self.graph.publisher(topic, topic.partition("/")[2], listeners=0).publish(message)


def test_it_shows_a_fleet_follows_a_floor_change_and_keeps_names_as_text(graph, page, site, log):
    save_floor(site, replace(FLOOR, name=AWKWARD, cells=(Cell(AWKWARD, FLOOR.cells[0].outline),)))
    tags = Tags(graph, page)
    tags.put("tag2", 3, 6, cell="corridor")
    with serving(log, "--site", site) as server:
        page.goto(server.link)
        tags.until_drawn_at(3, 6)
        tags.put("tag10", 15, 3, "lost")
        tags.until_shown("#tags", "lost")
        assert page.locator("#problems li").all_inner_texts() == [
            "tag10\nDoes not know where it is."
        ]
        assert page.locator("#tag-count").inner_text() == "1 of 2 tracking"
        assert page.locator("#tags b").all_inner_texts() == ["tag2", "tag10"]
        assert page.locator("#tags .chip").all_inner_texts() == ["tracking", "lost"]
        tags.until_shown("#beacon-count", "1 of 8 heard")
        assert page.locator("#levels .level").all_inner_texts() == ["−61 dBm", *["silent"] * 7]

        tags.put("tag2", 2, 2, floor=AWKWARD, cell=AWKWARD)
        tags.until_drawn_at(2, 2)
        assert page.get_by_label("Floor", exact=True).input_value() == AWKWARD
        tags.until_shown("#tags", f"{AWKWARD} · within 1.1 m")

        tags.put("tag10", math.nan, math.nan, cell="kitchen")  # as in a site of rooms alone
        tags.until(
            lambda: page.locator("#tags small").last.inner_text() == "kitchen · floor ground"
        )

        del tags.rows["tag10"]
        tags.until_shown("#tags", "silent")
        go_to(page, "Set up")
        press(page, "3 Rooms")
        expect(page.locator("#cells input")).to_have_value(AWKWARD)
        assert page.locator("img").count() == 1  # the icon
        assert not page.evaluate("'ran' in window")
        assert fits_the_screen(page)


def test_a_tapped_tag_is_found_in_the_list_and_no_name_covers_another(graph, page, site, log):
    tags = Tags(graph, page)
    for number, x in enumerate([3, 3.2, 3.4, 3.6, 3.8, 5.5]):
        tags.put(f"trolley{number}", x, 6)
    with serving(log, "--site", site) as server:
        page.goto(server.link)
        tags.until_shown("#tag-count", "6 of 6")
        tap(page, 5.5, 6)
        chosen = page.locator('#tags [aria-pressed="true"]')
        expect(chosen).to_contain_text("trolley5")
        expect(chosen).to_be_in_viewport(ratio=0.9)
        names = page.evaluate(NAMES)
    assert "trolley5" in names and len(names) > 1
    assert not any(box(*a).intersects(box(*b)) for a, b in combinations(names.values(), 2))


def test_it_tells_of_problems_and_of_a_lost_connection_and_comes_back(graph, page, site, log):
    graph.fusion()
    with serving(log, "--site", site) as server:
        page.goto(server.link)
        graph.until(lambda: "Waiting for beacons" in page.locator("#problems").inner_text())
        assert server.stop() == 0
    expect(page.locator("#link")).to_have_text("No connection")
    expect(page.locator("#hint")).to_contain_text("this is not live")
    with serving(log, "--site", site, "--port", server.address.port):
        expect(page.locator("#link")).to_have_text("Live")
        expect(page.locator("#hint")).to_be_hidden()


def test_touch_and_keys_each_pan_zoom_and_set_a_pose(graph, page, site, log):
    starts = graph.listen("robot/initialpose", "pose", to_estimate, latched=False)
    tags = Tags(graph, page)
    tags.put("robot", 3, 6)
    with serving(log, "--site", site, "--host", "127.0.0.2") as server:
        page.goto(server.link)
        tags.until_shown("#beacon-count", "heard")
        press(page, "Set pose")
        drag(page, (page.evaluate(TO_SCREEN, [12, 3]), page.evaluate(TO_SCREEN, [12, 8])))
        tags.until(lambda: starts)
        assert (starts[0].x, starts[0].y, starts[0].yaw) == pytest.approx(
            (12, 3, math.pi / 2), abs=0.1
        )

        page.get_by_role("button", name="Set pose").press("Enter")
        for key in ("Enter", "ArrowLeft", "ArrowLeft", "Enter"):
            tags.until(lambda: page.locator("#hint").is_visible())
            page.keyboard.press(key)
        tags.until(lambda: len(starts) == 2)
        assert (starts[1].x, starts[1].y, abs(starts[1].yaw)) == pytest.approx((10, 6, math.pi))

        before = page.evaluate(VIEW)
        page.keyboard.press("+")
        drag(page, ((150, 200), (100, 200)), ((250, 200), (300, 200)))
        zoomed = page.evaluate(VIEW)
        assert zoomed["scale"] == pytest.approx(1.4 * 2 * before["scale"], rel=0.02)
        drag(page, ((100, 200), (200, 200)))
        assert page.evaluate(VIEW)["x"] == pytest.approx(zoomed["x"] - 100 / zoomed["scale"])


def test_a_tracker_that_has_no_input_yet_takes_its_initial_pose(graph, page, site, log):
    graph.fusion()
    poses, starts = graph.poses(), graph.listen("initialpose", "pose", latched=False)
    with serving(log, "--site", site) as server:
        page.goto(server.link)
        graph.until(lambda: "Waiting for beacons" in page.locator("#problems").inner_text())
        expect(page.locator("#tags")).to_contain_text("waiting")
        press(page, "Set pose")
        expect(page.locator("#hint")).to_contain_text("Drag from")
        drag(page, (page.evaluate(TO_SCREEN, [12, 6]), page.evaluate(TO_SCREEN, [16, 6])))
        graph.until(lambda: starts)
        graph.send(standing(0, 2))
        graph.until(lambda: poses)
    assert math.dist((poses[-1].x, poses[-1].y), (12, 6)) < 0.5


def test_a_walk_is_offered_only_once_the_tags_radio_is_found(graph, page, site, log):
    graph.publisher("status", listeners=0)
    with serving(log, "--site", site) as server:
        page.goto(server.link)
        expect(page.locator("#tags")).to_contain_text("waiting")
        go_to(page, "Survey")
        expect(page.get_by_text("Waiting for a tag's beacons")).to_be_visible()
        assert page.get_by_role("button", name="Record a walk").is_disabled()
        status, text = server.request("api/recording/start", {"tag": "/", "floor": "ground"})
        assert status == 400 and "start a driver node" in text

        graph.publisher("ranges", listeners=0)
        press(page, "Record a walk")
        expect(page.locator("#recording")).to_be_visible()


def test_without_ros_a_map_is_set_up_and_a_change_elsewhere_is_not_lost(page, tmp_path, log):
    site = tmp_path / "site"
    with serving(log, "--site", site, ros=False) as server:
        page.goto(server.link)
        expect(page.locator("#setup-view")).to_be_visible()
        page.locator("#files").set_input_files(
            [DEMO_SITE / "ground.yaml", DEMO_SITE / "ground.png"]
        )
        expect(page.locator("#plan-size")).to_have_text("20.2 × 12.2 m")
        press(page, "2 Beacons")
        for name in ("28-CD-C1-00-00-01", "mistake"):
            page.get_by_label("Or type an id").fill(name)
            press(page, "Place")
            tap(page, 4, 3)
        press(page, "Undo")
        press(page, "Save")
        expect(page.locator("#setup-warnings")).to_contain_text("Only 1 beacon")
        expect(page.locator("#setup-warnings")).to_be_in_viewport(ratio=0.9)
        floor = load_site(site).floor()
        assert [each.id for each in floor.beacons] == ["28:cd:c1:00:00:01"]
        assert floor.plan.bounds == FLOOR.plan.bounds

        press(page, "Remove 28:cd:c1:00:00:01")
        save_floor(site, FLOOR)
        expect(page.locator("#notice")).to_contain_text("changed elsewhere")
        press(page, "Save")
        expect(page.locator("#toast")).to_contain_text("nothing was saved")
        press(page, "Discard")
        expect(page.locator("#placed li")).to_have_count(8)

        page.locator("#placed li").last.scroll_into_view_if_needed()
        go_to(page, "Survey")
        expect(page.locator("#notice")).to_be_in_viewport(ratio=0.9)


def test_the_demo_shows_its_tag_moving_until_ctrl_c(page, log):
    with serving(log, verb=("demo", "--web")) as server:
        page.goto(server.link)
        first = until(lambda: page.evaluate(DRAWN_AT))
        press(page, "Particles")
        until(lambda: page.evaluate('import("./state.js").then((m) => m.state.particles.length)'))
        until(lambda: math.dist(page.evaluate(DRAWN_AT) or first, first) > 2)
        nodes = psutil.Process(server.process.pid).children()
        assert server.stop() == 0
        assert len(nodes) == 3
        assert not any(each.is_running() for each in nodes)
