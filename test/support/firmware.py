"""Build the tag's firmware for this computer, and feed it from a script."""

import os
import subprocess
import sysconfig
from dataclasses import dataclass, field
from pathlib import Path

from rclpy.serialization import deserialize_message

from ips_driver.translator import Translator
from ips_fusion.measurements import Imu, ImuReset, Rssi
from ips_fusion.ros.board_simulator.adverts import on_air
from ips_fusion.ros.board_simulator.batches import TOPICS, Batch

ROOT = Path(__file__).resolve().parents[2]
FIRMWARE = ROOT / "ips_driver" / "firmware"
HOST = ROOT / "test" / "firmware" / "host"
WARNINGS = ("-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wshadow", "-Werror")
SANITISERS = ("-fsanitize=address,undefined", "-fno-sanitize-recover=all")
LIBRARIES = (
    "rcl",
    "rcutils",
    "rmw",
    "ips_msgs__rosidl_typesupport_c",
    "ips_msgs__rosidl_generator_c",
)
ENCAPSULATION = 4  # bytes that DDS adds and micro-ROS does not send
FRAMING = 12 + 7  # bytes of XRCE headers and of serial framing


def build(source, folder, *flags):
    program = folder / Path(source).stem
    compiler = [os.environ.get("CXX", "c++"), "-std=c++17", "-pthread", *WARNINGS]
    includes = [f"-I{FIRMWARE / 'tag' / 'src'}", f"-I{HOST}"]
    command = [*compiler, *includes, HOST / source, "-o", program, *flags]
    subprocess.run(command, check=True)
    return program


def build_host_tag(folder):
    flags = []
    for prefix in map(Path, os.environ["AMENT_PREFIX_PATH"].split(":")):
        flags += [f"-isystem{package}" for package in prefix.glob("include/*")]
        flags.append(f"-L{prefix / 'lib'}")
    # The ROS 2 wheels' libraries expect Python's symbols to be loaded.
    python = [
        f"-L{sysconfig.get_config_var('LIBDIR')}",
        f"-lpython{sysconfig.get_python_version()}",
    ]
    # They also have no rmw_implementation, which chooses the middleware in an installed ROS.
    middleware = "rmw_implementation" if "ROS_DISTRO" in os.environ else "rmw_fastrtps_cpp"
    libraries = [f"-l{name}" for name in (*LIBRARIES, middleware)]
    return build("host_tag.cpp", folder, *flags, *libraries, "-Wl,--no-as-needed", *python)


def write_script(path, measurements, events=()):
    """`events` are pairs of a time and a word, as listed in scripted_world.h."""
    lines = list(events)
    for each in measurements:
        if isinstance(each, Imu):
            values = " ".join(f"{v:.5f}" for v in (*each.accel, *each.gyro, *each.orientation))
            lines.append((each.t, f"imu {values}"))
        elif isinstance(each, Rssi):
            address, data = on_air(each.transmitter, each.alias)
            lines.append((each.t, f"advert {address.hex()} {round(each.dbm)} {data.hex()}"))
    lines.sort(key=lambda line: line[0])
    path.write_text("".join(f"{t:.4f} {text}\n" for t, text in lines))
    return path


@dataclass
class Output:
    batches: list = field(default_factory=list)
    line_bytes: int = 0
    seconds: float = 0.0
    scanning_seconds: float = 0.0


def run_offline(host_tag, script, policy="kAlwaysOn"):
    printed = subprocess.check_output([host_tag, "offline", script, policy], text=True)
    *sent, (seconds, _, scanning) = (line.split() for line in printed.splitlines())
    output = Output(seconds=float(seconds), scanning_seconds=float(scanning))
    for t, name, digits in sent:
        topic, cdr = f"board/{name}", bytes.fromhex(digits)
        output.batches.append(Batch(float(t), topic, deserialize_message(cdr, TOPICS[topic])))
        escaped = cdr.count(0x7E) + cdr.count(0x7D)
        output.line_bytes += len(cdr) - ENCAPSULATION + FRAMING + escaped
    return output


def through_driver(batches, translator=None):
    """The measurements that the driver makes of batches that arrive as they are sent."""
    translator, measurements = translator or Translator(), []
    for t, topic, message in batches:
        if topic == "board/imu":
            reset_at, samples = translator.imu(message, t)
            measurements += [] if reset_at is None else [ImuReset(reset_at)]
            measurements += [Imu(*sample) for sample in samples]
        elif topic == "board/adverts":
            heard = translator.adverts(message, t)
            measurements += [Rssi(r.t, r.address, r.rssi, alias=r.id) for r in heard]
        elif topic == "board/status":
            translator.status(message, t)
        else:
            translator.info(message, t)
    return sorted(measurements, key=lambda each: each.t)
