defaults: [ralgb5, _self_]
name: ralgb5_serial
_about_:
  description: the same on one thread
  threads: 1
