"""One aircraft: the rules for when it arms, lands or is taken back, written against `autopilot.Autopilot`."""
