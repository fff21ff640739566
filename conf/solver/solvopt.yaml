# Kuntsevich and Kappel's r-algorithm. Debian's dynare has it; it is under the GPL.
_target_: eldbench.problems.solvers.solvopt
name: solvopt
tol_x: 1.0e-9
tol_f: 1.0e-12
dilation: 2.5
_about_:
  description: SolvOpt in Octave, through a pipe
  solves: function
  threads: 1
  program: octave-cli
  script: /usr/lib/dynare/matlab/optimization/solvopt.m
