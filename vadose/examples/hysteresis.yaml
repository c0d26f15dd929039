# The experiment in section 5 of Serrano (1990), who does not give his soil's curves. The results are the mean,
# variance and correlation_time for a diffusion scenario of the vertical form.
version: 1
name: hysteresis
description: The diffusivity that random storms give a hysteretic sand, and its statistics (Serrano 1990)
model: diffusion
members: 20

diffusion:
  form: hysteresis
  soil: loamy sand
  wetting_ratio: 2
  surface:
    theta: 0.1
    shot_noise: {rate: 0.2, mean_jump: 0.02, decay: 0.1}
  duration: 2000
