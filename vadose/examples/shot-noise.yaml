# Section 5 of Serrano (1990). The storms and the diffusivity's variance and correlation time are assumed: his own
# variance would make a normal diffusivity negative half of the time.
version: 1
name: shot-noise
description: Vertical flow under random storms, with a diffusivity that varies in time (Serrano 1990)
model: diffusion
members: 2000
seed: 1990

diffusion:
  form: vertical
  diffusivity: {mean: 0.0162 m^2/d, variance: 2.5e-5 m^4/d^2, correlation_time: 5, distribution: lognormal}
  velocity: 0.0216 m/d
  surface:
    shot_noise: {rate: 0.2, mean_jump: 0.03, decay: 0.1}
  initial_theta: 0
  times: [5, 10, 20, 30, 50, 75, 100]
  depths: [0, 20, 50, 100]
