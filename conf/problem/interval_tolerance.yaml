_target_: eldbench.problems.convex.applied.make
name: interval_tolerance
note: A made-up instance of an applied problem.
function: interval_tolerance
size: 30
seed: 0
