# Section 3 of Serrano (1990), with his mean diffusivity and water contents. The variance is assumed: large enough to
# show, small enough for the series.
version: 1
name: brownian-diffusivity
description: Horizontal infiltration with a diffusivity that wanders along the column (Serrano 1990)
model: diffusion
members: 2000
seed: 1990

diffusion:
  form: horizontal
  diffusivity: {mean: 100 cm^2/h, variance: 10 cm^3/h^2, distribution: lognormal}
  surface: {theta: 0.458}
  initial_theta: 0.086
  times: [1 h, 3 h, 6 h]
  depths: [0, 2, 5, 10, 15, 20, 30, 40, 60, 80]
