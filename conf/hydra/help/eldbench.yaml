app_name: eldbench
header: Economic load dispatch by Shor's r-algorithm, solved, verified and benchmarked.
footer: "Exit status: 0 verified, 1 not verified, 2 bad input or config, 130 interrupted."
template: |
  ${hydra.help.header}

  Examples (in a checkout, `python run.py` is the same as `eldbench`):
    eldbench problem=n40 eps_x=1e-4           solve, verify, print, store
    eldbench problem=n10 solver.alpha=3 machine=single_core format=json
    eldbench problem=files problem.units=units.csv problem.demand=demand.csv solver=tuned
    eldbench problem=scaled problem.n_units=4000 solver=dual
    eldbench task=table                       the paper's table, ours beside it
    eldbench task=table starts=20             and the spread of its counts
    eldbench task=machine                     this computer, in one file to send
    eldbench task=compare                     machines side by side
    eldbench task=peers problem=n10           other solvers on the same problem
    eldbench task=peers peers.set=bundled     and on a set of problems
    eldbench problem=maxquad solver=auto      a convex function as the problem
    eldbench task=peers peers.set=applied     solvers' calls on a set of functions
    eldbench task=report                      one HTML page
    eldbench task=replay record=results/runs/NAME
    eldbench --config-dir mine solver=mine    a solver of your own
    eldbench -m problem=n10,n12 solver.alpha=2,3,4
    eldbench -m problem=n10,n12 hydra/launcher=parallel

  Choose with group=option:
  $APP_CONFIG_GROUPS
  Change with key=value:
  $CONFIG
  ${hydra.help.footer}
