"""A quick share of the campaign. A seed that fails reruns alone, from test/: python -m campaign SEED"""

import pytest

from campaign.flight import Flight, draw
from campaign.guards import GUARDS


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.slow] if seed >= 5 else []) for seed in range(50)]
)
def test_random_flight_keeps_every_rule(seed):
    assert Flight(seed).fly() == []


def seeds_that_try(guard):
    name = guard.tried_by
    for seed in range(1000):
        drawn = draw(seed)
        if guard.autopilot not in (None, drawn.changes["flight.autopilot"]):
            continue
        if (
            not name
            or (name == "zone" and drawn.zone)
            or any(name in entry for entry in drawn.setup_errors + drawn.faults)
        ):
            yield seed


@pytest.mark.slow
@pytest.mark.parametrize("name", GUARDS)
def test_campaign_fails_without_a_guard(name, monkeypatch):
    guard = GUARDS[name]
    monkeypatch.setattr(guard.owner, guard.name, guard.without)
    verdicts = (Flight(seed).fly() for seed in seeds_that_try(guard))
    assert any(words.startswith(guard.rule) for verdict in verdicts for words in verdict)
