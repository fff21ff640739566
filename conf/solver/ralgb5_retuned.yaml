# The paper's method with only its parameters changed: the best of +search=parameters.
defaults: [ralgb5, _self_]
name: ralgb5_retuned
alpha: 6.0
h0: 20.0
q2: 1.6
n_h: 6
