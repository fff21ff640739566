_target_: misbehaving.odd
name: odd
way: cone
