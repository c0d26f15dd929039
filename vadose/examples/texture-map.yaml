# A map can also come from a file: texture: {file: soils.asc, legend: {1: sand, 2: loam}}
version: 1
name: texture-map
description: Steady evaporation from a pixel that holds several textures, on a synthetic map
model: stream_tubes
members: 50

random:  # the variation within each class
  scale: {distribution: lognormal, log10_mean: 0, log10_sd: 0.15, field: {covariance: spherical, length: 150 m}}

stream_tubes:
  grid: {spacing: 50 m}
  maps:
    texture:
      legend: {S: sandy loam, L: loam, C: clay loam}
      values:
        - [S, S, S, S, L, L, L, L]
        - [S, S, S, L, L, L, L, C]
        - [S, S, L, L, L, L, C, C]
        - [S, L, L, L, L, C, C, C]
        - [S, L, L, L, C, C, C, C]
        - [L, L, L, L, L, C, C, C]
  scale: $scale
  water_table_depth: 120
  surface_head: -1000
