_target_: eldbench.problems.convex.classical.make
name: wolfe
note: A test function from Luksan and Vlcek.
function: wolfe
