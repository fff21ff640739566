_target_: eldbench.problems.convex.large.make
name: maxl
note: A test function from Haarala, Miettinen and Makela, or Luksan's TEST29.
function: maxl
size: 20
