_target_: misbehaving.tabulated
name: tabulated
