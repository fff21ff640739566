# Seeded random functions: eldbench/problems/convex/families.py lists the families and disguises.
_target_: eldbench.problems.convex.families.make
name: family
note: A random function with a known optimum.
family: quantile_fit
size: 10
seed: 0
disguise: plain  # the same function in other units, or from another start
