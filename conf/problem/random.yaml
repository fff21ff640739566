kind: random
name: random
note: A synthetic system, drawn at random to test solvers.
seed: 0
unserved_price: null
