"""The learning environment, and the adapter that flies what it taught."""

import copy
import pickle
import subprocess
import sys

import numpy as np
import pytest
from traffic_files import table, write

from latus_ros import api
from latus_ros.analysis.simulated import SimulatedRun
from latus_ros.planning import registry
from latus_ros.planning.learning import LearnedPolicy
from latus_ros.protocol import messages as m
from latus_ros.scenario.options import scenario_from_options
from latus_ros.traffic.workload import load_workload

gymnasium = pytest.importorskip("gymnasium")
NAME = "latus_ros.gym:Latus-v0"


def short(name=None, **changes):
    return scenario_from_options({"scenario": name}).updated({"run.slots": 8} | changes)


def sensitive(observation):
    """An action that any change in what is seen would change."""
    number = int(observation.astype(float) @ np.arange(len(observation)) * 100)
    return [number % 5, number // 5 % 5, number // 25 % 8]


class Sensitive(LearnedPolicy):
    def act(self, observation):
        return sensitive(observation)


def play(scenario, act, seed=0):
    env = gymnasium.make(NAME, scenario=scenario)
    rewards = []
    truncated = False
    observation, _ = env.reset(seed=seed)
    while not truncated:
        assert observation in env.observation_space
        observation, reward, terminated, truncated, info = env.step(act(observation))
        assert not terminated
        rewards.append(reward)
    return rewards, info["figures"]


@pytest.mark.parametrize("scenario", [None, "city", {"lows.count": 0}, {"system.direct_hz": 0}])
@pytest.mark.filterwarnings("error")
def test_passes_check_env(scenario):
    from gymnasium.utils.env_checker import check_env

    check_env(gymnasium.make(NAME, scenario=scenario).unwrapped)


@pytest.mark.parametrize("name", [None, "city"])
def test_episode_is_the_run_that_the_adapter_simulates(name, monkeypatch):
    monkeypatch.setitem(registry.BUILT_IN, "sensitive", f"{__name__}:Sensitive")
    rewards, figures = play(short(name), sensitive, seed=5)
    simulated = api.simulate(short(name, **{"planner.policy": "sensitive", "run.seed": 5}))
    assert len(rewards) == figures["tasks_published"] > 100
    del figures["policy"]
    assert figures == {key: simulated[key] for key in figures}


def steps(env, observation, count=10**6, act=sensitive):
    """Returns what each of the next steps gave, up to the end of the episode."""
    given = []
    while len(given) < count and not (given and given[-1][3]):
        observation, *rest = env.step(act(np.asarray(observation)))
        given.append((observation.tolist(), *rest))
    return given


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
@pytest.mark.parametrize(
    ("name", "changes"),
    [
        (None, {}),
        ("city", {"traffic.arrivals": "poisson"}),
        (None, {"traffic.file": "tracks.csv"}),
        (None, {"lows.battery_j": 30}),
        (None, {"system.channel.spectrum": "shared", "service.discipline": "planned"}),
    ],
)
def test_copy_in_mid_episode_goes_on_as_the_original_and_apart_from_it(duplicate, name, changes):
    write("tracks.csv", table("id,t,x,y", "{n},{t},{x},{y}", vehicles=12))
    env, untouched = (gymnasium.make(NAME, scenario=short(name, **changes)) for _ in range(2))
    expected = steps(untouched, untouched.reset(seed=2)[0])
    observation = steps(env, env.reset(seed=2)[0], count=47)[-1][0]
    same, other = duplicate(env), duplicate(env)
    assert steps(other, observation, act=lambda _: [0, 0, 0]) != expected[47:]
    assert steps(same, observation) == expected[47:]
    assert steps(env, observation) == expected[47:]
    assert same.reset()[1] == env.reset()[1]


def test_checkpoint_goes_on_in_another_process(tmp_path):
    env = gymnasium.make(NAME, scenario=short())
    steps(env, env.reset(seed=2)[0], count=47)
    (tmp_path / "checkpoint").write_bytes(pickle.dumps(env))
    script = (
        "import pickle; env = pickle.load(open('checkpoint', 'rb'));"
        "print([env.step([1, 2, 1])[1] for _ in range(60)])"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed.strip() == str([env.step([1, 2, 1])[1] for _ in range(60)])


def test_a_seed_fixes_an_episode_and_those_after_it():
    def first_observations(seed):
        env = gymnasium.make(NAME)
        return [env.reset(seed=seed)[0].tolist(), env.reset()[0].tolist(), env.reset()[0].tolist()]

    assert first_observations(1) == first_observations(1)
    assert len({tuple(seen) for seen in first_observations(1) + first_observations(2)}) == 6


def test_rewards_add_up_to_the_delay_and_lateness_that_happened():
    scenario = short(**{"traffic.vehicles": 60, "high.max_speed_mps": 0})
    results = []
    rewards, _ = play(scenario, lambda _: [0, 0, 0])
    direct = load_workload(scenario.updated({"planner.policy": "direct"}))
    SimulatedRun(direct, lambda _, one: isinstance(one, m.TaskResult) and results.append(one)).run()
    late_s = sum(max(one.delay_s - one.deadline_s, 0) for one in results if one.reachable)
    assert late_s > 0
    assert sum(rewards) == pytest.approx(-sum(one.delay_s for one in results) - 10 * late_s)


def test_energy_is_charged_at_half_its_own_joules_from_an_empty_queue():
    one_task = {
        "run.slots": 1,
        "traffic": {"vehicles": 1, "bits": 2e6, "cycles_per_bit": 50, "deadline_s": 9},
    }
    rewards, figures = play(one_task, lambda _: [1, 4, 0])
    assert rewards == [pytest.approx(-figures["mean_delay_s"] - 10 * 10 / 2 / 50)]


def test_episode_outlives_its_l_uavs():
    _, figures = play(short(**{"lows.battery_j": 30, "system.direct_hz": 0}), lambda _: [4, 4, 0])
    assert figures["tasks_failed"] > 0
    assert figures["tasks_failed"] + figures["tasks_completed"] == figures["tasks_published"]


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_vector_environments_run_past_an_episodes_end(mode):
    extra = {"context": "spawn"} if mode == "async" else {}
    scenario = {"run.slots": 2, "traffic.vehicles": 3}
    envs = gymnasium.make_vec(NAME, 2, mode, extra, scenario=scenario)
    try:
        observations, _ = envs.reset(seed=3)
        steps = [envs.step(np.zeros((2, 3), int)) for _ in range(8)]
    finally:
        envs.close()
    assert (observations[1] == gymnasium.make(NAME, scenario=scenario).reset(seed=4)[0]).all()
    assert [step[3].all() for step in steps] == [False] * 5 + [True, False, False]


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        ("gone.yaml", "gone.yaml"),
        ({"run.timing": "paper"}, "needs realised"),
        ({"traffic.vehicles": 0, "run.slots": 2}, "no task to place"),
        ({"system.channel.model": "urbane"}, "did you mean 'urban'"),
        (3, "expected a name"),
    ],
)
def test_bad_scenario_is_refused(scenario, words):
    with pytest.raises(api.InputError, match=words):
        gymnasium.make(NAME, scenario=scenario).reset()


@pytest.mark.parametrize("action", [[5, 0, 0], [-1, 0, 0], [1, 0.5, 0], [1, 1], [np.nan, 0, 0]])
def test_bad_action_is_refused_and_the_episode_goes_on(action):
    env = gymnasium.make(NAME).unwrapped
    env.reset(seed=0)
    with pytest.raises(ValueError, match=r"below \[5, 5, 8\]"):
        env.step(action)
    assert env.step([0, 0, 0])[1] < 0


def test_needs_no_ros():
    script = f"import sys, gymnasium; gymnasium.make({NAME!r}).reset(); sys.exit('rclpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
