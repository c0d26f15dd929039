"""Linear diffusion of water with a random diffusivity or a random surface, after Serrano (1990)."""
