import pytest
from hypothesis import given
from hypothesis import strategies as st

from ips_driver.adverts import advertised_id
from ips_fusion.identifiers import normalise_id
from ips_fusion.ros.board_simulator.adverts import on_air

UUID = "e2c56db5dffb48d2b060d0f5a71096e0"
IBEACON = f"020106 1aff4c000215 {UUID} 0102 0007 c5"
NAME = "e2c56db5-dffb-48d2-b060-d0f5a71096e0:258:7"
UID = "00112233445566778899 aabbccddeeff"


@pytest.mark.parametrize(
    ("data", "name"),
    [
        (IBEACON, NAME),
        (IBEACON + "00", NAME),
        (f"020106 1bff1801beac {UUID} 0102 0007 c5 00", NAME),
        (f"03030117 1aff4c000215 {UUID} 0102 0007 c5", NAME),
        (f"020106 0303aafe 1716aafe00ee {UID} 0000", UID.replace(" ", ":")),
        (f"020106 0303aafe 1516aafe00ee {UID}", UID.replace(" ", ":")),
        ("020106 0303aafe 1116aafe2000 0bb8 1800 00000001 00000001", ""),
        ("020106 05097069636f 03030117", "0x1701"),
        ("020106 05020f180a18", "0x180f"),
        ("020106 05097069636f", ""),
        ("020106 0aff4c0010050b1c010203", ""),
        (IBEACON[:-2], ""),
        ("", ""),
    ],
)
def test_each_format_gives_its_id(data, name):
    assert advertised_id(bytes.fromhex(data)) == name


HEADS = st.sampled_from(["ff4c000215", "ff0000beac", "16aafe00", "16", "03", "02", ""])
RECORDS = st.builds(lambda head, tail: bytes.fromhex(head) + tail, HEADS, st.binary(max_size=30))
FRAMED = st.lists(RECORDS, max_size=3).map(lambda rs: b"".join(bytes([len(r)]) + r for r in rs))


@given(st.binary(max_size=64) | FRAMED, st.integers(0, 64))
def test_any_bytes_give_an_id_as_sites_spell_it(data, cut):
    for name in (advertised_id(data), advertised_id(data[:cut])):
        assert normalise_id(name) == name


SHORTS = st.integers(0, 65535)


@given(
    st.builds("{}:{}:{}".format, st.uuids(), SHORTS, SHORTS)
    | st.binary(min_size=16, max_size=16).map(lambda b: f"{b[:10].hex()}:{b[10:].hex()}")
    | SHORTS.filter(lambda service: service != 0xFEAA).map("0x{:04x}".format)
)
def test_the_simulators_adverts_decode_to_their_ids(name):
    _, data = on_air(name)
    assert len(data) <= 31
    assert advertised_id(data) == name
