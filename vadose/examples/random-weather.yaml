# Each member has its own synthetic storms.
# To fit them to a record, give the weather as {file: weather.csv, draw: storms}.
# To take one real year for each member, give it as {file: weather.csv, draw: years}.
version: 1
name: random-weather
description: A summer of random storms on a loam, with its water content in depth and time
model: column
members: 500

column:
  depth: 150
  layers: [{top: 0, soil: loam}]
  period: {start: 2025-04-01, end: 2025-09-30}
  weather:
    precipitation: {rate: 0.35, mean_depth: 6}  # storms a day, and mm
    potential_et: {mean: 1.7, amplitude: 1.6, peak_day: 180}
  vegetation: {cover: 0.8, root_depth: 40, stress: {h3: -400, h4: -8000}}
  bottom: {type: free_drainage}
  initial: {head: -100}

outputs:
  series: [evapotranspiration_rate, root_zone_theta, theta]
  depths: [0, 5, 10, 20, 30, 40, 60, 80, 100, 150]
