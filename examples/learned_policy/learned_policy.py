"""The agent that train.py saved, as `--policy ppo`, and `--policy random` to compare it with."""

from pathlib import Path

from latus_ros.api import InputError
from latus_ros.gym import LatusEnv, LearnedPolicy


class Ppo(LearnedPolicy):
    """Reads ppo.zip from the current folder."""

    def warm_up(self) -> None:
        if not Path("ppo.zip").is_file():
            raise InputError("ppo.zip is not in this folder; train.py makes it")
        import torch
        from stable_baselines3 import PPO

        super().warm_up()
        torch.set_num_threads(1)
        self.agent = PPO.load("ppo.zip", device="cpu")

    def act(self, observation):
        return self.agent.predict(observation, deterministic=True)[0]


class Random(LearnedPolicy):
    def warm_up(self) -> None:
        super().warm_up()
        self.actions = LatusEnv(self.scenario).action_space
        self.actions.seed(self.scenario.run.seed)

    def act(self, observation):
        return self.actions.sample()
