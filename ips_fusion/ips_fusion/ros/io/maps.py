"""Floor plans as OccupancyGrid messages, and back."""

import array
import logging
import math
from typing import Any

import numpy as np
from nav_msgs.msg import OccupancyGrid

from ips_fusion.errors import IpsError
from ips_fusion.files import limits
from ips_fusion.ros.io.frames import read_pose, write_pose
from ips_fusion.site.model import FloorPlan


def to_grid(plan: FloorPlan, header: Any) -> Any:
    grid = OccupancyGrid(header=header, data=array.array("b", plan.occupancy.tobytes()))
    info = grid.info
    info.map_load_time, info.resolution = header.stamp, float(plan.resolution)
    info.height, info.width = plan.occupancy.shape
    write_pose(info.origin.position, info.origin.orientation, *plan.origin, plan.origin_yaw)
    return grid


def to_plan(grid: Any) -> FloorPlan:
    info = grid.info
    origin = read_pose(info.origin.position, info.origin.orientation)
    if not 0 < len(grid.data) == info.width * info.height <= limits.MAP_CELLS:
        size = f"{len(grid.data)} values for {info.width} by {info.height} cells"
        raise IpsError(f"it has {size}; they must match, and be from 1 to {limits.MAP_CELLS}")
    if not (0 < info.resolution < 100 and math.hypot(origin.x, origin.y) < 1e8):
        raise IpsError("its resolution or origin is out of range")
    yaw = origin.yaw if math.isfinite(origin.yaw) else 0.0
    if abs(yaw) > 1e-6:
        logging.getLogger(__name__).warning("the map's origin has a yaw, which costmaps ignore")
    occupancy = np.frombuffer(grid.data, np.int8).reshape(info.height, info.width)
    return FloorPlan(occupancy, round(info.resolution, 7), (origin.x, origin.y), yaw)


def same_plan(one: FloorPlan | None, other: FloorPlan) -> bool:
    if one is None or (one.resolution, one.origin) != (other.resolution, other.origin):
        return False
    return one.origin_yaw == other.origin_yaw and np.array_equal(one.occupancy, other.occupancy)
