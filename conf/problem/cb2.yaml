_target_: eldbench.problems.convex.classical.make
name: cb2
note: A test function from Luksan and Vlcek.
function: cb2
