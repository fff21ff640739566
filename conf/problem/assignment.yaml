_target_: eldbench.problems.convex.applied.make
name: assignment
note: A made-up instance of an applied problem.
function: assignment
size: 60
seed: 0
bounded: false  # true gives bounds in place of exact penalties
