# auto was tuned on goffin and mifflin1, and on the last four at size 1000.
problems:
  - problem=cb2,cb3,dem,ql,lq,mifflin1,wolfe,rosen_suzuki,shor,maxquad,goffin
  - problem=maxq,maxl,mxhilb,l1hilb
