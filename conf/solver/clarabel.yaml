_target_: eld.peers.qp.clarabel
name: clarabel
tolerance: 1.0e-9  # a benchmark takes the loosest at which the answer is verified
_about_:
  description: Clarabel
  family: qp
  package: clarabel
  extra: peers
