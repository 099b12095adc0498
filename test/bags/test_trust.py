"""A bag is data: nothing that it names is imported, run, read or connected to.

docs/reference/trust.md says so.
"""

import json
import re
import sys
from typing import get_args, get_origin

import pytest
import yaml
from live import LATUS, needs_ros, needs_ros2
from other_recorder import messages_of, write_bag
from pydantic import BaseModel

from latus_ros.bags import trust
from latus_ros.bags.cdr import Cdr
from latus_ros.bags.recording import Recording
from latus_ros.base.errors import InputError
from latus_ros.deploy import deployment
from latus_ros.protocol import messages as m
from latus_ros.scenario.keys import Scenario
from latus_ros.scenario.yaml_file import dump_scenario, load_scenario

NOTED_KEYS = {"service.costs_file", "energy.harvest_file"}
"""Files whose lack changes a simulation of the run, so that the user is told."""
TRAP = """
import pathlib
from latus_ros.api import ChannelModel
from latus_ros.planning.simple import Direct

pathlib.Path("sprung").touch()

class Policy(Direct):
    pass

class Channel(ChannelModel):
    def loss_db(self, vehicle_xy, aircraft_xy, altitude_m):
        return 0.0
"""
PAYLOAD = b"import pathlib; pathlib.Path('sprung').touch()"


def every_key(annotation, path=""):
    """The keys under a field of this type, with * for the items of lists and mappings."""
    if isinstance(annotation, type) and not get_origin(annotation) and issubclass(annotation, BaseModel):
        fields = annotation.model_fields.items()
        return {
            key
            for name, field in fields
            for key in every_key(field.annotation, f"{path}{name}.") or [path + name]
        }
    inside = f"{path}*." if get_origin(annotation) in (dict, tuple, list) else path
    return {key for argument in get_args(annotation) for key in every_key(argument, inside)}


def test_every_scenario_key_has_been_judged():
    judged = trust.SAFE_KEYS | trust.PLUG_IN_KEYS.keys() | trust.FUNCTION_KEYS | NOTED_KEYS
    keys = {
        key for key in every_key(Scenario) if not key.startswith(tuple(f"{k}." for k in trust.UNNEEDED_KEYS))
    }
    assert not keys - judged - trust.UNNEEDED_KEYS, "list each new key in latus_ros/bags/trust.py"
    assert not judged - keys


def test_the_defaults_and_the_built_in_channel_models_are_taken_whole():
    for model in trust.PLUG_IN_KEYS["system.channel.model"]:
        scenario = Scenario().updated({"system.channel.model": model, "lows.each": [{"xy": [1, 2]}]})
        assert trust.safe_scenario(dump_scenario(scenario), "") == (scenario, [])


def test_files_addresses_and_unlisted_keys_are_left_out():
    text = """
    high: {url: "tcp:127.0.0.1:1"}
    lows: {each: [{url: /dev/ttyS0, xy: [1, 2]}]}
    traffic: {file: a.csv, tasks_file: b.csv, encoding: trap}
    energy: {harvest_file: sun.csv}
    flight: {signing_key_file: key, px4: {binary: ./px4}}
    service: {keys: keys, Function: "trap:run", later_key: "trap:run"}
    """
    scenario, withheld = trust.safe_scenario(text, "")
    assert scenario == Scenario().updated({"lows.each": [{"xy": [1, 2]}]})
    assert withheld == ["energy.harvest_file", "service.Function", "service.later_key"]


def test_no_function_of_a_kind_is_taken():
    code = dict.fromkeys(("function", "setup", "split", "merge"), "trap:run")
    kind = code | {"options": {"model": "trap"}, "priority": 3, "traffic": {"payloads": "trap:run"}}
    scenario, _ = trust.safe_scenario(yaml.dump({"service": {"kinds": {"detect": kind}}}), "")
    assert "trap" not in dump_scenario(scenario)
    assert (scenario.service.kinds["detect"].priority, scenario.service.kinds["detect"].is_divisible) == (
        3,
        True,
    )


@pytest.mark.parametrize("text", ["", "[1]", "service: 3", "lows: {each: text}", "version: 99"])
def test_what_is_no_scenario_is_refused(text):
    with pytest.raises(InputError, match="the bag"):
        trust.safe_scenario(text, "the bag")


@pytest.fixture
def sprung(tmp_path, monkeypatch):
    """Installs a policy and a channel model named trap. The file is there once they have been imported."""
    (tmp_path / "trap.py").write_text(TRAP)
    (tmp_path / "trap-1.dist-info").mkdir()
    (tmp_path / "trap-1.dist-info" / "METADATA").write_text("Name: trap\nVersion: 1\n")
    (tmp_path / "trap-1.dist-info" / "entry_points.txt").write_text(
        "[latus_ros.policies]\ntrap = trap:Policy\n[latus_ros.channels]\ntrap = trap:Channel\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    yield tmp_path / "sprung"
    sys.modules.pop("trap", None)


def forge(folder, keys=None, edit_record=None):
    """Copies ./bag to ./forged with other scenario keys, payloads of Python, and edited slots."""
    cdr = Cdr()
    forged = []
    for topic, type_name, time_ns, data in messages_of(folder / "bag"):
        kind = getattr(m, type_name.rpartition("/")[2], None)
        if kind in (m.RunInfo, m.Task, m.PlannerRecord, m.RouterRecord):
            (message,) = cdr.deserialise(kind, data)
            if kind is m.Task:
                message.payload = PAYLOAD
            elif kind is m.RunInfo:
                scenario = yaml.safe_load(message.scenario_yaml)
                for key, value in (keys or {}).items():
                    *parents, leaf = key.split(".")
                    section = scenario
                    for parent in parents:
                        section = section[parent]
                    section[leaf] = value
                message.scenario_yaml = yaml.dump(scenario)
            elif edit_record:
                edit_record(message)
            data = cdr.serialise(message)
        forged.append((topic, type_name, time_ns, data))
    write_bag(folder / "forged", forged)


@pytest.mark.usefixtures("figures")
@pytest.mark.parametrize(
    ("key", "name"),
    [("planner.policy", "trap"), ("planner.policy", "trap:Policy"), ("system.channel.model", "trap")],
)
def test_a_plug_in_that_a_bag_names_is_not_loaded_by_any_command(latus, tmp_path, sprung, key, name):
    forge(tmp_path, {key: name})
    assert latus("tasks", "forged", "--out", "tasks.csv").status == 0
    assert latus("report", "forged").status == 0
    refusals = latus("replay", "forged").err + latus("replay", "forged", "--policy", "direct").err
    assert f"name it again with --set {key}=NAME" in refusals
    with pytest.raises(InputError, match="a bag runs no code"):
        deployment.replay(Recording(tmp_path / "forged").scenario, None, 1.0, 0.0)
    assert not sprung.exists()


@pytest.mark.usefixtures("figures")
@pytest.mark.parametrize("naming", ["--policy=trap", "--set=planner.policy=trap"])
def test_the_user_can_name_it_again(latus, tmp_path, sprung, naming):
    forge(tmp_path, {"planner.policy": "trap"})
    assert latus("replay", "forged", naming, "--json").json["plans_replayed"] == 12
    assert sprung.exists()


@pytest.mark.usefixtures("figures")
@pytest.mark.parametrize("record", [m.PlannerRecord, m.RouterRecord])
@pytest.mark.parametrize("place", ["system", "settings"])
def test_a_recorded_slot_loads_no_channel_model(latus, tmp_path, sprung, record, place):
    def edit_slot(slot):
        if place == "system":
            slot["system"]["channel"] = {"model": "trap", "spectrum": "shared"}
        else:
            slot["context"]["settings"]["system.channel.model"] = "trap"
        return slot

    def edit_record(message):
        if type(message) is record is m.PlannerRecord:
            message.slot_json = json.dumps(edit_slot(json.loads(message.slot_json)))
        elif type(message) is record:
            log = json.loads(message.log_json)
            for view in log["views"]:
                edit_slot(view["slot"])
            message.log_json = json.dumps(log)

    forge(tmp_path, edit_record=edit_record)
    assert latus("replay", "forged").status == (2 if place == "system" else 0)
    assert not sprung.exists()


@needs_ros
@pytest.mark.usefixtures("figures")
def test_a_replay_has_modelled_links_and_runs_only_a_function_that_the_user_names(tmp_path):
    forge(tmp_path, {"service.function": "cProfile:run", "service.links": "real"})
    recording = Recording(tmp_path / "forged")
    service = load_scenario(deployment.replay(recording.scenario, None, 1.0, 0.0).scenario_file).service
    assert (service.links, service.function) == ("modelled", None)
    recording.name_again(["service.function=shout:upper_case", "service.links=real"])
    service = load_scenario(deployment.replay(recording.scenario, None, 1.0, 0.0).scenario_file).service
    assert (service.links, service.function) == ("modelled", "shout:upper_case")


@needs_ros
@pytest.mark.slow
@pytest.mark.usefixtures("figures")
@pytest.mark.parametrize("how", ["watch", pytest.param("launch", marks=needs_ros2)])
def test_payloads_of_python_are_not_run_by_live_nodes(lab, how):
    forge(lab.folder, {"service.function": "cProfile:run", "service.links": "real"})
    command = [*LATUS, "replay", "forged", f"--watch={lab.base_port}"]
    if how == "launch":
        command = ["ros2", "launch", "latus_ros", "replay.launch.py", "bag:=forged"]
    replay = lab.start(*command).says("so its service.function is not used").says("mean delay")
    assert "60 published, 60 done" in replay.ends().text
    assert not (lab.folder / "sprung").exists()


def test_every_scenario_in_a_message_is_read_as_data(root):
    """Only a bag that this very run writes, or has written, is read as the user's own."""
    sources = (root / "latus_ros").rglob("*.py")
    reads_it_whole = re.compile(r"parse_scenario\([\w.]*scenario_yaml")
    assert {file.name for file in sources if reads_it_whole.search(file.read_text())} == {
        "recording.py",
        "writer.py",
    }


def test_the_page_on_trust_names_tests_that_exist(root):
    named = set(re.findall(r"`(test_\w+)`", (root / "docs" / "reference" / "trust.md").read_text()))
    tests = "".join(file.read_text() for file in (root / "test").rglob("test_*.py"))
    assert named
    assert {name for name in named if f"def {name}(" not in tests} == set()
