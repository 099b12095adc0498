"""The swarm as RViz markers: aircraft, vehicles, and who serves whom."""

import math
from typing import Any

from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from latus_ros.display.monitor import Monitor
from latus_ros.display.palette import colour
from latus_ros.model.numbering import HIGH, uav_name
from latus_ros.nodes.logic_node import LogicNode
from latus_ros.protocol import messages as m
from latus_ros.scenario.fleet import area_corners

_Place = tuple[float, ...]


def _marker(
    node: LogicNode, now: float, name: str, uav: int, kind: int, size_m: float, points: list[_Place]
) -> Any:
    red, green, blue = (byte / 255 for byte in bytes.fromhex(colour(uav)[1:]))
    marker = Marker(header=node.encoder.header(now), ns=name, id=uav, type=kind)
    marker.color = ColorRGBA(r=red, g=green, b=blue, a=1.0)
    marker.scale.x = marker.scale.y = marker.scale.z = size_m
    if kind == Marker.TEXT_VIEW_FACING:
        marker.pose.position = node.encoder.xyz(m.Point, points[0])
    else:
        marker.points = [node.encoder.xyz(m.Point, point) for point in points]
    marker.action = Marker.ADD if points else Marker.DELETE
    return marker


def _scene(node: LogicNode, monitor: Monitor, now: float) -> list[Any]:
    (west, south), (east, north) = area_corners(monitor.scenario)
    outline: list[_Place] = [
        (west, south, 0),
        (east, south, 0),
        (east, north, 0),
        (west, north, 0),
        (west, south, 0),
    ]
    markers, flights = (
        [_marker(node, now, "area", HIGH, Marker.LINE_STRIP, 2.0, outline)],
        monitor.summary.flights,
    )
    for uav, flight in flights.items():
        mine = [one for one in monitor.latest_plan.decisions if one.uav == uav]
        found = (monitor.places.get((one.vehicle_id, one.task_id)) for one in mine)
        vehicles: list[_Place] = [(*place[:2], 0.0) for place in found if place]
        links = [end for place in vehicles for end in (place, flight.position)]
        if uav != HIGH and HIGH in flights and any(one.alpha < 1 for one in mine):
            links += [flight.position, flights[HIGH].position]
        label = _marker(
            node,
            now,
            "names",
            uav,
            Marker.TEXT_VIEW_FACING,
            20.0,
            [(*flight.position[:2], flight.position[2] + 25)],
        )
        label.text = uav_name(uav)
        markers += [
            label,
            _marker(node, now, "aircraft", uav, Marker.SPHERE_LIST, 16.0, [flight.position] * flight.located),
            _marker(node, now, "vehicles", uav, Marker.CUBE_LIST, 8.0, vehicles),
            _marker(node, now, "links", uav, Marker.LINE_LIST, 1.0, links),
        ]
    return markers


def add_markers(node: LogicNode) -> None:
    publisher, drawn_at = node.create_publisher(MarkerArray, "markers", 1), -math.inf

    def draw(now: float) -> None:
        nonlocal drawn_at
        if abs(now - drawn_at) >= node.logic.slot_s and isinstance(node.logic, Monitor):
            drawn_at = now
            if publisher.get_subscription_count():
                publisher.publish(MarkerArray(markers=_scene(node, node.logic, now)))

    node.after_tick = draw
