"""Choose the format of a recording. A new format is added here.

The bag modules are imported only for a bag, since rosbags is slow to load.
"""

from collections.abc import Iterable, Mapping
from pathlib import Path

from ips_fusion.errors import IpsError
from ips_fusion.files.archives import is_archive
from ips_fusion.files.sources import split_part
from ips_fusion.measurements import Mark, Measurement
from ips_fusion.recordings.bag_files import locate_bag
from ips_fusion.recordings.csv_reader import CsvRecording
from ips_fusion.recordings.csv_writer import write_csv_folder
from ips_fusion.recordings.recording import Recording
from ips_fusion.recordings.trace import Trace, is_trace

_BAG_SUFFIXES = (".bag", ".mcap", ".db3")


def open_recording(path: Path | str, *, topics: Mapping[str, str] | None = None) -> Recording:
    """A bag, a competition trace, or tables: one file, a folder, a zip archive or a workbook.

    `BAG#NAMESPACE` picks one tag from a bag that holds several. `topics` names a bag's topics by
    role, as `--topic` does.
    """
    path = Path(path)
    if bag := locate_bag(path):
        from ips_fusion.recordings.bag_reader import Bag

        return Bag(*bag, topics)
    whole, _ = split_part(path)
    if not whole.exists():
        raise IpsError(f"{path}: no such file or folder")
    if not whole.is_dir() and not is_archive(whole) and is_trace(path):
        return Trace(path)
    return CsvRecording(path)


def write_recording(
    path: Path | str, measurements: Iterable[Measurement], truth: Iterable[Mark] = ()
) -> None:
    """A bag if the path ends in .bag, .mcap or .db3, and otherwise a folder of CSV files."""
    path = Path(path)
    if path.suffix.lower() in _BAG_SUFFIXES:
        from ips_fusion.recordings.bag_writer import write_bag

        write_bag(path, measurements, truth)
    elif path.suffix.lower() == ".csv":
        raise IpsError(f"{path}: a recording is several files; name a folder, or a .bag or .mcap")
    else:
        write_csv_folder(path, measurements, truth)
