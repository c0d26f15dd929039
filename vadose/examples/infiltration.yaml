# The soil and its scale factors are those of Vachaud et al. (1986), eq. 10. They give no water contents, so those are
# assumed.
version: 1
name: infiltration
description: Infiltration into similar sands at Bambey, after Vachaud et al. (1986)
model: similar_media
members: 10000
seed: 1986

random:
  scale: {distribution: lognormal, ln_mean: -0.1229, ln_sd: 0.5274}

similar_media:
  soil: {law: brooks_corey, theta_r: 0, theta_s: 0.30, h_b: 16.6, lambda: 0.7728, k_exponent: 6.87, k_s: 6.75e-5 m/s}
  scale: $scale
  process: infiltration
  initial_theta: 0.06
  times: [1 min, 5 min, 10 min, 20 min, 30 min, 1 h]
  depths: [0, 10, 20, 30, 40, 60, 80, 100, 150, 200]
