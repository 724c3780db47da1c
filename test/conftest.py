import os

import pytest
from hypothesis import settings

from ips_fusion.ros.runtime.isolation import private_domain

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"  # Humble always checks a message's fields.
# No test may reach this computer's own Bluetooth.
os.environ["DBUS_SYSTEM_BUS_ADDRESS"] = "unix:path=/nonexistent/system_bus_socket"
settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


@pytest.fixture(scope="session", autouse=True)
def _away_from_real_robots():
    with private_domain():
        yield
