"""What a survey costs when the recordings have a start and no other mark."""

from benchmarks.datasets import mall
from benchmarks.datasets.walks import find
from benchmarks.speed_mall import FLOOR
from benchmarks.speed_rig import Row, run_ips


def rows(data, folder):
    (floor,) = (each for each in mall.floor_folders(data / "mall") if each.name == FLOOR)
    traces = find(floor, "path_data_files/*.txt")
    copies = [_with_its_start_alone(path, folder) for path in traces[: len(traces) // 10 * 10]]
    plan = "--map", floor / "geojson_map.json"
    whole, tenth = (
        run_ips("survey", *some, *plan, "--out", folder / f"site-{len(some)}")
        for some in (copies, copies[::10])
    )
    work = f"`ips survey` of {len(copies)} walks of {FLOOR} from their starts alone, on every core"
    yield Row(work, str(whole))
    growth = whole.cpu_seconds / tenth.cpu_seconds
    yield Row("That against a tenth of the walks", f"{growth:.1f}× the CPU")


def _with_its_start_alone(path, folder):
    lines = path.read_text("utf-8").split("\n")
    later = set([n for n, line in enumerate(lines) if "\tTYPE_WAYPOINT\t" in line][1:])
    (folder / path.name).write_text(
        "\n".join(x for n, x in enumerate(lines) if n not in later), "utf-8"
    )
    return folder / path.name
