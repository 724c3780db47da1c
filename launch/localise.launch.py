"""Localise one tag: its input, the fusion node, a map server and RViz."""

from ips_fusion.ros.launch import wiring
from ips_fusion.ros.launch.description import describe
from ips_fusion.ros.launch.options import LocaliseOptions


def generate_launch_description():
    return describe(LocaliseOptions, wiring.localise)
