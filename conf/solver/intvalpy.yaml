# It grows its step on steps 1, 4, 7 of a search, and with the paper's q1 it misses the optimum.
defaults: [ralgb5, _self_]
_target_: eld.peers.ports.intvalpy
name: intvalpy
_about_:
  description: intvalpy's ralgb5
  family: matrix
  package: intvalpy
  extra: peers
