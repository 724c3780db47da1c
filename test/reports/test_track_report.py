import json
import math
import re
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from ips_fusion.errors import IpsError
from ips_fusion.measurements import Mark
from ips_fusion.reports.floor_plot import MOST_PIXELS, plan_pixels
from ips_fusion.reports.scene import ellipse
from ips_fusion.reports.track_report import write_track_report
from ips_fusion.site.model import OCCUPIED, Beacon, Cell, Floor, FloorPlan, Site
from support.browser import needs_chromium, run_in_page
from support.rooms import ROOMS, surveyed
from support.tracks import row

AWKWARD = r"_</script><script>window.ran = 1</script><!--$\nonsense{$ 会议室"
TRACK = [row(100 + t, 1 + t, 3, cell="hall") for t in range(10)]
TRUTH = [Mark(100 + t, 1 + t, 4) for t in range(10)]


def replay_data(page):
    return json.loads(re.search(r'id="replay-data">(.*?)</script>', page.read_text("utf-8"))[1])


def test_the_page_has_the_figures_and_refers_to_nothing_outside_itself(tmp_path):
    page = tmp_path / "report.html"
    write_track_report(page, {"pf": TRACK}, site=Site((ROOMS,)), truth=TRUTH, simulated=True)
    text = page.read_text("utf-8")
    assert set(re.findall(r'(?:src|href)="(\w+)', text)) == {"data"}
    for expected in ("Simulated data", "<dd>1.00 m</dd>", "10 of 10", "right cell at 60.0 %"):
        assert expected in text


def test_a_bare_track_needs_no_site_truth_or_covariance(tmp_path):
    write_track_report(tmp_path / "bare.html", {"pf": [row(5, 1, 2, (math.nan,) * 3)]})
    (track,) = replay_data(tmp_path / "bare.html")["tracks"]
    assert track["rows"] == [[0, 1, 2, 0, 0, 0, 0, "tracking", ""]]


def test_a_track_of_rooms_alone_gets_a_timeline_in_place_of_an_empty_map(tmp_path):
    track = [row(t, cell=cell) for t, cell in enumerate(["hall", "hall", "$^$", ""])]
    write_track_report(tmp_path / "rooms.html", {"bayes": track}, truth=[Mark(1, cell="hall")])
    text = (tmp_path / "rooms.html").read_text("utf-8")
    assert re.findall(r'alt="(.*?)"', text) == ["The cell over time"]
    assert "<canvas" not in text


def test_centimetres_among_a_few_anchors_fill_the_view_and_keep_their_digits(tmp_path):
    anchors = tuple(Beacon(f"u{x}{y}", x, y) for x in (0, 2) for y in (0, 2))
    track = [row(t, 0.123 + t / 10, 1, (0.0025, 0, 0.0025)) for t in range(10)]
    truth = [Mark(each.t, each.x, 1.034) for each in track]
    page = tmp_path / "report.html"
    write_track_report(page, {"pf": track}, site=Site((Floor("a", None, anchors),)), truth=truth)
    data = replay_data(page)
    assert data["floors"][0]["whole"] == pytest.approx([-0.245, -0.245, 2.245, 2.245], abs=0.001)
    assert data["floors"][0]["beaconNames"] == ["u00", "u02", "u20", "u22"]
    assert data["tracks"][0]["rows"][0][1] == 0.123
    assert "<dd>0.034 m</dd>" in page.read_text("utf-8")


def test_a_png_shows_each_track_in_its_colour_whatever_their_names(tmp_path):
    tracks = {AWKWARD: TRACK, "$^$": [replace(each, y=8) for each in TRACK]}
    write_track_report(tmp_path / "plot.PNG", tracks, truth=TRUTH, title="$^$")
    with Image.open(tmp_path / "plot.PNG") as image:
        colours = {colour for _, colour in image.convert("RGB").getcolors(2**24)}
    assert {(0x00, 0x72, 0xB2), (0xD5, 0x5E, 0x00)} <= colours


def test_an_hour_with_particles_stays_under_three_megabytes(tmp_path):
    random = np.random.default_rng(0)
    path = (6 + 5 * np.sin(np.outer(np.arange(36_000), (0.011, 0.007)))).tolist()
    track = [row(tick / 10, x, y) for tick, (x, y) in enumerate(path)]
    truth = [Mark(each.t, each.x + random.normal(), each.y) for each in track]
    clouds = [(t, random.uniform(0, 12, (1000, 3))) for t in range(0, 3600, 6)]
    page = tmp_path / "hour.html"
    write_track_report(page, {"pf": track}, site=Site((ROOMS,)), truth=truth, particles=clouds)
    assert page.stat().st_size < 3e6
    assert replay_data(page)["duration"] == 3599.9


@pytest.mark.parametrize(
    ("name", "track", "cause"),
    [("track.csv", TRACK, "must end in .html or .png"), ("a.html", [], "no track")],
)
def test_a_report_that_cannot_be_made_leaves_no_file(tmp_path, name, track, cause):
    with pytest.raises(IpsError, match=cause):
        write_track_report(tmp_path / name, {"pf": track})
    assert not list(tmp_path.iterdir())


def test_an_ellipse_leans_with_the_covariance():
    assert ellipse(row(0, covariance=(2.5, 1.5, 2.5))) == pytest.approx(
        (2 * 2.448, 2.448, math.pi / 4), rel=1e-3
    )


def test_shrinking_a_large_plan_keeps_a_thin_wall():
    occupancy = np.zeros((4, 10_000), np.int8)
    occupancy[:, 5003] = OCCUPIED
    opaque = plan_pixels(FloorPlan(occupancy, 0.05))[0, :, 3].nonzero()[0]
    assert opaque.tolist() == [MOST_PIXELS // 2]


EXPLORE = """
const byId = (id) => document.getElementById(id);
function at(t) {
  byId("time").value = t;
  byId("time").dispatchEvent(new Event("input"));
  const { width, height } = byId("replay");
  const pixels = byId("replay").getContext("2d").getImageData(0, 0, width, height).data;
  const columns = [];
  for (let i = 0; i < pixels.length; i += 4) {
    if (pixels[i] < 9 && pixels[i + 2] > 170 && pixels[i + 3] > 100) columns.push((i / 4) % width);
  }
  columns.sort((a, b) => a - b);
  return { key: byId("key").firstChild.textContent, blueSpan: columns.at(-1) - columns[0] };
}
const moments = [at(0), at(1), at(9)];
byId("play").click();
const histograms = [byId("histograms").toDataURL()];
byId("second-cell").value = "study";
byId("second-cell").dispatchEvent(new Event("change"));
histograms.push(byId("histograms").toDataURL());
return {
  moments,
  button: byId("play").textContent,
  histogramsChanged: histograms[0] !== histograms[1],
  headings: [document.title, document.querySelector("h1").textContent],
  rowNames: [...document.querySelectorAll("th[scope=row]")].map((th) => th.textContent),
  ran: "ran" in window,
};
"""


@needs_chromium
def test_in_a_browser_particles_converge_floors_change_and_names_stay_text(tmp_path):
    upper = replace(ROOMS, name=AWKWARD, cells=(Cell(AWKWARD, ROOMS.cells[1].outline),))
    site = Site((surveyed(coordinates=True)[0], upper))
    track = [replace(each, cov_xx=0.01, cov_yy=0.01) for each in TRACK]
    track[8:] = [replace(each, floor=AWKWARD, cell=AWKWARD) for each in track[8:]]
    random = np.random.default_rng(0)
    clouds = [
        (100, random.uniform(0, 12, (200, 3))),
        (101, random.normal((2, 3, 0), 0.1, (200, 3))),
    ]
    page = tmp_path / "report.html"
    write_track_report(
        page, {AWKWARD: track}, site=site, truth=TRUTH, particles=clouds, title=AWKWARD
    )

    seen = run_in_page(page, EXPLORE)

    spread, converged, upstairs = seen["moments"]
    assert spread["blueSpan"] > 4 * converged["blueSpan"] > 0
    assert converged["key"] == f"{AWKWARD}: tracking, floor ground, hall"
    assert upstairs["key"] == f"{AWKWARD}: tracking, floor {AWKWARD}, {AWKWARD}"
    assert seen["button"] == "Pause"
    assert seen["histogramsChanged"]
    assert seen["headings"] == [AWKWARD, AWKWARD]
    assert AWKWARD in seen["rowNames"]
    assert not seen["ran"]
