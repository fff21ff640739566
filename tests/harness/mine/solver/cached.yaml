_target_: misbehaving.cached
name: cached
