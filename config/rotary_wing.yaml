# Flight power of a 2 kg rotorcraft (Zeng, Xu and Zhang, 2019) instead of the paper's equation (4).
version: 1
system:
  rotor:
    blade_w: 79.86            # blade-profile power in hover
    induced_w: 88.63          # induced power in hover
    tip_speed_mps: 120
    induced_speed_mps: 4.03   # mean, in hover
    drag_w_per_mps3: 0.00924  # parasite power over speed cubed
energy:
  quota_j: 37.7               # 33.7 J for a slot's hover, and the paper's 4 J
