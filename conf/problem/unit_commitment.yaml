_target_: eldbench.problems.convex.applied.make
name: unit_commitment
note: A made-up instance of an applied problem.
function: unit_commitment
size: 24
seed: 0
bounded: false  # true gives bounds in place of exact penalties
