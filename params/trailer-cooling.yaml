# yaml-language-server: $schema=kcore.schema.json
# Synthetic: a box trailer with a true K of 0.420, tested by internal cooling.
test:
  id: trailer-cooling
  title: Box semi-trailer, internal cooling
  date: 2026-03-16
  remarks: Synthetic data, not a real test.
method: handbook-2017
mode: cooling
confidence: 0.95
efficiency: 0.97
fans: {power: 150, error: {absolute: 3}}
readings:
  file: trailer-cooling.csv
  power: Q
  inside: Ti*
  outside: Te*
instruments:
  power: {percent_of_range: 1, range: 3000}
  inside: {absolute: 0.1}
  outside: {absolute: 0.1}
body:
  shape: box
  outside:
    length: {values: [13.600], error: 0.0005}
    width: {values: [2.600], error: 0.0005}
    height: {values: [2.800], error: 0.0005}
  inside:
    length: {values: [13.395, 13.405, 13.400], error: 0.005}
    width: {values: [2.470, 2.465, 2.475], error: 0.005}
    height: {values: [2.600, 2.605, 2.595], error: 0.005}
lag:
  max_hours: 6
