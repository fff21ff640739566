_target_: eldbench.problems.convex.applied.make
name: held_karp
note: A made-up instance of an applied problem.
function: held_karp
size: 60
seed: 0
