_target_: misbehaving.fit
name: fit
path: fit.npz
