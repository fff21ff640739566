_target_: eldbench.problems.convex.classical.make
name: maxquad
note: A test function from Luksan and Vlcek.
function: maxquad
