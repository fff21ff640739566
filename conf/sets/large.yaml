# auto was tuned on these, at size 1000.
problems:
  - problem=maxq,maxl,mxhilb,l1hilb,chained_lq,chained_cb3_i,chained_cb3_ii problem.size=100
