_target_: eldbench.problems.convex.classical.make
name: dem
note: A test function from Luksan and Vlcek.
function: dem
