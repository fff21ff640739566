_target_: eld.peers.qp.highs
name: highs
tolerance: 1.0e-9  # a contest takes the loosest at which the answer is verified
_about_:
  description: HiGHS
  family: qp
  package: highspy
  extra: peers
