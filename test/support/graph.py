"""A real ROS 2 graph for tests and benchmarks: nodes, processes, and a probe."""

import gc
import math
import os
import time
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cache

from geometry_msgs.msg import TransformStamped
from lifecycle_msgs.srv import ChangeState, GetState
from rcl_interfaces.srv import SetParameters
from rclpy.node import Node
from rclpy.parameter import Parameter
from tf2_msgs.msg import TFMessage

from ips_fusion.estimates import Estimate
from ips_fusion.measurements import Odometry
from ips_fusion.recordings.messages import TOPIC_TYPES, seconds, to_estimate
from ips_fusion.ros.io.endpoints import Endpoints, make
from ips_fusion.ros.io.frames import read_pose, write_pose
from ips_fusion.ros.io.topics import PUBLISHED, SUBSCRIBED, Topic
from ips_fusion.ros.launch.processes import command_line, running
from ips_fusion.ros.launch.program import Program
from ips_fusion.ros.nodes.fusion_node import FusionNode
from ips_fusion.ros.runtime.isolation import private_domain
from ips_fusion.ros.runtime.rclpy_internals import make_executor
from ips_fusion.ros.runtime.spinning import ros
from ips_fusion.simulation.demo_site import DEMO_SITE
from ips_fusion.simulation.scenario import simulate
from ips_fusion.site.map_server import plan_image, plan_yaml
from ips_fusion.site.plan_files import plan_from_rectangle
from ips_fusion.site.storage import load_site

PATIENCE = 60.0  # s; only a failing test waits this long
EPOCH = 1000.0  # s; stamps are far from the wall clock, as a bag's are
KNOWN = {**{name: Topic(kind, "") for name, kind in TOPIC_TYPES.items()}, **SUBSCRIBED, **PUBLISHED}


@cache
def demo_site():
    return load_site(DEMO_SITE)


def shifted(items, by=EPOCH):
    return [replace(each, t=each.t + by) for each in items]


@cache
def walk(duration, **options):
    """Measurements, truth and start of a simulated walk in the demo site."""
    simulation = simulate(demo_site().floor(), duration=duration, **options)
    return shifted(simulation.measurements), shifted(simulation.truth), simulation.start


def from_start(start):
    pose = {"initial_pose.x": start.x, "initial_pose.y": start.y, "initial_pose.yaw": start.yaw}
    return {"set_initial_pose": True, **pose}


def pose_message(x, y, yaw=0.0, variance=0.0, t=0.0, frame="map"):
    return make.pose(Estimate(t, x, y, yaw, variance, 0.0, variance, variance), frame)


def transform(t, parent, child, pose):
    link = TransformStamped(header=make.header(t, parent), child_frame_id=child)
    write_pose(link.transform.translation, link.transform.rotation, pose.x, pose.y, pose.yaw)
    return TFMessage(transforms=[link])


def standing(begin, end):
    return [Odometry(EPOCH + step / 10, 0.0, 0.0, 0.0) for step in range(begin * 10, end * 10)]


def map_and_beacons(folder):
    """The files that a Nav2 user brings: a room of 8 by 5 m, with a beacon in each corner."""
    plan = plan_from_rectangle(8, 5)
    (folder / "room.png").write_bytes(plan_image(plan))
    (folder / "room.yaml").write_bytes(plan_yaml(plan, "room.png"))
    corners = enumerate([(0, 0), (8, 0), (8, 5), (0, 5)])
    rows = (f"c0:00:00:00:00:0{number},{x},{y},2.3\n" for number, (x, y) in corners)
    (folder / "beacons.csv").write_text("id,x,y,z\n" + "".join(rows))
    return str(folder / "room.yaml"), str(folder / "beacons.csv")


def distance(one, other):
    return math.hypot(one.x - other.x, one.y - other.y)


def links(messages, child):
    """Parent and pose by stamp, for the transforms to `child`."""
    return {
        round(seconds(link.header.stamp), 3): (
            link.header.frame_id,
            read_pose(link.transform.translation, link.transform.rotation),
        )
        for message in messages
        for link in message.transforms
        if link.child_frame_id == child
    }


class Graph:
    """Everything in this process runs only while a test waits, on the test's own thread."""

    def __init__(self, stack, folder):
        self._stack, self._folder = stack, folder
        self.executor = make_executor()
        stack.callback(self.executor.shutdown)
        self.probe = self.add(Node("probe"))
        self._publishers = {}
        self._logs = {}

    def add(self, node):
        self.executor.add_node(node)
        self._stack.callback(self.remove, node)
        return node

    def remove(self, node):
        if node in self.executor.get_nodes():
            self.executor.remove_node(node)
            node.destroy_node()

    def node(self, kind, arguments=None, **parameters):
        values = {"site": str(DEMO_SITE), **parameters}
        overrides = [Parameter(name, value=value) for name, value in values.items()]
        return self.add(kind(parameter_overrides=overrides, cli_args=arguments))

    def fusion(self, arguments=None, **parameters):
        return self.node(FusionNode, arguments, **parameters)

    def start(self, command):
        """A process, which ends with the test."""
        log = self._folder / f"process-{len(self._logs)}.log"
        if isinstance(command, Program):
            command = command_line(command)
        output = self._stack.enter_context(log.open("wb"))
        process = self._stack.enter_context(running([*map(str, command)], output))
        self._logs[process] = log
        return process

    def output(self, process):
        return self._logs[process].read_text()

    def until(self, condition, patience=PATIENCE):
        end = time.monotonic() + patience
        while not (result := condition()):
            assert time.monotonic() < end, "waited in vain\n" + "".join(
                map(self.output, self._logs)
            )
            self.executor.spin_once(timeout_sec=0.01)
        return result

    def listen(self, name, like=None, convert=lambda message: message, **qos):
        """A list that grows as messages come."""
        heard = []
        topic = (like if isinstance(like, Topic) else KNOWN[like or name])._replace(
            depth=2000, **qos
        )
        Endpoints(self.probe).subscription(name, lambda each: heard.append(convert(each)), topic)
        return heard

    def poses(self, name="pose"):
        return self.listen(name, "pose", to_estimate)

    def diagnostics(self):
        """The newest status of each name."""
        newest = {}
        self.listen(
            "/diagnostics", convert=lambda array: newest.update((s.name, s) for s in array.status)
        )
        return newest

    def publisher(self, name, like=None, listeners=1, **qos):
        if name not in self._publishers:
            topic = like if isinstance(like, Topic) else KNOWN[like or name]
            topic = topic._replace(**{"reliable": True, "depth": 1000, **qos})
            self._publishers[name] = Endpoints(self.probe).publisher(name, topic)
        self.until(lambda: self._publishers[name].get_subscription_count() >= listeners)
        return self._publishers[name]

    def publish(self, name, message):
        self.publisher(name).publish(message)

    def send(self, measurements):
        """As fast as a node in this process takes them."""
        for _, topic, message in make.messages(measurements):
            self.publish(topic, message)
            self.executor.spin_once(timeout_sec=0)
            self.executor.spin_once(timeout_sec=0)

    def call(self, kind, name, **fields):
        client = self.probe.create_client(kind, name)
        self.until(client.service_is_ready)
        future = client.call_async(kind.Request(**fields))
        self.until(future.done)
        self.probe.destroy_client(client)
        return future.result()

    def change_state(self, label, node="fusion"):
        kind = type(ChangeState.Request().transition)
        transition = kind(id=getattr(kind, f"TRANSITION_{label.upper()}"))
        return self.call(ChangeState, f"{node}/change_state", transition=transition).success

    def state(self, node="fusion"):
        return self.call(GetState, f"{node}/get_state").current_state.label

    def set_parameter(self, name, value, node="fusion"):
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        return self.call(SetParameters, f"{node}/set_parameters", parameters=parameters).results[0]


@contextmanager
def open_graph(folder, **environment):
    gc.collect()  # An earlier test's nodes stay in their domain until then, and it may come again.
    with private_domain(), ExitStack() as stack:
        os.environ.update(environment, ROS_LOG_DIR=str(folder))
        stack.enter_context(ros())
        yield Graph(stack, folder)
