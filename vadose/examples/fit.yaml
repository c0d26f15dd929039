# For data of your own, leave out the reference and give the observations as
# {variable: evapotranspiration_rate, file: et.csv}.
# Afterwards, `vadose forward fit.zarr` prints an ensemble that draws the parameters with their uncertainty.
version: 1
name: fit
description: Find alpha, k_s and theta_s again from synthetic evapotranspiration
model: column

fit:
  parameters:
    alpha: {start: 0.01, min: 0.0001, max: 1, log: true}
    k_s: {start: 100, min: 1, max: 2000, log: true}
    theta_s: {start: 0.40, min: 0.25, max: 0.6}
  observations:
    - variable: evapotranspiration_rate
      days: [10, 20, 30, 40, 50, 60, 70, 80, 90, 100, 110, 115, 120, 130, 135, 140, 150, 159]
      weights: relative
  reference:
    - set: {alpha: 0.03, k_s: 60, theta_s: 0.44}
  starts: 5

column:
  depth: 120
  layers:
    - {top: 0, soil: {theta_r: 0.05, theta_s: $theta_s, alpha: $alpha, n: 1.6, k_s: $k_s, l: -1}}
  surface: {evaporation: {law: boesten, beta: 0.54}}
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
