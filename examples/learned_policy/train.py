"""Trains PPO to place tasks, and saves it where the `ppo` policy looks: python train.py [SCENARIO]"""

import sys

import gymnasium
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import VecNormalize

STEPS = 150_000
FIRST_SEED = 1000  # Away from the seeds that `latus sweep` tests on.

torch.set_num_threads(1)
scenario = sys.argv[1] if len(sys.argv) > 1 else None
runs = make_vec_env(lambda: gymnasium.make("latus_ros.gym:Latus-v0", scenario=scenario), 8, FIRST_SEED)
# Most of a task's cost is charged at once, so the agent need not look far ahead.
runs = VecNormalize(runs, norm_obs=False, gamma=0.5)
agent = PPO(
    "MlpPolicy", runs, 1e-3, n_steps=256, batch_size=256, n_epochs=5, gamma=0.5, seed=FIRST_SEED, verbose=1
)
agent.learn(STEPS, log_interval=10).save("ppo.zip")
