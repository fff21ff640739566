_target_: misbehaving.rarely
name: rarely
