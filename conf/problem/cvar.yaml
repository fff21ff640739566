_target_: eldbench.problems.convex.applied.make
name: cvar
note: A made-up instance of an applied problem.
function: cvar
size: 30
seed: 0
bounded: false  # true gives bounds in place of exact penalties
