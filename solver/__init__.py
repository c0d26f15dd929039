"""Numerics. Arrays in, arrays out; lengths in cm, times in days, depth and flux positive downward."""
