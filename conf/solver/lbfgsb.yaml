_target_: eldbench.problems.solvers.scipy
name: lbfgsb
algorithm: L-BFGS-B
gtol: 0.0  # or it would stop short
ftol: 0.0
maxcor: 30
maxls: 50
_about_:
  description: SciPy's L-BFGS-B
  solves: function
  threads: 1
  package: scipy
