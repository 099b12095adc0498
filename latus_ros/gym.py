"""The Gymnasium environment, `gymnasium.make("latus_ros.gym:Latus-v0")`.

docs/guides/train_a_policy.md describes it.
"""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np

from latus_ros.analysis.reward import Reward
from latus_ros.analysis.summary import Summary
from latus_ros.base.errors import InputError
from latus_ros.model.propagation import channel_model
from latus_ros.planning import learning
from latus_ros.planning.learning import LearnedPolicy, Observation
from latus_ros.protocol.topics import Topic
from latus_ros.scenario.keys import Scenario
from latus_ros.scenario.options import scenario_from_options
from latus_ros.scenario.yaml_file import with_paths_from
from latus_ros.simulators.episode import Decision, Episode
from latus_ros.traffic.workload import read_files, workload_of

__all__ = ["LatusEnv", "LearnedPolicy"]

GivenScenario = Scenario | str | os.PathLike[str] | Mapping[str, Any] | None
_TIMED_FIGURES = ("plan_ms_p50", "plan_ms_p99", "slots_overrun")
"""Figures that would differ between two runs of one seed."""


def _scenario(given: GivenScenario) -> Scenario:
    if isinstance(given, Mapping):
        given = Scenario().updated(dict(given), "scenario")
    elif given is None or isinstance(given, str | os.PathLike):
        given = scenario_from_options({"scenario": given and os.fspath(given)})
    if not isinstance(given, Scenario):
        raise InputError(f"scenario: expected a name, a file, keys or a Scenario, got {given!r:.60}")
    channel_model(given.system.channel)
    return with_paths_from(LearnedPolicy.world(given), Path.cwd()).updated({"planner.policy": "joint-v1"})


class LatusEnv(gymnasium.Env[Observation, Any]):
    """An environment in which a step places one task, and an episode is one run of `latus simulate`.

    It can be copied with `copy.deepcopy` and pickled at any step. A copy goes on exactly as the original
    would.
    """

    def __init__(self, scenario: GivenScenario = None, render_mode: None = None) -> None:
        """`scenario` is a shipped name, a file, a mapping of dotted keys, or a Scenario."""
        fitted, self._trace, self._task_file = read_files(_scenario(scenario))
        workload = workload_of(fitted, self._trace, self._task_file)
        workload.log_notes()
        self.scenario = workload.scenario
        size = learning.observation_size(self.scenario)
        self.observation_space = gymnasium.spaces.Box(0.0, 1.0, (size,), np.float32)
        self.action_space = gymnasium.spaces.MultiDiscrete(learning.action_sizes(self.scenario))
        self._episode: Episode | None = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """A seed is the run's `run.seed`. Without one, the next is drawn."""
        super().reset(seed=seed)
        run_seed = int(self.np_random.integers(2**31)) if seed is None else seed
        workload = workload_of(self.scenario.updated({"run.seed": run_seed}), self._trace, self._task_file)
        self._summary = Summary(workload.scenario)
        self._reward = Reward(workload.scenario)
        self._episode = Episode(workload, self._listen)
        if self._episode.decision is None:
            raise InputError(f"scenario: with seed {run_seed} there is no task to place")
        return self._observe(self._episode.decision), {"seed": run_seed}

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Places the observed task. The last step's info holds the run's "figures"."""
        if self._episode is None or self._episode.decision is None:
            raise gymnasium.error.ResetNeeded("no episode is under way: call reset()")
        task, request, swarm = self._episode.decision
        placement = learning.placement(action, request, swarm, self.scenario)
        self._reward.placed(task, request, placement, swarm)
        self._episode.place(placement)
        if next_decision := self._episode.decision:
            return self._observe(next_decision), self._reward.take(), False, False, {}
        figures = {key: value for key, value in self._summary.figures().items() if key not in _TIMED_FIGURES}
        return self._observation.copy(), self._reward.take(), False, True, {"figures": figures}

    def _observe(self, decision: Decision) -> Observation:
        self._observation = learning.observation(decision.request, decision.swarm, self.scenario)
        return self._observation

    def _listen(self, topic: Topic[Any], message: Any, /) -> None:
        self._summary(topic, message)
        self._reward(topic, message)


gymnasium.register("Latus-v0", entry_point=f"{__name__}:LatusEnv")
