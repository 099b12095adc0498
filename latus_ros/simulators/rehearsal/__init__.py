"""Built-in autopilots in place of real ones, to rehearse a field scenario on a bench."""
