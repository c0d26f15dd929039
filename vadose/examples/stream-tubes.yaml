# Figs. 1, 2 and 4 of Zhu & Mohanty (2002). Their |R|² of 0.1 is a correlation of 0.316.
# To see the flux: vadose plot stream-tubes.zarr
version: 1
name: stream-tubes
description: Steady flux on an 800 m pixel of loam, after Zhu & Mohanty (2002)
model: stream_tubes
members: 20
seed: 2002

sweep:
  surface_head: [-30, -480]  # infiltration, and evaporation
  rho: [0.316, 1]

random:
  k_s: {distribution: lognormal, log10_mean: 1.08, log10_sd: 0.92, field: &field {covariance: exponential, length: 80 m}}
  alpha: {distribution: lognormal, log10_mean: -1.95, log10_sd: 0.73, field: *field}
correlations:
  - {between: [k_s, alpha], coefficient: $rho}

stream_tubes:
  grid: {nx: 50, ny: 50, spacing: 16 m}
  soil: {alpha: $alpha, n: 1.479, k_s: $k_s}
  water_table_depth: 180
  surface_head: $surface_head

outputs:
  heights: [9, 18, 36, 54, 72, 90, 108, 126, 144, 162]  # for the ratio of horizontal to vertical flux
