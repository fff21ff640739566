kind: scaled
name: scaled
note: A synthetic fleet, made from n40 with perturbed costs.
n_units: 400
seed: 0
periods: 24
linear_share: 0.0
unserved_price: null
