solvers: [dual, piqp, clarabel, osqp, highs]
problems:
  - problem=random problem.seed=range(50)
