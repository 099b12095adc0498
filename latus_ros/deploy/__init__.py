"""Starting a swarm: the process graph, launch actions, supervisor, preflight and doctor."""
