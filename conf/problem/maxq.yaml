_target_: eldbench.problems.convex.large.make
name: maxq
note: A test function from Haarala, Miettinen and Makela, or Luksan's TEST29.
function: maxq
size: 20
