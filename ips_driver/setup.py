from setuptools import setup

setup(
    name="ips_driver",
    version="0.1.0",
    description="Turns a positioning tag's batches into IMU and beacon messages on ROS time.",
    license="Apache-2.0",
    packages=["ips_driver", "ips_driver.bluetooth"],
    package_data={"ips_driver": ["py.typed"]},
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/ips_driver"]),
        ("share/ips_driver", ["package.xml"]),
    ],
    python_requires=">=3.10",
    install_requires=["numpy", "scipy"],
    extras_require={"bluetooth": ["bleak>=0.21"], "test": ["pytest"]},
    entry_points={
        "console_scripts": [
            "bluetooth_node = ips_driver.bluetooth_node:main",
            "driver_node = ips_driver.driver_node:main",
        ]
    },
)
