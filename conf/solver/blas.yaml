# ralgb5 with our recurrences, on two dgemv and an in-place dger: the strongest simple peer.
defaults: [ralgb5, _self_]
_target_: eld.peers.ports.on_blas
name: blas
_about_:
  description: ralgb5 on BLAS (ours)
  family: matrix
