# Section 4 of Serrano (1990). At a time of 1 h, a distance of 6 cm is a λ of 1 mm/s^0.5.
version: 1
name: boltzmann
description: The same infiltration in the Boltzmann variable, with the figures of Serrano (1990)
model: diffusion
members: 2000
seed: 1990

diffusion:
  form: boltzmann
  diffusivity: {mean: 2.77 mm^2/s, variance: 0.0002 mm^3/s^1.5}
  end: 2.7 mm/s^0.5
  surface: {theta: 0.458}
  initial_theta: 0.086
  times: [1 h]
  depths: [0, 2, 4, 6, 8, 10, 12, 14, 16]
