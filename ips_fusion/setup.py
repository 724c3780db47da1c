"""The colcon build. `pyproject.toml` at the top builds the same package for pip, without ROS."""

from glob import glob
from xml.etree import ElementTree

from setuptools import find_packages, setup

manifest = ElementTree.parse("package.xml")

setup(
    name="ips_fusion",
    version=manifest.findtext("version"),
    description=manifest.findtext("description"),
    license=manifest.findtext("license"),
    packages=find_packages(include=["ips_fusion*"]),
    package_data={"ips_fusion": ["py.typed", "sites/*/*.*", "*/assets/*.*"]},
    data_files=[
        ("bin", ["scripts/ips"]),
        ("share/ament_index/resource_index/packages", ["resource/ips_fusion"]),
        ("share/ips_fusion", ["package.xml"]),
        ("share/ips_fusion/launch", glob("launch/*.py")),
        ("share/ips_fusion/config", glob("config/*")),
    ],
    extras_require={"test": ["pytest"]},
    entry_points={
        "console_scripts": [
            "beacon_simulator = ips_fusion.ros.nodes.programs:beacon_simulator",
            "board_simulator = ips_fusion.ros.board_simulator.main:main",
            "fleet_node = ips_fusion.ros.nodes.programs:fleet_node",
            "fusion_node = ips_fusion.ros.nodes.programs:fusion_node",
            "map_server = ips_fusion.ros.nodes.programs:map_server",
        ]
    },
    zip_safe=False,
)
