# The paper's equations as written: five matrix products an iteration.
defaults: [ralgb5, _self_]
_target_: eld.peers.ports.plain_numpy
name: numpy
_about_:
  description: ralgb5 in plain NumPy (ours)
  family: matrix
