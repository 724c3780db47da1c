"""The message types in bags, available where no ROS is installed."""

from functools import cache

from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

# A test holds these equal to the files in ips_msgs/msg.
DEFINITIONS = {
    "ips_msgs/msg/BeaconReading": """
        uint8 SOURCE_BLE=0
        uint8 SOURCE_WIFI=1
        builtin_interfaces/Time stamp
        string address
        string id
        float32 rssi
        uint8 source
        float32 age
    """,
    "ips_msgs/msg/BeaconScan": """
        std_msgs/Header header
        BeaconReading[] readings
    """,
    "ips_msgs/msg/RangeReading": """
        builtin_interfaces/Time stamp
        string id
        float32 range
        float32 sigma
    """,
    "ips_msgs/msg/RangeScan": """
        std_msgs/Header header
        RangeReading[] readings
    """,
    "ips_msgs/msg/Status": """
        string SEARCHING=searching
        string TRACKING=tracking
        string LOST=lost
        std_msgs/Header header
        string state
        string floor
        string cell
    """,
}


@cache
def typestore() -> Typestore:
    """The standard types in use are the same in every distribution since Humble."""
    store = get_typestore(Stores.ROS2_JAZZY)
    for name, text in DEFINITIONS.items():
        store.register(get_types_from_msg("\n".join(map(str.strip, text.splitlines())), name))
    return store
