_target_: eldbench.problems.convex.applied.make
name: set_covering
note: A made-up instance of an applied problem.
function: set_covering
size: 50
seed: 0
bounded: false  # true gives bounds in place of exact penalties
