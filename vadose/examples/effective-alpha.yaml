# Figs. 4, 6 and 8 of Zhu & Mohanty (2002), from their Table 1 (after Schaap & Leij 1998). For the horizontal flux:
# --set 'outputs.heights=[9,18,36,72,144]'
version: 1
name: effective-alpha
description: The effective alpha of twelve textures in which k_s and alpha vary (Zhu & Mohanty 2002)
model: stream_tubes
members: 4
seed: 2002

sweep:
  texture:
    sand: {set: {n: 3.162, log_mean: -1.45, log_sd: 0.25, k_mean: 2.81, k_sd: 0.59}}
    loamy_sand: {set: {n: 1.738, log_mean: -1.46, log_sd: 0.47, k_mean: 2.02, k_sd: 0.64}}
    loam: {set: {n: 1.479, log_mean: -1.95, log_sd: 0.73, k_mean: 1.08, k_sd: 0.92}}
    sandy_loam: {set: {n: 1.445, log_mean: -1.57, log_sd: 0.45, k_mean: 1.58, k_sd: 0.66}}
    silt_loam: {set: {n: 1.660, log_mean: -2.3, log_sd: 0.57, k_mean: 1.26, k_sd: 0.74}}
    sandy_clay_loam: {set: {n: 1.318, log_mean: -1.68, log_sd: 0.71, k_mean: 1.12, k_sd: 0.85}}
    silty_clay_loam: {set: {n: 1.514, log_mean: -2.08, log_sd: 0.59, k_mean: 1.05, k_sd: 0.76}}
    clay_loam: {set: {n: 1.413, log_mean: -1.8, log_sd: 0.69, k_mean: 0.91, k_sd: 1.09}}
    silt: {set: {n: 1.660, log_mean: -2.18, log_sd: 0.3, k_mean: 1.64, k_sd: 0.27}}
    clay: {set: {n: 1.259, log_mean: -1.82, log_sd: 0.68, k_mean: 1.17, k_sd: 0.92}}
    sandy_clay: {set: {n: 1.202, log_mean: -1.48, log_sd: 0.57, k_mean: 1.06, k_sd: 0.89}}
    silty_clay: {set: {n: 1.318, log_mean: -1.79, log_sd: 0.64, k_mean: 0.98, k_sd: 0.57}}
  rho: [0.316, 1]
  surface_head: [-30, -60, -120, -240, -480, -960]

random:
  k_s: {distribution: lognormal, log10_mean: $k_mean, log10_sd: $k_sd, field: &field {covariance: exponential, length: 80 m}}
  alpha: {distribution: lognormal, log10_mean: $log_mean, log10_sd: $log_sd, field: *field}
correlations:
  - {between: [k_s, alpha], coefficient: $rho}

stream_tubes:
  grid: {nx: 50, ny: 50, spacing: 16 m}
  soil: {alpha: $alpha, n: $n, k_s: $k_s}
  water_table_depth: 180
  surface_head: $surface_head
