"""Whole commands on one real mall floor."""

import time

from benchmarks.datasets import mall
from benchmarks.datasets.walks import find
from benchmarks.speed_rig import Row, run_ips
from ips_fusion.errors import IpsError
from ips_fusion.models.floor import floor_model
from ips_fusion.recordings.formats import open_recording
from ips_fusion.settings import Settings
from ips_fusion.site.storage import load_site

FLOOR = "F2"
STARTS = {
    "known start, BLE": ("--start", "truth", "--sources", "ble"),
    "unknown start, all sources": (),
}


def rows(data, folder, site=None):
    """Surveys the floor, unless `site` already holds it."""
    floors = {each.name: each for each in mall.floor_folders(data / "mall")}
    if FLOOR not in floors:
        raise IpsError(f"{data / 'mall'}: holds no floor {FLOOR}")
    traces = [open_recording(path) for path in find(floors[FLOOR], "path_data_files/*.txt")]
    tests = mall.by_hash(traces)
    if not site:
        site = folder / "site"
        paths = [each.path for each in traces if each not in tests]
        plan = floors[FLOOR] / "geojson_map.json"
        cost = run_ips("survey", *paths, "--map", plan, "--out", site, "--jobs", "1")
        yield Row(f"`ips survey` of mall floor {FLOOR}, {len(paths)} walks", str(cost))
    yield _site_row(site)
    yield from _localise_rows(tests, site, folder)


def _site_row(site):
    megabytes = sum(path.stat().st_size for path in site.rglob("*") if path.is_file()) / 1e6
    began = time.process_time()
    radio = floor_model(load_site(site).floor(), Settings()).radio
    figure = f"{megabytes:.1f} MB on disk, ready in {time.process_time() - began:.2f} s"
    return Row(f"That floor's site, {len(radio.ids):,} transmitters", figure)


def _localise_rows(tests, site, folder):
    length = sum(map(_length, tests))
    command = "localise", *(each.path for each in tests), "--site", site, "--out", folder / "tracks"
    for start, flags in STARTS.items():
        cost = run_ips(*command, "--jobs", "1", *flags)
        pace = length / cost.seconds
        work = f"`ips localise` of its {len(tests)} test walks ({length:.0f} s), {start}"
        yield Row(work, f"{cost}: {pace:.0f}× real time")


def _length(recording):
    stamps = [each.t for each in recording.measurements()]
    return stamps[-1] - stamps[0]
