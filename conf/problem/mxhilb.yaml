_target_: eldbench.problems.convex.large.make
name: mxhilb
note: A test function from Haarala, Miettinen and Makela, or Luksan's TEST29.
function: mxhilb
size: 50
