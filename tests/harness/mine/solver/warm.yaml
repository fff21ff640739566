_target_: misbehaving.warm
name: warm
