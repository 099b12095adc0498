"""Setting up an environment, and checking an installation."""
