# Tasks a tenth the size of the paper's. Every deadline is then reachable.
version: 1
traffic:
  bits: [1e5, 1e6]
