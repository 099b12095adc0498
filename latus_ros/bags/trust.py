"""What is taken from a scenario that a stranger may have written: a bag's, or one heard on the network.

Such a scenario is data. Nothing that it names is imported, run, read or connected to. A key is taken only if
it is listed here, so a new key is left out until someone has judged it.
"""

from typing import Any, NamedTuple, NoReturn

from latus_ros.base.errors import InputError
from latus_ros.base.plugins import NOT_LOADED
from latus_ros.base.schema import check_version, validate
from latus_ros.model.slot import System
from latus_ros.planning.registry import BUILT_IN
from latus_ros.scenario.keys import VERSION, Scenario
from latus_ros.scenario.yaml_file import parse_yaml


def _keys(sections: dict[str, str]) -> frozenset[str]:
    return frozenset(
        f"{path}.{name}".lstrip(".") for path, names in sections.items() for name in names.split()
    )


SAFE_KEYS = _keys(
    {
        "": "version",
        "run": "slots seed timing",
        "planner": "budget_s horizon_slots",
        "system": """slot_s k late_weight gain_1m_db noise_dbm_hz vehicle_power_w uplink_hz relay_hz direct_hz
            separation_m backhaul_loss_db""",
        "system.rotor": "blade_w induced_w tip_speed_mps induced_speed_mps drag_w_per_mps3",
        "system.channel": "spectrum fading rician_k_db coherence_s",
        "area": "x_m y_m",
        "area.origin": "lat_deg lon_deg alt_m",
        "high": "xy altitude_m cpu_hz max_speed_mps system_id battery_j",
        "lows": "count altitude_m cpu_hz max_speed_mps mass_kg kappa power_w battery_j",
        "lows.each.*": "xy altitude_m cpu_hz max_speed_mps system_id mass_kg kappa power_w battery_j",
        "energy": "quota_j harvest_max_j reserve_ratio battery_source cpu_w radio_bps topic_timeout_s swap_s",
        "traffic": """vehicles arrivals bits cycles_per_bit deadline_s payload_bytes distribution speed_kmh
            coordinates length_unit time_unit frame_rate_hz date_order nodes sumo_warm_up_s roads""",
        "service": """late workers worker_growth_bytes setup_timeout_s links link_backlog_s record_payloads
            max_rate_hz max_payload_bps task_timeout_s discipline""",
        "service.kinds.*": "priority late",
        "service.kinds.*.traffic": "weight deadline_s",
        "flight": """autopilot speed acceleration_mps2 climb_mps descent_mps land_from_m tracking_margin_m
            planner_timeout_s radio_baud land_at""",
        "flight.geofence": "margin_m ceiling_m unmarked",
        "flight.geofence.zones.*": "keep points name from_file",
        "flight.px4": "simulator",
        "baselines": "hap_altitude_m ground_height_m ground_loss_db",
    }
)
"""Numbers, and words from a fixed list. A * stands for any item of a list, or any name in a mapping."""
PLUG_IN_KEYS = {
    "planner.policy": frozenset(BUILT_IN),
    "system.channel.model": frozenset(("paper", "suburban", "urban", "dense-urban")),
}
"""The built-in names are taken. Any other is kept for display, with a mark that stops it being loaded."""
FUNCTION_KEYS = _keys({"service": "function", "service.kinds.*": "function split merge"})
"""Each is replaced by `not_run`, since the model depends on whether there is a function."""
UNNEEDED_KEYS = _keys(
    {
        "high": "url",
        "lows.each.*": "url",
        "energy": "power_topic harvest_topic",
        "traffic": "file tasks_file columns encoding",
        "service": "port keys",
        "service.kinds.*": "setup options",
        "service.kinds.*.traffic": "folder payloads",
        "flight": "base_port signing_key_file waive",
        "flight.geofence": "file",
        "flight.px4": "binary parameters world model airframe gui",
    }
)
"""They are left out without a note, since nothing that reads a bag needs them."""
NOT_RUN = f"{__name__}:not_run"
_LISTED = SAFE_KEYS | PLUG_IN_KEYS.keys() | FUNCTION_KEYS
_SECTIONS = frozenset(key[:dot] for key in _LISTED for dot, letter in enumerate(key) if letter == ".")


def not_run(*_: object) -> NoReturn:
    """Stands in for a function that a stranger's scenario names."""
    raise InputError("a bag runs no code; name the function again with --set")


class SafeScenario(NamedTuple):
    """A stranger's scenario, and the keys that matter to a run and were not taken from it."""

    scenario: Scenario
    withheld: list[str]


def _safe_part(value: Any, pattern: str, key: str, withheld: list[str]) -> Any:
    """What may be taken of the value of `key`, which is listed as `pattern`."""
    if pattern in SAFE_KEYS or value is None:
        return value
    if pattern in PLUG_IN_KEYS and str(value).lower() in PLUG_IN_KEYS[pattern]:
        return value
    if pattern in PLUG_IN_KEYS or pattern in FUNCTION_KEYS:
        withheld.append(key)
        return NOT_RUN if pattern in FUNCTION_KEYS else f"{value}{NOT_LOADED}"
    if isinstance(value, list):
        return [_safe_part(item, f"{pattern}.*", key, withheld) for item in value]
    if not isinstance(value, dict):
        # Validation will say that it is no section.
        return value
    section = {}
    for name, inner in value.items():
        inner_key = f"{key}.{name}".lstrip(".")
        inner_pattern = f"{pattern}.*" if f"{pattern}.*" in _SECTIONS else f"{pattern}.{name}".lstrip(".")
        if inner_pattern in _LISTED or inner_pattern in _SECTIONS:
            section[name] = _safe_part(inner, inner_pattern, inner_key, withheld)
        elif inner and inner_pattern not in UNNEEDED_KEYS:
            withheld.append(inner_key)
    return section


def safe_scenario(text: str, where: str) -> SafeScenario:
    """Reads a stranger's scenario. Keys are dropped before validation, which may itself look a name up."""
    data = parse_yaml(text, where)
    if not isinstance(data, dict):
        raise InputError(f"{where}: holds no scenario")
    check_version(data, VERSION, where)
    withheld: list[str] = []
    return SafeScenario(validate(Scenario, _safe_part(data, "", "", withheld), where), withheld)


def check_recorded_channel(system: System, scenario: Scenario, where: str) -> None:
    """A recorded slot names its channel model too. It must be built in, or the one that the user named."""
    model = system.channel.model
    if model != scenario.system.channel.model and model not in PLUG_IN_KEYS["system.channel.model"]:
        raise InputError(
            f"{where}: the channel model {model!r:.80} is not built in, and a bag runs no code. "
            "If you trust it, name it again with --set system.channel.model=NAME"
        )
