# ralg.minimize with no options.
_target_: eldbench.problems.solvers.auto
name: auto
_about_:
  description: eldbench, the default search
  solves: function
