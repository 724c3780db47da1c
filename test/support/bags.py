"""Bags as other people's robots record them."""

import math

from rosbags.rosbag2 import Writer

from ips_fusion.recordings.bag_types import typestore
from ips_fusion.recordings.message_maker import MessageMaker

MAKER = MessageMaker(typestore().types.__getitem__)


def foreign_bag(path, messages):
    """From pairs of topic and message, in the order of arrival."""
    connections = {}
    with Writer(path, version=9) as writer:
        for index, (topic, message) in enumerate(messages):
            kind = message.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=typestore())
            data = typestore().serialize_cdr(message, kind)
            writer.write(connections[topic], (5000 + index) * 10**9, data)
    return path


def link(t, parent, child, x=0.0, y=0.0, yaw=0.0):
    turn = MAKER.quaternion(0, 0, math.sin(yaw / 2), math.cos(yaw / 2))
    transform = MAKER.type("geometry_msgs/msg/Transform")(MAKER.vector((x, y, 0)), turn)
    stamped = MAKER.type("geometry_msgs/msg/TransformStamped")
    return stamped(MAKER.header(t, parent), child, transform)


def tf(*links, topic="/tf"):
    return topic, MAKER.type("tf2_msgs/msg/TFMessage")(list(links))
