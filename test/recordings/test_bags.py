import random
import shutil
import sqlite3
import struct
from contextlib import closing
from pathlib import Path

import lz4.frame
import pytest
import yaml
from rosbags.rosbag2 import CompressionFormat, CompressionMode, Reader, StoragePlugin, Writer
from rosbags.typesys import get_types_from_msg

from ips_fusion.errors import IpsError
from ips_fusion.measurements import Mark, Odometry, Rssi
from ips_fusion.recordings.bag_types import DEFINITIONS, typestore
from ips_fusion.recordings.bag_writer import BagWriter
from ips_fusion.recordings.formats import open_recording, write_recording
from ips_fusion.recordings.messages import TOPIC_TYPES
from support.bags import MAKER

READINGS = [Rssi(100.0 + i, f"beacon {i}", -60.0) for i in range(400)]
PLUGINS = [StoragePlugin.SQLITE3, StoragePlugin.MCAP]


def record(path, tags, plugin=StoragePlugin.SQLITE3, compression=CompressionMode.NONE):
    """Another recorder's bag: `tags` maps namespaces to items, received on a later clock."""
    writer, connections = Writer(path, version=9, storage_plugin=plugin), {}
    writer.set_compression(compression, CompressionFormat.ZSTD)
    with writer:
        for namespace, items in tags.items():
            for index, (_, topic, message) in enumerate(MAKER.messages(items)):
                name, kind = f"{namespace}/{topic}", TOPIC_TYPES[topic]
                if name not in connections:
                    connections[name] = writer.add_connection(name, kind, typestore=typestore())
                data = typestore().serialize_cdr(message, kind)
                writer.write(connections[name], (5000 + index) * 10**9, data)
    return next(file for file in path.iterdir() if file.suffix != ".yaml")


def read(path):
    return list(open_recording(path).measurements())


@pytest.mark.parametrize("name", DEFINITIONS)
def test_the_built_in_definitions_equal_the_message_files(name):
    file = Path(__file__).parents[2] / f"{name}.msg"
    assert typestore().fielddefs[name] == get_types_from_msg(file.read_text(), name)[name]


def test_a_written_bag_opens_in_rosbags_and_avoids_what_humble_cannot_parse(tmp_path):
    write_recording(tmp_path / "a.bag", READINGS)
    with Reader(tmp_path / "a.bag") as reader:
        assert (list(reader.topics), reader.message_count) == (["/beacons"], len(READINGS))
    (metadata,) = yaml.safe_load((tmp_path / "a.bag" / "metadata.yaml").read_text()).values()
    assert metadata["storage_identifier"] == "sqlite3"
    assert metadata["topics_with_message_count"][0]["topic_metadata"]["offered_qos_profiles"] == ""


def test_recording_never_overwrites_an_earlier_bag(tmp_path):
    write_recording(tmp_path / "a.bag", READINGS[:1])
    with pytest.raises(IpsError, match="already exists"):
        BagWriter(tmp_path / "a.bag")


@pytest.mark.parametrize(
    ("plugin", "compression"),
    [
        (StoragePlugin.SQLITE3, CompressionMode.FILE),
        (StoragePlugin.SQLITE3, CompressionMode.MESSAGE),
        (StoragePlugin.MCAP, CompressionMode.FILE),
        (StoragePlugin.MCAP, CompressionMode.STORAGE),
    ],
)
def test_a_compressed_bag_is_read_under_its_namespace_in_header_order(
    tmp_path, plugin, compression
):
    record(tmp_path / "bag", {"/site/tag": READINGS[::-1]}, plugin, compression)
    assert read(tmp_path / "bag") == READINGS


def test_lz4_chunks_are_read(tmp_path):
    plain = record(tmp_path / "bag", {"": READINGS}, StoragePlugin.MCAP).read_bytes()
    start = 17 + int.from_bytes(plain[9:17], "little")
    end = start + 9 + int.from_bytes(plain[start + 1 : start + 9], "little")
    packed = lz4.frame.compress(plain[start + 49 : end])
    chunk = plain[start + 9 : start + 37] + struct.pack("<I3sQ", 3, b"lz4", len(packed)) + packed
    whole = plain[:start] + struct.pack("<BQ", 6, len(chunk)) + chunk + plain[end:]
    (tmp_path / "lz4.mcap").write_bytes(whole)
    assert read(tmp_path / "lz4.mcap") == READINGS


def test_a_humble_bag_needs_no_message_definitions(tmp_path):
    with closing(sqlite3.connect(record(tmp_path / "bag", {"": READINGS}))) as database:
        database.executescript(
            "DROP TABLE message_definitions; UPDATE schema SET schema_version = 3;"
            "ALTER TABLE topics DROP COLUMN type_description_hash"
        )
    assert read(tmp_path / "bag") == READINGS


def test_a_split_bag_is_read_whole_and_a_missing_part_is_named(tmp_path, caplog):
    (tmp_path / "bag").mkdir()
    for part, readings in enumerate((READINGS[:100], READINGS[100:])):
        record(tmp_path / str(part), {"": readings}).rename(tmp_path / "bag" / f"bag_{part}.db3")
    assert read(tmp_path / "bag") == READINGS
    (tmp_path / "bag" / "metadata.yaml").write_text(
        "rosbag2_bagfile_information: {relative_file_paths: [bag_0.db3, bag_1.db3, bag_2.db3]}"
    )
    assert read(tmp_path / "bag") == READINGS
    assert "bag_2.db3 is missing" in caplog.text


@pytest.mark.parametrize("plugin", PLUGINS)
def test_a_bag_cut_short_gives_what_is_whole_with_a_warning(tmp_path, plugin, caplog):
    file = record(tmp_path / "bag", {"": READINGS}, plugin)
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 3 // 4])
    (tmp_path / "bag" / "metadata.yaml").unlink()
    kept = read(tmp_path / "bag")
    assert len(READINGS) / 2 < len(kept) < len(READINGS)
    assert kept == READINGS[: len(kept)]
    assert caplog.text.count("cut short") == 1


@pytest.mark.parametrize("plugin", PLUGINS)
def test_damage_anywhere_gives_readings_or_a_clear_error(tmp_path, plugin):
    file = record(tmp_path / "bag", {"": READINGS[:20]}, plugin)
    sound, chance, survived = file.read_bytes(), random.Random(0), 0
    used = [index for index, byte in enumerate(sound) if byte]
    for _ in range(100):
        damaged = bytearray(sound)
        for index in chance.sample(used, 5):
            damaged[index] = chance.randrange(256)
        file.write_bytes(damaged)
        try:
            survived += bool(read(file))
        except IpsError as fault:
            assert file.name in str(fault)
    assert survived > 50


def test_one_of_several_tags_must_be_named(tmp_path):
    own = [READINGS[1], Odometry(200.0, 1.0, 2.0, 0.0)]
    record(tmp_path / "bag", {"/a": READINGS[:1], "/b": own})
    with pytest.raises(IpsError, match=r"several tags \(a, b\)"):
        read(tmp_path / "bag")
    assert (read(tmp_path / "bag#a"), read(tmp_path / "bag#/b")) == (READINGS[:1], own)
    assert open_recording(tmp_path / "bag#b").name == "bag-b"


def test_a_reading_with_no_stamp_is_dropped_but_a_mark_takes_its_time_of_arrival(tmp_path):
    record(tmp_path / "bag", {"": [Mark(0.0, 1.0, 2.0, 0.004), Rssi(0.0, "a", -50.0), READINGS[0]]})
    recording = open_recording(tmp_path / "bag")
    assert list(recording.measurements()) == READINGS[:1]
    assert recording.truth() == [Mark(5000.0, 1.0, 2.0)]
    assert recording.notes == {"missing stamp": 1}


def test_a_bag_that_was_killed_while_saving_opens_as_it_was_last_saved(tmp_path):
    write_recording(tmp_path / "a.db3", READINGS)
    with closing(sqlite3.connect(tmp_path / "a.db3")) as database:
        database.execute("PRAGMA cache_size = 1")  # so that the change reaches the file at once
        database.execute("UPDATE messages SET data = zeroblob(500)")
        for ending in ("", "-journal"):
            shutil.copy(tmp_path / f"a.db3{ending}", tmp_path / f"killed.db3{ending}")
    assert read(tmp_path / "killed.db3") == READINGS


def test_a_bag_is_kept_when_its_writer_fails(tmp_path):
    with pytest.raises(KeyboardInterrupt), BagWriter(tmp_path / "bag") as bag:
        bag.write("beacons", 0.0, MAKER.scan(READINGS[:1]))
        raise KeyboardInterrupt
    assert read(tmp_path / "bag") == READINGS[:1]
