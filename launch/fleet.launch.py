"""Serve one share of a fleet of tags."""

from ips_fusion.ros.launch import wiring
from ips_fusion.ros.launch.description import describe
from ips_fusion.ros.launch.options import FleetOptions


def generate_launch_description():
    return describe(FleetOptions, wiring.fleet)
