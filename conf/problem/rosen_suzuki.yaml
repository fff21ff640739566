_target_: eldbench.problems.convex.classical.make
name: rosen_suzuki
note: A test function from Luksan and Vlcek.
function: rosen_suzuki
