"""What a run amounts to: summary, series, replay and what-if."""
