# The paper's method and settings, to the letter.
method: ralgb5
name: ralgb5
alpha: 4.0
h0: 500.0
q1: 0.95
q2: 1.1
n_h: 3
eps_g: 1.0e-6
max_iterations: 300000
Q1: 1000.0  # balance
Q2: 1000.0  # ramps
Q3: 1000.0  # output limits
