"""The paper: slot, plan, channel, equations, limits and what a plan is worth."""
