# auto was tuned on these. Name others with peers.only: each takes minutes, and BFGS hours.
solvers: [auto]
problems:
  - problem=maxq,maxl,mxhilb,l1hilb,chained_lq,chained_cb3_i,chained_cb3_ii problem.size=1000
