# Start, penalties and scaling from the data, with restarts: see docs/explanation/method.md.
method: tuned
name: tuned
alpha: 6.0  # more is quicker on +search=tuned, but stalls falsely on a wider set
q1: 1.0
q2: 1.03
n_h: 3
penalty: 0.7     # the first balance penalty, in typical marginal costs
first_step: 0.3  # in distances of the start from feasibility
stall: 3.0e-9    # stop when recent values are this close to the record, relatively
max_iterations: 300000
