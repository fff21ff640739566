solvers: [ralgb5, tuned, dual, piqp, clarabel, osqp, highs]
problems:
  - problem=wood3,soroudi4,ded5,n10,n12,n40
