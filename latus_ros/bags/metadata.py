"""rosbag2's metadata.yaml."""

from typing import Any

from latus_ros.protocol.topics import Delivery

VERSION = 5
"""The last that Humble reads. Jazzy and Kilted read it too."""
_NO_LIMIT = "{sec: 9223372036, nsec: 854775807}"
# The numbers of rmw's QoS policies.
_KEEP_LAST = 1
_AUTOMATIC = 1
_RELIABLE = 1
_BEST_EFFORT = 2
_TRANSIENT_LOCAL = 1
_VOLATILE = 2


def qos_text(delivery: Delivery) -> str:
    """A QoS profile as rosbag2 wrote it before version 9, and expects in an MCAP file with no version."""
    profile = {
        "history": _KEEP_LAST,
        "depth": delivery.depth,
        "reliability": _BEST_EFFORT if delivery is Delivery.LATEST else _RELIABLE,
        "durability": _TRANSIENT_LOCAL if delivery is Delivery.LATCHED else _VOLATILE,
        "deadline": _NO_LIMIT,
        "lifespan": _NO_LIMIT,
        "liveliness": _AUTOMATIC,
        "liveliness_lease_duration": _NO_LIMIT,
        "avoid_ros_namespace_conventions": "false",
    }
    return "- " + "\n  ".join(f"{key}: {value}" for key, value in profile.items())


def topic_metadata(name: str, type_name: str, delivery: Delivery) -> dict[str, Any]:
    return {
        "name": name,
        "type": type_name,
        "serialization_format": "cdr",
        "offered_qos_profiles": qos_text(delivery),
    }


def bag_metadata(
    file: str, topics: list[tuple[dict[str, Any], int]], first_ns: int, last_ns: int
) -> dict[str, Any]:
    """The contents of metadata.yaml. `topics` pairs each `topic_metadata` with its count of messages."""

    def extent() -> dict[str, Any]:
        return {
            "starting_time": {"nanoseconds_since_epoch": first_ns},
            "duration": {"nanoseconds": last_ns - first_ns},
            "message_count": sum(count for _, count in topics),
        }

    information = {
        "version": VERSION,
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
    return {"rosbag2_bagfile_information": information}
