task: peers
eps_x: 1.0e-06
threads: null
time_limit: 30.0
start: 0
repeats: null
resume: true
results_dir: results
format: text
starts: 1
record: null
solver:
  method: ralgb5
  name: ralgb5
  alpha: 4.0
  h0: 500.0
  q1: 0.95
  q2: 1.1
  n_h: 3
  eps_g: 1.0e-06
  max_iterations: 300000
  Q1: 1000.0
  Q2: 1000.0
  Q3: 1000.0
problem:
  kind: bundled
  name: wood3
  note: A public test system that the paper does not use.
machine:
  name: local
  threads: null
  affinity: null
  isa: host
  published: null
verify:
  max_gap: 1.0e-07
  max_violation: 0.0001
table:
  problems:
  - n10
  - n12
  - n40
  eps_x:
  - 1.0e-06
  - 1.0e-05
  - 0.0001
peers:
  only:
  - ralgb5
  - piqp
  - mine
  - broken
  time_limit: 30.0
  max_gap: 1.0e-07
  set: null
