# docs/reference/cli.md explains every key.
defaults:
  - problem: n40
  - solver: ralgb5
  - machine: local
  - _self_
  - override hydra/help: eldbench
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

task: solve
eps_x: 1.0e-6
threads: null
time_limit: null
max_calls: null
start: 0
repeats: null
resume: true
results_dir: results
format: text

starts: 1
record: null

verify:
  max_gap: 1.0e-6
  max_violation: 1.0e-4

table:
  problems: [n10, n12, n40]
  eps_x: [1.0e-6, 1.0e-5, 1.0e-4]
  error: 0.02
  seconds: null

peers:
  set: null
  only: null
  time_limit: null
  max_gap: 1.0e-7

# eldbench names its own run folders; Hydra gets one only for a sweep.
hydra:
  output_subdir: null
  job:
    name: eldbench
    chdir: false
  run:
    dir: .
  sweep:
    dir: ${eldbench.path:${results_dir}}/sweeps/${now:%Y%m%dT%H%M%S}-${oc.env:ELDBENCH_LAUNCH,0}
    subdir: ${hydra.job.num}
  callbacks:
    sweep:
      _target_: eldbench.studies.sweeps.SweepWatcher
