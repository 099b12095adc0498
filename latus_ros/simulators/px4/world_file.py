"""The SDF world that Gazebo is given: ours or the user's, with the aircraft standing in it."""

from pathlib import Path
from string import Template
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement
from xml.parsers import expat

from latus_ros.base.errors import InputError
from latus_ros.base.geodesy import EARTH_RADIUS_M
from latus_ros.base.resources import share_dir
from latus_ros.base.textfile import read_text
from latus_ros.scenario.fleet import area_corners, fleet, world_origin
from latus_ros.scenario.keys import Scenario
from latus_ros.simulators.px4.gazebo import SERVER_CONFIG, Gazebo

WORLD_NAME = "latus"
_MAX_BYTES = 2**27
_MAX_STEP_S = 0.004
"""PX4 reads its IMU at 250 Hz."""


def _parse(text: str, source: Path) -> tuple[Element, Element]:
    """Returns an SDF document and its one <world>."""
    # SDF uses prefixes that it never declares, which ElementTree's own parser refuses.
    builder = ElementTree.TreeBuilder()
    parser = expat.ParserCreate()
    parser.StartElementHandler = builder.start
    parser.EndElementHandler = builder.end
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError(f"{source}: not an SDF file: {error}") from None
    document = builder.close()
    if len(worlds := document.findall("world")) != 1:
        raise InputError(f"{source}: expected one <world>, found {len(worlds)}")
    return document, worlds[0]


def _flat_world(scenario: Scenario) -> tuple[Element, Element]:
    """Returns the default document and its <world>: flat ground that covers the geofence."""
    low, high = area_corners(scenario)
    reach_m = float(max(abs(low).max(), abs(high).max())) + scenario.flight.geofence.margin_m
    source = share_dir() / "config" / "gazebo_world.sdf.in"
    text = Template(source.read_text(encoding="utf-8")).substitute(
        world_origin(scenario).model_dump(), radius_m=EARTH_RADIUS_M, side_m=2 * reach_m + 500
    )
    return _parse(text, source)


def _check_step(world: Element, source: Path) -> None:
    """Raises InputError if the world's physics step is too long for PX4."""
    step = world.findtext("physics/max_step_size", str(_MAX_STEP_S))
    try:
        is_valid = 0 < float(step) <= _MAX_STEP_S
    except ValueError:
        is_valid = False
    if not is_valid:
        raise InputError(f"{source}: max_step_size is {step.strip()}; PX4 needs {_MAX_STEP_S} s or less")


def _add_what_px4_needs(world: Element, flat_world: Element, has_server_config: bool) -> None:
    """Gives the user's world the scenario's place on Earth, and whatever PX4 needs that it lacks."""
    for place in world.findall("spherical_coordinates"):
        world.remove(place)
    world.extend(flat_world.findall("spherical_coordinates"))
    if world.find("physics") is None:
        world.extend(flat_world.findall("physics"))
    systems = {plugin.get("name", "").rpartition("::")[2] for plugin in world.findall("plugin")}
    # A world without systems gets those of the server's configuration, and would lose them to ours.
    if systems or not has_server_config:
        world.extend(
            plugin
            for plugin in flat_world.findall("plugin")
            if plugin.attrib["name"].split("::")[-1] not in systems
        )


def world_sdf(scenario: Scenario, gazebo: Gazebo) -> str:
    """Returns the text of the world file, with each aircraft at its start."""
    document, world = _flat_world(scenario)
    if gazebo.world:
        flat_world = world
        document, world = _parse(read_text(gazebo.world, _MAX_BYTES), gazebo.world)
        _check_step(world, gazebo.world)
        _add_what_px4_needs(world, flat_world, SERVER_CONFIG in gazebo.environment)
        world.set("name", WORLD_NAME)
    for aircraft in fleet(scenario):
        include = SubElement(world, "include")
        SubElement(include, "uri").text = str(gazebo.model)
        SubElement(include, "name").text = aircraft.name
        SubElement(include, "pose").text = "{:.3f} {:.3f} 0 0 0 0".format(*aircraft.xy)
    return ElementTree.tostring(document, encoding="unicode")
