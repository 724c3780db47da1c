"""How large input may be. Each limit is well above real use, and checked before the work."""

from pathlib import Path

from ips_fusion.errors import IpsError

MEGABYTE = 1_000_000

YAML_BYTES = 8 * MEGABYTE
YAML_VALUES = 500_000
NESTING = 32
GEOJSON_BYTES = 64 * MEGABYTE
LIST_BYTES = 16 * MEGABYTE
IMAGE_BYTES = 500 * MEGABYTE
RECORDING_BYTES = 100_000 * MEGABYTE
LEARNED_BYTES = 1000 * MEGABYTE
BAG_CHUNK_BYTES = 256 * MEGABYTE
INFLATION = 1000  # of a compressed bag
ARCHIVE_BYTES = 4000 * MEGABYTE  # unpacked
ARCHIVE_INFLATION = 200
ARCHIVE_FILES = 1000
ARCHIVE_LIST_BYTES = MEGABYTE
WORKBOOK_BYTES = 100 * MEGABYTE  # unpacked
WORKBOOK_CELLS = 2_000_000
LINE_LENGTH = 100_000
MAP_CELLS = 64_000_000
SITE_MAP_CELLS = 500_000_000
MAP_SIDE = 10_000  # metres
COORDINATE = 10_000_000  # metres; admits UTM
BEACONS = 10_000
CELLS = 5000
FLOORS = 200
MEASUREMENT_RATE = 50_000  # in one second of a recording


def check_count(place: object, count: float, limit: int, what: str) -> None:
    if count > limit:
        raise IpsError(f"{place}: {count:,.0f} {what} is over the limit of {limit:,}")


def check_file(path: Path, limit: int) -> None:
    """Refuse what is missing or too large, and devices and pipes, which may never end."""
    if not path.exists():
        raise IpsError(f"{path}: no such file")
    if not path.is_file():
        raise IpsError(f"{path}: a file is needed, not a folder, pipe or device")
    check_count(path, path.stat().st_size, limit, "bytes")
