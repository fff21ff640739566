# The paper's method, with its advice for a nonsmooth function of unknown scale.
_target_: eldbench.problems.solvers.ralgb5
name: ralgb5_general
alpha: 3.0
h0: 1.0
q1: 1.0
q2: 1.1
n_h: 3
eps_x: 1.0e-10
eps_g: 1.0e-12
_about_:
  description: eldbench, the paper's method
  solves: function
