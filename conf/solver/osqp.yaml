_target_: eld.peers.qp.osqp
name: osqp
tolerance: 1.0e-9  # a benchmark takes the loosest at which the answer is verified
_about_:
  description: OSQP
  family: qp
  package: osqp
  extra: peers
