# The r-algorithm on the prices: see docs/dual.md.
method: dual
name: dual
alpha: 3.0
q1: 0.9
gap: 1.0e-10
newton: true
max_iterations: 100000
