import json
import math
import re
import resource
import shutil
import sqlite3
import subprocess
from contextlib import closing

import pytest
import yaml
import zstandard
from live import LATUS
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory
from other_recorder import messages_of, write_bag
from rosbags.rosbag2 import CompressionMode, Reader, StoragePlugin

from latus_ros.bags.cdr import Cdr
from latus_ros.bags.recording import Recording
from latus_ros.protocol import messages as m

REPLAYED_EXACTLY = {
    "plans_replayed": 12,
    "plans_differing": 0,
    "placements_replayed": 60,
    "placements_differing": 0,
}


def without_replay(figures):
    return {name: pytest.approx(value) for name, value in figures.items() if name != "bag"}


def assert_replays(latus, bag, figures):
    replayed = latus("replay", bag, "--json").json
    assert replayed == without_replay(figures) | REPLAYED_EXACTLY


@pytest.mark.usefixtures("figures")
def test_independent_reader_decodes_it_from_the_embedded_definitions(tmp_path):
    with (tmp_path / "bag" / "latus_0.mcap").open("rb") as file:
        decoded = list(make_reader(file, decoder_factories=[DecoderFactory()]).iter_decoded_messages())
    by_topic = {channel.topic: message for _, channel, _, message in decoded}
    assert by_topic["/latus/run"].format_version == m.BAG_FORMAT_VERSION
    assert "slots: 12" in by_topic["/latus/run"].scenario_yaml
    assert by_topic["/latus/router_record"].slot == 12
    assert by_topic["/latus/results"].delay_s > 0
    assert by_topic["/latus/uav1/flight"].position.z == 100
    metadata = yaml.safe_load((tmp_path / "bag" / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    assert metadata["message_count"] == len(decoded)


@pytest.mark.parametrize("distro", ["humble", "kilted"])
def test_metadata_is_in_the_version_that_every_distribution_reads(latus, tmp_path, monkeypatch, distro):
    monkeypatch.setenv("ROS_DISTRO", distro)
    latus("simulate", "--slots", 1, "--bag", "bag")
    metadata = yaml.safe_load((tmp_path / "bag" / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    qos = metadata["topics_with_message_count"][0]["topic_metadata"]["offered_qos_profiles"]
    assert metadata["version"] == 5
    assert yaml.safe_load(qos)[0]["durability"] == 1
    with Reader(tmp_path / "bag") as reader:
        assert sum(1 for _ in reader.messages()) == reader.message_count > 20


@pytest.mark.usefixtures("figures")
def test_existing_bag_is_never_overwritten(latus, tmp_path):
    before = (tmp_path / "bag" / "latus_0.mcap").read_bytes()
    assert "never overwritten" in latus("simulate", "--bag", "bag").refusal
    assert (tmp_path / "bag" / "latus_0.mcap").read_bytes() == before


@pytest.mark.slow
def test_full_disk_ends_the_recording_but_not_the_run(latus):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (600_000, 600_000))

    latus("simulate", "--slots", 1)
    run = subprocess.run(
        [*LATUS, "simulate", "--slots=400", "--bag=bag"], preexec_fn=limit, capture_output=True, text=True
    )
    assert run.returncode == 2
    assert re.search(r"slots +400", run.stdout)
    assert "recording stopped, and what was written still opens" in run.stderr
    replayed = latus("replay", "bag", "--json")
    assert 10 < replayed.json["slots"] < 400
    assert replayed.json["plans_differing"] == 0
    assert "cut short" in replayed.err


@pytest.mark.parametrize("storage", [StoragePlugin.SQLITE3, StoragePlugin.MCAP])
@pytest.mark.parametrize("mode", [None, CompressionMode.FILE, CompressionMode.MESSAGE])
def test_other_recorders_bags_replay_as_folder_or_file(latus, tmp_path, figures, storage, mode):
    write_bag(tmp_path / "other", messages_of("bag"), 8, storage, mode)
    assert_replays(latus, "other", figures)
    assert_replays(latus, next((tmp_path / "other").glob("other*")), figures)


def test_split_bag_in_humbles_schema_replays_with_or_without_metadata(latus, tmp_path, figures):
    (tmp_path / "split").mkdir()
    messages = messages_of("bag")
    size = math.ceil(len(messages) / 11)
    for number in range(11):
        write_bag(tmp_path / f"part{number}", messages[size * number : size * (number + 1)])
        file = shutil.move(
            tmp_path / f"part{number}" / f"part{number}.db3", tmp_path / "split" / f"run_{number}.db3"
        )
        with closing(sqlite3.connect(file)) as database:
            database.executescript(
                "DROP TABLE message_definitions; ALTER TABLE topics DROP COLUMN type_description_hash"
            )
    assert_replays(latus, "split", figures)
    listing = {"relative_file_paths": [f"run_{number}.db3" for number in range(12)]}
    (tmp_path / "split" / "metadata.yaml").write_text(yaml.dump({"rosbag2_bagfile_information": listing}))
    assert "run_11.db3: No such file" in latus("replay", "split").refusal


@pytest.mark.parametrize("name", ["talker_mcap", "talker_sqlite3"])
@pytest.mark.parametrize("command", ["replay", "report"])
def test_foreign_bag_is_described(latus, shared, name, command):
    refusal = latus(command, shared / "data" / "foreign_bags" / name).refusal
    assert "/topic (std_msgs/msg/String)" in refusal
    assert "Needed are /latus/run" in refusal


@pytest.mark.parametrize("data", [b"", b"hello", zstandard.compress(b"hello")], ids=["empty", "text", "zstd"])
def test_what_is_no_bag_is_refused(latus, tmp_path, data):
    (tmp_path / "x.mcap").write_bytes(data)
    assert "neither an MCAP nor an SQLite bag" in latus("replay", "x.mcap").refusal


def test_bag_from_a_later_release_is_refused(latus, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(m, "BAG_FORMAT_VERSION", 99)
        latus("simulate", "--slots", 1, "--bag", "bag")
    assert "bag format 99 is newer" in latus("replay", "bag").refusal


@pytest.mark.parametrize(
    ("policy", "timing", "budget_s"),
    [
        *((policy, "paper", budget_s) for policy in ("joint", "latus") for budget_s in ("null", "0.0004")),
        ("ft-latus", "realised", "0.0004"),
        ("hura", "realised", "null"),
    ],
)
def test_replay_repeats_every_plan_even_when_the_budget_cut_it_short(
    latus, tmp_path, policy, timing, budget_s
):
    settings = [f"--set=planner.budget_s={budget_s}", f"--set=run.timing={timing}"]
    latus("simulate", "--policy", policy, "--slots", 4, "--vehicles", 30, *settings, "--bag", "bag")
    cut_short = [record.cut_short for _, record, _ in Recording(tmp_path / "bag").messages({m.PlannerRecord})]
    assert any(cut_short) == (budget_s != "null")
    assert latus("replay", "bag", "--json").json["plans_differing"] == 0


@pytest.mark.usefixtures("figures")
def test_replay_notices_a_plan_that_differs(latus, tmp_path):
    planned_x = re.compile(rb'(?<={"version":1,"high":{"xy":\[)\d')
    write_bag(tmp_path / "edited", [(*rest, planned_x.sub(b"9", data)) for *rest, data in messages_of("bag")])
    assert latus("replay", "edited", "--json").json["plans_differing"] == 12


def test_what_if_equals_a_simulation_of_that_policy_on_the_same_inputs(latus, figures):
    what_if = latus("replay", "bag", "--policy", "latus", "--json").json
    direct = latus("simulate", "--slots", 12, "--vehicles", 5, "--policy", "latus", "--json").json
    assert (what_if["mean_delay_s"], what_if["net_energy_j"]) == (
        direct["mean_delay_s"],
        direct["net_energy_j"],
    )
    assert what_if["original"]["mean_delay_s"] == figures["mean_delay_s"]
    assert what_if["plans_differing"] == 12
    assert re.search("joint, recorded +latus, what if", latus("replay", "bag", "--policy", "latus").out)


def test_flight_recorded_in_format_1_still_opens_whole(latus, root):
    bag = root / "test" / "formats" / "bag_1"
    figures = latus("replay", bag, "--json").json
    assert (figures["slots"], figures["tasks_completed"], figures["aircraft_landed"]) == (4, 8, 2)
    assert (figures["plans_replayed"], figures["plans_differing"]) == (4, 0)
    assert latus("report", bag, "--out", "page.html").status == 0


def test_flight_recorded_in_format_2_still_opens_whole(latus, root):
    bag = root / "test" / "formats" / "bag_2"
    figures = latus("replay", bag, "--json").json
    assert (figures["slots"], figures["aircraft_landed"]) == (3, 2)
    assert figures["placements_replayed"] == figures["tasks_completed"] == figures["tasks_published"] > 50
    assert figures["plans_differing"] == 0
    assert latus("report", bag, "--out", "page.html").status == 0


def test_flight_recorded_by_the_second_release_gives_the_figures_that_it_printed(latus, root):
    formats = root / "test" / "formats"
    printed = json.loads((formats / "bag_22b56e1_figures.json").read_text())
    figures = latus("replay", formats / "bag_22b56e1", "--json").json
    assert (figures["placements_replayed"], figures["plans_differing"]) == (35, 0)
    for name, value in printed.items():
        expected = value if isinstance(value, str) else pytest.approx(value, rel=1e-6, abs=1e-6)
        assert figures[name] == expected, name
    assert latus("report", formats / "bag_22b56e1", "--out", "page.html").status == 0


@pytest.mark.parametrize("file", ["messages_1.yaml", "messages_2.yaml", "messages_3.yaml"])
def test_released_messages_keep_their_layout(root, file):
    """A changed field breaks every stored bag: add a message instead, or a migration and a format version."""
    expected = yaml.safe_load((root / "test" / "formats" / file).read_text())
    store = Cdr().store
    assert {name: store.hash_rihs01(f"latus_ros/msg/{name}") for name in expected} == expected


@pytest.mark.parametrize("given", ["bag", "bag/metadata.yaml", "bag/flight 7.mcap"])
def test_a_renamed_file_is_found(latus, tmp_path, figures, given):
    (tmp_path / "bag" / "latus_0.mcap").rename(tmp_path / "bag" / "flight 7.mcap")
    assert latus("replay", given, "--json").json["tasks_completed"] == figures["tasks_completed"]
