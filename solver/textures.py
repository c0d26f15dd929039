"""Van Genuchten parameters of the twelve USDA texture classes. Both sets go with l = 0.5."""

# Carsel & Parrish (1988): theta_r, theta_s, alpha (1/cm), n, k_s (cm/d).
_CARSEL_PARRISH = {
    "sand": (0.045, 0.43, 0.145, 2.68, 712.8),
    "loamy_sand": (0.057, 0.41, 0.124, 2.28, 350.2),
    "sandy_loam": (0.065, 0.41, 0.075, 1.89, 106.1),
    "loam": (0.078, 0.43, 0.036, 1.56, 24.96),
    "silt": (0.034, 0.46, 0.016, 1.37, 6.0),
    "silt_loam": (0.067, 0.45, 0.02, 1.41, 10.8),
    "sandy_clay_loam": (0.1, 0.39, 0.059, 1.48, 31.44),
    "clay_loam": (0.095, 0.41, 0.019, 1.31, 6.24),
    "silty_clay_loam": (0.089, 0.43, 0.01, 1.23, 1.68),
    "sandy_clay": (0.1, 0.38, 0.027, 1.23, 2.88),
    "silty_clay": (0.07, 0.36, 0.005, 1.09, 0.48),
    "clay": (0.068, 0.38, 0.008, 1.09, 4.8),
}

# Rosetta's class averages (Schaap, Leij & van Genuchten 2001): theta_r, theta_s, and log10 of alpha, n and k_s.
_ROSETTA = {
    "sand": (0.053, 0.375, -1.453, 0.502, 2.808),
    "loamy_sand": (0.049, 0.39, -1.459, 0.242, 2.022),
    "sandy_loam": (0.039, 0.387, -1.574, 0.161, 1.583),
    "loam": (0.061, 0.399, -1.954, 0.168, 1.081),
    "silt": (0.05, 0.489, -2.182, 0.225, 1.641),
    "silt_loam": (0.065, 0.439, -2.296, 0.221, 1.261),
    "sandy_clay_loam": (0.063, 0.384, -1.676, 0.124, 1.12),
    "clay_loam": (0.079, 0.442, -1.801, 0.151, 0.913),
    "silty_clay_loam": (0.09, 0.482, -2.076, 0.182, 1.046),
    "sandy_clay": (0.117, 0.385, -1.476, 0.082, 1.055),
    "silty_clay": (0.111, 0.481, -1.79, 0.121, 0.983),
    "clay": (0.098, 0.459, -1.825, 0.098, 1.169),
}

_KEYS = ("theta_r", "theta_s", "alpha", "n", "k_s")

CATALOGUES = {
    "carsel_parrish": {name: dict(zip(_KEYS, row, strict=True)) for name, row in _CARSEL_PARRISH.items()},
    "rosetta": {
        name: dict(zip(_KEYS, (*row[:2], *(10**power for power in row[2:])), strict=True))
        for name, row in _ROSETTA.items()
    },
}
