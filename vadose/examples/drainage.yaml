# Eq. 28 of Vachaud et al. (1986), from saturation. They give no water contents, so those are assumed.
version: 1
name: drainage
description: Gravity drainage of the same sands, after Vachaud et al. (1986)
model: similar_media
members: 10000
seed: 1986

random:
  scale: {distribution: lognormal, ln_mean: -0.1229, ln_sd: 0.5274}

similar_media:
  soil: {law: brooks_corey, theta_r: 0, theta_s: 0.30, h_b: 16.6, lambda: 0.7728, k_exponent: 6.87, k_s: 6.75e-5 m/s}
  scale: $scale
  process: drainage
  times: [1 h, 6 h, 1, 2, 5, 10, 20]
  depths: [110]
