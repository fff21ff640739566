_target_: eldbench.problems.convex.classical.make
name: mifflin1
note: A test function from Luksan and Vlcek.
function: mifflin1
