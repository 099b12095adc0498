# Buildings in the way, spectrum that is shared, and fading: here it matters where the aircraft are.
# Add --traffic FILE to fly over a city's own traffic. docs/evidence/results.md has the results for Bologna.
version: 1
system:
  uplink_hz: 1e7              # one band for each receiver, not for each vehicle
  direct_hz: 1e7
  channel:
    model: urban
    spectrum: shared
    fading: rician
traffic:
  bits: [1e5, 1e6]            # the paper's sizes would need ten times this spectrum
  arrivals: poisson
