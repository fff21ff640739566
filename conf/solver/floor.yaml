# A yardstick for benchmarks, not a solver: it is never verified.
_target_: eld.peers.ports.floor
name: floor
_about_:
  description: one NumPy pass, B *= c
  family: floor
  threads: 1
