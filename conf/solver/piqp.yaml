_target_: eld.peers.qp.piqp
name: piqp
tolerance: 1.0e-9  # a contest takes the loosest at which the answer is verified
_about_:
  description: PIQP
  family: qp
  package: piqp
