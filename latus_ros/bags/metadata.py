"""rosbag2's metadata.yaml, in the version that the running distribution reads."""

import os
from typing import Any

from latus_ros.protocol.topics import Delivery

_NO_LIMIT = {"sec": 9223372036, "nsec": 854775807}
_NUMBERS = {
    "keep_last": 1,
    "reliable": 1,
    "best_effort": 2,
    "transient_local": 1,
    "volatile": 2,
    "automatic": 1,
}


def metadata_version() -> int:
    """Humble reads up to 5. Later distributions read that too, so it also serves where none is known."""
    return 9 if os.environ.get("ROS_DISTRO", "") in ("jazzy", "kilted") else 5


def _qos(delivery: Delivery) -> dict[str, Any]:
    return {
        "history": "keep_last",
        "depth": delivery.depth,
        "reliability": "best_effort" if delivery is Delivery.LATEST else "reliable",
        "durability": "transient_local" if delivery is Delivery.LATCHED else "volatile",
        "deadline": dict(_NO_LIMIT),
        "lifespan": dict(_NO_LIMIT),
        "liveliness": "automatic",
        "liveliness_lease_duration": dict(_NO_LIMIT),
        "avoid_ros_namespace_conventions": False,
    }


def qos_text(delivery: Delivery) -> str:
    """The form before version 9, which rosbag2 also expects in an MCAP file that names no version."""
    fields = (
        f"{key}: {_NUMBERS[value] if isinstance(value, str) else str(value).lower()}"
        for key, value in _qos(delivery).items()
    )
    return "- " + "\n  ".join(fields)


def topic_metadata(name: str, type_name: str, type_hash: str, delivery: Delivery) -> dict[str, Any]:
    entry: dict[str, Any] = {"name": name, "type": type_name, "serialization_format": "cdr"}
    if metadata_version() < 9:
        return entry | {"offered_qos_profiles": qos_text(delivery)}
    return entry | {"offered_qos_profiles": [_qos(delivery)], "type_description_hash": type_hash}


def bag_metadata(
    file: str, topics: list[tuple[dict[str, Any], int]], first_ns: int, last_ns: int
) -> dict[str, Any]:
    def extent() -> dict[str, Any]:
        return {
            "starting_time": {"nanoseconds_since_epoch": first_ns},
            "duration": {"nanoseconds": last_ns - first_ns},
            "message_count": sum(count for _, count in topics),
        }

    information = {
        "version": metadata_version(),
        "storage_identifier": "mcap",
        **extent(),
        "topics_with_message_count": [
            {"topic_metadata": topic, "message_count": count} for topic, count in topics
        ],
        "compression_format": "",
        "compression_mode": "",
        "relative_file_paths": [file],
        "files": [{"path": file, **extent()}],
    }
    if metadata_version() >= 9:
        information |= {"custom_data": {}, "ros_distro": os.environ["ROS_DISTRO"]}
    return {"rosbag2_bagfile_information": information}
