_target_: misbehaving.flaky
name: flaky
