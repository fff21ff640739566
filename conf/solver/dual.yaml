# The search over prices: see docs/explanation/dual.md.
method: dual
name: dual
# alpha and q1 are the r-algorithm's, which does the work if newton is false.
alpha: 3.0
q1: 0.9
gap: 1.0e-10
newton: true
max_iterations: 100000
