_target_: eld.peers.qp.highs
name: highs
tolerance: 1.0e-9  # a benchmark takes the loosest at which the answer is verified
algorithm: auto         # simplex for linear costs, hipo for quadratic; or ipx, qpasm, ...
pricing: steepest_edge  # of the simplex method; or devex, dantzig
presolve: false         # on dispatch it takes longer than it saves
_about_:
  description: HiGHS
  family: qp
  package: highspy
  extra: peers
  choices:
    pricing: [steepest_edge, devex]
