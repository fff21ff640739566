# intvalpy's own defaults.
_target_: eldbench.problems.solvers.intvalpy
name: intvalpy_general
alpha: 2.3
h0: 1.0
q1: 0.9
q2: 1.1
nh: 3
_about_:
  description: intvalpy's ralgb5
  solves: function
  threads: 1
  package: intvalpy
  extra: peers
