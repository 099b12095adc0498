"""The live page: what it knows of a swarm, and the server that hands that to browsers."""
