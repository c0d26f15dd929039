# The Monte Carlo water balance of Hopmans & Stricker (1989): five profile types of the Hupselse Beek watershed, each
# with random soils and a random drainage curve. Soil figures are from their Table 2, and areas from Table 1.
#
# The weather is SYNTHETIC. It has the totals of their 1982 season (254.3 mm of rain, 443.8 mm of potential ET), but
# not its days. For a record of your own: --set 'column.weather={file: weather.csv}'
version: 1
name: hupsel
description: The watershed of Hopmans & Stricker (1989), on synthetic weather with the 1982 totals
model: column
members: 1000
seed: 1989

sweep:
  profile:  # by the depth at which clay starts; the weights are shares of the area
    no_clay:
      weight: 0.34
      set: {clay_top: 300, q_ref: 0.8523, decay: 0.03592, spring_level: 78}
      random: &deep_clay
        gamma: {distribution: normal, mean: 1, sd: 0.6764, min: 0.25, max: 2.368}
    clay_140:
      weight: 0.12
      set: {clay_top: 140, q_ref: 0.8523, decay: 0.03592, spring_level: 78}
      random: *deep_clay
    clay_100:
      weight: 0.27
      set: {clay_top: 100, q_ref: 0.4376, decay: 0.03696, spring_level: 56}
      random: &shallow_clay
        gamma: {distribution: lognormal, log10_mean: -0.06124, log10_sd: 0.2516, min: 0.25, max: 1.617}
    clay_60:
      weight: 0.23
      set: {clay_top: 60, q_ref: 0.4376, decay: 0.03696, spring_level: 56}
      random: *shallow_clay
    clay_30:
      weight: 0.04
      set: {clay_top: 30, q_ref: 0.4376, decay: 0.03696, spring_level: 56}
      random: *shallow_clay

random:  # a Miller scale factor and a saturated water content for each of the A, BC and D horizons
  scale_a: {distribution: lognormal, log10_mean: -0.1155, log10_sd: 0.3430, min: 0.25, max: 2.5}
  scale_bc: {distribution: lognormal, log10_mean: -0.0706, log10_sd: 0.2567, min: 0.25, max: 2.5}
  scale_d: {distribution: lognormal, log10_mean: -0.4377, log10_sd: 0.9917, min: 0.25, max: 2.5}
  theta_s_a: {distribution: normal, mean: 0.4060, sd: 0.0354, min: 0.25, max: 0.6}
  theta_s_bc: {distribution: normal, mean: 0.3197, sd: 0.0395, min: 0.15, max: 0.5}
  theta_s_d: {distribution: normal, mean: 0.4366, sd: 0.050, min: 0.25, max: 0.65}

column:
  depth: 300  # cm
  layers:
    - top: 0
      soil: {law: van_genuchten, theta_r: 0, theta_s: $theta_s_a, alpha: 0.01924, n: 1.5931, k_s: 33.70}
      scale: $scale_a
    - top: 30
      soil: {law: van_genuchten, theta_r: 0, theta_s: $theta_s_bc, alpha: 0.02043, n: 1.8187, k_s: 40.55}
      scale: $scale_bc
    - top: $clay_top
      soil: {law: van_genuchten, theta_r: 0.1881, theta_s: $theta_s_d, alpha: 0.0388, n: 1.4491, k_s: 10.93}
      scale: $scale_d
  vegetation:
    cover: 1
    root_depth: 30
    stress: {law: feddes, h3: -400, h4: -8000}  # the paper gives no heads; these are usual for grass
  bottom: {type: water_table_discharge, q_ref: $q_ref, decay: $decay, scale: $gamma}
  initial: {reference_water_table_depth: $spring_level}
  weather:  # synthetic, in mm/d
    start: 1982-04-01
    precipitation: [
      0, 0, 0, 2, 0, 10, 4.6, 0.6, 0, 0, 0, 0, 0, 0.6, 1.8, 2, 0, 0.6, 3.4, 0.5, 2.8, 1.1, 1.2, 13.6, 3.2, 0.7, 0,
      0, 8.6, 6.7, 0, 0, 3, 1.7, 0, 0, 1.2, 0, 0, 9.4, 0, 0, 0, 0, 0, 0, 0, 0.6, 0.9, 3.3, 0, 0, 0, 3, 0, 0, 0, 0,
      0, 4.8, 6, 4.2, 0, 0, 0, 0, 0, 0, 0, 1, 3.6, 2.3, 0, 0, 0, 0, 0, 0, 0, 5.5, 0.7, 0, 0, 0.6, 1, 4.3, 0, 0,
      7.1, 0, 0, 0, 2.2, 0, 0, 0, 2.6, 0, 0, 0, 0, 0, 2.1, 2.9, 0, 0.1, 0, 9.5, 0, 3.2, 5.5, 0, 0, 0, 0, 0, 0, 0,
      0, 0, 0, 1, 2.2, 8.9, 20.1, 4.2, 0.3, 1.9, 4.5, 0, 3.6, 0, 0, 0, 0, 2, 0, 0.8, 0, 4.4, 1.1, 0, 0, 0, 0, 0,
      0, 0, 0, 4.9, 0, 10.5, 1.7, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1.6, 1.2, 4.3, 0, 2.5, 0, 0, 6, 4.3, 0, 0,
      0, 0, 2.3, 0, 3, 0, 0.7
    ]
    potential_et: [
      1.4, 1.5, 1.6, 1.1, 2, 0.8, 0.9, 1.1, 1.8, 2.1, 1.5, 1.7, 1.5, 1.1, 1, 1.2, 1.8, 1.5, 1.1, 1.6, 1.6, 1.6,
      1.1, 1.5, 1.9, 1.5, 2.6, 2.2, 1.4, 2, 2.1, 2.9, 2, 1.5, 2.9, 2.2, 1.7, 2.2, 2.4, 1.5, 2.4, 3.3, 2.7, 2.6,
      3.2, 3.1, 2.9, 2.2, 2.7, 2.1, 3.9, 3.5, 3.5, 2, 6.9, 2.8, 3.1, 4.1, 3.9, 1.9, 2.3, 2.2, 2.9, 4.2, 2.8, 3,
      3.1, 2.5, 3.8, 2.2, 2.2, 2.6, 3.6, 4.2, 3.2, 3.1, 3.4, 2.9, 3.8, 2.3, 3.3, 4, 3.3, 3.4, 3.8, 2.7, 4, 3.7,
      2.8, 4.5, 4, 5, 2.4, 5, 4.8, 3.1, 2.4, 4.4, 3.5, 2.3, 3.7, 3.4, 2.4, 2.6, 2.3, 2.2, 5.3, 2.4, 3.3, 1.9, 2,
      4.2, 4.1, 2.1, 3.8, 2.4, 3.8, 2.6, 3.2, 4, 3.8, 3.3, 1.8, 1.8, 2.2, 1.6, 1.8, 2.1, 1.6, 3.2, 1.9, 3.8, 2.4,
      2.9, 3.8, 1.7, 2.8, 1.7, 2.5, 1.6, 1.4, 2.8, 1.8, 2.2, 2.6, 2.8, 3.6, 2.5, 1.7, 1.4, 2, 1.3, 1.9, 2.5, 2.3,
      2.1, 2.5, 1.8, 1.9, 1.9, 2, 1.4, 1.4, 1.9, 1.4, 1, 1.1, 1.1, 1.7, 0.8, 1.4, 2, 0.8, 0.9, 1.1, 1.5, 0.8, 1.3,
      0.7, 1.4, 0.7, 1.2, 0.6
    ]
