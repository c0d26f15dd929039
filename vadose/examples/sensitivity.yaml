# After the run: vadose analyse sensitivity sensitivity.zarr --variable transpiration
version: 1
name: sensitivity
description: Sobol indices of a dry spell's transpiration, on synthetic weather
model: column
sampling: sensitivity
members: 1024  # times (the number of names + 2)

random:
  alpha: {distribution: lognormal, log10_mean: -1.7, log10_sd: 0.25}
  n: {distribution: uniform, min: 1.3, max: 1.8}
  k_s: {distribution: lognormal, log10_mean: 1.3, log10_sd: 0.4}
  root_depth: {distribution: uniform, min: 25, max: 60}

column:
  depth: 150
  layers:
    - {top: 0, soil: {theta_r: 0.06, theta_s: 0.42, alpha: $alpha, n: $n, k_s: $k_s}}
  period: {duration: 40}
  weather: {precipitation: 0, potential_et: 4}
  vegetation: {cover: 0.8, root_depth: $root_depth, stress: {h3: -400, h4: -8000}}
  bottom: {type: free_drainage}
  initial: {head: -100}
