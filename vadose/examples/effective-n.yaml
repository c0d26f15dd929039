# Figs. 5, 7 and 8 of Zhu & Mohanty (2002), from their Table 1 (after Schaap & Leij 1998). They tabulate log n but
# draw n − 1 as lognormal, so its figures here give n the tabulated mean and variance.
# For the horizontal flux: --set 'outputs.heights=[9,18,36,72,144]'
version: 1
name: effective-n
description: The effective n of twelve textures in which k_s and n vary (Zhu & Mohanty 2002)
model: stream_tubes
members: 4
seed: 2002

sweep:
  texture:
    sand: {set: {alpha: 0.03548, log_mean: 0.736, log_sd: 0.562, k_mean: 2.81, k_sd: 0.59}}
    loamy_sand: {set: {alpha: 0.03467, log_mean: -0.410, log_sd: 0.720, k_mean: 2.02, k_sd: 0.64}}
    loam: {set: {alpha: 0.01122, log_mean: -0.883, log_sd: 0.748, k_mean: 1.08, k_sd: 0.92}}
    sandy_loam: {set: {alpha: 0.02692, log_mean: -0.946, log_sd: 0.689, k_mean: 1.58, k_sd: 0.66}}
    silt_loam: {set: {alpha: 0.005012, log_mean: -0.525, log_sd: 0.685, k_mean: 1.26, k_sd: 0.74}}
    sandy_clay_loam: {set: {alpha: 0.02089, log_mean: -1.364, log_sd: 0.858, k_mean: 1.12, k_sd: 0.85}}
    silty_clay_loam: {set: {alpha: 0.008318, log_mean: -0.802, log_sd: 0.725, k_mean: 1.05, k_sd: 0.76}}
    clay_loam: {set: {alpha: 0.01585, log_mean: -1.049, log_sd: 0.760, k_mean: 0.91, k_sd: 1.09}}
    silt: {set: {alpha: 0.006607, log_mean: -0.517, log_sd: 0.648, k_mean: 1.64, k_sd: 0.27}}
    clay: {set: {alpha: 0.01514, log_mean: -1.513, log_sd: 0.669, k_mean: 1.17, k_sd: 0.92}}
    sandy_clay: {set: {alpha: 0.03311, log_mean: -1.784, log_sd: 0.695, k_mean: 1.06, k_sd: 0.89}}
    silty_clay: {set: {alpha: 0.01622, log_mean: -1.333, log_sd: 0.766, k_mean: 0.98, k_sd: 0.57}}
  rho: [0.316, 1]
  surface_head: [-30, -60, -120, -240, -480, -960]

random:
  k_s: {distribution: lognormal, log10_mean: $k_mean, log10_sd: $k_sd, field: &field {covariance: exponential, length: 80 m}}
  n: {distribution: lognormal, shift: 1, ln_mean: $log_mean, ln_sd: $log_sd, field: *field}
correlations:
  - {between: [k_s, n], coefficient: $rho}

stream_tubes:
  grid: {nx: 50, ny: 50, spacing: 16 m}
  soil: {alpha: $alpha, n: $n, k_s: $k_s}
  water_table_depth: 180
  surface_head: $surface_head
