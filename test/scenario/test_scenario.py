import pytest
import yaml

from latus_ros.api import InputError, Scenario, load_scenario
from latus_ros.scenario.fleet import fleet
from latus_ros.scenario.yaml_file import dump_scenario, parse_scenario, parse_yaml

TEXT = "version: 1\n# Größe\nsystem:\n  k: 20\nlows:\n  cpu_hz: 5e9\n  kappa: 1e-27\n"


def keys(data):
    return {key: keys(value) if isinstance(value, dict) else None for key, value in data.items()}


def test_default_file_shows_every_key_at_its_default(root):
    file = root / "config" / "default.yaml"
    assert load_scenario(file) == Scenario()
    assert keys(yaml.safe_load(file.read_text())) == keys(Scenario().model_dump())


@pytest.mark.parametrize("name", ["small_tasks", "rotary_wing"])
def test_shipped_scenarios_run_by_name(latus, name):
    figures = latus("simulate", name, "--slots", 20, "--json").json
    # A rotorcraft takes 25 J a slot at its most frugal speed.
    assert figures["unreachable_ratio"] == 0 if name == "small_tasks" else figures["net_energy_j"][0] > 25


def test_aircraft_start_where_the_paper_puts_them():
    assert [one.xy for one in fleet(Scenario())] == [
        (500, 500),
        (250, 250),
        (750, 250),
        (750, 750),
        (250, 750),
    ]


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode(),
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("cp1252"),
        TEXT.replace("\n", "\r\n\r\n").encode(),
        TEXT.title().encode(),
        TEXT.replace(": ", ":\u00a0").encode(),
        TEXT.replace("  kappa", "\tkappa").encode(),
        TEXT.replace(": 1\n", ': "1"\n').replace("20", '"20"').encode(),
        f"```yaml\n{TEXT}```\n".encode(),
    ],
    ids=[
        "plain",
        "bom",
        "utf-16",
        "code page",
        "crlf",
        "letter case",
        "no-break spaces",
        "tab",
        "quoted",
        "fence",
    ],
)
def test_scenario_reads_the_same_however_it_was_saved(tmp_path, data):
    (tmp_path / "s.yaml").write_bytes(data)
    scenario = load_scenario("s.yaml")
    assert (scenario.system.k, scenario.lows.cpu_hz, scenario.lows.kappa) == (20.0, 5e9, 1e-27)
    assert isinstance(scenario.system.k, float)


@pytest.mark.parametrize("word", ["LATUS", "latus.", "\uff4catus", "\u201clatus\u201d"])
def test_keyword_reads_the_same_however_it_was_typed(word):
    assert parse_scenario(f"planner:\n  policy: {word}", "typed").planner.policy == "latus"


def test_one_number_for_the_area_is_its_size():
    area = parse_scenario("area: {x_m: 1000, y_m: [5, 5]}", "typed").area
    assert (area.x_m, area.y_m) == ((0, 1000), (5, 5))


def test_exactly_the_stated_number_of_values_is_accepted():
    assert parse_yaml("[1, 2, 3]", "list", max_values=4) == [1, 2, 3]
    with pytest.raises(InputError, match="limit of 3 values"):
        parse_yaml("[1, 2, 3]", "list", max_values=3)


def test_scenario_survives_being_written():
    scenario = Scenario().updated({"traffic.columns": {"time": "1e3"}, "lows.each": [{"xy": (1, 2)}]})
    assert parse_scenario(dump_scenario(scenario), "dump") == scenario


BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}]\n" for n in range(30))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("energy: {qouta_j: 3}", "energy: unknown key 'qouta_j'; did you mean 'quota_j'?"),
        ("system: {k: fast}", "system.k"),
        ("system: {k: .nan}", "system.k"),
        ("run: {slots: true}", "run.slots: expected a number"),
        ("run: {slots: 1}\nrun: {seed: 2}", "line 2: key 'run' is given twice"),
        ("traffic: {bits: [9, 2]}", "traffic.bits: the lower end 9 is above"),
        ("system: {rotor: {}}", "must exceed the 33.7 J"),
        ("area: {x_m: -5}", "area.x_m: expected [least, most], or one size above 0"),
        ("system:\n  rotor:\n\tk: 3", "line 3: the meaning depends on a tab's width"),
        ("run: !!bool 3", "not YAML text"),
        ("traffic: {encoding: klingon}", "traffic.encoding: unknown encoding"),
        ("version: 2", "newer than this release"),
        ("run: [", "line 1"),
        ("# nothing yet\n", "is empty"),
        pytest.param(BOMB, "aliases counted", id="alias bomb"),
        pytest.param("[" * 5000, "nested deeper", id="deep"),
        pytest.param("#" * 300_000, "larger than the limit", id="large"),
    ],
)
def test_bad_scenario_names_file_key_and_cause(latus, tmp_path, text, words):
    (tmp_path / "bad.yaml").write_text(text)
    refusal = latus("simulate", "bad.yaml").refusal
    assert refusal.startswith("latus: bad.yaml: ")
    assert words in refusal


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["simulate", "--slots", "0"], "run.slots"),
        (["simulate", "--policy", "jiont"], "did you mean 'joint'?"),
        (["simulate", "missing.yaml"], "missing.yaml: No such file"),
        (
            ["swarm", "--policy", "hura"],
            "hura cannot fly, since its backup server is a high-altitude platform",
        ),
        (["swarm", "--autopilot", "px4", "--px4", "/no/px4"], "PX4 was not found"),
        (["swarm", "--autopilot", "external"], "area.origin"),
        (["swarm", "--only", "uav9"], "no node or group is named 'uav9'"),
        (["swarm", "--set", "high.altitude_m=300"], "ceiling_m"),
        (
            ["swarm", "--set", "lows.each=[{xy: [1, 1]}, {xy: [2, 1]}]"],
            "uav2 cannot take off: it stands 1.0 m from uav1",
        ),
        (["swarm", "--set", "service.function=nowhere:f"], "service.function: nowhere:f does not import"),
    ],
)
def test_bad_options_are_refused(latus, arguments, words):
    assert words in latus(*arguments).refusal
