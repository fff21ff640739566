_target_: eld.peers.qp.piqp
name: piqp
tolerance: 1.0e-9  # a benchmark takes the loosest at which the answer is verified
kkt_solver: sparse_ldlt_ineq_cond
_about_:
  description: PIQP
  family: qp
  package: piqp
  choices:
    kkt_solver: [sparse_ldlt_ineq_cond, sparse_ldlt]
