# The study of Jhorar et al. (2004): one effective soil is fitted to the evapotranspiration of each profile, and of
# the whole area, in their six ways; then it is tried under a wet and a dry regime. The profiles are their Table 1,
# from Sood (1969). The weather is SYNTHETIC. It, the crop, the bounds and the dry regime's schedule are assumed,
# since the paper does not give them.
version: 1
name: kheri
description: The effective soils of seven layered profiles and their area, after Jhorar et al. (2004)
model: column

sweep:
  site:
    site_1:
      set:
        truth:
          - &site_1
            weight: 0.31
            set:
              column.layers:
                - {top: 0, soil: {theta_r: 0.03, theta_s: 0.45, alpha: 0.0771, n: 1.66, k_s: 139.1, l: -1}}
                - {top: 15, soil: {theta_r: 0.07, theta_s: 0.46, alpha: 0.0564, n: 1.62, k_s: 119.2, l: -1}}
                - {top: 27, soil: {theta_r: 0.07, theta_s: 0.47, alpha: 0.0465, n: 1.67, k_s: 90.7, l: -1}}
                - {top: 74, soil: {theta_r: 0.08, theta_s: 0.46, alpha: 0.0473, n: 1.74, k_s: 89.0, l: -1}}
    site_2:
      set:
        truth:
          - &site_2
            weight: 0.2
            set:
              column.layers:
                - {top: 0, soil: {theta_r: 0.05, theta_s: 0.45, alpha: 0.033, n: 1.85, k_s: 80.4, l: -1}}
                - {top: 12, soil: {theta_r: 0.05, theta_s: 0.46, alpha: 0.028, n: 1.84, k_s: 98.5, l: -1}}
                - {top: 22, soil: {theta_r: 0.1, theta_s: 0.42, alpha: 0.0164, n: 1.98, k_s: 75.2, l: -1}}
                - {top: 45, soil: {theta_r: 0.1, theta_s: 0.41, alpha: 0.0118, n: 1.86, k_s: 72.6, l: -1}}
                - {top: 85, soil: {theta_r: 0.1, theta_s: 0.36, alpha: 0.0111, n: 1.64, k_s: 38.0, l: -1}}
    site_3:
      set:
        truth:
          - &site_3
            weight: 0.04
            set:
              column.layers:
                - {top: 0, soil: {theta_r: 0.03, theta_s: 0.46, alpha: 0.0562, n: 1.85, k_s: 95.9, l: -1}}
                - {top: 15, soil: {theta_r: 0.12, theta_s: 0.41, alpha: 0.0166, n: 1.75, k_s: 53.6, l: -1}}
                - {top: 32, soil: {theta_r: 0.07, theta_s: 0.4, alpha: 0.0257, n: 1.71, k_s: 28.5, l: -1}}
                - {top: 80, soil: {theta_r: 0.13, theta_s: 0.39, alpha: 0.007, n: 1.7, k_s: 32.0, l: -1}}
    site_4:
      set:
        truth:
          - &site_4
            weight: 0.02
            set:
              column.layers:
                - {top: 0, soil: {theta_r: 0.03, theta_s: 0.43, alpha: 0.0559, n: 1.81, k_s: 184.0, l: -1}}
                - {top: 10, soil: {theta_r: 0.03, theta_s: 0.41, alpha: 0.0298, n: 2.06, k_s: 221.2, l: -1}}
                - {top: 23, soil: {theta_r: 0.08, theta_s: 0.38, alpha: 0.0192, n: 1.7, k_s: 76.9, l: -1}}
                - {top: 50, soil: {theta_r: 0.11, theta_s: 0.38, alpha: 0.0149, n: 1.54, k_s: 26.8, l: -1}}
                - {top: 81, soil: {theta_r: 0.01, theta_s: 0.39, alpha: 0.0014, n: 1.29, k_s: 8.6, l: -1}}
    site_5:
      set:
        truth:
          - &site_5
            weight: 0.37
            set:
              column.layers:
                - {top: 0, soil: {theta_r: 0.04, theta_s: 0.45, alpha: 0.0361, n: 2.07, k_s: 194.4, l: -1}}
                - {top: 16, soil: {theta_r: 0.06, theta_s: 0.44, alpha: 0.0275, n: 1.73, k_s: 139.1, l: -1}}
                - {top: 34, soil: {theta_r: 0.07, theta_s: 0.47, alpha: 0.0346, n: 1.63, k_s: 101.1, l: -1}}
                - {top: 70, soil: {theta_r: 0.08, theta_s: 0.43, alpha: 0.0212, n: 1.65, k_s: 85.5, l: -1}}
    site_6:
      set:
        truth:
          - &site_6
            weight: 0.04
            set:
              column.layers:
                - {top: 0, soil: {theta_r: 0.03, theta_s: 0.45, alpha: 0.0667, n: 1.83, k_s: 162.4, l: -1}}
                - {top: 18, soil: {theta_r: 0.05, theta_s: 0.42, alpha: 0.0406, n: 1.44, k_s: 99.4, l: -1}}
                - {top: 58, soil: {theta_r: 0.09, theta_s: 0.42, alpha: 0.016, n: 1.54, k_s: 47.5, l: -1}}
                - {top: 95, soil: {theta_r: 0.09, theta_s: 0.37, alpha: 0.0059, n: 1.51, k_s: 19.9, l: -1}}
    site_7:
      set:
        truth:
          - &site_7
            weight: 0.02
            set:
              column.layers:
                - {top: 0, soil: {theta_r: 0.04, theta_s: 0.46, alpha: 0.0852, n: 1.47, k_s: 104.5, l: -1}}
                - {top: 17, soil: {theta_r: 0.0, theta_s: 0.38, alpha: 0.0074, n: 1.22, k_s: 24.2, l: -1}}
                - {top: 39, soil: {theta_r: 0.04, theta_s: 0.33, alpha: 0.0009, n: 1.25, k_s: 25.1, l: -1}}
                - {top: 56, soil: {theta_r: 0.18, theta_s: 0.36, alpha: 0.0011, n: 1.67, k_s: 47.5, l: -1}}
                - {top: 86, soil: {theta_r: 0.0, theta_s: 0.41, alpha: 0.0063, n: 1.21, k_s: 18.1, l: -1}}
    area:
      set: {truth: [*site_1, *site_2, *site_3, *site_4, *site_5, *site_6, *site_7]}

  case:  # their Table 2
    case_1:
      set:
        evaporation: {law: darcy}
        observations: [&et {variable: evapotranspiration_rate, days: &days [100, 105, 110, 115, 120, 125, 130, 135, 140, 145, 150, 159], weights: relative}]
        layers: &one_layer
          - {top: 0, soil: &free_soil {theta_r: $theta_r, theta_s: $theta_s, alpha: $alpha, n: $n, k_s: $k_s, l: -1}}
        parameters: &five  # bounded by the range of the layers above
          alpha: &alpha {start: 0.01, min: 0.0009, max: 0.09, log: true}
          n: &n {start: 1.5, min: 1.2, max: 2.1}
          theta_r: &theta_r {start: 0, min: 0, max: 0.18}
          theta_s: &theta_s {start: 0.40, min: 0.33, max: 0.47}
          k_s: &k_s {start: 100, min: 8, max: 230, log: true}
    case_2:
      set:
        evaporation: {law: darcy}
        observations: [*et]
        layers:
          - {top: 0, soil: {theta_r: $top_theta_r, theta_s: $top_theta_s, alpha: $top_alpha, n: $top_n, k_s: $top_k_s, l: -1}}
          - {top: 15, soil: *free_soil}
        parameters: {<<: *five, top_alpha: *alpha, top_n: *n, top_theta_r: *theta_r, top_theta_s: *theta_s, top_k_s: *k_s}
    case_3:
      set: {evaporation: &boesten {law: boesten, beta: 0.54}, observations: [*et], layers: *one_layer, parameters: *five}
    case_4:
      set:
        evaporation: *boesten
        observations: [*et]
        layers: [{top: 0, scale: $scale, soil: {theta_r: 0.05, theta_s: $theta_s, alpha: 0.01, n: 1.6, k_s: 100, l: -1}}]
        parameters: {scale: {start: 1, min: 0.05, max: 20, log: true}, theta_s: *theta_s}
    case_5:
      set:
        evaporation: *boesten
        observations: [*et]
        layers: &known_texture [{top: 0, soil: {theta_r: 0.05, theta_s: $theta_s, alpha: $alpha, n: 1.6, k_s: $k_s, l: -1}}]
        parameters: &three {alpha: *alpha, theta_s: *theta_s, k_s: *k_s}
    case_6:
      set:
        evaporation: *boesten
        observations: [*et, {variable: root_zone_theta, days: *days, weights: relative}]
        layers: *known_texture
        parameters: *three

fit:
  parameters: $parameters
  observations: $observations
  reference: $truth
  starts: 5
  verify:
    wet:
      column.initial: &drained {drainage_rate: 0.00056}  # 0.09 mm in the season
      column.irrigation: [{day: 1, amount: 200}, {day: 51, amount: 100}, {day: 72, amount: 100}, {day: 97, amount: 100}, {day: 118, amount: 100}, {day: 143, amount: 100}]
    dry:
      column.initial: *drained
      column.irrigation: [{day: 1, amount: 50}, {day: 51, amount: 40}, {day: 72, amount: 40}, {day: 97, amount: 40}, {day: 118, amount: 40}, {day: 143, amount: 40}]

column:
  depth: 120
  layers: $layers
  surface: {evaporation: $evaporation, max_ponding: 30}  # basin irrigation
  period: {start: 2001-06-26, duration: 160}
  weather:  # synthetic and arid
    precipitation: 0
    potential_et: {mean: 4.6, amplitude: 1.9, peak_day: 165}
  irrigation: [{day: 51, amount: 60}, {day: 72, amount: 60}, {day: 97, amount: 60}, {day: 118, amount: 60}, {day: 143, amount: 60}]
  vegetation:  # an assumed cotton
    leaf_area_index: {times: [0, 25, 85, 125, 160], values: [0, 0.3, 3.5, 3.5, 2]}
    root_depth: {times: [0, 80], values: [15, 120]}
    stress: {h3_high: -400, h3_low: -1500, h4: -16000}
  bottom: {type: free_drainage}
  initial: {head: -200}
