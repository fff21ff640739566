_target_: eldbench.problems.convex.applied.make
name: largest_eigenvalue
note: A made-up instance of an applied problem.
function: largest_eigenvalue
size: 17
seed: 0
