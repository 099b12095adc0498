"""The swarm as markers, live or in a bag: aircraft, homes, zones, vehicles, and who serves whom."""

from typing import Any

from latus_ros.base.palette import colour
from latus_ros.model.numbering import HIGH, uav_name
from latus_ros.protocol import messages as m
from latus_ros.protocol.task_check import task_problem
from latus_ros.protocol.wire import Encoder
from latus_ros.scenario.fleet import area_corners
from latus_ros.scenario.keys import Scenario

# Constants of visualization_msgs/Marker.
_LINE_STRIP = 4
_LINE_LIST = 5
_CUBE_LIST = 6
_SPHERE_LIST = 7
_TEXT = 9
_ADD = 0
_DELETE = 2

_OPEN_TASKS_KEPT = 5000
_TASKS_SHOWN = 200
_LABEL_ABOVE_M = 25.0
_Place = tuple[float, ...]


class _MarkerFactory:
    """Makes markers in one aircraft's colour."""

    def __init__(self, encoder: Encoder, now: float, uav: int) -> None:
        self._encoder = encoder
        self._now = now
        self._uav = uav

    def _marker(self, name: str, kind: int, size_m: float, at: _Place = m.ORIGIN, **more: Any) -> Any:
        encoder = self._encoder
        red, green, blue = (byte / 255 for byte in bytes.fromhex(colour(self._uav)[1:]))
        upright = encoder.make("geometry_msgs/msg/Quaternion", x=0.0, y=0.0, z=0.0, w=1.0)
        return encoder.make(
            "visualization_msgs/msg/Marker",
            header=encoder.header(self._now),
            ns=name,
            id=self._uav,
            type=kind,
            pose=encoder.make(
                "geometry_msgs/msg/Pose", position=encoder.xyz(m.Point, at), orientation=upright
            ),
            scale=encoder.xyz(m.Vector3, (size_m, size_m, size_m)),
            color=encoder.make("std_msgs/msg/ColorRGBA", r=red, g=green, b=blue, a=1.0),
            **more,
        )

    def points(self, name: str, kind: int, size_m: float, places: list[_Place]) -> Any:
        points = [self._encoder.xyz(m.Point, place) for place in places]
        return self._marker(name, kind, size_m, points=points, action=_ADD if points else _DELETE)

    def label(self, aircraft: _Place) -> Any:
        above = (*aircraft[:2], aircraft[2] + _LABEL_ABOVE_M)
        return self._marker("names", _TEXT, 20.0, above, text=uav_name(self._uav))


class Scene:
    """Turns a run's messages into RViz markers.

    A vehicle is drawn with the aircraft that served it, during the slot after its result came.
    """

    def __init__(self, scenario: Scenario) -> None:
        (west, south), (east, north) = area_corners(scenario)
        corners = ((west, south), (east, south), (east, north), (west, north), (west, south))
        self._outline: list[_Place] = [(*corner, 0.0) for corner in corners]
        self._zone_edges: dict[str, list[_Place]] = {}
        """By the name of their marker: the two ends of each edge."""
        for zone in scenario.flight.geofence.zones:
            edges = zip(zone.points, (*zone.points[1:], zone.points[0]), strict=True)
            self._zone_edges.setdefault(f"keep {zone.keep}", []).extend(
                (*end, 0.0) for edge in edges for end in edge
            )
        self._aircraft: dict[int, _Place] = {}
        self._homes: dict[int, _Place] = {}
        self._open: dict[tuple[str, int], _Place] = {}
        self._served_now: list[tuple[_Place, m.TaskResult]] = []
        self._served_last_slot: list[tuple[_Place, m.TaskResult]] = []

    def hear(self, message: Any) -> None:
        match message:
            case m.FlightStatus(located=True):
                self._aircraft[message.uav] = message.position
                if message.state in (m.FlightState.READY, m.FlightState.ARMING):
                    self._homes[message.uav] = message.position
            case m.MissionStatus():
                self._served_last_slot = self._served_now
                self._served_now = []
            case m.Task() if not task_problem(message):
                self._open[message.vehicle_id, message.id] = (*message.position[:2], 0.0)
                if len(self._open) > _OPEN_TASKS_KEPT:
                    del self._open[next(iter(self._open))]
            case m.TaskResult():
                place = self._open.pop((message.vehicle_id, message.id), None)
                if place and message.status == m.Outcome.DONE and len(self._served_now) < _TASKS_SHOWN:
                    self._served_now.append((place, message))

    def _of_aircraft(self, factory: _MarkerFactory, uav: int) -> list[Any]:
        aircraft = self._aircraft[uav]
        served = [(place, result) for place, result in self._served_last_slot if result.uav == uav]
        vehicles = [place for place, _ in served]
        hops = [end for vehicle in vehicles for end in (vehicle, aircraft)]
        if uav != HIGH and HIGH in self._aircraft and any(result.alpha < 1 for _, result in served):
            hops += [aircraft, self._aircraft[HIGH]]
        return [
            factory.label(aircraft),
            factory.points("aircraft", _SPHERE_LIST, 16.0, [aircraft]),
            factory.points("vehicles", _CUBE_LIST, 8.0, vehicles),
            factory.points("links", _LINE_LIST, 1.0, hops),
        ]

    def markers(self, encoder: Encoder, now: float) -> Any:
        """Returns a MarkerArray that replaces the one before."""
        markers = [_MarkerFactory(encoder, now, HIGH).points("area", _LINE_STRIP, 2.0, self._outline)]
        for name, edges in self._zone_edges.items():
            markers.append(_MarkerFactory(encoder, now, HIGH).points(name, _LINE_LIST, 4.0, edges))
        for uav, home in self._homes.items():
            markers.append(_MarkerFactory(encoder, now, uav).points("homes", _CUBE_LIST, 12.0, [home]))
        for uav in self._aircraft:
            markers += self._of_aircraft(_MarkerFactory(encoder, now, uav), uav)
        return encoder.make("visualization_msgs/msg/MarkerArray", markers=markers)
