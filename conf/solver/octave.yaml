# The paper's setting. Timed inside Octave, so that its start-up does not count.
defaults: [ralgb5, _self_]
_target_: eld.peers.ports.octave
name: octave
_about_:
  description: ralgb5 in Octave (our script)
  family: matrix
  program: octave-cli
