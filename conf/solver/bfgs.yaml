_target_: eldbench.problems.solvers.scipy
name: bfgs
algorithm: BFGS
gtol: 0.0  # or it would stop short
_about_:
  description: SciPy's BFGS
  solves: function
  threads: 1
  package: scipy
