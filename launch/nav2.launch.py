"""Localise a robot for Nav2, in place of nav2_bringup's localization_launch.py."""

from ips_fusion.ros.launch import wiring
from ips_fusion.ros.launch.description import describe
from ips_fusion.ros.launch.options import Nav2Options


def generate_launch_description():
    return describe(Nav2Options, wiring.nav2)
